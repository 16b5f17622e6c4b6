"""The step from the tree's flows to the rows that move."""

from fairviz.analysis.prose.findings import percent_text
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.arrays import Ints
from fairviz.common.wording import cost_text, counted
from fairviz.figures.shares import share_panels
from fairviz.figures.steps.maps import moves_animation
from fairviz.figures.steps.transfers import transfers_chart
from fairviz.ui.pages.walkthrough.layout import (
    choose_part,
    explain,
    formula,
    map_and_bars,
    show_chart,
)
from fairviz.ui.pages.walkthrough.runs import StepInput
from fairviz.ui.pages.walkthrough.trees import choose_tree


def show(given: StepInput) -> None:
    run, tree_run = given.run, given.run.tree_run
    moved, empty = counted(int(tree_run.transfers.sum()), "row"), run.empty_centres
    beyond = "" if run.trace.exact is None else " beyond the nearly fair assignment"
    explain(
        "The flows say how many rows of each group go from each location to each other, and the "
        "rows that are cheapest to move are the ones that go.",
        f"Tree {run.followed + 1} moves **{moved}**{beyond}, for a true cost of "
        f"**{cost_text(tree_run.cost)}**{_against_ordinary(run)}.",
        f"It leaves {counted(empty, 'centre')} with no rows." if empty else "",
        _against_winner(run),
    )
    choose_tree(run)
    part = choose_part(given, {"moves": "Who moves", "shares": "The shares"})
    formula(
        given,
        r"R(c) = v(c) + q_c \in F \qquad\qquad "
        r"\text{true cost} = \sum_{x} d\bigl(x, \phi'(x)\bigr)",
        "R(c) is the final profile of centre c, and φ′(x) the new centre of row x. The true "
        "cost is measured from the rows' own positions, not along the tree.",
    )
    if part == "shares":
        _show_shares(run)
        return
    labels = run.start_labels, run.clustering.labels
    show_moves(given, labels, run.start_profiles, tree_run.transfers, "tree")


def show_moves(
    given: StepInput, labels: tuple[Ints, Ints], profiles: Ints, transfers: Ints, key: str
) -> None:
    """Shows the rows that move from the first `labels` to the second, and their counts."""
    run, (before, after) = given.run, labels
    for_map, for_bars = map_and_bars(run)
    show_chart(lambda: moves_animation(run, given.plane, before, after), f"{key}-moves", for_map)
    show_chart(lambda: transfers_chart(run, profiles, transfers), f"{key}-transfers", for_bars)


def _show_shares(run: RecordedRun) -> None:
    fair = run.measures
    panels = {"Ordinary k-median": run.result.change.before, f"Tree {run.followed + 1}": fair}
    meeting = fair.n_clusters - len(fair.breaching)
    title = f"Clusters that meet the rule: {meeting} of {fair.n_clusters}"
    show_chart(lambda: share_panels(panels, title), "fair-shares")


def _against_ordinary(run: RecordedRun) -> str:
    if not run.result.unfair_cost:
        return ""
    if not run.price_of_fairness:
        return ", the same as ordinary k-median"
    return f", which is {percent_text(run.price_of_fairness)} above ordinary k-median"


def _against_winner(run: RecordedRun) -> str:
    if run.followed == run.trace.best:
        return ""
    return f"The run's winner, tree {run.trace.best + 1}, costs {cost_text(run.result.cost)}."
