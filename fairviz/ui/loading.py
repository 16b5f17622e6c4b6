"""Imports the dashboard's heavy parts late, and from one thread at a time."""

import gc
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
    # Imports make many objects and little garbage, so looking for it only slows them.
    gc.disable()
    try:
        for name in ("fairviz.ui.shell", "fairviz.ui.pages.result", "fairviz.solve"):
            load(name)
    finally:
        gc.enable()
    settings = load("fairviz.settings")
    opening = settings.from_query({}).settings
    _, problem = settings.build_problem(settings.load_table(opening), opening)
    load("fairviz.solve").solve(problem)
