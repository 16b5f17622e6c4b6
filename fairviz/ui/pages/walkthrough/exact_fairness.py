"""The steps of exact fairness, which shrink the tree problem to the set S."""

from fairviz.analysis.walkthrough.exact_fairness import (
    fairlet_size,
    fairlets_in_data,
    largest_deviation,
    problematic_limit,
)
from fairviz.analysis.walkthrough.notation import profile_text
from fairviz.common.arrays import Ints
from fairviz.common.wording import counted
from fairviz.figures.steps.charts import profiles_chart
from fairviz.ui.pages.walkthrough.assignment import list_moves
from fairviz.ui.pages.walkthrough.layout import MOST_WRITTEN_TYPES, explain, formula, show_chart
from fairviz.ui.pages.walkthrough.runs import Showing


def show_nearly_fair(given: Showing) -> None:
    given.stage.draw()
    exact = given.run.exact
    explain(
        "Exact fairness wants the data's own shares in every cluster. That allows a short cut, "
        "which **keeps the dynamic program small however many rows there are**.",
        "First a linear program finds the cheapest fair assignment that may split rows, and "
        f"rounding it to whole rows moves **{counted(int(exact.transfers.sum()), 'row')}**.",
        _nearness(given),
    )
    list_moves(given.run, exact.transfers)


def show_profiles(given: Showing) -> None:
    given.stage.draw()
    explain(_nearness(given))
    figure = profiles_chart(given.run, given.run.exact.nearly_fair, "The nearly fair profiles")
    show_chart(figure, "nearly-fair")


def _nearness(given: Showing) -> str:
    formula(
        given,
        "This is Theorem 4.1 of the paper. ‖v(c)‖₁ is the number of rows at location c.",
        r"\Bigl|\, v_j(c) - \frac{|X_j|}{|X|}\,\lVert v(c) \rVert_1 \Bigr| \le 3",
    )
    return (
        "Each location is now **nearly fair**: no count is more than "
        f"{largest_deviation(given.run.exact):g} from its exact share, where the paper allows 3."
    )


def _show_counts(given: Showing, profiles: Ints, title: str, key: str) -> None:
    """The stage has room for fairlets only among few rows."""
    if not given.story.crowd.are_few and profiles.any():
        show_chart(profiles_chart(given.run, profiles, title), key)


def show_fairlets(given: Showing) -> None:
    given.stage.draw()
    run, exact = given.run, given.run.exact
    fairlet, in_data = counted(fairlet_size(exact), "row"), fairlets_in_data(exact)
    if len(exact.fairlet) <= MOST_WRITTEN_TYPES:
        fairlet += f", {profile_text(exact.fairlet)}"
    explain(
        "A **fairlet** is the smallest set of rows with exactly the data's shares: here "
        f"**{fairlet}**. Its size is called f.",
        "A cluster is exactly fair just when it is made of whole fairlets. "
        f"The locations hold **{int(exact.n_fairlets.sum()):,}** of the {in_data:,} that the "
        "data makes.",
        f"So at most {counted(in_data, 'cluster')} can be exactly fair." if in_data < run.k else "",
    )
    whole = exact.nearly_fair - exact.problematic
    _show_counts(given, whole, "These rows are in whole fairlets", "fairlets")
    formula(
        given,
        "A fairlet has fⱼ rows of group j, and f in all.",
        r"f_j = \frac{|X_j|}{\gcd(|X_1|, \dots, |X_\ell|)}",
        r"n_c = \min_j \Bigl\lfloor \frac{v_j(c)}{f_j} \Bigr\rfloor",
    )


def show_problematic(given: Showing) -> None:
    given.stage.draw()
    exact = given.run.exact
    problematic = exact.problematic.sum(axis=1)
    explain(
        "The rows that fit into no fairlet at their location are **problematic**. They are all "
        "that keeps the clusters from being exactly fair.",
        f"This run has **{counted(int(problematic.sum()), 'problematic row')}**.",
        f"A nearly fair location has fewer than four fairlets' worth, "
        f"{problematic_limit(exact):,}, and here the most is {int(problematic.max()):,}. "
        "That limit does not grow with the number of rows."
        if problematic.any()
        else "The rounding has made every cluster exactly fair already.",
    )
    _show_counts(given, exact.problematic, "These rows are left over", "problematic")
    formula(
        given,
        "This is Lemma 4.4 of the paper.",
        r"P_c = v(c) - n_c \cdot (f_1, \dots, f_\ell)",
        r"\lVert P_c \rVert_1 < 4f",
    )


def show_movable(given: Showing) -> None:
    given.stage.draw()
    run, exact = given.run, given.run.exact
    explain(
        "A good exact solution needs to move only problematic rows, and a few fairlets that are "
        "broken up to complete them.",
        "The set **S** takes the problematic rows and, from each location, up to one fairlet for "
        f"each of them: **{int(exact.movable.sum()):,} of {counted(run.problem.n_rows, 'row')}**.",
        "The trees and tables that follow see only S, and all other rows stay put. With this k and "
        f"this fairlet, **S never has more than {exact.movable_limit:,} rows**, however many "
        "rows the data has. So the gain shows only on data that is larger than that.",
    )
    _show_counts(given, exact.movable, "These rows are in S", "movable")
    formula(
        given,
        "This is Corollary 4.8 of the paper.",
        r"S = \bigcup_c \Bigl( P_c \,\cup\, \min(n_c, |P|) \text{ fairlets of } c \Bigr)",
        r"|S| \le 4k^2f^2 + 4kf",
    )
