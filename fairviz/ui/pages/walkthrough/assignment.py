"""From the tree's flows to the rows that move, and the refinement that fairviz adds."""

import numpy as np
import streamlit as st

from fairviz.analysis.prose.findings import percent_text
from fairviz.analysis.prose.plan_sheets import Sheet
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.arrays import Ints
from fairviz.common.wording import cost_text, counted
from fairviz.figures.shares import share_panels
from fairviz.figures.steps.charts import rounds_chart
from fairviz.ui.pages.walkthrough.layout import explain, formula, show_chart
from fairviz.ui.pages.walkthrough.runs import Showing
from fairviz.ui.pages.walkthrough.trees import offer_trees
from fairviz.ui.widgets.display import sheet

_MOST_LISTED = 8


def show_moves(given: Showing) -> None:
    given.stage.draw()
    run, own = given.run, given.run.tree_run
    moved, empty = counted(int(own.transfers.sum()), "row"), run.empty_centres
    beyond = "" if run.trace.exact is None else " beyond the nearly fair assignment"
    winner = f"The run's winner, tree {run.trace.best + 1}, costs {cost_text(run.result.cost)}."
    explain(
        "The flows say how many rows of each group go from each location to each other. The rows "
        "that are cheapest to move are the ones that go.",
        f"Tree {run.followed + 1} moves **{moved}**{beyond}, for a true cost of "
        f"**{cost_text(own.cost)}**{_against_ordinary(run)}.",
        f"It leaves {counted(empty, 'centre')} with no rows." if empty else "",
        winner if run.followed != run.trace.best else "",
    )
    list_moves(run, own.transfers)
    formula(
        given,
        "R(c) is the final profile of centre c, and φ′(x) the new centre of row x.",
        r"R(c) = v(c) + q_c \in F",
        r"\text{true cost} = \sum_{x} d\bigl(x, \phi'(x)\bigr)",
    )
    offer_trees(given)


def list_moves(run: RecordedRun, transfers: Ints) -> None:
    """`transfers` is (from, to, types)."""
    moves = sorted(np.argwhere(transfers).tolist(), key=lambda move: -transfers[tuple(move)])
    lines = [
        [run.groups.type_names[kind], str(start), str(end), f"{transfers[start, end, kind]:,}"]
        for start, end, kind in moves[:_MOST_LISTED]
    ]
    routes = counted(int(np.count_nonzero(transfers.sum(axis=2))), "route")
    title = f"Moved: {counted(int(transfers.sum()), 'row')} along {routes}"
    reading = f"These are the largest of {len(moves):,} moves." * (len(moves) > len(lines))
    if lines:
        sheet(Sheet(["Group", "From", "To", "Rows"], lines), title, reading)


def _against_ordinary(run: RecordedRun) -> str:
    if not run.result.unfair_cost:
        return ""
    if not run.price_of_fairness:
        return ", the same as ordinary k-median"
    return f", which is {percent_text(run.price_of_fairness)} above ordinary k-median"


def show_shares(given: Showing) -> None:
    given.stage.draw(hint="A purple line leads to a row's new centre.")
    run, fair = given.run, given.run.measures
    explain(
        "Back at their own places, the rows keep their new centres. The **true cost** is measured "
        "from there, and not along the tree."
    )
    panels = {"Ordinary k-median": run.result.change.before, f"Tree {run.followed + 1}": fair}
    title = (
        f"Clusters that meet the rule: {fair.n_clusters - len(fair.breaching)} of {fair.n_clusters}"
    )
    show_chart(share_panels(panels, title), "fair-shares")
    offer_trees(given)


def show_refinement(given: Showing) -> None:
    run, result, refined, own = (
        given.run,
        given.run.result,
        given.run.refined,
        given.run.refined_clustering,
    )
    given.stage.draw(
        given.story.crowd.at_home(own.labels, result.labels, own.medoids),
        f"After refinement, the fair clusters cost {cost_text(refined.cost)}.",
        hint="A purple line leads to a row's new centre.",
    )
    saved, rounds = run.refinement_saving, counted(max(1, len(refined.rounds)), "round")
    outcome = f"Here that finds nothing cheaper than the tree's **{cost_text(refined.cost)}**."
    if saved:
        outcome = (
            f"In {rounds} the winning tree's {cost_text(result.cost)} falls to "
            f"**{cost_text(refined.cost)}**, which saves {percent_text(saved)}."
        )
    explain(
        "The paper's algorithm has ended. It chose its counts on a tree, for centres that ignore "
        "the groups. fairviz goes on: it reassigns the rows fairly at their true distances, moves "
        "each centre to suit its cluster, and repeats.",
        f"{outcome} No fair assignment to the final centres can cost less than "
        f"{cost_text(refined.bound)}.",
    )
    show_chart(rounds_chart(run), "rounds")
    formula(
        given,
        "The bound lets a row x be split among centres c, which can only lower the cost.",
        r"\text{bound} \le \min_{z \text{ fair}} \sum_{x, c} d(x, c)\, z_{xc}",
        r"\sum_c z_{xc} = 1, \quad z_{xc} \ge 0",
    )
    if not given.is_lesson:
        st.caption("The default method also searches for other centres, so Result can differ.")
