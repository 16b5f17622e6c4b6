"""The proof of the visitor's result. It is a page's last job, so that nothing waits for it."""

from collections.abc import Callable, Hashable

import streamlit as st

from fairviz.analysis.measures.proof import Proof
from fairviz.model.problem import Problem, n_pairs, why_no_proof
from fairviz.ui.queue import caps
from fairviz.ui.results import jobs, session
from fairviz.ui.results.session import Posed, Solved
from fairviz.ui.tab.visitor import visitor

# Up to so many pairs of a row and a candidate centre, a proof takes a second or two.
_UNASKED_PAIRS = 2_000**2


def follow(given: Posed, draw: Callable[[Proof], object]) -> Proof | None:
    """The strongest proof there is, or None with a button that asks for one, if there can be one.

    While it runs, `draw` gets each stronger proof. Its progress stands where this is called.
    """
    key = session.proof_key(given)
    if why_no_proof(given.problem) or not is_wanted(key, given.problem):
        return None
    if not isinstance(given, Solved) or given.settings.take_cheaper:
        given = session.searched(given)
    work = session.proving(given.result)
    found, _ = jobs.stream(key, work, "", lambda so_far: draw(so_far[-1]))
    return found[-1] if found else None


def is_wanted(key: Hashable, problem: Problem) -> bool:
    """Whether the proof with this key is quick or was asked for. If not, a button asks for it."""
    own = visitor()
    if fault := caps.why_no_memory_to_prove(problem):
        st.caption(fault)
        return False
    is_quick = n_pairs(problem) <= _UNASKED_PAIRS
    if is_quick or own.asked_proof == key or jobs.store().get(key) is not None:
        return True
    st.button(
        f"Prove a bound for any {'rows' if problem.sites is None else 'sites'} as centres",
        key="prove",
        icon=":material/verified:",
        on_click=setattr,
        args=(own, "asked_proof", key),
        help="Its certificate shows how near the best this is. It can take a minute, and you can "
        "cancel it.",
    )
    return False
