"""What the walk-through's figures draw is what the run recorded."""

from functools import cache
from itertools import pairwise, product

import numpy as np
import plotly.graph_objects as go
import pytest

from fairviz import Exact, Tolerance
from fairviz.analysis.walkthrough.run import follow, record
from fairviz.analysis.walkthrough.tables import NodeTable, SliceAxes
from fairviz.figures.plane import make_plane
from fairviz.figures.steps import charts, tables
from fairviz.figures.steps.ground import place_rows
from fairviz.figures.steps.ring import ring_film
from fairviz.figures.steps.story import Story
from fairviz.model.problem import make_problem
from tests.support.cases import distances, segregated
from tests.support.checker import is_fair
from tests.support.traces import frames_of, positions

CASES = {
    "small": (36, (1, 1), 4, Tolerance(0.2)),
    "three groups": (24, (2, 1, 1), 3, Tolerance(0.3)),
    "windows": (3000, (2, 1), 8, Tolerance(0.05)),
    "exact": (48, (2, 1), 4, Exact()),
}
each_case = pytest.mark.parametrize("name", CASES)


@cache
def case(name):
    n_rows, shares, k, rule = CASES[name]
    points, groups = segregated(np.random.default_rng(3), n_rows, shares)
    return record(make_problem(points, groups, k, rule, n_trees=3)), groups


def told(run):
    """The story, its frames, and the frame of each scene."""
    story = Story(run, place_rows(run, make_plane(run.problem)))
    frames = list(frames_of(story.film.content()))
    return story, frames, {name: frames[at] for name, at in story.film.scenes.items()}


def test_plotly_knows_every_key_of_every_frame():
    """The browser gets the frames unchecked."""
    films = [told(case(name)[0])[0].film for name in ("small", "exact")] + [ring_film()]
    for film in films:
        marks = {name: mark for frame in frames_of(film.content()) for name, mark in frame.items()}
        assert len(go.Figure(list(marks.values())).data) == len(marks)
        assert {name.rstrip("0123456789") for name in marks} <= set(film.content()["depths"])


@each_case
def test_rows_keep_their_places_and_gather_round_their_nearest_centres(name):
    run, _ = case(name)
    story, frames, scenes = told(run)
    points = run.problem.points[story.crowd.rows]
    homes = [positions(frame["homes"])[:: 1 if story.crowd.are_few else 2] for frame in frames]
    assert np.allclose(homes, points, atol=0.01)
    centres, piled = (
        run.problem.points[run.trace.medoids],
        positions(scenes["consolidation"]["rows"]),
    )
    away = piled - centres[distances(points, centres).argmin(axis=1)]
    assert np.linalg.norm(away, axis=1).max() < 60 * story.film.ground.pixel
    assert np.allclose(positions(scenes["tree"]["locations"]), centres, atol=0.01)


@pytest.mark.parametrize(
    ("n_features", "metric"), [(1, "euclidean"), (4, "euclidean"), (2, "haversine")]
)
def test_a_drawn_ball_holds_the_locations_that_it_takes(n_features, metric):
    points, groups = segregated(np.random.default_rng(1), 200, (1, 1), n_features=4)
    run = record(make_problem(points[:, :n_features], groups, 7, 0.5, metric=metric, n_trees=1))
    story, frames, _ = told(run)
    longest = 0
    for frame in filter(lambda frame: "balls" in frame, frames):
        starts, ends = positions(frame["ties"])[::2], positions(frame["ties"])[1::2]
        radius = max(frame["balls"]["marker"]["size"]) / 2 * story.film.ground.pixel
        longest = max(longest, length := np.linalg.norm(starts - ends, axis=1).max())
        assert length <= radius + story.film.ground.pixel
    assert longest > 0
    # The rows fill the stage, in the direction of the plane.
    low, high = story.film.ground.box
    xy = positions(frames[0]["rows"])
    assert (np.ptp(xy, axis=0) / (high - low)).max() > 0.85
    assert np.corrcoef(xy[:, 0], make_plane(run.problem).xy[story.crowd.rows, 0])[0, 1] > 0.999


