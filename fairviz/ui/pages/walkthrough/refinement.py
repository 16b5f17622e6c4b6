"""The step after the paper's algorithm, in which the row-level solver lowers its cost."""

import streamlit as st

from fairviz.analysis.prose.findings import percent_text
from fairviz.common.wording import cost_text, counted
from fairviz.figures.steps.maps import moves_animation
from fairviz.figures.steps.refinement import rounds_chart
from fairviz.ui.pages.walkthrough.layout import explain, formula, map_and_bars, show_chart
from fairviz.ui.pages.walkthrough.runs import StepInput


def show(given: StepInput) -> None:
    run, result, refined = given.run, given.run.result, given.run.refined
    saved, rounds = run.refinement_saving, counted(max(1, len(refined.rounds)), "round")
    explain(
        "The paper's algorithm ends here. It chose its counts on a tree, for centres that "
        "ignore the groups.",
        "fairviz goes on with the rows themselves: it reassigns them fairly at their true "
        "distances, moves each centre to suit its cluster, and repeats.",
        f"In {rounds} the winning tree's {cost_text(result.cost)} falls to "
        f"**{cost_text(refined.cost)}**, which saves {percent_text(saved)}."
        if saved
        else f"Here that finds nothing cheaper than the tree's **{cost_text(refined.cost)}**.",
        f"No fair assignment to the final centres can cost less than {cost_text(refined.bound)}.",
    )
    for_map, for_rounds = map_and_bars(run)
    show_chart(lambda: rounds_chart(run), "rounds", for_rounds)
    formula(
        given,
        r"\text{bound} \le \min_{z \text{ fair}} \sum_{x, c} d(x, c)\, z_{xc} "
        r"\qquad\qquad \sum_c z_{xc} = 1, \quad z_{xc} \ge 0",
        "The bound lets a row x be split among centres c, which can only lower the cost.",
    )
    moves = result.labels, run.refined_clustering.labels, run.refined_clustering.medoids
    show_chart(lambda: moves_animation(run, given.plane, *moves), "refined-moves", for_map)
    if not given.is_lesson:
        st.caption(
            "The default method also searches for other centres, so the Result page can differ."
        )
