"""The run that a How it works link stands for, and checks of what the page says against it."""

import json
import re
from fractions import Fraction
from urllib.parse import parse_qsl

import numpy as np
import pytest

from fairviz.analysis.walkthrough.lessons import LESSONS
from fairviz.settings import build_problem, from_query, load_table
from fairviz.solver.solve import solve

NUMBER = r"\d[\d,]*(?:\.\d+)?"
# Five significant digits are shown.
CLOSE = 2e-4


def solved(query):
    given = dict(parse_qsl(query))
    if "lesson" in given:
        lesson = LESSONS[given["lesson"]]
        percents = given.get("view_bounds", ",").split(",")
        shares = tuple(Fraction(each) / 100 if each else None for each in percents)
        points, k = lesson.points(given.get("view_points", "")), int(given.get("view_k", 0))
        return solve(lesson.problem(points, k, shares))
    settings = from_query(given).settings
    return solve(build_problem(load_table(settings), settings)[1].changed(method="tree"))


def components_of(app):
    """What a page that was run without a browser gives its components: the stage, then charts."""
    return [json.loads(each.proto.json) for each in app.get("bidi_component")]


def frames_of(film):
    """Each frame's whole layers, from the changes that the browser is sent."""
    layers = {}
    for frame in film["frames"]:
        changes = frame["changes"]
        layers = {
            name: layers.get(name, {}) | changes.get(name, {})
            for name in layers | changes
            if changes.get(name, {}) is not None
        }
        yield layers


def positions(mark):
    xy = np.column_stack([mark["x"], mark["y"]]).astype(float)
    return xy[np.isfinite(xy).all(axis=1)]


def as_number(text):
    return float(text.replace(",", ""))


def as_counts(text):
    return [int(part) for part in text.replace("−", "-").strip("()").split(",")]


def said(page, pattern):
    """The numbers that stand at each # of a sentence on the page."""
    found = re.search(re.escape(pattern).replace(r"\#", f"({NUMBER})"), page.text())
    assert found, f"The page does not say {pattern!r}."
    return [as_number(text) for text in found.groups()]


def check_equation(latex, run):
    """Each term of the filled-in equation is the Trace's, and the terms add up."""
    latex, tree = latex.replace("{,}", ""), run.binary
    cells = [(int(u), as_counts(q)) for u, q in re.findall(r"M\[(\d+), (\(.*?\))\]", latex)]
    (node, q), (y, q_y), (z, q_z) = cells
    m_y, m_z, d_y, n_y, d_z, n_z, total = map(
        float, re.findall(NUMBER, latex.split("={}")[2])[:6] + re.findall(NUMBER, latex)[-1:]
    )
    assert (y, z) == tree.children[node] and np.array_equal(np.add(q_y, q_z), q)
    assert (n_y, n_z) == (np.abs(q_y).sum(), np.abs(q_z).sum())
    values = [run.tables[u].value(tree.leaves_under[u] @ run.before + own) for u, own in cells]
    expected = [*values, *tree.lengths[[y, z]]]
    assert [total, m_y, m_z, d_y, d_z] == pytest.approx(expected, rel=CLOSE)
    assert m_y + m_z + d_y * n_y + d_z * n_z == pytest.approx(total, rel=CLOSE)
    return node, q
