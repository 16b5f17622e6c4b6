"""The `fairviz` command."""

from fairviz.cli.entry import main

__all__ = ["main"]
