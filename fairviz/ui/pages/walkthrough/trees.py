"""The step that samples trees: how, why at random, and what that costs."""

import math

import streamlit as st

from fairviz.analysis.walkthrough.questions import stretch_question
from fairviz.analysis.walkthrough.ring import LOCATIONS, TREES, harmonic_sum, sample_ring
from fairviz.analysis.walkthrough.trees import measure_stretch
from fairviz.common import maxima
from fairviz.common.wording import cost_text, counted
from fairviz.figures.steps.charts import trees_chart
from fairviz.figures.steps.ring import chances, growth_chart, ring_film, ring_in_binary
from fairviz.ui.pages.walkthrough import query
from fairviz.ui.pages.walkthrough.layout import ask, explain, formula, show_chart
from fairviz.ui.pages.walkthrough.runs import Showing
from fairviz.ui.widgets.controls import choose

_BARS = "Each bar stands between two neighbours, and is as long as their stretch."


def show_carving(given: Showing) -> None:
    given.stage.draw()
    run = given.run
    if run.k == 1:
        explain("With k = 1 every tree is a single leaf. Raise k to see one grow.")
        return
    explain(
        "Rows must now move between the locations. That is easiest to plan on a **tree**, because "
        "there each edge splits the problem in two.",
        "The locations are put in a **random order**, and a random radius is drawn. Each location "
        "joins the first ball in that order that reaches it. Then the radius is halved, again and "
        "again, until every location is alone.",
        "Each part becomes a node, drawn as a square. Each edge has a length d. On the tree, the "
        "distance between two locations is the width of the smallest part that holds them both.",
    )
    if given.is_lesson and len(measure_stretch(run).pairs):
        ask(given, stretch_question(run))
    _offer_symbols(given)
    offer_trees(given)


def show_stretch(given: Showing) -> None:
    run, stretch = given.run, measure_stretch(given.run)
    if not len(stretch.pairs) or stretch.keeps_distances(run.followed):
        given.stage.draw(caption="This tree keeps every distance.")
    else:
        worst = stretch.worst_pairs(run.followed)[0]
        (first, second), true = stretch.pairs[worst], stretch.distances[worst]
        ratio = stretch.ratios[run.followed, worst]
        given.stage.draw(
            given.story.pair(first, second),
            f"Locations {first} and {second} are {cost_text(true)} apart, but "
            f"{cost_text(true * ratio)} along the tree: a stretch of ×{ratio:.2f}.",
            hint="The dashed line is the straight way, and the purple one the tree's.",
        )
    explain(
        "A tree never shortens a distance, but it can **stretch** one, and so mislead the plan. "
        f"Over all pairs, this tree's mean stretch is ×{stretch.tree_means()[run.followed]:.2f}.",
        f"So the algorithm samples **{counted(len(run.trace.runs), 'tree')}**, solves each, and "
        "keeps the one whose clustering is cheapest in true distances.",
    )
    show_chart(trees_chart(run), "trees", _follow)
    _offer_symbols(given)
    offer_trees(given)


def show_ring(given: Showing) -> None:
    given.stage.draw(film=ring_film(), hint=f"{_BARS} Play carves this tree, then samples more.")
    explain(
        f"Why not simply build the best tree? Leave the rows for a moment, and take {LOCATIONS} "
        "locations on a ring.",
        "A tree has no loops, so **every tree must cut the ring** somewhere. Two neighbours at a "
        "cut are 1 apart, but their way leads far up the tree and down again. For the red bars it "
        f"is **{sample_ring().worst:.1f}** long, the whole width of the ring.",
        "If the rows that need to move happen to live at a cut, that tree gives a bad plan.",
    )
    _offer_symbols(given)


def show_many(given: Showing) -> None:
    given.stage.draw(film=ring_film(), hint=f"{_BARS} Drag the slider back to see fewer trees.")
    ring = sample_ring()
    means, cut = ring.means(), (ring.stretches > ring.worst * (1 - 1e-9)).mean()
    explain(
        "Each random tree cuts the ring somewhere else. A bar is now one pair's **mean** stretch "
        "over all the trees so far.",
        f"Every one of these {TREES} trees stretches some pair ×{ring.worst:.1f}, out to the "
        f"dotted circle. But a typical pair is that unlucky in only {cut:.0%} of them, so the "
        f"means settle between **×{means.min():.1f} and ×{means.max():.1f}**.",
        "**That is why the tree is random.** A fixed tree is always bad for the same pairs. A "
        "random one is good on average for every pair, wherever the rows need to move.",
    )
    _offer_symbols(given)


def show_log(given: Showing) -> None:
    caption = "The j-th nearest location's ball cuts the pair in at most 1 of j trees."
    given.stage.draw(
        chances(), caption, film=ring_film(), hint="A larger dot has a greater chance."
    )
    explain(
        "A pair is stretched when the edge of a ball passes between the two. A far location does "
        "that only in a round with large balls, whose edges seldom fall just there but then "
        "stretch the pair more. So each location adds about the same on average.",
        "But a ball gets its chance only if its centre comes before all nearer locations in the "
        "random order. For the j-th nearest, that happens 1 time in j.",
        "So the mean stretch is at most a constant times 1 + ½ + … + 1/k, and **that sum grows "
        f"like log k**. For k = {LOCATIONS} it is {harmonic_sum(LOCATIONS):.1f}, and ln k is "
        f"{math.log(LOCATIONS):.1f}.",
    )
    show_chart(growth_chart(), "growth")
    _offer_symbols(given)


def show_binary(given: Showing) -> None:
    if added := int(given.run.tree_run.binary.steiner.sum()):
        found = f"The binary form of this tree adds {counted(added, 'Steiner node')}."
        given.stage.draw(caption=found)
    else:
        layers, added = ring_in_binary()
        caption = f"Another example: this tree on a ring needs {counted(added, 'Steiner node')}."
        given.stage.draw(layers, caption, film=ring_film(), scene="bare")
        found = f"Tree {given.run.followed + 1} of your rows is binary already, and needs none."
    explain(
        "The next step shares rows between a node's children, and trying every way to do that is "
        "affordable only for two.",
        "So a node with more children gets **Steiner nodes**, the diamonds. They hold no rows and "
        "no centre, and hang on dotted edges of length 0, so that no distance changes.",
        found,
    )
    offer_trees(given)


def _offer_symbols(given: Showing) -> None:
    formula(
        given,
        "These are the trees of Fakcharoenphol, Rao and Talwar. The expectation is over the random "
        "order and the first radius.",
        r"d(u, v) \le d_T(u, v)",
        r"\mathbb{E}\bigl[d_T(u, v)\bigr] \le O(\log k) \cdot d(u, v)",
    )


def offer_trees(given: Showing) -> None:
    run = given.run
    names = {
        number: f"Tree {number}, true cost {cost_text(tree_run.cost)}"
        for number, tree_run in enumerate(run.tree_runs, 1)
    }
    names[run.trace.best + 1] += ", winner"
    with given.tools, st.popover("Trees", type="tertiary"):
        choose("Tree to follow", "walkthrough-tree", names, run.followed + 1, _follow, width=280)
        is_full = len(names) >= maxima.MAX_TREES
        st.button("Sample another tree", on_click=_follow, args=(len(names) + 1,), disabled=is_full)


def _follow(number: int) -> None:
    query.update(tree=int(number), **dict.fromkeys(query.OF_ONE_TREE))
