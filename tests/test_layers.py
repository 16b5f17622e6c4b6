"""Imports go one way, and the heavy libraries stay where they belong."""

import ast
import subprocess
import sys
from collections import Counter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import fairviz

PACKAGE = Path(fairviz.__file__).parent
# For each package, its parts from the bottom up. A part imports only from the lines before its own.
# A package's `__init__` may name what is inside it, so it has a place too.
LAYERS = {
    "fairviz": [
        "common",
        "model",
        "solver",
        "estimators proof",
        "former_names",
        "__init__",
        "compile_kernels data",
        "settings",
        "analysis",
        "figures",
        "ui",
        "cli",
    ],
    "fairviz.model": [
        "fairness metric trees",
        "borders clustering sites trace",
        "current",
        "limits",
        "problem",
        "centres measures",
        "check result",
        "__init__",
    ],
    "fairviz.solver": [
        "highs transfer",
        "dual",
        "instance",
        "fractional",
        "search solution",
        "integer",
        "rounding",
        "tree zones",
        "pipeline",
        "remedies",
        "methods",
        "solve",
        "fixed_centres",
        "__init__",
    ],
    "fairviz.proof": ["check values", "relaxation volume", "ascent", "centres policy", "__init__"],
    "fairviz.data": [
        "cells maxima options roles",
        "table",
        "export formats",
        "reading",
        "zones",
        "builtin preparing",
        "__init__",
    ],
    "fairviz.ui": [
        "__init__ loading state",
        "queue",
        "tab",
        "widgets",
        "results",
        "sidebar",
        "pages",
        "shell",
        "entry",
        "server",
    ],
    "fairviz.analysis": ["measures parallel", "studies", "prose", "api walkthrough", "__init__"],
}
LIBRARY_HOMES = {"streamlit": "fairviz.ui", "plotly": "fairviz.figures"}

FILES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
    for path in sorted(PACKAGE.rglob("*.py"))
}


def module_of(name):
    """The module that a dotted name lies in. A name of another library stays as it is."""
    if name.split(".")[0] != "fairviz" or name in FILES:
        return name
    return init if (init := f"{name}.__init__") in FILES else module_of(name.rpartition(".")[0])


def imports(module, source):
    """What is imported anywhere in the source, and each module of ours that a string names.

    An f-string such as f"fairviz.cli.{name}" counts as the package that it starts with.
    """
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (module_of(alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from (module_of(f"{origin}.{alias.name}") for alias in node.names)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            name = node.value.removesuffix(".")
            if name.startswith("fairviz.") and (name in FILES or f"{name}.__init__" in FILES):
                yield module_of(name)


def part_of(package, module):
    if module == "fairviz.errors":  # It is at the top only because its name is public.
        module = "fairviz.common.errors"
    inside = module.removeprefix(f"{package}.")
    return inside.split(".")[0] if inside != module else None


def heights(package):
    return {part: at for at, line in enumerate(LAYERS[package]) for part in line.split()}


def is_upward(module, imported):
    """Also true for another part on the same line."""
    for package in LAYERS:
        own, other = part_of(package, module), part_of(package, imported)
        if own and other and own != other:
            height = heights(package)
            return own in height and other in height and height[other] >= height[own]
    return False


@pytest.fixture(scope="module")
def arrows():
    return {
        (module, imported)
        for module, path in FILES.items()
        for imported in imports(module, path.read_text("utf-8"))
    }


@pytest.mark.parametrize("package", LAYERS)
def test_every_module_is_in_a_layer(package):
    assert {part_of(package, module) for module in FILES} - {None} == set(heights(package))


def test_no_module_imports_a_layer_above_it(arrows):
    assert {arrow for arrow in arrows if is_upward(*arrow)} == set()


@pytest.mark.parametrize(
    "source",
    [
        "import fairviz.solver.solve",
        "from fairviz import solver",
        "from fairviz import FairKMeans",
        "from ..solver.solve import solve",
        "def late():\n    from fairviz.solver.solve import solve",
        "if TYPE_CHECKING:\n    from fairviz.data import Table",
        "import_module('fairviz.solver.methods.tree')",
        "load(f'fairviz.cli.{name}')",
    ],
)
def test_each_way_of_importing_upward_is_seen(source):
    (imported,) = imports("fairviz.model.trace", source)
    assert is_upward("fairviz.model.trace", imported)


def test_streamlit_and_plotly_stay_in_their_packages(arrows):
    strays = [
        (module, imported)
        for module, imported in arrows
        if (home := LIBRARY_HOMES.get(imported.split(".")[0])) and not part_of(home, module)
    ]
    assert strays == []


@pytest.mark.process
def test_the_library_loads_neither():
    code = (
        "import sys; from fairviz import *; from fairviz.analysis import *;"
        "print({'streamlit', 'plotly'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_no_two_public_classes_have_one_name():
    trees = (ast.parse(path.read_text("utf-8")) for path in FILES.values())
    names = Counter(node.name for tree in trees for node in tree.body if type(node) is ast.ClassDef)
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []
