"""What `fairviz sweep` and `fairviz compare` share: where they run, and how they answer."""

import json
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
import pandas as pd

from fairviz.cli import output
from fairviz.cli.terminal import exit_on_interrupt, printable, progress_line, tell
from fairviz.common.monitor import Progress
from fairviz.data import Prepared, Table
from fairviz.errors import FairvizError
from fairviz.settings import Settings
from fairviz.settings.front import COMMAND_LINE


def study_options(function: Callable[..., None]) -> Callable[..., None]:
    """Adds the arguments `scheduler`, `out` and `as_json`."""
    path = click.Path(path_type=Path, readable=False)
    for option in (
        click.option("--json", "as_json", is_flag=True, help="Print one JSON object."),
        click.option("--out", type=path, metavar="FILE", help="Write the table, as .csv or .xlsx."),
        click.option("--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster."),
    ):
        function = option(function)
    return function


def check_out(out: Path | None, settings: Settings) -> None:
    if out:
        output.table_format(out)
        output.check_target(out, settings)


def tell_notes(table: Table, prepared: Prepared) -> list[str]:
    notes = [COMMAND_LINE.text(note) for note in (*table.notes, *prepared.notes)]
    for note in notes:
        tell(f"Note: {note}")
    return notes


@contextmanager
def running(scheduler: str | None) -> Iterator[Progress]:
    """Shows progress, and sends the studies in the block to the cluster if there is one."""
    if scheduler is None:
        with exit_on_interrupt(), progress_line() as progress:
            yield progress
        return
    try:
        from fairviz.analysis.parallel.dask_cluster import use_scheduler
    except ModuleNotFoundError as error:
        raise FairvizError(
            "--scheduler needs Dask; install fairviz with its dask extra, fairviz[dask]."
        ) from error
    # Here Ctrl-C unwinds as usual, which takes the table off the workers.
    with use_scheduler(scheduler), progress_line() as progress:
        yield progress


def save(table: pd.DataFrame, out: Path | None, sheet: str) -> None:
    if out:
        output.write_atomically(out, output.table_bytes(table, out, sheet))


def print_json(table: pd.DataFrame, out: Path | None, **fields: Any) -> None:
    """One object with `fields` and the table's lines."""
    _answer(json.dumps(_plain(fields | {"table": table.to_dict("records")}), allow_nan=False), out)


def _plain(value: Any) -> Any:
    """JSON has no infinity and no NaN, so those become null."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_text(
    verdicts: list[str], cells: pd.DataFrame, notes: Iterable[str], out: Path | None
) -> None:
    blocks = (verdicts, cells.to_string(index=False).splitlines(), list(notes))
    _answer("\n\n".join("\n".join(map(printable, lines)) for lines in blocks if lines), out)


def _answer(text: str, out: Path | None) -> None:
    """Where the table itself goes to standard output, this must not land in it."""
    click.echo(text, err=out is not None and output.is_standard_output(out))
