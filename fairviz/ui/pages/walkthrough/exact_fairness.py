"""The steps of exact fairness, which shrink the tree problem to the set S."""

from fairviz.analysis.walkthrough.exact_fairness import (
    fairlet_size,
    fairlets_in_data,
    largest_deviation,
    problematic_limit,
)
from fairviz.analysis.walkthrough.notation import profile_text
from fairviz.common.wording import counted
from fairviz.figures.steps.fairlets import fairlet_chart
from fairviz.figures.steps.profiles import profiles_chart
from fairviz.ui.pages.walkthrough.assignment import show_moves
from fairviz.ui.pages.walkthrough.layout import (
    MOST_WRITTEN_TYPES,
    choose_part,
    explain,
    formula,
    profile_note,
    show_chart,
)
from fairviz.ui.pages.walkthrough.runs import StepInput


def show_nearly_fair(given: StepInput) -> None:
    run, trace, exact = given.run, given.run.trace, given.run.exact
    explain(
        "Exact fairness wants the data's own shares in every cluster, and has a short cut.",
        "A linear program finds the cheapest fair assignment that may split rows, and rounding "
        f"it to whole rows moves **{counted(int(exact.transfers.sum()), 'row')}**.",
        "That leaves each location nearly fair: no count is more than "
        f"**{largest_deviation(exact):g}** from its exact share, "
        "where the paper's Theorem 4.1 allows 3.",
    )
    part = choose_part(given, {"moves": "Who moves", "profiles": "The profiles"})
    formula(
        given,
        r"\Bigl|\, v_j(c) - \frac{|X_j|}{|X|}\,\lVert v(c) \rVert_1 \Bigr| \le 3",
        "Theorem 4.1 of the paper. ‖v(c)‖₁ is the number of rows at location c.",
    )
    if part == "profiles":
        figure = profiles_chart(run, exact.nearly_fair, "The nearly fair profiles")
        show_chart(figure, "nearly-fair")
    else:
        labels = trace.home, exact.labels
        show_moves(given, labels, trace.profiles, exact.transfers, "nearly-fair")


def show_fairlets(given: StepInput) -> None:
    run, exact = given.run, given.run.exact
    fairlet, in_data = counted(fairlet_size(exact), "row"), fairlets_in_data(exact)
    if len(exact.fairlet) <= MOST_WRITTEN_TYPES:
        fairlet += f", {profile_text(exact.fairlet)}"
    explain(
        "A **fairlet** is the smallest set of rows with exactly the data's shares: here "
        f"**{fairlet}**.",
        "A cluster is exactly fair just when it is made of whole fairlets.",
        f"The locations hold **{int(exact.n_fairlets.sum()):,}** of the {in_data:,} that the "
        "data makes.",
        f"So at most {counted(in_data, 'cluster')} can be exactly fair." if in_data < run.k else "",
    )
    show_chart(lambda: fairlet_chart(run, "fairlets"), "fairlets")
    formula(
        given,
        r"f_j = \frac{|X_j|}{\gcd(|X_1|, \dots, |X_\ell|)} \qquad\qquad "
        r"n_c = \min_j \Bigl\lfloor \frac{v_j(c)}{f_j} \Bigr\rfloor",
        f"A fairlet has fⱼ rows of group j, and f in all. {profile_note(run)}",
    )


def show_problematic(given: StepInput) -> None:
    run, exact = given.run, given.run.exact
    problematic = exact.problematic.sum(axis=1)
    explain(
        "The rows that fit into no fairlet at their location are **problematic**. They are all "
        "that keeps the clusters from being exactly fair.",
        f"This run has **{counted(int(problematic.sum()), 'problematic row')}**.",
        f"A nearly fair location has fewer than four fairlets' worth, "
        f"{problematic_limit(exact):,}, and here the most is {int(problematic.max()):,}."
        if problematic.any()
        else "The rounding has made every cluster exactly fair already.",
    )
    show_chart(lambda: fairlet_chart(run, "problematic"), "problematic")
    formula(
        given,
        r"P_c = v(c) - n_c \cdot (f_1, \dots, f_\ell) \qquad\qquad "
        r"\lVert P_c \rVert_1 < 4f",
        "Lemma 4.4 of the paper. The limit does not grow with the number of rows.",
    )


def show_movable(given: StepInput) -> None:
    run, exact = given.run, given.run.exact
    explain(
        "A good exact solution needs to move only problematic rows, and a few fairlets that are "
        "broken up to complete them.",
        "The set **S** takes the problematic rows and, from each location, up to one fairlet for "
        f"each of them: **{int(exact.movable.sum()):,} of {counted(run.problem.n_rows, 'row')}**.",
        "The trees and tables that follow see only S, and all other rows stay put.",
    )
    show_chart(lambda: fairlet_chart(run, "movable"), "movable")
    formula(
        given,
        r"S = \bigcup_c \Bigl( P_c \,\cup\, \min\bigl(n_c, |P|\bigr) "
        r"\text{ fairlets of } c \Bigr) \qquad\qquad |S| \le 4k^2f^2 + 4kf",
        f"Corollary 4.8 of the paper. The limit is {exact.movable_limit:,} here, "
        "however many rows there are.",
    )
