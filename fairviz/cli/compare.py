"""`fairviz compare`."""

from dataclasses import replace
from typing import Any

import click
import pandas as pd

from fairviz.analysis.prose.findings import percent_text
from fairviz.analysis.prose.verdicts import comparison_verdict, rows_text
from fairviz.cli import values
from fairviz.cli.advice import advising
from fairviz.cli.options import settings_command
from fairviz.cli.study import StudyRun, study_options
from fairviz.cli.terminal import exit_on_interrupt
from fairviz.common.wording import cost_text
from fairviz.data import Table
from fairviz.settings import Settings, load_table
from fairviz.settings.front import COMMAND_LINE


@settings_command("compare")
@click.option(
    "--methods", type=values.NAMES, help="Of rounded, tree, refined and optimal. Default: all."
)
@click.option("--labels", metavar="COLUMN", help="Also audit your own clusters, in this column.")
@study_options
def command(settings: Settings, study: StudyRun, methods: Any, labels: str | None) -> None:
    """Run every method on the same table under the same rule.

    \b
    fairviz compare people.csv --groups sex -k 6 --labels segment --out methods.csv

    "rounded" and "fairlets" are baselines that can break the rule. A method that does not apply
    says why.
    """
    with advising(settings), exit_on_interrupt():
        table = load_table(settings)
        column = None if labels is None else table.column(labels).name
        problem = study.pose(_without_feature(column, table), settings)

        # Imported late, so that bad input is refused without waiting for numba.
        from fairviz.analysis.studies.auditing import audit_column
        from fairviz.analysis.studies.comparison import compare_methods

        own = None if column is None else audit_column(problem, table, study.prepared, column)
    with advising(settings), study.running() as progress:
        comparison = compare_methods(problem, methods, progress=progress)
    if own is not None:
        comparison = comparison.with_audit(own)
    lines, verdict = comparison.table.reset_index(), comparison_verdict(comparison)
    lines["note"] = [COMMAND_LINE.text(entry.note) for entry in comparison.entries]
    study.save(lines, "compare")
    cells = _cells(lines.dropna(subset="cost"))
    study.answer([verdict], lines, cells, "{method}", k=problem.n_clusters)


def _without_feature(column: str | None, table: Table) -> Table:
    """Labels that are numbers would otherwise be taken for one more feature."""
    if column is None or not table.column(column).is_quantity:
        return table
    columns = tuple(
        replace(each, identifier="it holds the labels to audit") if each.name == column else each
        for each in table.columns
    )
    return replace(table, columns=columns)


def _cells(lines: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "method": lines["method"],
            "cost": lines["cost"].map(cost_text),
            "price": lines["price_of_fairness"].map(percent_text),
            "worst breach": lines["max_violation"].map(rows_text),
            "balance": lines["balance"].map("{:.3f}".format),
            "clusters": lines["clusters"],
            "seconds": lines["seconds"].map("{:.2f}".format, na_action="ignore").fillna(""),
        }
    )
