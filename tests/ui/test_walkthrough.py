"""The How it works page, run without a browser."""

import re
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from fairviz import Balance, Exact, MinShare
from fairviz.analysis.walkthrough import questions
from fairviz.analysis.walkthrough.lessons import LESSONS, Point
from fairviz.analysis.walkthrough.run import record
from fairviz.figures.plane import make_plane
from fairviz.model.problem import make_problem
from fairviz.solver.tree.program import TreeSolver
from fairviz.ui.pages.walkthrough import page, runs, screens
from tests.support.cases import awkward_case, distances, segregated
from tests.support.traces import components_of

pytestmark = pytest.mark.thorough


def whole_page():
    from fairviz.ui.pages.walkthrough import show

    show()


def opened(query):
    app = AppTest.from_function(whole_page, default_timeout=180)
    app.query_params.update(parse_qsl(query))
    assert not app.run().exception
    return app


def words(app):
    parts, stage = (
        (app.header, app.markdown, app.caption, app.info, app.latex),
        components_of(app)[0],
    )
    told = [element.value for part in parts for element in part]
    told += [stage["caption"], *(frame["caption"] for frame in stage["film"]["frames"])]
    return "\n".join([*told, *(each.proto.body for each in app.main.get("html"))])


def opened_at(app, keys):
    """As when the stage has sent these keys."""
    query = {key: value for key, value in (dict(app.query_params) | keys).items() if value}
    app.query_params.clear()
    app.query_params.update(query)
    assert not app.run().exception
    return app


def warnings(app):
    return " ".join(alert.value for alert in app.warning).replace("\\", "")


def lesson_run(name="basic", edits=""):
    lesson = LESSONS[name]
    return record(lesson.problem(lesson.points(edits)))


def unusual_problems():
    random = np.random.default_rng(0)
    points, groups = segregated(random, 90, (2, 1), n_features=3)
    several = pd.DataFrame({"first": groups, "second": random.choice(list("uvwxyz"), 90)})
    on_a_line = np.arange(12.0).repeat(2)[:, None]
    return {
        "k = 1": make_problem(points, groups, 1),
        "k = 1, exact": make_problem(points, groups, 1, Exact()),
        "k = 2": make_problem(points, groups, 2, Balance(0.4), n_trees=1),
        "k = 25": make_problem(points, groups, 25, 0.5, n_trees=1),
        "one group": make_problem(points[:12], None, 3, n_trees=1),
        "one group, exact": make_problem(points[:12], None, 3, Exact()),
        "no rule": make_problem(points, groups, 3, None, n_trees=1),
        "matrix": make_problem(
            distances(points, points), groups, 4, metric="precomputed", n_trees=1
        ),
        "globe": make_problem(points[:, :2], groups, 3, metric="haversine", n_trees=1),
        "attributes": make_problem(points, several, 3, MinShare(["u", "v"], 0.2), n_trees=1),
        "no distance": make_problem(on_a_line, ["a", "b"] * 12, 12, Exact(), n_trees=1),
        "one fairlet": make_problem(points[:89], groups[:89], 3, Exact(), n_trees=1),
        **{f"random {seed}": make_problem(*awkward_case(seed, 90), n_trees=2) for seed in (0, 3)},
    }


UNUSUAL = unusual_problems()


@pytest.mark.usefixtures("proof_on_request")
@pytest.mark.parametrize("name", UNUSUAL)
def test_every_screen_can_be_drawn(name, monkeypatch):
    run = record(UNUSUAL[name])
    monkeypatch.setattr(
        page, "_own_run", lambda *_: runs.PlacedRun(run, make_plane(run.problem), key=name)
    )
    app = opened("step=problem")
    for at, way in enumerate(components_of(app)[0]["path"]):
        # These screens say the same of every run.
        if way["keys"]["view_part"] not in ("ring", "many", "log", "factors", "end"):
            stage = components_of(opened_at(app, way["keys"]))[0]
            assert stage["here"] == at and stage["scene"] in stage["film"]["scenes"]
            assert not app.warning and not re.search(r"\b(nan|inf|None)\b", words(app))


def test_next_leads_through_every_screen_and_on_to_every_lesson():
    app, seen = opened("lesson=basic&step=problem"), set()
    for lesson in LESSONS:
        stage = components_of(app)[0]
        assert stage["source"] == lesson and not app.warning
        seen |= {way["name"] for way in stage["path"][stage["here"] :]}
        opened_at(app, stage["path"][-1]["keys"])
    wanted = {f"{screen.step} {screen.part}" for screen in screens.SCREENS}
    assert wanted - seen == {"nearly-fair profiles"}


