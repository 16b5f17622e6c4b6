"""However many groups there are, none is drawn as another or left out without a word."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from fairviz.common.maxima import MAX_GROUPS
from fairviz.figures import points_chart, shares_chart, style
from fairviz.figures.group_styles import type_styles
from fairviz.model.fairness.groups import make_groups
from fairviz.model.problem import make_problem
from fairviz.solver.solve import solve


def groups_of(count):
    """Later groups are larger."""
    return np.repeat([f"g{at:03}" for at in range(count)], 4 + np.arange(count) // 4)


@cache
def unruled(count):
    groups = groups_of(count)
    points = np.random.default_rng(0).normal(size=(len(groups), 2))
    return solve(make_problem(points, groups, 2, None))


def test_no_two_groups_have_one_colour():
    colours = [style.group_colour(at) for at in range(MAX_GROUPS + len(style.GROUP_MARKERS) + 1)]
    assert len({*colours, *style.CLUSTER_COLOURS, style.NEUTRAL}) == len(colours) + 13


@pytest.mark.parametrize("count", [10, 12, 13, 60])
def test_each_row_has_the_marker_that_the_legend_gives_its_group(count):
    result, groups = unruled(count), groups_of(count)
    figure = points_chart(result, colour="group")
    keys = {trace.name: trace.marker for trace in figure.data if trace.showlegend}
    assert len({key.symbol for key in keys.values()}) == len(keys) == min(count, 12)
    assert len({key.color for key in keys.values()}) == len(keys)
    rest = f"{count - 11} other groups"
    assert (rest in keys) == (rest in figure.layout.title.subtitle.text) == (count > 12)
    assert groups[-1] in keys
    group_at, drawn = dict(zip(result.problem.points[:, 0], groups, strict=True)), 0
    for trace in (t for t in figure.data if t.xaxis == "x" and t.name != "Centres"):
        for x, hover in zip(trace.x, trace.text, strict=True):
            key = keys.get(group_at[x]) or keys[rest]
            assert (trace.marker.symbol, trace.marker.color) == (key.symbol, key.color)
            assert hover == group_at[x]
            drawn += 1
    assert drawn == len(groups)
    in_steps = {each.name: each.marker for each in type_styles(result.problem.groups)}
    assert in_steps == {name: key.symbol for name, key in keys.items()}


def test_a_mix_of_groups_is_not_drawn_as_a_group():
    table = pd.DataFrame({"a": np.arange(60) % 4, "b": np.arange(60) % 5})
    styles = type_styles(make_groups(table))
    colours = {group.colour for group in styles}
    assert len(colours) == 12 and not colours & set(map(style.group_colour, range(9)))
    assert styles[-1].name == "9 other combinations"
    result = solve(make_problem(np.arange(60.0)[:, None], table, 2, None))
    assert "only a is marked" in points_chart(result).layout.title.subtitle.text


@pytest.mark.thorough
def test_the_share_chart_is_a_heat_map_of_every_group():
    names = [f"g{at}" for at in range(10)]
    left = [*np.repeat(names, [28, 12] * 5), *["rare"] * 8]
    groups = [*left, *np.repeat(names, [12, 28] * 5)]
    points = np.random.default_rng(0).normal(size=(len(groups), 1))
    points[len(left) :] += 100
    result = solve(make_problem(points, groups, 2, 0.1))
    figure = shares_chart(result)
    assert [tick.split("<br>")[0] for tick in figure.layout.yaxis2.ticktext] == [*names, "rare"]
    for heat, own in zip(figure.data, (result.ordinary, result.fair), strict=True):
        shares = pd.crosstab(np.array(groups), own.labels, normalize="columns").to_numpy()
        assert np.array(heat.text, float) == pytest.approx(100 * shares, abs=0.5)
        ratios = (
            shares / pd.Series(groups).value_counts(normalize=True).sort_index().to_numpy()[:, None]
        )
        assert np.array_equal(np.abs(heat.z) == 1, (ratios < 0.9) | (ratios > 1 / 0.9))
        assert np.array_equal(np.sign(np.round(heat.z, 9)), np.sign((ratios - 1).round(9)))


@pytest.mark.parametrize("pattern", ["{long}{end}", "{end}{long}", "{long}{end}{long}"])
def test_long_names_stay_apart_when_they_are_cut(pattern):
    names = [pattern.format(long="x" * 50, end=end) for end in "ab"]
    labels = style.labels(names, 20)
    assert len(set(labels)) == 2 and max(map(len, labels)) <= 24
