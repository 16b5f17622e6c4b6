"""The result in a planner's terms: the plans side by side, the sites, and the groups."""

from fairviz.analysis.measures.plans import Plans
from fairviz.analysis.prose import plan_sheets
from fairviz.analysis.prose.findings import distance_unit
from fairviz.ui.widgets.display import sheet


def show_comparison(plans: Plans) -> None:
    title, notes = "The plan in figures", plan_sheets.plan_notes(plans)
    if sentence := plan_sheets.dissimilarity_sentence(plans):
        title, notes = sentence.removesuffix("."), [plan_sheets.ABOUT_DISSIMILARITY, *notes]
    sheet(plan_sheets.plan_sheet(plans), title, " ".join(notes))


def show_details(plans: Plans) -> None:
    sheet(plan_sheets.cluster_sheet(plans), plan_sheets.sizes_sentence(plans))
    if len(plans.result.problem.groups.names) > 1:
        unit = " in km" if distance_unit(plans.result) else ""
        reading = f"Mean distance{unit}, with the longest in brackets, and dissimilarity index."
        title = "How far each group goes, and how evenly it is spread"
        sheet(plan_sheets.group_sheet(plans), title, reading)