def test_steps_nodes_and_cells_never_solve_again(monkeypatch):
    app = opened("generate=blobs&rows=120&objective=means&tree=2")
    assert "The sidebar asks for k-means" in words(app)

    def refuse(*_, **__):
        raise AssertionError("It was solved again.")

    for name in ("solve", "polish"):
        monkeypatch.setattr(f"fairviz.analysis.walkthrough.run.{name}", refuse)
    monkeypatch.setattr(runs, "follow", refuse)
    monkeypatch.setattr(TreeSolver, "solve", refuse)
    seen = set()
    for view in [*(f"step={at}" for at in range(1, 7)), "step=4&node=1", "step=4&cell=1,-1"]:
        app.query_params.update(parse_qsl(view))
        assert not app.run().exception
        seen.add(words(app))
    assert len(seen) == 8


@pytest.mark.parametrize(
    "damage",
    [
        "node=99",
        "node=-1&cell=a,b",
        "cell=500,500",
        "cell=1,2,3",
        "tree=0",
        "tree=101",
        f"tree={'9' * 5000}",
        "view_axes=1,1",
        "view_binary=yes&view_colour=red&view_play=2",
        "lesson=advanced",
        "view_part=other&view_k=0&view_bounds=40",
        "view_points=new:gone,99:gone",
        "view_points=0:1:1:A,25:1:1:A,1:nan:1:A,2:99:1:A,3:1:1:C",
    ],
    ids=lambda damage: damage[:20],
)
def test_a_link_value_that_does_not_fit_gives_the_default_and_is_named(damage):
    app = opened(f"lesson=basic&step=program&{damage}")
    assert "M[3, (-2, 0)]" in words(app)
    assert all(f"'{key}'" in warnings(app) for key, _ in parse_qsl(damage))


@pytest.mark.parametrize("step", ["fairlets", "8", "x"])
def test_a_step_that_the_run_lacks_is_named(step):
    app = opened(f"lesson=basic&step={step}")
    assert "Ordinary" in app.header[0].value and f"'step', '{step}'" in warnings(app)


def test_a_point_keeps_all_its_decimals_in_the_link():
    lesson = LESSONS["basic"]
    points = [Point(1 / 3, -1e-7, "A"), *lesson.points()[1:]]
    assert lesson.points(lesson.edits(points)) == tuple(points)
    assert lesson.unsound_edits("1:2:2:A,1:3:3:B,2:500:1:A") == ["1:2:2:A", "2:500:1:A"]


def test_edits_survive_the_link():
    lesson = LESSONS["basic"]
    points = list(lesson.points())
    points[0], points[23] = Point(-20, 0.25, "B"), Point(40.0, -0.5, "A")
    assert lesson.points(lesson.edits(points)) == tuple(points)
    slots = (None, *points[1:], Point(1, 1, "B"), None, Point(2, 1, "A"))
    assert lesson.points(lesson.edits(slots)) == tuple(filter(None, slots))
    assert len(lesson.points("new:1:1:A," * 50)) == 32
    assert lesson.edits(list(lesson.points())) == ""


def test_the_lesson_works_with_one_group_left():
    lesson = LESSONS["basic"]
    edits = lesson.edits([point._replace(group="A") for point in lesson.points()])
    for step in ("consolidation", "tree", "program&view_part=leaf"):
        (question,) = opened(f"lesson=basic&step={step}&view_points={edits}").get("button_group")
        assert "Predict" in question.label
    assert "only one group" in words(opened(f"lesson=basic&step=problem&view_points={edits}"))


def test_the_lesson_is_the_one_that_the_teaching_notes_describe():
    run = lesson_run()
    assert run.trace.profiles.tolist() == [[2, 5], [8, 1], [2, 6]]
    assert run.trace.distances[np.triu_indices(3, 1)].tolist() == [6, 10, 8]
    assert [each.tree_cost for each in run.tree_runs] == [38, 38, 50, 38, 50]
    assert run.tree_run.after.tolist() == [[2, 2], [6, 4], [4, 6]]
    assert questions.stretch_question(run).right == {"1 and 2"}
    assert lesson_run("exact").exact.problematic.tolist() == [[0, 0], [1, 0], [1, 1]]


def test_the_links_of_the_teaching_notes_open_where_they_point():
    notes = (Path(__file__).parents[2] / "docs" / "teaching.md").read_text("utf-8")
    queries = set(re.findall(r"/how-it-works\?([^)\s]+)", notes))
    assert len(queries) >= 9
    for query in queries:
        app, given = opened(query), dict(parse_qsl(query))
        stage = components_of(app)[0]
        wanted = f"{given['step']} {given.get('view_part', '')}"
        assert stage["path"][stage["here"]]["name"].startswith(wanted) and not app.warning
        if "cell" in given:
            q = ", ".join(n if n[0] in "-0" else f"+{n}" for n in given["cell"].split(","))
            assert f"M[{given['node']}, ({q})]" in words(app).replace("−", "-")
