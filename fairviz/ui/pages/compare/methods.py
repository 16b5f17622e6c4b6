"""Every method on the same rows under the same rule, and the visitor's labels."""

from functools import partial
from html import escape

import streamlit as st

from fairviz.analysis.measures.proof import Proof
from fairviz.analysis.prose.findings import percent_text
from fairviz.analysis.prose.proofs import bounds_sentence, percent_at_most
from fairviz.analysis.prose.verdicts import audit_verdict, comparison_verdict, rows_text
from fairviz.analysis.studies.auditing import Audit, audit_column
from fairviz.analysis.studies.comparison import COMPARED, Comparison, Entry, compare_methods
from fairviz.common.messages import Tip
from fairviz.common.wording import cost_text, quoted
from fairviz.data import csv_bytes
from fairviz.errors import FairvizError
from fairviz.figures import style
from fairviz.figures.comparison import comparison_chart
from fairviz.model.limits.moves import LEAST
from fairviz.model.problem import Problem, why_no_proof
from fairviz.model.result import relative_excess
from fairviz.settings.choices import with_choices
from fairviz.settings.zoning import can_start_from_plan
from fairviz.ui import pages
from fairviz.ui.pages.parts import caveats
from fairviz.ui.results import jobs, proofs, session
from fairviz.ui.results.session import Posed
from fairviz.ui.state.events import Changed
from fairviz.ui.tab.visitor import send
from fairviz.ui.widgets.display import chart, download, plain, tell
from fairviz.ui.widgets.front import DASHBOARD

_BOUND = "Above the proven bound"
_HEADS = ("Cost", "Extra cost", _BOUND, "Worst breach, in {}", "Balance", "Clusters", "Seconds")
_READING = (
    "Extra cost is over the ordinary clustering. Balance is the lowest ratio, in any cluster, of "
    "the smallest group to the largest. Each method's time includes the ordinary clustering that "
    "it starts from, and a first run also loads the solver."
)


def show() -> None:
    st.header("How do the methods compare?", anchor=False)
    given = session.posed()
    caveats.show(given.prepared)
    with st.container():
        name, own = _audited(given)
        if own is not None and own.breaching_clusters:
            _offer_mending(given, name, own)
    working, heading, proving, drawing = st.container(), st.empty(), st.container(), st.empty()

    def tabulate(comparison: Comparison, verdict: str, proof: Proof | None = None) -> None:
        with heading.container():
            st.html(f'<h3 class="chart-title">{escape(verdict)}</h3>{_table(comparison, proof)}')
            st.caption(plain(f"{_READING} {_about_bounds(given, proof)}"))

    def draw(so_far: list[Comparison], is_whole: bool = False) -> Comparison:
        comparison = so_far[-1] if own is None else so_far[-1].with_audit(own)
        tabulate(comparison, comparison_verdict(comparison) if is_whole else "The methods so far:")
        with drawing:
            chart(comparison_chart(comparison), "methods" if is_whole else f"methods-{len(so_far)}")
        return comparison

    reuse = session.reusing(given)
    with working:
        arrived, is_whole = jobs.stream(
            ("compare", given.key),
            lambda progress, emit: compare_methods(
                given.problem, COMPARED, progress=progress, on_entry=emit, reuse=reuse
            ),
            "Comparing",
            draw,
        )
    if not arrived:
        return
    comparison = draw(arrived, is_whole)
    table = comparison.table.reset_index()
    if own is not None:
        _show_audit(own)
    download("Comparison (CSV)", "methods.csv", lambda: csv_bytes(table))
    # Any further job would take the place of a cancelled one, and so restart it.
    if is_whole:
        with_proof = partial(tabulate, comparison, comparison_verdict(comparison))
        with proving:
            if (proof := proofs.follow(given, with_proof)) is not None:
                with_proof(proof)


def _audited(given: Posed) -> tuple[str, Audit | None]:
    """The column that the visitor chooses, if any, and its audit."""
    name = st.selectbox(
        "Add your own cluster labels",
        given.table.names,
        _opening_column(given),
        key="own-labels",
        placeholder="Choose a column of the table",
        help="fairviz checks its clusters against the same rule, and finds a centre for each.",
        persist_state="session",
        width=420,
    )
    if name is None:
        return "", None
    try:
        own = jobs.run(
            ("audit", given.key, name),
            lambda _progress: audit_column(given.problem, given.table, given.prepared, name),
            "Auditing your labels",
        )
    except FairvizError as error:
        tell(error, "error")
        return name, None
    if given.prepared.geometry == "features" and name in given.prepared.feature_names:
        tell(
            f"{quoted(name)} is also a feature, which favours your labels; "
            "remove it from the features in the sidebar.",
            "warning",
        )
    return name, own


