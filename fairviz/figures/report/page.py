"""Fills the report's template with facts and charts."""

import json
from importlib.resources import files
from typing import Any

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from fairviz import __version__
from fairviz.analysis.measures.compactness import area_map_of
from fairviz.analysis.measures.exports import centres_table
from fairviz.analysis.measures.plans import Plans
from fairviz.analysis.measures.proof import Proof
from fairviz.analysis.prose import findings, plan_sheets
from fairviz.analysis.prose.changes import look_alikes_sentence
from fairviz.analysis.prose.proofs import proof_sentence
from fairviz.analysis.studies.plans import plan_in_force, plans_of
from fairviz.data import EXAMPLES, Prepared, Table
from fairviz.figures import area_map, points_chart, shares_chart, style, who_pays_chart
from fairviz.figures.report import facts
from fairviz.model.result import Result
from fairviz.settings import ExampleSource, Settings


def html_report(
    settings: Settings,
    table: Table,
    prepared: Prepared,
    result: Result,
    *,
    with_rows: bool = False,
    plans: Plans | None = None,
    proof: Proof | None = None,
) -> str:
    """The report on `result`, which `settings` gave for `table`.

    It holds counts, shares and averages. Only `with_rows` adds what comes from single rows: the
    chart of the points, the centres, and the cells that the reader's notes quote. Areas are on
    a map either way, but only then with their names and counts. `plans` saves working them out.
    A `proof`, from `fairviz.analysis.prove`, takes the place of the bound for these centres.
    """
    import jinja2  # Few visits make a report, and the first screen should not wait for it.

    charts = {"shares": shares_chart(result)}
    if has_rule := result.problem.rule is not None:
        charts["payers"] = who_pays_chart(result)
    if plans is None:
        in_force = plan_in_force(settings, table, prepared, result.problem)
        plans = plans_of(result, prepared, in_force, area_map_of(table, prepared))
    areas = area_map.areas_of(table, prepared) if with_rows or prepared.holds_areas else None
    if with_rows and areas is None:
        charts["points"] = points_chart(result, prepared.features)
    centres = facts.frame_sheet(centres_table(table, prepared, result)) if with_rows else None
    source = settings.source
    example = EXAMPLES[source.name] if isinstance(source, ExampleSource) else None
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = files(__package__).joinpath("template.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        name=example.title if example else table.name,
        credit=example.credit if example else "",
        version=__version__,
        with_rows=with_rows,
        has_rule=has_rule,
        out_of_time=result.out_of_time,
        finding=findings.finding(result),
        in_force=plan_sheets.in_force_sentence(plans),
        pieces=plan_sheets.pieces_sentence(plans),
        account=prepared.account,
        site_choices=plan_sheets.sites_sentence(prepared),
        map=areas and area_map.map_content(areas, prepared, plans, with_rows=with_rows),
        map_script=area_map.SCRIPT,
        map_style=area_map.STYLE,
        planning=_planning(plans) if plan_sheets.is_planning(plans) else None,
        dissimilarity=plan_sheets.dissimilarity_sentence(plans),
        about_dissimilarity=plan_sheets.ABOUT_DISSIMILARITY,
        whose="row" if result.fair.weights is None else "person",
        loss=" ".join(facts.worded(prepared.loss.sentences, with_rows)),
        is_serious_loss=prepared.loss.is_serious,
        warnings=facts.worded(prepared.warnings, with_rows),
        cost=findings.cost_text(result.cost),
        unfair_cost=findings.cost_text(result.unfair_cost),
        cost_name=findings.cost_name(result),
        ordinary=findings.ordinary_name(result),
        bound=proof_sentence(proof, result) if proof else findings.bound_sentence(result),
        notes=[*filter(None, [look_alikes_sentence(result)]), *result.notes],
        rule=facts.rule_sentence(result.problem.rule),
        groups=facts.group_sheet(result.change),
        shares=facts.share_sheet(plans.fair),
        means=facts.mean_sheet(plans.fair, prepared.features, with_rows),
        fewest_averaged=facts.FEWEST_AVERAGED,
        centres=centres,
        left_out=facts.left_out(table, prepared, with_rows),
        settings=facts.setting_lines(settings, prepared, result),
        command=facts.shareable_command(settings),
        charts={name: _chart(figure) for name, figure in charts.items()},
        config=style.CONFIG | {"responsive": True},
        plotly=get_plotlyjs(),
    )


def _planning(plans: Plans) -> dict[str, Any]:
    return {
        "plans": plan_sheets.plan_sheet(plans),
        "notes": " ".join(plan_sheets.plan_notes(plans)),
        "groups": plan_sheets.group_sheet(plans),
        "clusters": plan_sheets.cluster_sheet(plans),
        "sizes": plan_sheets.sizes_sentence(plans),
    }


def _chart(figure: go.Figure) -> dict[str, Any]:
    title, reading, bare = style.split_heading(figure)
    return {"title": title, "reading": reading, "figure": json.loads(bare.to_json())}
