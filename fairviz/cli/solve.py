"""`fairviz solve`."""

import json
from pathlib import Path

import click

from fairviz.cli import output, summary
from fairviz.cli.options import settings_command
from fairviz.cli.terminal import exit_on_interrupt, progress_line, tell
from fairviz.data import labelled_file
from fairviz.data.export import check_fits_excel
from fairviz.data.wording import counted
from fairviz.fairness.fairlets import find_fairlet, plan_trim
from fairviz.fairness.rules import Exact
from fairviz.problem import Problem
from fairviz.settings import Settings, build_problem, load_table


@settings_command("solve")
@click.option(
    "--out",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help="Write every input row plus its cluster, as .csv or .xlsx.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object.")
def command(settings: Settings, out: Path | None, as_json: bool) -> None:
    """Cluster a table so that every cluster meets a fairness rule.

    \b
    fairviz solve people.csv --groups sex -k 6 --tolerance 0.1 --out labelled.csv

    The exit status is 2 for bad input, and 3 for a rule that no clustering can meet.
    """
    notes: list[str] = []

    def note(*sentences: str) -> None:
        notes.extend(sentences)
        for sentence in sentences:
            tell(f"Note: {sentence}")

    if out:
        out_format = output.table_format(out)
        output.check_target(out, settings)
    with exit_on_interrupt():
        table = load_table(settings)
        note(*table.notes)
        if out and out_format == "xlsx":
            check_fits_excel(table.n_rows, len(table.columns) + 1)
        if out and "cluster" in table.names:
            note("The input's own 'cluster' column is written as 'cluster_input'.")
        prepared, problem = build_problem(table, settings)
        note(*prepared.notes)

        # Imported late, so that bad input is refused without waiting for numba.
        from fairviz.solve import solve

        with progress_line() as progress:
            result = solve(problem, progress=progress)
        note(*result.notes, *_trim_offer(problem))
    if out:
        output.write_atomically(out, labelled_file(table, prepared.rows, result.labels, out_format))
    if as_json:
        click.echo(json.dumps(summary.as_json(result, prepared, notes), allow_nan=False))
    else:
        click.echo(summary.as_text(result, prepared))


def _trim_offer(problem: Problem) -> list[str]:
    """The flags for the two ways out, where exact shares allow fewer than k clusters."""
    if not isinstance(problem.rule, Exact):
        return []
    if problem.n_rows // find_fairlet(problem.groups.type_counts).sum() >= problem.n_clusters:
        return []
    trim = plan_trim(problem.groups, problem.n_clusters)
    second = f", or add --trim to leave out {counted(trim.n_rows, 'row')}" if trim else ""
    return [f"For more clusters, replace --exact by a small --tolerance{second}."]
