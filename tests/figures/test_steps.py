"""What the walk-through's figures draw is what the run recorded."""

from functools import cache
from itertools import product

import numpy as np
import pytest

from fairviz import Exact, Tolerance
from fairviz.figures.steps import carving, flows, rows, samples, stacks, tables
from fairviz.problem import make_problem
from fairviz.ui.pages.walkthrough.runs import follow, record
from tests.support.cases import distances, segregated
from tests.support.checker import is_fair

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
    return record(make_problem(points, groups, k, rule, n_trees=3)).walk, groups


def scenes(figure):
    return [frame for frame in figure.frames if frame.data]


def places(mark):
    xy = np.column_stack([mark.x, mark.y]).astype(float)
    return xy[np.isfinite(xy).all(axis=1)]


@each_case
def test_rows_fly_to_their_nearest_centres(name):
    walk, _ = case(name)
    centres = walk.result.problem.points[walk.trace.medoids]
    start, landed, _ = (frame.data[1:-1] for frame in scenes(rows.consolidation_film(walk)))
    for before, after in zip(start, landed, strict=True):
        nearest = distances(places(before), centres).argmin(axis=1)
        assert len(nearest) and np.array_equal(places(after), centres[nearest])


@each_case
def test_the_drawn_tree_has_the_sampled_distances_and_grows_downwards(name):
    walk, _ = case(name)
    frames = scenes(carving.carving_film(walk))
    heights = np.array([frame.data[-1].y for frame in frames])
    assert (np.diff(heights, axis=0) <= 1e-12).all() and not heights[-1].any()
    tree, inner = walk.run.embedding.tree, places(frames[-1].data[-2])
    for a, b in zip(*np.triu_indices(walk.k, 1), strict=True):
        joint = np.flatnonzero(tree.leaves_under[:, a] & tree.leaves_under[:, b])[0]
        assert 2 * inner[joint - walk.k, 1] == pytest.approx(tree.distances()[a, b])


@each_case
def test_a_drawn_ball_holds_the_locations_that_it_takes(name):
    walk, _ = case(name)
    for frame in scenes(carving.carving_film(walk))[1:]:
        locations, ties = places(frame.data[walk.k + 1]), places(frame.data[walk.k])
        radius = max(
            np.linalg.norm(places(circle)[0] - middle)
            for circle, middle in zip(frame.data[: walk.k], locations, strict=True)
        )
        assert radius > 0 and np.linalg.norm(ties[::2] - ties[1::2], axis=1).max() <= radius


@each_case
def test_each_cell_shows_the_tables_value_at_its_own_q(name):
    walk, _ = case(name)
    run = walk.run
    for node, axes in product(range(run.binary.root + 1), [(0, 1), (walk.groups.n_types - 1, 0)]):
        sheet = tables.cut_sheet(run, node, run.net_imports[node], axes, most=9)
        _, heat, impossible, possible = tables.table_chart(walk, node, sheet).data
        held = run.before[run.binary.leaves_under[node]].sum(axis=0)
        assert len(possible.x) + len(impossible.x) == np.size(heat.z) <= 81
        for mark in (impossible, possible):
            for (x, y), q in zip(places(mark), mark.customdata or [], strict=True):
                value = run.tables[node].value(held + q)
                drawn = heat.z[list(heat.y).index(y)][list(heat.x).index(x)]
                assert (q[axes[0]], q[axes[1]]) == (x, y)
                assert drawn == value if mark is possible else np.isnan(drawn) and np.isinf(value)


@each_case
def test_tables_appear_only_after_their_childrens(name):
    walk, _ = case(name)
    tree = walk.run.binary
    frames = scenes(tables.tables_film(walk, 0, (0, 1)))
    shown = np.array([[mark.visible for mark in f.data if mark.type == "heatmap"] for f in frames])
    first = shown.argmax(axis=0)
    assert shown[-1].all() and (first[tree.parents[:-1]] > first[:-1]).all()


@each_case
def test_the_flows_written_on_the_edges_add_up_to_the_trees_cost(name):
    walk, _ = case(name)
    tree, figure = walk.run.binary, flows.flows_film(walk)
    ends, paid = places(figure.data[0])[2::3], 0.0
    for mark in scenes(figure)[-1].data[3:]:
        for (x, y), text in zip(places(mark), mark.text or [], strict=True):
            (node,) = np.flatnonzero((ends[:, 0] == x) & (ends[:, 1] == np.floor(y)))
            paid += tree.lengths[node] * abs(int(text.replace("−", "-")))
    assert paid == pytest.approx(walk.run.tree_cost)


@each_case
def test_any_tree_can_be_followed_to_a_fair_assignment_that_the_sankey_shows(name):
    first, groups = case(name)
    walk = follow(first, 4)
    assert walk.runs[:3] == first.runs and len(walk.runs) == 5
    labels = walk.clustering.labels
    assert is_fair(labels, groups, CASES[name][3])
    assert walk.clustering.cost == pytest.approx(samples.trees_chart(walk).data[1].y[4])
    before = walk.groups.profiles(walk.start, walk.k)
    sankey = flows.transfers_chart(walk, before, walk.run.transfers).data[0]
    number = [int(text.split()[1]) for text in sankey.node.customdata]
    link = sankey.link
    moved = 0
    for a, b, group, count in zip(link.source, link.target, link.label, link.value, strict=True):
        assert (
            count == ((walk.start == number[a]) & (labels == number[b]) & (groups == group)).sum()
        )
        moved += count * (number[a] != number[b])
    assert moved == (walk.start != labels).sum()


def test_more_trees_are_those_that_a_longer_run_samples():
    walk, _ = case("small")
    longer = record(walk.result.problem.changed(n_trees=6)).walk
    assert [run.cost for run in follow(walk, 5).runs] == [run.cost for run in longer.runs]


def test_the_fairlet_picture_has_a_marker_for_each_row_and_lights_up_s():
    walk, groups = case("exact")
    boxes, *by_group, rings = scenes(stacks.fairlet_chart(walk, "movable"))[-1].data
    assert len(places(boxes)) == 5 * walk.exact.n_fairlets.sum()
    assert len(rings.x) == walk.exact.problematic.sum()
    for kind, mark in enumerate(by_group):
        assert len(mark.x) == (groups == "ab"[kind]).sum()
        bright = np.asarray(mark.y, int)[np.asarray(mark.marker.opacity) == 1]
        assert np.array_equal(np.bincount(bright, minlength=walk.k), walk.exact.movable[:, kind])
