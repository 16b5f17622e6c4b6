"""Gives a command's impossible request the remedies that suit its settings."""

from collections.abc import Iterator
from contextlib import contextmanager

from fairviz.cli.terminal import exit_on_interrupt, progress_line
from fairviz.errors import Unmet
from fairviz.settings import Settings
from fairviz.settings.mending import for_settings, is_trimmed


@contextmanager
def advising(settings: Settings) -> Iterator[None]:
    try:
        yield
    except Unmet as unmet:
        error = unmet
        if error.request is not None and not is_trimmed(settings):
            with exit_on_interrupt(), progress_line() as progress:
                from fairviz.solver.solve import advise  # Only now, as it loads numba.

                error = advise(error, progress=progress)
        raise for_settings(error, settings) from None
