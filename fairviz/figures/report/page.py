"""Fills the report's template with facts and charts."""

import json
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from fairviz import __version__
from fairviz.analysis.measures.exports import centres_table
from fairviz.analysis.measures.plans import MeasuredOption, Plans, shown_groups
from fairviz.analysis.measures.proof import Proof
from fairviz.analysis.prose import findings, plan_sheets, today
from fairviz.analysis.prose.changes import look_alikes_sentence
from fairviz.analysis.prose.options import (
    measures_sheet,
    options_notes,
    options_title,
    settings_sheet,
    shared_conditions,
)
from fairviz.analysis.prose.proofs import proof_sentence
from fairviz.analysis.studies.plans import measure_plans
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
    options: Sequence[MeasuredOption] = (),
) -> str:
    """The report on `result`, which `settings` gave for `table`, and on any kept `options`.

    It holds counts, shares and averages. Only `with_rows` adds what comes from single rows: the
    chart of the points, the centres, and the cells that the reader's notes quote. Areas are on
    a map either way, but only then with their names and counts. `plans` saves working them out.
    A `proof`, from `fairviz.analysis.prove`, takes the place of the bound for these centres.
    """
    plans = plans or measure_plans(settings, table, prepared, result)
    own, report = MeasuredOption("", settings, table, prepared, plans), _Report(with_rows)
    title = "Clusters of" if result.problem.rule is None else "Fair clusters of"
    return report.html(title, own, options, **report.result(own, proof))


def options_report(options: Sequence[MeasuredOption], *, with_rows: bool = False) -> str:
    """The options side by side, and then each by itself."""
    has_rule = any(option.plans.problem.rule is not None for option in options)
    return _Report(with_rows).html(
        "Options for", options[0], options, result=None, has_rule=has_rule
    )


