"""The first step: the problem, which the student tries by hand before any algorithm does."""

from functools import partial

import streamlit as st

from fairviz.analysis.prose.findings import percent_text
from fairviz.analysis.walkthrough.exercise import read_attempt
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.wording import cost_text, counted
from fairviz.figures.shares import share_panels
from fairviz.figures.steps.maps import ordinary_map
from fairviz.model.measures import Measures
from fairviz.model.result import relative_excess
from fairviz.ui.pages.walkthrough import query
from fairviz.ui.pages.walkthrough.layout import explain, show_chart
from fairviz.ui.pages.walkthrough.runs import StepInput

PAPER = (
    "Dai, Makarychev and Vakilian, "
    "[*Fair Representation Clustering with Several Protected Classes*]"
    "(https://arxiv.org/abs/2202.01391)"
)


def attempt_of(run: RecordedRun) -> Measures:
    """Returns the link's attempt, or else that in which everyone goes to the nearest school."""
    found = read_attempt(run, query.text("view_hand")) or read_attempt(run, "")
    assert found is not None
    return found


def show(given: StepInput) -> None:
    (_show_by_hand if given.is_lesson else _show_for_any_table)(given)
    st.caption(f"The next steps run the algorithm of {PAPER}.")


def _show_by_hand(given: StepInput) -> None:
    run, problem = given.run, given.run.problem
    explain(
        f"A town has {counted(problem.n_rows, 'home')} and {counted(run.k, 'school')}, the rings. "
        "Sending each child to the nearest school keeps the **cost**, the distances added up, "
        "lowest, but where groups live apart it also schools them apart.",
        f"So the rule asks every school for **{_demand(run)}**.",
        "Can you meet it, at little more cost?",
    )
    if read_attempt(run, query.text("view_hand")) is None:
        query.ignore("view_hand", f"it needs a digit from 0 to {run.k - 1} for each home")
    attempt = attempt_of(run)
    cost, nearest = attempt.clustering.cost, run.result.unfair_cost
    title = f"Your cost: {cost_text(cost)}"
    if (attempt.labels != run.trace.home).any():
        title += f" (+{percent_text(relative_excess(cost, nearest))})"
    if attempt.breaching:
        title += f". Schools that break the rule: {len(attempt.breaching)} of {run.k}"
    else:
        title += ". Every school meets the rule; the last step says how good that is"
    shares = partial(share_panels, {"Your schools": attempt}, title)
    show_chart(lambda: shares().update_xaxes(title_text="School"), "by-hand")


def _demand(run: RecordedRun) -> str:
    if len(names := run.groups.names) < 2:
        return "nothing, as there is only one group"
    low, high = (f"{100 * float(share):.3g}%" for share in run.problem.requirement.joint_band(0, 1))
    return f"{f'exactly {low}' if low == high else f'{low} to {high}'} of group {names[0]}"


def _show_for_any_table(given: StepInput) -> None:
    explain(
        f"The task is to choose {counted(given.run.k, 'centre')} and send each row to one, at the "
        "least **cost**: the distances added up.",
        "Where groups lie apart, the cheapest clusters sort people by group, and so does whatever "
        "is then decided by cluster. The rule keeps each group's share of every cluster in bounds.",
    )
    with given.toolbar:
        st.button("Try it by hand", on_click=query.update, kwargs={"lesson": "basic", "tree": None})
    show_chart(lambda: ordinary_map(given.run, given.plane), "ordinary-map")
