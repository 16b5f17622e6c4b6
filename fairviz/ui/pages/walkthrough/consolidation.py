"""The step that moves every row onto its centre, and keeps only counts."""

from fairviz.analysis.walkthrough.notation import profile_text
from fairviz.analysis.walkthrough.questions import intake_question
from fairviz.common.wording import cost_text, counted
from fairviz.figures.steps.maps import consolidation_animation
from fairviz.figures.steps.profiles import profiles_chart
from fairviz.ui.pages.walkthrough.layout import (
    MOST_WRITTEN_TYPES,
    explain,
    formula,
    map_and_bars,
    profile_note,
    show_chart,
)
from fairviz.ui.pages.walkthrough.questions import ask
from fairviz.ui.pages.walkthrough.runs import StepInput


def show(given: StepInput) -> None:
    run = given.run
    profiles, largest = run.trace.profiles, run.largest_location
    held = counted(int(profiles[largest].sum()), "row")
    if run.groups.n_types <= MOST_WRITTEN_TYPES:
        held = f"v({largest}) = {profile_text(profiles[largest])}"
    explain(
        "Every row now moves onto its centre, which becomes a **location**.",
        "Rows of one group at one location are interchangeable, so only their counts matter: "
        f"the location's **profile**. Location {largest} holds **{held}**.",
        f"This turns {counted(run.problem.n_rows, 'row')} into {counted(profiles.size, 'count')}, "
        "and changes the cost of any clustering by at most the distance moved, "
        f"**{cost_text(run.result.unfair_cost)}**.",
    )
    for_map, for_bars = map_and_bars(run)
    show_chart(lambda: consolidation_animation(run, given.plane), "consolidation", for_map)
    show_chart(
        lambda: profiles_chart(run, profiles, "Only the profiles are kept"), "stacks", for_bars
    )
    if given.is_lesson:
        ask(given, intake_question(run))
    formula(
        given,
        r"v_j(c) = \bigl|\{\,x \in X_j : \phi(x) = c\,\}\bigr| \qquad\qquad "
        r"\bigl|\text{cost}_{\text{before}} - \text{cost}_{\text{after}}\bigr| "
        r"\le \sum_x d\bigl(x, \phi(x)\bigr)",
        f"φ(x) is the centre of row x. {profile_note(run)}",
    )
