"""What `fairviz sweep` and `fairviz compare` share: where they run, and how they answer."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import wraps
from pathlib import Path
from typing import Any

import click
import pandas as pd

from fairviz.analysis.prose.findings import people_text
from fairviz.cli import output
from fairviz.cli.summary import json_text, row_counts, tell_notes
from fairviz.cli.terminal import exit_on_interrupt, printable, progress_line
from fairviz.common.monitor import Progress
from fairviz.data import Table
from fairviz.errors import FairvizError
from fairviz.model.problem import Problem
from fairviz.settings import Settings, build_problem


class StudyRun:
    """One run of a study's command: its table of data, where it solves, and how it answers."""

    def __init__(self, scheduler: str | None, out: Path | None, as_json: bool) -> None:
        self.scheduler, self.out, self.as_json = scheduler, out, as_json

    def pose(self, table: Table, settings: Settings) -> Problem:
        self.prepared, problem = build_problem(table, settings)
        self.notes = tell_notes(*table.notes, *self.prepared.notes)
        return problem

    @contextmanager
    def running(self) -> Iterator[Progress]:
        """Shows progress, and sends the studies in the block to the cluster if there is one."""
        # With a cluster Ctrl-C unwinds as usual, which takes the table off the workers.
        where = exit_on_interrupt() if self.scheduler is None else _cluster(self.scheduler)
        with where, progress_line() as progress:
            yield progress

    def save(self, table: pd.DataFrame, sheet: str) -> None:
        if self.out:
            output.write_atomically(self.out, output.table_bytes(table, self.out, sheet))

    def answer(
        self, verdicts: list[str], table: pd.DataFrame, cells: pd.DataFrame, by: str, **more: Any
    ) -> None:
        """Prints JSON with `more` keys, or `cells` and each note, led by the template `by`."""
        lines = table.to_dict("records")
        if self.as_json:
            fields = {"notes": self.notes, "summary": " ".join(verdicts), **more, "table": lines}
            text = json_text(row_counts(self.prepared) | fields)
        else:
            if (moved := table.get("moved_from_current")) is not None:
                texts = moved.map(people_text, na_action="ignore").fillna("")
                cells = cells.assign(**{"people moved": texts})
            blocks = (
                [*verdicts, *self.prepared.loss.sentences],
                cells.to_string(index=False).splitlines(),
                [f"{by.format_map(line)}: {line['note']}" for line in lines if line["note"]],
            )
            text = "\n\n".join("\n".join(map(printable, block)) for block in blocks if block)
        # Where the table itself goes to standard output, this must not land in it.
        click.echo(text, err=self.out is not None and output.is_standard_output(self.out))


def study_options(function: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags of a `StudyRun`, which `function` gets after the settings."""

    @click.option("--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster.")
    @output.file_option("--out", "Write the table, as .csv or .xlsx.")
    @click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
    @wraps(function)
    def run(settings: Settings, scheduler: Any, out: Any, as_json: bool, **own: Any) -> None:
        if out:
            output.table_format(out)
            output.check_targets({"--out": out}, settings)
        function(settings, StudyRun(scheduler, out, as_json), **own)

    return run


def _cluster(address: str) -> AbstractContextManager[None]:
    try:
        from fairviz.analysis.parallel.dask_cluster import use_scheduler
    except ModuleNotFoundError as error:
        raise FairvizError(
            "--scheduler needs Dask; install fairviz with its dask extra, fairviz[dask]."
        ) from error
    return use_scheduler(address)