class _Report:
    """Gathers the maps and the charts, by the ids of their elements, while the parts are made."""

    def __init__(self, with_rows: bool) -> None:
        self.with_rows, self.maps, self.charts = with_rows, dict[str, Any](), dict[str, go.Figure]()

    def html(
        self, title: str, about: MeasuredOption, options: Sequence[MeasuredOption], **parts: Any
    ) -> str:
        import jinja2  # Few visits make a report, and the first screen should not wait for it.

        source = about.settings.source
        example = EXAMPLES[source.name] if isinstance(source, ExampleSource) else None
        parts["options"] = [self._option(one, f"option-{at}") for at, one in enumerate(options)]
        parts["side_by_side"] = options and self._side_by_side(options)
        environment = jinja2.Environment(
            loader=jinja2.FunctionLoader(
                lambda name: (files(__package__) / name).read_text("utf-8")
            ),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        return environment.get_template("template.html").render(
            title=f"{title} {example.title if example else about.table.name}",
            credit=example.credit if example else "",
            version=__version__,
            with_rows=self.with_rows,
            maps=self.maps,
            map_script=area_map.SCRIPT,
            map_style=area_map.STYLE,
            charts={name: _chart(figure) for name, figure in self.charts.items()},
            config=style.CONFIG | {"responsive": True},
            plotly=self.charts and get_plotlyjs(),
            **parts,
        )

    def _areas(self, own: MeasuredOption) -> area_map.MapAreas | None:
        is_allowed = self.with_rows or own.prepared.holds_areas
        return area_map.areas_of(own.table, own.prepared) if is_allowed else None

    def _add_map(self, key: str, own: MeasuredOption) -> bool:
        if (areas := self._areas(own)) is not None:
            content = area_map.map_content(areas, own.prepared, own.plans, with_rows=self.with_rows)
            self.maps[key] = content
        return areas is not None

    def result(self, own: MeasuredOption, proof: Proof | None) -> dict[str, Any]:
        plans, prepared, result, with_rows = (
            own.plans,
            own.prepared,
            own.plans.result,
            self.with_rows,
        )
        self.charts["shares"] = shares_chart(plans)
        if len(plans.shown) > 1:
            self.charts["payers"] = who_pays_chart(plans)
        if not self._add_map("map", own) and with_rows:
            self.charts["points"] = points_chart(plans, prepared.features)
        has_features = prepared.features.shape[1] and not (plans.current and plans.fair.is_at_sites)
        has_all_shares = plans.current and len(shown_groups(plans)) <= today.MOST_GROUPS
        return {
            "result": _repeating(own),
            "has_rule": result.problem.rule is not None,
            "is_against_today": plans.current is not None,
            "finding": today.finding_of(plans),
            "account": prepared.account,
            "site_choices": plan_sheets.sites_sentence(prepared),
            "planning": _planning(plans) if plan_sheets.is_planning(plans) else None,
            "dissimilarity": plan_sheets.dissimilarity_sentence(plans),
            "about_dissimilarity": plan_sheets.ABOUT_DISSIMILARITY,
            "whose": "row" if result.fair.weights is None else "person",
            "loss": " ".join(facts.worded(prepared.loss.sentences, with_rows)),
            "is_serious_loss": prepared.loss.is_serious,
            "warnings": facts.worded(prepared.warnings, with_rows),
            "cost": findings.cost_text(result.cost),
            "unfair_cost": findings.cost_text(result.unfair_cost),
            "cost_name": findings.cost_name(result),
            "ordinary": findings.ordinary_name(result),
            "bound": proof_sentence(proof, result) if proof else findings.bound_sentence(result),
            "notes": [*filter(None, [look_alikes_sentence(result)]), *plans.notes],
            "rule": facts.rule_sentence(result.problem.rule),
            "groups": facts.group_sheet(plans),
            "shares": not has_all_shares and facts.share_sheet(plans.fair),
            "means": has_features and facts.mean_sheet(plans.fair, prepared.features, with_rows),
            "fewest_averaged": facts.FEWEST_AVERAGED,
            "centres": with_rows and facts.frame_sheet(centres_table(own.table, prepared, result)),
            "left_out": facts.left_out(own.table, prepared, with_rows),
        }

    def _option(self, own: MeasuredOption, key: str) -> dict[str, Any]:
        plans, prepared = own.plans, own.prepared
        if not self._add_map(key, own):
            self.charts[key] = shares_chart(plans)
        doubts = (*prepared.loss.sentences, *prepared.warnings, *plans.notes)
        return _repeating(own) | {
            "key": key,
            "name": own.name,
            "finding": today.finding_of(plans),
            "warnings": facts.worded(doubts, self.with_rows),
            "rule": facts.rule_sentence(plans.problem.rule),
            "clusters": today.gains_sheet(plans)
            if plans.current
            else facts.share_sheet(plans.fair),
        }

    def _side_by_side(self, options: Sequence[MeasuredOption]) -> dict[str, Any]:
        if len(drawn := list(filter(None, map(self._areas, options)))) == len(options):
            content = area_map.side_by_side_content(options, drawn, with_rows=self.with_rows)
            self.maps["options-map"] = content
        return {
            "title": options_title(options),
            "conditions": shared_conditions(options),
            "measures": measures_sheet(options),
            "notes": options_notes(options),
            "settings": settings_sheet(options),
        }


def _repeating(own: MeasuredOption) -> dict[str, Any]:
    """What it takes to get this result again."""
    return {
        "settings": facts.setting_lines(own.settings, own.prepared, own.plans.result),
        "command": facts.shareable_command(own.settings),
        "out_of_time": own.plans.result.out_of_time,
    }


def _planning(plans: Plans) -> dict[str, Any]:
    title, clusters = today.cluster_table(plans)
    return {
        "plans": plan_sheets.plan_sheet(plans),
        "notes": " ".join(plan_sheets.plan_notes(plans)),
        "groups": plan_sheets.group_sheet(plans),
        "clusters": clusters,
        "sizes": title,
    }


def _chart(figure: go.Figure) -> dict[str, Any]:
    title, reading, bare = style.split_heading(figure)
    return {"title": title, "reading": reading, "figure": json.loads(bare.to_json())}
