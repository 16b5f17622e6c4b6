"""The first steps: the problem by hand, ordinary k-median, and consolidation."""

import streamlit as st

from fairviz.analysis.prose.findings import percent_text
from fairviz.analysis.walkthrough.exercise import read_attempt
from fairviz.analysis.walkthrough.notation import profile_text
from fairviz.analysis.walkthrough.questions import intake_question
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.wording import cost_text, counted
from fairviz.figures.steps.charts import profiles_chart
from fairviz.model.fairness.check import Breach
from fairviz.model.measures import Measures
from fairviz.model.result import relative_excess
from fairviz.ui.pages.walkthrough import query
from fairviz.ui.pages.walkthrough.layout import (
    MOST_WRITTEN_TYPES,
    PAPER,
    ask,
    explain,
    formula,
    profile_note,
    show_chart,
)
from fairviz.ui.pages.walkthrough.runs import Showing
from fairviz.ui.widgets.display import plain

_WAY_ON = f"**Play** shows the whole algorithm of {PAPER}. **Next** takes it one idea at a time."


def attempt_of(run: RecordedRun) -> Measures:
    """Returns the link's attempt, or else that in which everyone goes to the nearest school."""
    found = read_attempt(run, query.text("view_hand")) or read_attempt(run, "")
    assert found is not None
    return found


def show_problem(given: Showing) -> None:
    run = given.run
    if not given.is_lesson:
        given.stage.draw()
        explain(
            f"The task is to choose {counted(run.k, 'centre')} and send each row to one, at the "
            "least **cost**: the distances added up.",
            "Where groups lie apart, the cheapest clusters sort people by group. The rule keeps "
            "each group's share of every cluster in bounds.",
            _WAY_ON,
        )
        return
    if read_attempt(run, query.text("view_hand")) is None:
        query.ignore("view_hand", f"it needs a digit from 0 to {run.k - 1} for each home")
    attempt = attempt_of(run)
    cost, is_tried = attempt.clustering.cost, (attempt.labels != run.trace.home).any()
    extra = f" (+{percent_text(relative_excess(cost, run.result.unfair_cost))})" if is_tried else ""
    verdict = f"Schools that break the rule: {len(attempt.breaching)} of {run.k}."
    given.stage.draw(
        given.story.crowd.at_home(attempt.labels, run.trace.home),
        f"Your cost: {cost_text(cost)}{extra}. "
        + (verdict if attempt.breaching else "Every school meets the rule."),
        hint="Tap a home to send it to the next school.",
        hand=attempt.labels.tolist(),
    )
    explain(
        f"A town has {counted(run.problem.n_rows, 'home')} and {counted(run.k, 'school')}, the "
        "rings. Sending each child to the nearest school keeps the **cost**, the distances added "
        "up, lowest. But where groups live apart, it also schools them apart.",
        f"So the rule asks every school for **{_demand(run)}**. Can you meet it, at little more "
        "cost? Tap homes until every school is inside the band at the foot of the picture.",
        _WAY_ON,
    )
    if is_tried:
        st.button("Start again", on_click=query.update, kwargs={"view_hand": None})


def _demand(run: RecordedRun) -> str:
    if len(names := run.groups.names) < 2:
        return "nothing, as there is only one group"
    low, high = (f"{100 * float(share):.3g}%" for share in run.problem.requirement.joint_band(0, 1))
    return f"{f'exactly {low}' if low == high else f'{low} to {high}'} of group {names[0]}"


def show_ordinary(given: Showing) -> None:
    given.stage.draw()
    run, worst = given.run, given.run.worst_ordinary_breach
    finding = "No rule is set" if run.problem.rule is None else "Every cluster meets the rule"
    if broken := len(run.result.change.before.breaching):
        finding = f"Clusters that break the rule: {broken} of {run.k}"
    explain(
        "From here on a home is a **row**, and a school the **centre** of a **cluster**."
        * given.is_lesson,
        f"First the groups are ignored. k-median picks k = {counted(run.k, 'centre')} among the "
        f"{counted(run.problem.n_rows, 'row')}, and each row joins the nearest. The distances add "
        f"up to **{cost_text(run.result.unfair_cost)}**.",
        f"**{finding}.** "
        + (_breach_sentence(run, worst) if worst else "The next steps have nothing to mend."),
    )
    formula(
        given,
        "The cost adds each row's distance to its centre. Bounds keep the share of group j "
        "in cluster i between α and β.",
        r"\text{cost} = \sum_{i=1}^{k} \sum_{x \in C_i} d(x, c_i)",
        r"\alpha_j\,|C_i| \le |C_i \cap X_j| \le \beta_j\,|C_i|",
    )


def _breach_sentence(run: RecordedRun, breach: Breach) -> str:
    requirement = run.problem.requirement
    if (constraint := breach.constraint) is None:
        return ""
    counts = requirement.count(run.trace.profiles[breach.cluster])
    part, whole = int(counts[constraint.tally]), int(counts[constraint.against])
    name = plain(requirement.tally_names[constraint.tally])
    if constraint.against < len(counts) - 1:
        other = plain(requirement.tally_names[constraint.against])
        found = f"{part:,} of group {name} to {whole:,} of group {other}"
        wanted = f"a ratio of at least {float(constraint.ratio):g}"
    else:
        found = f"{part:,} of its {counted(whole, 'row')} in group {name}"
        side = "most" if constraint.upper else "least"
        wanted = f"at {side} {100 * float(constraint.ratio):.3g}%"
    return f"Cluster {breach.cluster} has {found}, where the rule asks for {wanted}."


def show_consolidation(given: Showing) -> None:
    given.stage.draw()
    run = given.run
    profiles, largest = run.trace.profiles, run.largest_location
    held = counted(int(profiles[largest].sum()), "row")
    if run.groups.n_types <= MOST_WRITTEN_TYPES:
        held = f"v({largest}) = {profile_text(profiles[largest])}"
    explain(
        "Every row moves onto its centre, which becomes a **location**. Rows of one group at one "
        "location are interchangeable, so only their counts matter: the location's **profile**.",
        f"{profile_note(run)} Location {largest} holds **{held}**.",
        f"This turns {counted(run.problem.n_rows, 'row')} into {counted(profiles.size, 'count')}, "
        "and changes the cost of any clustering by at most the distance moved, "
        f"**{cost_text(run.result.unfair_cost)}**.",
    )
    if given.is_lesson:
        ask(given, intake_question(run))
    else:
        show_chart(profiles_chart(run, profiles, "Only the profiles are kept"), "stacks")
    formula(
        given,
        "φ(x) is the centre of row x.",
        r"v_j(c) = \bigl|\{\,x \in X_j : \phi(x) = c\,\}\bigr|",
        r"\bigl|\text{cost}_{\text{before}} - \text{cost}_{\text{after}}\bigr| "
        r"\le \sum_x d\bigl(x, \phi(x)\bigr)",
    )
