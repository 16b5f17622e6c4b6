"""The Result page: the finding first, then the evidence, then what can be taken away."""

import html

import streamlit as st

from fairviz.analysis.measures.plans import Plans
from fairviz.analysis.prose import findings, plan_sheets
from fairviz.analysis.prose.changes import look_alikes_sentence
from fairviz.common.wording import counted, listed
from fairviz.data import EXAMPLES, GENERATORS, GeneratorOptions, PrepareOptions
from fairviz.figures import shares_chart
from fairviz.figures.shares import has_many_groups
from fairviz.figures.static_preview import shares_preview
from fairviz.model.result import Result
from fairviz.settings import ExampleSource
from fairviz.ui.pages.parts import caveats
from fairviz.ui.pages.parts.map_view import show_map
from fairviz.ui.pages.parts.takeaway import offer_labels, show_takeaway
from fairviz.ui.pages.result import changes, offers, plans, welcome
from fairviz.ui.pages.result.proof import ProofLine
from fairviz.ui.queue import opening
from fairviz.ui.results import jobs, session
from fairviz.ui.results.session import Solved
from fairviz.ui.tab.visitor import visitor
from fairviz.ui.widgets.display import chart, plain, tell
from fairviz.ui.widgets.front import DASHBOARD

_MOST_NOTES = 3


def show() -> None:
    own = visitor()
    with st.container(gap="xsmall"):
        if is_welcome := own.settings.source == opening.SETTINGS.source:
            welcome.show(own.settings)
    solved = _solved()
    result, measured = solved.result, session.plans(solved)
    is_planning = plan_sheets.is_planning(measured)
    _show_finding(solved, measured, is_welcome=is_welcome)
    caveats.show(solved.prepared, with_slight_loss=False)
    with st.container():
        options = solved.settings.prepare
        if options == own.suggested and (options.protected or options.counts or options.weight):
            tell(_guess(options))
    with st.container():
        has_map = is_planning and show_map(solved.table, solved.prepared, measured, "map-result")
        if is_planning:
            plans.show_comparison(measured)
        else:
            _show_figures(measured)
    proof = ProofLine(solved)
    with st.container():
        _show_notes(solved)
        offers.show(solved)
    with st.container():
        if is_planning:
            plans.show_details(measured)
    with st.container():
        if len(result.problem.groups.names) > 1 or not is_planning:
            is_plain = not has_map and not has_many_groups(result.problem.requirement)
            preview = shares_preview if is_plain and not own.has_plotly else None
            chart(shares_chart(result), "shares", preview)
            own.has_plotly = True
    changes.show(solved, has_map=has_map)
    show_takeaway(solved, lambda: proof.latest)
    proof.follow()


def _solved() -> Solved:
    """A long solve shows its first fair answer below its progress, until it ends."""
    working, slot = st.container(), st.empty()

    def draw(draft: Result) -> None:
        cost, unfair = map(findings.cost_text, (draft.cost, draft.unfair_cost))
        has_stopped = visitor().cancelled is not None
        state = "has stopped" if has_stopped else "goes on"
        with slot.container():
            st.html(
                f'<h2 class="finding">A first fair answer costs {cost}, <span>against {unfair} '
                'with no rule.</span></h2><p class="finding-more">Every cluster meets the rule. '
                f"The search for a cheaper answer {state}.</p>"
            )
            if has_stopped:
                given = session.posed()
                offer_labels(given.table, given.prepared, draft)
            chart(shares_chart(draft), "draft-shares")

    with working:
        solved = session.solved(draw)
    slot.empty()
    return solved


def _show_finding(solved: Solved, measured: Plans, *, is_welcome: bool) -> None:
    source, prepared = solved.settings.source, solved.prepared
    about = f"{solved.table.name}: {counted(solved.table.n_rows, 'row')}."
    if prepared.account:
        about = f"{solved.table.name}: {DASHBOARD.text(prepared.account)}"
    if isinstance(source, ExampleSource):
        about = "" if is_welcome else EXAMPLES[source.name].description
    elif isinstance(source, GeneratorOptions):
        about = f"Made-up data. {GENERATORS[source.kind].description}"
    if not prepared.loss.is_serious:
        about = " ".join((about, *prepared.loss.sentences))
    about = f"{about} {plan_sheets.sites_sentence(prepared)}".strip()
    verdict, price, distance = findings.finding_parts(solved.result)
    headline, more = distance or price, [price if distance else ""]
    more += [plan_sheets.in_force_sentence(measured), plan_sheets.pieces_sentence(measured)]
    more = [html.escape(sentence, quote=False) for sentence in more if sentence]
    st.html(
        f'<p class="finding-about">{html.escape(about)}</p>'
        f'<h2 class="finding">{html.escape(verdict, quote=False)} <span>{headline}</span></h2>'
        f'<p class="finding-more">{"<br>".join(more)}</p>'
    )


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


def _guess(options: PrepareOptions) -> str:
    if options.counts is None:
        return (
            f"{listed(options.protected)} is a guess at the protected attribute. "
            "Choose your own, and the features, in the sidebar."
        )
    return "That each row is an area with these counts is a guess; change it in the sidebar."


def _show_notes(solved: Solved) -> None:
    prepared = solved.prepared
    shown_above = (prepared.account, *prepared.loss.sentences, *prepared.warnings)
    notes = [note for note in prepared.notes if note not in shown_above]
    if len(notes) > _MOST_NOTES + 1:
        notes[_MOST_NOTES:] = [f"The Data page has {len(notes) - _MOST_NOTES} more notes."]
    # The reader's notes are few, and any of them can mean that the file was misread.
    read = [note for note in solved.table.notes if note not in shown_above]
    care = jobs.remember(("look-alikes", solved.key), lambda: look_alikes_sentence(solved.result))
    if told := " ".join(map(DASHBOARD.text, (care, *read, *notes))).strip():
        st.caption(plain(told))
    for note in solved.result.notes:
        tell(note, "warning")
