"""Imports the dashboard's heavy parts late, and from one thread at a time."""

import threading
from importlib import import_module
from types import ModuleType

# Two threads that import pandas or Plotly at once can each be handed a half-made module.
_importing = threading.RLock()


def load(name: str) -> ModuleType:
    with _importing:
        return import_module(name)


def warm_up() -> None:
    """Get the first screen's code loaded or compiled while the browser is still starting."""
    load("fairviz.ui.shell")
    load("fairviz.ui.pages.result")
    settings = load("fairviz.settings")
    opening = settings.from_query({}).settings
    _, problem = settings.build_problem(settings.load_table(opening), opening)
    load("fairviz.solve").solve(problem)
