"""The step of ordinary k-median, which ignores the groups."""

import streamlit as st

from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.wording import cost_text, counted
from fairviz.figures.shares import share_panels
from fairviz.figures.steps.maps import ordinary_map
from fairviz.model.fairness.check import Breach
from fairviz.ui.pages.walkthrough.layout import explain, formula, map_and_bars, show_chart
from fairviz.ui.pages.walkthrough.runs import StepInput
from fairviz.ui.widgets.display import plain


def show(given: StepInput) -> None:
    run, result, problem = given.run, given.run.result, given.run.problem
    ordinary = result.change.before
    broken, worst = len(ordinary.breaching), run.worst_ordinary_breach
    finding = f"Clusters that break the rule: {broken} of {run.k}"
    if not broken:
        finding = "No rule is set" if problem.rule is None else "Every cluster meets the rule"
    explain(
        "From here on a home is a **row**, and a school the **centre** of a **cluster**."
        if given.is_lesson
        else "",
        f"First the groups are ignored: k-median picks {counted(run.k, 'centre')} among the "
        f"{counted(problem.n_rows, 'row')}, and each row joins the nearest.",
        f"The distances add up to **{cost_text(result.unfair_cost)}**.",
        f"**{finding}.**",
        _breach_sentence(run, worst) if worst else "The steps that follow have nothing to mend.",
    )
    # A lesson's map is the picture on which its points are changed.
    for_bars = st.container()
    if not given.is_lesson:
        for_map, for_bars = map_and_bars(run)
        show_chart(lambda: ordinary_map(run, given.plane), "ordinary-map", for_map)
    formula(
        given,
        r"\text{cost} = \sum_{i=1}^{k} \sum_{x \in C_i} d(x, c_i) \qquad\qquad "
        r"\alpha_j\,|C_i| \le |C_i \cap X_j| \le \beta_j\,|C_i|",
        "The cost adds each row's distance to its centre. Bounds keep the share of group j "
        "in cluster i between α and β.",
    )
    panels = {"Ordinary k-median": ordinary}
    show_chart(lambda: share_panels(panels, finding), "ordinary-shares", for_bars)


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