@each_case
def test_the_last_frame_is_the_result_of_whichever_tree_is_followed(name):
    first, groups = case(name)
    run = follow(first, 4)
    assert run.tree_runs[:3] == first.tree_runs and len(run.tree_runs) == 5
    story, frames, _ = told(run)
    centres, labels = run.problem.points[run.trace.medoids], run.clustering.labels
    drawn = distances(positions(frames[-1]["spokes"])[1::2], centres).argmin(axis=1)
    assert np.array_equal(drawn, labels[story.crowd.rows]) and is_fair(
        labels, groups, CASES[name][3]
    )
    cost = np.linalg.norm(run.problem.points - centres[labels], axis=1).sum()
    written = story.film.frames[-1]["caption"].split()[-1].rstrip(".").replace(",", "")
    assert [float(written), charts.trees_chart(run).data[1].y[4]] == pytest.approx(
        [cost] * 2, rel=1e-4
    )
    title, _, top = frames[-1]["bands02"]["text"]
    is_own, used = groups == title[len("Share of ")], np.unique(labels)
    shares = np.array(frames[-1]["shares0"]["x"])[used] / 100 * float(top[:-1]) / 100
    assert shares == pytest.approx([is_own[labels == at].mean() for at in used], abs=1e-3)
    assert (
        25_000
        < sum(each["move"] + each["hold"] for each in story.film.frames)
        * story.film.content()["pace"]
        < 36_001
    )


def test_the_rows_that_travel_pay_the_trees_cost_on_the_edges_that_they_cross():
    run, _ = case("small")
    story, frames, _ = told(run)
    tree, scenes = run.tree_run.binary, story.film.scenes
    nodes = np.vstack([positions(frames[scenes["flows"]][name]) for name in ("locations", "nodes")])
    hops = [positions(frame["rows"]) for frame in frames[scenes["flows"] + 1 : scenes["moves"]]]
    paid = 0.0
    for row in np.flatnonzero(run.trace.home != run.clustering.labels):
        inner = run.k + distances(np.array(hops)[:, row], nodes[run.k :]).argmin(axis=1)
        way = list(dict.fromkeys([run.trace.home[row], *inner, run.clustering.labels[row]]))
        for below, above in map(sorted, pairwise(way)):
            assert tree.parents[below] == above
            paid += tree.lengths[below]
    assert paid == pytest.approx(run.tree_run.tree_cost) and paid > 0


def test_tables_appear_only_after_their_childrens():
    run, _ = case("small")
    parents, (_, frames, _) = run.tree_run.binary.parents, told(run)
    first = [
        [f"table{node}" in frame for frame in frames].index(True)
        for node in range(len(parents) - 1)
    ]
    assert all(
        first[node] < first[parent]
        for node, parent in enumerate(parents[:-1])
        if parent < len(first)
    )


@each_case
def test_each_cell_shows_the_tables_value_at_its_own_q(name):
    run, _ = case(name)
    tree_run = run.tree_run
    for node, axes in product(
        range(tree_run.binary.root + 1), [(0, 1), (run.groups.n_types - 1, 0)]
    ):
        piece = NodeTable(tree_run, node).slice(tree_run.net_imports[node], SliceAxes(*axes), 9)
        _, heat, impossible, possible = tables.table_chart(run, piece).data
        held = tree_run.before[tree_run.binary.leaves_under[node]].sum(axis=0)
        assert len(possible.x) + len(impossible.x) == np.size(heat.z) <= 81
        for mark in (impossible, possible):
            for (x, y), q in zip(positions(mark), mark.customdata or [], strict=True):
                value = tree_run.tables[node].value(held + q)
                drawn = heat.z[list(heat.y).index(y)][list(heat.x).index(x)]
                assert (q[axes[0]], q[axes[1]]) == (x, y)
                assert drawn == value if mark is possible else np.isnan(drawn) and np.isinf(value)


def test_more_trees_are_those_that_a_longer_run_samples():
    run, _ = case("small")
    longer = record(run.result.problem.changed(n_trees=6))
    assert [each.cost for each in follow(run, 5).tree_runs] == [
        each.cost for each in longer.tree_runs
    ]


def test_each_drawn_fairlet_has_the_datas_shares_and_s_is_lit():
    run, groups = case("exact")
    scene, labels = told(run)[2]["movable"], run.exact.labels
    rows = positions(scene["rows"])
    bundled = distances(positions(scene["fairlets"]), rows).argmin(axis=1).reshape(-1, 3)
    assert len(bundled) == run.exact.n_fairlets.sum() and len(set(bundled.ravel())) == bundled.size
    assert all(
        sorted(groups[own]) == ["a", "a", "b"] and len(set(labels[own])) == 1 for own in bundled
    )
    assert len(scene["rings1"]["x"]) == len(rows) - bundled.size
    is_lit = np.array(scene["rows"]["marker"]["opacity"]) == 1
    for kind, name in enumerate("ab"):
        lit = np.bincount(labels[is_lit & (groups == name)], minlength=run.k)
        assert np.array_equal(lit, run.exact.movable[:, kind])
    assert is_lit[labels != run.clustering.labels].all()
