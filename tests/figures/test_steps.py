"""What the walk-through's figures draw is what the run recorded."""

from functools import cache
from itertools import product

import numpy as np
import plotly.graph_objects as go
import pytest

from fairviz import Exact, Tolerance
from fairviz.analysis.walkthrough.run import follow, record
from fairviz.analysis.walkthrough.tables import NodeTable, SliceAxes
from fairviz.figures.plane import make_plane
from fairviz.figures.steps import (
    embedding,
    fairlets,
    flows,
    maps,
    sampled_trees,
    table_tree,
    tables,
    transfers,
)
from fairviz.model.problem import make_problem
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
    return record(make_problem(points, groups, k, rule, n_trees=3)), groups


def frames_of(figure):
    """As Plotly reads them. It must have nothing to add, as the browser gets them unchecked."""
    plain = figure.to_dict().get("frames", [])
    checked = go.Figure(frames=plain).frames
    assert [keys_in(frame.to_plotly_json()) for frame in checked] == list(map(keys_in, plain))
    return [frame for frame in checked if frame.data]


def keys_in(value):
    if isinstance(value, dict):
        return {key: keys_in(part) for key, part in value.items() if part is not None}
    is_nested = isinstance(value, list | tuple) and any(isinstance(part, dict) for part in value)
    return list(map(keys_in, value)) if is_nested else None


def positions(mark):
    xy = np.column_stack([mark.x, mark.y]).astype(float)
    return xy[np.isfinite(xy).all(axis=1)]


@each_case
def test_rows_fly_to_their_nearest_centres(name):
    run, _ = case(name)
    centres = run.result.problem.points[run.trace.medoids]
    figure = maps.consolidation_animation(run, make_plane(run.problem))
    start, landed, _ = (frame.data[1:-1] for frame in frames_of(figure))
    for before, after in zip(start, landed, strict=True):
        nearest = distances(positions(before), centres).argmin(axis=1)
        assert len(nearest) and np.array_equal(positions(after), centres[nearest])


@each_case
def test_the_drawn_tree_has_the_sampled_distances_and_grows_downwards(name):
    run, _ = case(name)
    frames = frames_of(embedding.embedding_animation(run, make_plane(run.problem)))
    heights = np.array([frame.data[-1].y for frame in frames])
    assert (np.diff(heights, axis=0) <= 1e-12).all() and not heights[-1].any()
    tree, inner = run.tree_run.embedding.tree, positions(frames[-1].data[-2])
    for a, b in zip(*np.triu_indices(run.k, 1), strict=True):
        joint = np.flatnonzero(tree.leaves_under[:, a] & tree.leaves_under[:, b])[0]
        assert 2 * inner[joint - run.k, 1] == pytest.approx(tree.distances()[a, b])


@each_case
def test_a_drawn_ball_holds_the_locations_that_it_takes(name):
    run, _ = case(name)
    for frame in frames_of(embedding.embedding_animation(run, make_plane(run.problem)))[1:]:
        locations, ties = positions(frame.data[run.k + 1]), positions(frame.data[run.k])
        radius = max(
            np.linalg.norm(positions(circle)[0] - middle)
            for circle, middle in zip(frame.data[: run.k], locations, strict=True)
        )
        assert radius > 0 and np.linalg.norm(ties[::2] - ties[1::2], axis=1).max() <= radius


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


@each_case
def test_tables_appear_only_after_their_childrens(name):
    run, _ = case(name)
    tree = run.tree_run.binary
    frames = frames_of(table_tree.tables_animation(run, 0, SliceAxes(0, 1)))
    shown = np.array([[mark.visible for mark in f.data if mark.type == "heatmap"] for f in frames])
    first = shown.argmax(axis=0)
    assert shown[-1].all() and (first[tree.parents[:-1]] > first[:-1]).all()


@each_case
def test_the_flows_written_on_the_edges_add_up_to_the_trees_cost(name):
    run, _ = case(name)
    tree, figure = run.tree_run.binary, flows.flows_animation(run)
    ends, paid = positions(figure.data[0])[2::3], 0.0
    for mark in frames_of(figure)[-1].data[3:]:
        for (x, y), text in zip(positions(mark), mark.text or [], strict=True):
            (node,) = np.flatnonzero((ends[:, 0] == x) & (ends[:, 1] == np.floor(y)))
            paid += tree.lengths[node] * abs(int(text.replace("−", "-")))
    assert paid == pytest.approx(run.tree_run.tree_cost)


@each_case
def test_any_tree_can_be_followed_to_a_fair_assignment_that_the_sankey_shows(name):
    first, groups = case(name)
    run = follow(first, 4)
    assert run.tree_runs[:3] == first.tree_runs and len(run.tree_runs) == 5
    labels = run.clustering.labels
    assert is_fair(labels, groups, CASES[name][3])
    assert run.clustering.cost == pytest.approx(sampled_trees.trees_chart(run).data[1].y[4])
    before = run.groups.profiles(run.start_labels, run.k)
    sankey = transfers.transfers_chart(run, before, run.tree_run.transfers).data[0]
    number = [int(text.split()[1]) for text in sankey.node.customdata]
    link = sankey.link
    moved = 0
    for a, b, group, count in zip(link.source, link.target, link.label, link.value, strict=True):
        assert (
            count
            == ((run.start_labels == number[a]) & (labels == number[b]) & (groups == group)).sum()
        )
        moved += count * (number[a] != number[b])
    assert moved == (run.start_labels != labels).sum()


def test_more_trees_are_those_that_a_longer_run_samples():
    run, _ = case("small")
    longer = record(run.result.problem.changed(n_trees=6))
    assert [each.cost for each in follow(run, 5).tree_runs] == [
        each.cost for each in longer.tree_runs
    ]


def test_the_fairlet_picture_has_a_marker_for_each_row_and_lights_up_s():
    run, groups = case("exact")
    boxes, *by_group, rings = frames_of(fairlets.fairlet_chart(run, "movable"))[-1].data
    assert len(positions(boxes)) == 5 * run.exact.n_fairlets.sum()
    assert len(rings.x) == run.exact.problematic.sum()
    for kind, mark in enumerate(by_group):
        assert len(mark.x) == (groups == "ab"[kind]).sum()
        bright = np.asarray(mark.y, int)[np.asarray(mark.marker.opacity) == 1]
        assert np.array_equal(np.bincount(bright, minlength=run.k), run.exact.movable[:, kind])