def _offer_mending(given: Posed, name: str, own: Audit) -> None:
    if not can_start_from_plan(with_choices(given.settings, {"current": name}), given.table):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"{audit_verdict(own)}.", width="content")
        help = "Finds the fair clustering that changes the fewest of your labels."
        if st.button("Mend my clusters", "mend", help, type="primary", icon=":material/healing:"):
            told = f"Your labels in {quoted(name)} are now the plan in force, and as few change as "
            told += "possible. To start afresh, set ‘Plan in force’ to (None) in the sidebar."
            send(Changed({"current": name, "max_moved": LEAST, "method": "refined"}, (Tip(told),)))
            st.switch_page(pages.page("result"))


def _opening_column(given: Posed) -> int | None:
    """The plan in force, unless it would be measured otherwise here than on the Result page."""
    options, labels = given.settings.prepare, given.prepared.current
    if labels is None or labels.hasnans or options.closed_sites:
        return None
    return given.table.names.index(given.table.column(options.current or "").name)


def _about_bounds(given: Posed, proof: Proof | None) -> str:
    if proof is None or proof.lower_bound <= 0:
        return why_no_proof(given.problem)
    against = "The ordinary clustering is compared with the second bound, the rest with the first."
    return f"{bounds_sentence(proof)} {against}"


def _above_bound(entry: Entry, found: Audit, proof: Proof | None) -> str:
    """A bound says nothing of a clustering that misses a demand, or has more clusters."""
    if proof is None:
        return ""
    is_ordinary, problem = entry.method == "ordinary", found.problem
    bound = proof.ordinary_lower_bound if is_ordinary else proof.lower_bound
    misses = (found.breaches and not is_ordinary) or found.size_violation or found.too_far
    if bound <= 0 or misses or found.n_clusters > problem.n_clusters or found.cost < bound:
        return "–"
    if entry.proven:
        return "0%, by the integer solver"
    return percent_at_most(relative_excess(found.cost, bound))


def _table(comparison: Comparison, proof: Proof | None) -> str:
    heads = "".join(f"<th>{head}</th>" for head in _heads(comparison.problem))
    # Beyond the paper's model most methods never apply, and saying so of each tells nothing.
    entries = [one for one in comparison.entries if one.audit or comparison.problem.is_plain]
    lines = "".join(_line(comparison, entry, proof) for entry in entries)
    return (
        f'<div class="clusters methods"><table><thead><tr>{heads}</tr></thead>'
        f"<tbody>{lines}</tbody></table></div>"
    )


def _heads(problem: Problem) -> list[str]:
    heads = [head for head in _HEADS if head != _BOUND or not why_no_proof(problem)]
    return ["Method", *(head.format(problem.groups.noun) for head in heads)]


def _line(comparison: Comparison, entry: Entry, proof: Proof | None) -> str:
    note = escape(DASHBOARD.text(entry.note))
    small = f'<div style="font-size:.85rem;font-weight:400;opacity:.72">{note}</div>'
    head = f'<th style="max-width:24rem">{escape(entry.title)}{small}</th>'
    if (found := entry.audit) is None:
        return f'<tr>{head}<td colspan="{len(_HEADS)}" style="opacity:.72">No result</td></tr>'
    breach = rows_text(found.max_violation)
    cells = (
        cost_text(found.cost),
        percent_text(comparison.price(found)),
        *([] if why_no_proof(comparison.problem) else [_above_bound(entry, found, proof)]),
        f'<b style="color:{style.BREACH}">✕ {breach}</b>' if found.breaches else "none",
        f"{found.balance:.3f}",
        found.n_clusters,
        "" if entry.seconds is None else f"{entry.seconds:.2f}",
    )
    # On a phone, each figure stands under its own heading.
    headed = zip(_heads(comparison.problem)[1:], cells, strict=True)
    figures = "".join(f'<td data-head="{name}">{cell}</td>' for name, cell in headed)
    return f"<tr>{head}{figures}</tr>"


def _show_audit(own: Audit) -> None:
    st.subheader(audit_verdict(own), anchor=False)
    table = own.table
    noun, number = own.problem.groups.noun, st.column_config.NumberColumn
    columns = {
        name: number(format="percent") for name in table.columns if name.startswith("share of ")
    }
    columns |= {
        "rows": number(format="%,d"),
        "people": number(format="localized"),
        "max_violation": number(f"worst breach, in {noun}", format="%.2f"),
        "size_violation": number("size missed by", format="localized"),
        "too_far": number(f"{noun} too far", format="localized"),
    }
    table.insert(0, "your label", table.index.map(str))
    st.dataframe(table.reset_index(drop=True).rename_axis("cluster"), column_config=columns)
