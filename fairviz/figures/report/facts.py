"""What the report says, as plain sentences and tables of plain text."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fairviz.analysis.measures.features import cluster_means
from fairviz.analysis.measures.plans import Plans, shown_groups
from fairviz.analysis.measures.shares import whole_band
from fairviz.analysis.prose.findings import people_text, side_titles
from fairviz.analysis.prose.plan_sheets import Sheet
from fairviz.common.wording import cost_text, counted, listed, number_text
from fairviz.data import Prepared, Table
from fairviz.figures.style import cluster_noun
from fairviz.model.fairness.requirement import FREE
from fairviz.model.fairness.rules import Rule
from fairviz.model.measures import Measures
from fairviz.model.result import Result
from fairviz.settings import FileSource, Settings, command_line
from fairviz.settings.choices import zoning_lines
from fairviz.settings.front import COMMAND_LINE
from fairviz.settings.record import without_folders

# The average of fewer rows than this comes too close to being one person's values.
FEWEST_AVERAGED = 5
_MOST_ROW_NUMBERS = 50


def rule_sentence(rule: Rule | None) -> str:
    if rule is None:
        return "No rule is set, so a cluster may have any mix of groups."
    return rule.sentence()


def _percent(share: Any) -> str:
    return f"{float(share):.2%}" if share == 0 or share >= 1e-4 else f"{float(share):.1e}"


def _mean(value: float) -> str:
    return "" if np.isnan(value) else ("-" if value < 0 else "") + cost_text(abs(value))


def _spread(low: Any, high: Any) -> str:
    return _percent(low) if low == high else f"{_percent(low)} to {_percent(high)}"


def group_sheet(plans: Plans) -> Sheet:
    """Each group's allowed shares, beside the lowest and highest that the clusters have."""
    requirement = plans.problem.requirement
    shares = [each.shares[each.used] for each in (plans.baseline, plans.fair)]
    bands, n_groups = list(requirement.bands), len(requirement.groups.names)
    told = shown_groups(plans) or [0]
    if len(told) < n_groups:
        bands[:n_groups] = (whole_band(requirement, at) for at in range(n_groups))
    rows = [
        [
            name,
            people_text(float(requirement.totals[at])),
            _percent(requirement.overall_share(at)),
            "any" if bands[at] == FREE else _spread(*bands[at]),
            *(_spread(each[:, at].min(), each[:, at].max()) for each in shares),
        ]
        for at, name in enumerate(requirement.tally_names[:-1])
        if at in told or at >= n_groups
    ]
    noun = requirement.groups.noun
    header = ["Group", noun.title(), f"Of all {noun}", "Allowed"]
    header += side_titles(plans) if plans.current else ["In ordinary clusters", "In fair clusters"]
    if len(plans.shown) == 1:
        return Sheet([*header[:3], "In the clusters"], [[*row[:3], row[-1]] for row in rows])
    return Sheet(header, rows)


def share_sheet(fair: Measures) -> Sheet:
    rows = [
        [fair.names[at], people_text(fair.sizes[at]), *map(_percent, fair.shares[at])]
        for at in fair.used
    ]
    names = fair.problem.requirement.tally_names[:-1]
    return Sheet([cluster_noun(fair), fair.groups.noun.title(), *names], rows)


def mean_sheet(fair: Measures, features: pd.DataFrame, with_rows: bool) -> Sheet:
    """Each cluster's averages. Those of very small clusters are row data."""
    means = cluster_means(fair, features).map(_mean)
    if not with_rows:
        counts = features[fair.people > 0].groupby(fair.labels[fair.people > 0]).count()
        means = means.mask(counts < FEWEST_AVERAGED, "withheld")
    rows = [[fair.names[cluster], *line] for cluster, *line in means.itertuples()]
    return Sheet([cluster_noun(fair), *means.columns], rows)


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    def text(cell: Any) -> str:
        if pd.isna(cell):
            return ""
        return number_text(float(f"{cell:.12g}")) if isinstance(cell, float) else str(cell)

    rows = [list(map(text, row)) for row in frame.astype(object).to_numpy()]
    return Sheet(list(frame.columns), rows)


def worded(notes: Iterable[str], with_rows: bool) -> list[str]:
    return [COMMAND_LINE.text(note, with_cells=with_rows) for note in notes]


def left_out(table: Table, prepared: Prepared, with_rows: bool) -> list[str]:
    """How many rows were clustered, then the notes that do not stand beside the finding."""
    total = counted(table.n_rows, "row")
    lines = [f"{len(prepared.rows):,} of the table's {total} were clustered."]
    beside_finding = (prepared.account, *prepared.loss.sentences, *prepared.warnings)
    notes = [note for note in (*table.notes, *prepared.notes) if note not in beside_finding]
    lines += worded(notes, with_rows)
    if with_rows and prepared.left_out:
        rows = np.sort(np.concatenate([part.rows for part in prepared.left_out])) + 1
        numbers = listed(rows, _MOST_ROW_NUMBERS, written=str)
        lines.append(f"The rows left out, counted from 1: {numbers}.")
    return lines


def setting_lines(settings: Settings, prepared: Prepared, result: Result) -> dict[str, str]:
    problem, is_scaled = result.problem, prepared.geometry == "features"
    protected, sizes = ", ".join(prepared.protected.columns) or "none", problem.limits.sizes
    if len(prepared.protected.columns) > 1 or settings.grouping == "membership":
        protected += f" (grouping: {settings.grouping})"
    lines = {
        "Protected columns": protected if prepared.counts is None else "",
        "Counts": "" if prepared.counts is None else ", ".join(prepared.counts.columns),
        "People in a row": prepared.options.weight or "",
        "Plan in force": settings.prepare.current or "",
        "Least size": number_text(sizes.size_min) if sizes.size_min else "",
        "Greatest size": _limit(sizes.size_max),
        "Greatest distance": _limit(problem.limits.reach.max_distance),
        **zoning_lines(settings),
        "Features": "" if prepared.geometry == "matrix" else ", ".join(prepared.feature_names),
        "Scaling": prepared.options.scaling if is_scaled else "",
        "Clusters asked for (k)": str(problem.n_clusters),
        "Objective": f"k-{problem.objective}",
        "Method": problem.method,
        "Metric": problem.metric,
        "Seed": str(problem.seed),
    }
    return {name: value for name, value in lines.items() if value}


def _limit(most: float) -> str:
    return number_text(most) if most < np.inf else ""


def shareable_command(settings: Settings) -> str:
    """The command line, without the folders of the files that it names."""
    if isinstance(settings.source, FileSource):
        settings = replace(settings, source=without_folders(settings.source))
    return command_line(settings)
