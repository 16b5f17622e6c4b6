"""Starts the dashboard or a subcommand, and turns every expected failure into an exit status."""

import importlib
import io
import sys
from collections.abc import Sequence
from traceback import walk_tb
from typing import Any

import click

from fairviz.cli.terminal import INTERRUPTED, exit_on_interrupt, tell
from fairviz.errors import FairvizError, InfeasibleError, NotFoundError

BAD_INPUT = 2
IMPOSSIBLE_RULE = 3
NOT_FOUND = 4
# Each is a module of this package that has a `command`.
_SUBCOMMANDS = ("solve", "sweep", "compare")


class _LazyGroup(click.Group):
    """Imports a subcommand only when it is used, so that the dashboard does not wait for it."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_SUBCOMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _SUBCOMMANDS:
            return None
        with exit_on_interrupt():
            return importlib.import_module(f"fairviz.cli.{cmd_name}").command


@click.group(
    cls=_LazyGroup,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.option("--port", type=click.IntRange(1, 65535), metavar="N", help="The dashboard's port.")
@click.option("--no-browser", is_flag=True, help="Start the dashboard without opening a browser.")
@click.option("--listen", metavar="ADDRESS", help="Listen here, not on 127.0.0.1. No log-in!")
@click.option("--allow-host", multiple=True, metavar="NAME", help="A host name that visitors use.")
@click.option("--max-rows", type=click.IntRange(1), metavar="N", help="Of a visitor's table.")
@click.option("--max-seconds", type=click.IntRange(1), metavar="N", help="Of a visitor's job.")
@click.option("--max-memory", type=click.IntRange(20), metavar="MB", help="For each visitor.")
@click.version_option(package_name="fairviz")
@click.pass_context
def _fairviz(context: click.Context, /, **options: Any) -> None:
    """Fair clustering. With no command, opens the dashboard."""
    if context.invoked_subcommand is None:
        from fairviz.ui.queue.caps import Caps
        from fairviz.ui.server.launch import launch
        from fairviz.ui.server.options import make_listening

        listening = make_listening(options["listen"], options["allow_host"])
        caps = Caps(options["max_rows"], options["max_seconds"], options["max_memory"])
        context.exit(launch(options["port"], not options["no_browser"], listening, caps))
    if given := [f"--{name.replace('_', '-')}" for name, value in options.items() if value]:
        raise click.UsageError(f"{given[0]} is only for the dashboard.")


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs the command line and returns its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # group names on a legacy console
    try:
        # On Windows, click would turn --missing "?" into the names of the files that match.
        status = _fairviz.main(
            arguments, "fairviz", standalone_mode=False, windows_expand_args=False
        )
        return status or 0
    except click.ClickException as error:
        tell(f"Error: {error.format_message()}")
        return BAD_INPUT
    except FairvizError as error:
        from fairviz.settings.front import COMMAND_LINE  # The dashboard need not wait for it.

        tell(f"Error: {COMMAND_LINE.text(error)}")
        if isinstance(error, NotFoundError):
            return NOT_FOUND
        return IMPOSSIBLE_RULE if isinstance(error, InfeasibleError) else BAD_INPUT
    except OSError as error:
        if all(
            frame.f_code is not click.echo.__code__ for frame, _ in walk_tb(error.__traceback__)
        ):
            raise
        tell(f"Error: Cannot write to standard output: {error.strerror}.")
        return BAD_INPUT
    except MemoryError:
        tell("Error: This machine has too little memory for the table; use fewer rows or columns.")
        return BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        tell("Stopped.")
        return INTERRUPTED
