"""The Result page: the finding first, then the evidence, then what can be taken away."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from fairviz.analysis.measures.plans import Plans
from fairviz.analysis.prose import findings, plan_sheets, today
from fairviz.analysis.prose.changes import look_alikes_sentence
from fairviz.analysis.prose.findings import Finding
from fairviz.common.wording import counted, listed
from fairviz.data import EXAMPLES, GENERATORS, GeneratorOptions, PrepareOptions
from fairviz.errors import FairvizError
from fairviz.figures import shares_chart
from fairviz.figures.shares import has_many_groups
from fairviz.figures.static_preview import shares_preview
from fairviz.model.limits.moves import LEAST
from fairviz.model.result import Result
from fairviz.settings import ExampleSource
from fairviz.ui.pages import offer_play
from fairviz.ui.pages.parts import caveats
from fairviz.ui.pages.parts.map_view import show_map, show_outlines
from fairviz.ui.pages.parts.takeaway import offer_labels, show_takeaway
from fairviz.ui.pages.result import keeping, offers, plans, views, welcome
from fairviz.ui.pages.result.proof import ProofLine
from fairviz.ui.queue import opening, solving
from fairviz.ui.results import jobs, options, session
from fairviz.ui.results.session import Solved
from fairviz.ui.tab.visitor import visitor
from fairviz.ui.widgets.display import chart, finding, plain, tell
from fairviz.ui.widgets.front import DASHBOARD

_MOST_NOTES = 3
_WITHIN_MOVES = (
    "The limit on moves is used to shorten distances, so ‘As few as possible’ may move fewer."
)
_NO_FIRST_PLAN = (
    "A quick search found no connected plan within these limits. The full search {}, and can take "
    "a minute to find one or to say what would work. You can also loosen the rule in the sidebar."
)


def show() -> None:
    own = visitor()
    with st.container(gap="xsmall"):
        if own.settings.source == opening.SETTINGS.source:
            welcome.show(own.settings)
    working, slot, top = st.container(), st.empty(), st.container()
    solved = _solved(working, slot, top)
    measured, own.last_shown = session.plans(solved), options.as_option(solved)
    is_planning = plan_sheets.is_planning(measured)
    with top:
        has_map = _show_top(solved, measured, partial(keeping.show, own.last_shown))
    # Against today, the cost and its proof step back among the views.
    proof = ProofLine(solved) if measured.current is None else None
    with st.container():
        _show_notes(solved, measured)
        offers.show(solved)
    with st.container():
        if not has_map and (len(solved.problem.groups.names) > 1 or not is_planning):
            is_plain = not has_many_groups(solved.problem.requirement)
            preview = shares_preview if is_plain and not own.has_plotly else None
            chart(shares_chart(measured), "shares", preview)
            own.has_plotly = True
    views.show(solved, has_map=has_map)
    offer_play()
    show_takeaway(solved, lambda: None if proof is None else proof.latest)
    session.solve_neighbours(solved)
    if proof is not None:
        proof.follow()


def _solved(working: Any, slot: Any, top: Any) -> Solved:
    """A long solve shows its first fair answer until it ends. A map is drawn in its own place."""
    maps_drawn = []

    def draw(draft: Result | None) -> None:
        given, has_stopped = session.posed(), visitor().cancelled is not None
        state = "has stopped" if has_stopped else "goes on"
        if draft is None:
            slot.info(_NO_FIRST_PLAN.format(state), icon=":material/hourglass:")
            return
        first = session.with_result(given, draft)
        measured = session.plans(first)
        told = f"This is a first answer, which meets the rule. The search for a better one {state}."

        def say() -> None:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f":material/hourglass: {told}", width="content")
                if has_stopped:
                    offer_labels(first)

        if plan_sheets.is_planning(measured):
            with top:
                maps_drawn.append(_show_top(first, measured, say, is_first=True))
            return
        cost, unfair = map(findings.cost_text, (draft.cost, draft.unfair_cost))
        with slot.container():
            finding(
                Finding(f"A first fair answer costs {cost},", f"against {unfair} with no rule.")
            )
            say()
            chart(shares_chart(draft), "draft-shares")

    try:
        _show_areas_meanwhile(slot)
        with working:
            solved = session.solved(draw)
    except FairvizError:
        slot.empty()
        raise
    if maps_drawn:  # The same map then shows the result, and keeps its zoom and its selection.
        st.rerun()
    slot.empty()
    return solved


def _show_areas_meanwhile(slot: Any) -> None:
    """A first visit has no earlier result to look at while it waits."""
    given = session.posed()
    is_solved = jobs.store().get(solving.result_key(given.table, given.settings)) is not None
    if visitor().last_shown is None and not is_solved and given.prepared.holds_areas:
        with slot:
            show_outlines(given.table, given.prepared)


def _show_top(
    solved: Solved, measured: Plans, show_actions: Callable[[], object], *, is_first: bool = False
) -> bool:
    """The finding, its picture and the one table that matters. It says whether there is a map."""
    found = today.finding_of(measured)
    finding(found, "A first plan, while the search goes on:" if is_first else _about(solved))
    caveats.show(solved.prepared, with_slight_loss=False)
    with st.container():
        chosen = solved.settings.prepare
        if chosen == visitor().suggested and (chosen.protected or chosen.counts or chosen.weight):
            tell(_guess(chosen))
    is_planning, table, prepared = plan_sheets.is_planning(measured), solved.table, solved.prepared
    with st.container():
        has_map = is_planning and show_map(table, prepared, measured, "map-result", takes_pins=True)
        if not is_planning:
            _show_figures(measured)
    with st.container():
        show_actions()
    with st.container():
        if is_planning:
            (plans.show_clusters if measured.current else plans.show_comparison)(measured)
    return has_map


def _about(solved: Solved) -> str:
    source, prepared = solved.settings.source, solved.prepared
    about = f"{solved.table.name}: {counted(solved.table.n_rows, 'row')}."
    if prepared.account:
        about = f"{solved.table.name}: {DASHBOARD.text(prepared.account)}"
    if isinstance(source, ExampleSource):
        about = "" if source == opening.SETTINGS.source else EXAMPLES[source.name].description
    elif isinstance(source, GeneratorOptions):
        about = f"Made-up data. {GENERATORS[source.kind].description}"
    if not prepared.loss.is_serious:
        about = " ".join((about, *prepared.loss.sentences))
    return f"{about} {plan_sheets.sites_sentence(prepared)}".strip()


def _show_figures(measured: Plans) -> None:
    result = measured.result
    ordinary, unit = findings.ordinary_name(result), findings.cost_name(result)
    before, after, breaches = st.columns(3)
    before.metric(
        f"Cost of {ordinary}",
        findings.cost_text(result.unfair_cost),
        help=f"Each row's {unit} to its centre, added up, after any scaling of the features.",
        border=True,
    )
    after.metric("Cost with the rule", findings.cost_text(result.cost), border=True)
    breaches.metric(
        "Clusters in breach",
        f"{len(measured.ordinary.breaching)} → {len(measured.fair.breaching)}",
        help=f"In {ordinary}, and in the fair clustering. Both are counted exactly.",
        border=True,
    )
    if sentence := plan_sheets.dissimilarity_sentence(measured):
        st.caption(plain(sentence), help=plan_sheets.ABOUT_DISSIMILARITY, width="content")


def _guess(chosen: PrepareOptions) -> str:
    if chosen.counts is None:
        return (
            f"{listed(chosen.protected)} is a guess at the column to protect. "
            "You can choose that column and the features in the sidebar."
        )
    return "It is a guess that each row is an area with these counts. Check it in the sidebar."


def _show_notes(solved: Solved, measured: Plans) -> None:
    prepared = solved.prepared
    shown_above = (prepared.account, *prepared.loss.sentences, *prepared.warnings)
    notes = [note for note in prepared.notes if note not in shown_above]
    if len(notes) > _MOST_NOTES + 1:
        notes[_MOST_NOTES:] = [f"The Data page has {len(notes) - _MOST_NOTES} more notes."]
    # The reader's notes are few, and any of them can mean that the file was misread.
    read = [note for note in solved.table.notes if note not in shown_above]
    care = jobs.remember(("look-alikes", solved.key), lambda: look_alikes_sentence(solved.result))
    moves = _WITHIN_MOVES * (solved.settings.max_moved not in (None, LEAST))
    if told := " ".join(map(DASHBOARD.text, (care, *read, *notes, moves))).strip():
        st.caption(plain(told))
    for note in measured.notes:
        tell(note, "warning")
