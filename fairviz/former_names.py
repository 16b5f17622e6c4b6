"""Keeps the modules that stored models name importable, now that their classes live elsewhere."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_FAIRNESS = ("constraints", "groups", "people", "requirement", "rules")
# Releases wrote these names into pickles, so none may ever be removed.
MOVED = {
    "fairviz.demands": __name__,
    "fairviz.fairness": "fairviz.model.fairness",
    **{f"fairviz.fairness.{name}": f"fairviz.model.fairness.{name}" for name in _FAIRNESS},
    "fairviz.predictor": "fairviz.estimators.predictor",
    "fairviz.problem": "fairviz.model.problem",
    "fairviz.result": "fairviz.model.result",
    "fairviz.sites": "fairviz.model.sites",
    "fairviz.tree": "fairviz.model",
    "fairviz.tree.shapes": "fairviz.model.trees",
    "fairviz.tree.trace": "fairviz.model.trace",
}


class Demands:
    """A stored problem's sites and limits, which `Problem` unpacks as it is loaded."""


class FormerNames(MetaPathFinder, Loader):
    """Importing a name in `MOVED` gives the module that took its place."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
