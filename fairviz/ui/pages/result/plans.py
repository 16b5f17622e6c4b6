"""The result in a planner's terms: the plans side by side, the sites, and the groups."""

from fairviz.analysis.measures.plans import Plans
from fairviz.analysis.prose import plan_sheets, today
from fairviz.analysis.prose.findings import distance_unit
from fairviz.ui.widgets.display import sheet


def show_comparison(plans: Plans) -> None:
    title, notes = "The plan in figures", plan_sheets.plan_notes(plans)
    if sentence := plan_sheets.dissimilarity_sentence(plans):
        title, notes = sentence.removesuffix("."), [plan_sheets.ABOUT_DISSIMILARITY, *notes]
    sheet(plan_sheets.plan_sheet(plans), title, " ".join(notes))


def show_clusters(plans: Plans) -> None:
    title, table = today.cluster_table(plans)
    counts = f"The first columns count {plans.problem.groups.noun}."
    reading = f"{counts} An arrow leads from today to the new plan." if plans.current else ""
    sheet(table, title, reading)


def show_groups(plans: Plans) -> None:
    unit = distance_unit(plans) and f" in{distance_unit(plans)}"
    reading = f"Mean distance{unit}, with the longest in brackets, and dissimilarity index."
    title = "How far each group goes, and how evenly it is spread"
    sheet(plan_sheets.group_sheet(plans), title, reading)
