"""The step that samples trees, and the controls that choose which one to follow."""

import streamlit as st

from fairviz.analysis.walkthrough.questions import stretch_question
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.analysis.walkthrough.trees import measure_stretch
from fairviz.common import maxima
from fairviz.common.wording import cost_text, counted
from fairviz.figures.steps.embedding import embedding_animation
from fairviz.figures.steps.sampled_trees import binary_chart, stretch_chart, trees_chart
from fairviz.ui.pages.walkthrough import query
from fairviz.ui.pages.walkthrough.layout import choose_part, explain, formula, show_chart
from fairviz.ui.pages.walkthrough.questions import ask
from fairviz.ui.pages.walkthrough.runs import StepInput
from fairviz.ui.widgets.controls import choose

_PARTS = {"carving": "Grow it", "stretch": "Stretch and winner", "binary": "Binary form"}
# More would not fit beside the picture.
_MOST_ASKED_PAIRS = 6


def show(given: StepInput) -> None:
    run = given.run
    if run.k == 1:
        st.info("With k = 1 every tree is a single leaf. Raise k to see one grow.")
        return
    part = choose_part(given, _PARTS, "binary" if query.text("view_binary") == "1" else "")
    formula(
        given,
        r"d(u, v) \le d_T(u, v) \qquad\qquad "
        r"\mathbb{E}\bigl[d_T(u, v)\bigr] \le O(\log k) \cdot d(u, v)",
        "The trees of Fakcharoenphol, Rao and Talwar. The expectation is over the random "
        "order and the first radius.",
    )
    stretch = measure_stretch(run)
    has_pairs = len(stretch.pairs) > 0
    sampled = (
        f"So the algorithm samples **{counted(len(run.trace.runs), 'tree')}**, solves each, and "
        f"keeps the one that is cheapest in true distances: tree {run.trace.best + 1}."
    )
    if part == "carving":
        explain(
            "On a tree there is one path between any two locations, so each edge splits the "
            "problem in two, and that makes it solvable.",
            "Any one tree stretches some distances badly, but a **random** one never shortens a "
            "distance and, on average, stretches each only a little.",
            sampled,
        )
    elif part == "stretch":
        explain(
            "A ball of radius r parts two locations that are d apart with a chance of about d / r, "
            "and the tree then puts them about r apart. So each ball that may part them adds about "
            "d on average.",
            "But the j-th nearest location comes first in the random order only 1 time in j, and "
            "1 + ½ + … + 1/k is about **log k**: that is the expected stretch.",
            f"Over all pairs, this tree's is ×{stretch.tree_means()[run.followed]:.2f}."
            if has_pairs
            else "Here there is no distance between locations to stretch.",
        )
    else:
        explain(
            "The next step shares rows between a node's children, and trying every way to do that "
            "is affordable only for two.",
            "So a node with more gets **Steiner nodes**: extra forks that hold no rows and no "
            "centre, on edges of length 0, so that no distance changes.",
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        choose_tree(run)
        st.button(
            "Sample another tree",
            icon=":material/casino:",
            on_click=_follow,
            args=(len(run.tree_runs),),
            disabled=len(run.tree_runs) >= maxima.MAX_TREES,
        )
    if part == "carving":
        if given.is_lesson and 0 < len(stretch.pairs) <= _MOST_ASKED_PAIRS:
            ask(given, stretch_question(run))
        show_chart(lambda: embedding_animation(run, given.plane), "carving")
    elif part == "binary":
        show_chart(lambda: binary_chart(run.tree_run.binary), "binary")
    else:
        columns = st.columns(1 + has_pairs, gap="medium")
        show_chart(trees_chart(run), "trees", columns[-1], on_click=_follow)
        if has_pairs:
            show_chart(stretch_chart(run), "stretch", columns[0])


def choose_tree(run: RecordedRun) -> None:
    names = {
        tree: f"Tree {tree + 1}, true cost {cost_text(tree_run.cost)}"
        for tree, tree_run in enumerate(run.tree_runs)
    }
    names[run.trace.best] += ", winner"
    options = {"label_visibility": "collapsed", "width": 290}
    choose("Tree to follow", "walkthrough-tree", names, run.followed, _follow, **options)


def _follow(tree: int) -> None:
    query.update(tree=int(tree) + 1, node=None, cell=None, view_split=None)
