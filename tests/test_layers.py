"""Imports go one way, and the heavy libraries stay where they belong."""

import ast
import subprocess
import sys
from pathlib import Path

import fairviz

PACKAGE = Path(fairviz.__file__).parent
# Any other part of the package is the solver, which is below all of these.
LAYERS = ["data", "settings", "analysis", "figures", "ui", "cli"]
LIBRARY_HOMES = {"streamlit": "ui", "plotly": "figures"}


def imports(nodes):
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def modules():
    for path in sorted(PACKAGE.rglob("*.py")):
        yield path.relative_to(PACKAGE), ast.parse(path.read_text("utf-8"))


def height(part):
    return LAYERS.index(part) if part in LAYERS else -1


def test_no_module_loads_a_layer_above_it():
    upward = [
        f"{path} imports {'.'.join(name)}"
        for path, tree in modules()
        for name in imports(tree.body)
        if name[0] == "fairviz" and height([*name, ""][1]) > height(path.parts[0])
    ]
    assert upward == []


def test_streamlit_and_plotly_stay_in_their_packages():
    strays = [
        f"{path} imports {name[0]}"
        for path, tree in modules()
        for name in imports(ast.walk(tree))
        if LIBRARY_HOMES.get(name[0], path.parts[0]) != path.parts[0]
    ]
    assert strays == []


def test_the_library_loads_neither():
    code = (
        "import sys; from fairviz import *; from fairviz.analysis import *;"
        "print({'streamlit', 'plotly'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
