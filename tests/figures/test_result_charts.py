import html
from functools import cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy.spatial.distance import cdist

from fairviz import FairKMeans, FairvizError, MinShare, Oracle, figures
from fairviz.figures import points_chart, shares_chart, style, who_pays_chart
from fairviz.figures.plane import MOST_POINTS, make_plane
from fairviz.figures.static_preview import shares_preview
from fairviz.model.problem import make_problem
from fairviz.solver.solve import solve
from tests.support.cases import awkward_case, segregated
from tests.support.checker import breach, memberships

CHARTS = (points_chart, shares_chart, who_pays_chart)


@cache
def solved(shares=(2, 1), rows=90):
    points, groups = segregated(np.random.default_rng(0), rows, shares, 3)
    return points, groups, solve(make_problem(points, groups, 4, 0.1))


def in_panel(figure, axis):
    return [trace for trace in figure.data if trace.xaxis == axis]


def test_the_public_figures_take_a_fitted_models_result():
    points, groups = segregated(np.random.default_rng(0), 2 * MOST_POINTS, (2, 1), 3)
    points = np.hstack([points, 9 * np.random.default_rng(1).normal(size=(len(points), 6))])
    result = FairKMeans(3, random_state=0).fit(points, sensitive_features=groups).result_
    assert {chart.__name__ for chart in CHARTS} <= set(figures.__all__)
    assert "squared distance" in who_pays_chart(result).layout.xaxis.title.text
    figure = points_chart(result)
    drawn = sum(len(trace.x) for trace in in_panel(figure, "x") if trace.name != "Centres")
    reading = style.split_heading(figure)[1]
    assert drawn == MOST_POINTS and "random sample" in reading and "projection" in reading


@pytest.mark.thorough
# Between them these have four kinds of rule, and from one to four groups.
@pytest.mark.parametrize("seed", [1, 5, 8, 9, 11, 12])
def test_crosses_mark_just_the_clusters_that_break_the_rule(seed):
    points, groups, k, rule = awkward_case(seed, 120)
    result = solve(make_problem(points, groups, k, rule))
    rows, labels = memberships(groups), result.ordinary.labels
    members = {c: [rows[at] for at in np.flatnonzero(labels == c)] for c in set(labels)}
    crosses = [trace for trace in shares_chart(result).data if trace.type == "scatter"]
    marked = {cluster for trace in crosses for cluster in trace.x}
    assert marked == {cluster for cluster, own in members.items() if breach(own, rows, rule)}
    assert all(int(trace.xaxis[1:] or 1) % 2 for trace in crosses), "A fair cluster is marked."
    for chart in CHARTS:
        assert chart(result).layout.title.text


@pytest.mark.parametrize("shares", [(2, 1), (3, 2, 1)])
def test_bars_are_the_true_shares(shares):
    _, groups, result = solved(shares)
    bars = [trace for trace in shares_chart(result).data if trace.type == "bar"]
    assert len(bars) == 2 * len(shares)
    for bar in bars:
        labels = (result.fair, result.ordinary)[int(bar.xaxis[1:] or 1) % 2].labels
        assert bar.y == pytest.approx([np.mean(groups[labels == c] == bar.name) for c in bar.x])


def test_the_band_of_two_groups_is_what_both_bounds_allow():
    box = shares_chart(solved()[2]).layout.shapes[0]
    assert (box.y0, box.y1) == pytest.approx((0.9 / 3, 1 / 3 / 0.9))


def test_points_lie_at_their_own_values_in_their_clusters_colour():
    points, groups, result = solved()
    features = pd.DataFrame(100 * points, columns=list("pqr"))
    figure = points_chart(result, features, axes=("r", "p"))
    for axis, clustering in (("x", result.ordinary), ("x2", result.fair)):
        *marks, centres = in_panel(figure, axis)
        for trace in marks:
            own = groups == trace.name
            assert np.array_equal(trace.x, features["r"][own])
            assert list(trace.marker.color) == [
                style.CLUSTER_COLOURS[c] for c in clustering.labels[own]
            ]
        assert np.array_equal(centres.y, features["p"][clustering.medoids])
    with pytest.raises(FairvizError, match="no feature 'z'"):
        points_chart(result, features, axes=("p", "z"))


def test_a_group_has_one_colour_in_every_chart_and_no_cluster_shares_it():
    result = solved((3, 2, 1))[2]
    bars = {t.name: t.marker.color for t in shares_chart(result).data if t.type == "bar"}
    marks = {t.name: t.marker.color for t in in_panel(points_chart(result, colour="group"), "x")}
    payers = who_pays_chart(result)
    paid = dict(zip(payers.layout.yaxis.ticktext, payers.data[1].marker.color, strict=True))
    assert bars == paid and bars.items() <= marks.items()
    assert not set(style.GROUP_COLOURS) & set(style.CLUSTER_COLOURS)


def test_the_users_text_is_escaped_everywhere():
    points, groups, _ = solved((3, 2, 1))
    name = "<a>%{x}$y$"
    problem = make_problem(
        points[:, :2], np.char.add(name, groups), 3, 0.1, feature_names=[name, f"{name}2"]
    )
    result = solve(problem)
    for chart in CHARTS:
        text = str(chart(result).to_dict())
        assert name in html.unescape(text)
        assert "<a>" not in text and "$y$" not in text and "&gt;%{x}" not in text
    preview = shares_preview(shares_chart(result))
    assert name in html.unescape(preview) and "<a>" not in preview


def test_a_map_keeps_its_shape_across_the_date_line():
    degrees = np.array([[59.0, 179], [61, -179], [60, 178]])
    plane = make_plane(make_problem(degrees, None, 1, None, metric="haversine"))
    assert plane.xy[:, 0].tolist() == [179, 181, 178] and plane.aspect == pytest.approx(2)


def test_the_projection_states_the_variance_that_it_keeps():
    points, _, result = solved()
    plane = make_plane(result.problem)
    assert f"keeps {plane.xy.var(axis=0).sum() / points.var(axis=0).sum():.0%}" in plane.note


@pytest.mark.parametrize("kind", ["matrix", "oracle", "memberships", "min share"])
def test_other_kinds_of_problem_draw_every_row(kind):
    points, groups = segregated(np.random.default_rng(2), 16, (1, 1))
    member = pd.DataFrame({"m": points[:, 0] > 0, "n": groups == "a"})
    problem = {
        "matrix": lambda: make_problem(cdist(points, points), groups, 2, metric="precomputed"),
        "oracle": lambda: make_problem(
            points, groups, 2, Oracle(lambda c: c["a"] % 2), method="tree"
        ),
        "memberships": lambda: make_problem(points, member, 2, grouping="membership"),
        "min share": lambda: make_problem(
            points, member, 2, MinShare([("m", True), ("n", True)], 0.3)
        ),
    }[kind]()
    result = solve(problem)
    *marks, _ = in_panel(points_chart(result, colour="moved"), "x2")
    assert sum(len(trace.x) for trace in marks) == 16
    assert shares_chart(result).data and who_pays_chart(result).data


def test_a_membership_that_nobody_holds_is_drawn():
    points, _, _ = solved()
    nobody = pd.DataFrame({"member": ["no"] * len(points)})
    result = solve(make_problem(points, nobody, 2, grouping="membership"))
    assert "No group" in who_pays_chart(result).layout.title.text
    assert "already meets" in shares_chart(result).layout.title.text


def test_the_band_of_a_small_group_is_not_lost_under_a_large_one():
    groups = np.where(np.arange(400) % 50, "many", "few")
    points = np.random.default_rng(0).normal(size=(400, 2))
    assert shares_chart(solve(make_problem(points, groups, 2))).layout.yaxis.range[1] < 0.1


@pytest.mark.parametrize(
    ("form", "axes"),
    [
        (np.asarray, (2, 0)),
        (np.ndarray.tolist, (2, 0)),
        (lambda values: pd.DataFrame(values, columns=[7, 8, 9]), (9, 7)),
        (lambda values: pa.table(dict(zip("pqr", values.T, strict=True))), ("r", "p")),
    ],
)
def test_features_can_be_any_table(form, axes):
    points, _, result = solved()
    features = form(10 * points)
    *marks, _ = in_panel(points_chart(result, features, axes=axes), "x")
    drawn = [xy for trace in marks for xy in zip(trace.x, trace.y, strict=True)]
    assert sorted(drawn) == sorted(map(tuple, 10 * points[:, [2, 0]]))
    assert "projection of 3 features" in points_chart(result, features).layout.title.subtitle.text
    with pytest.raises(FairvizError, match="features has 89 rows, and the result has 90"):
        points_chart(result, form(points[1:]))


def test_a_feature_of_text_is_named():
    points, groups, result = solved()
    with pytest.raises(FairvizError, match="'kind' cannot be drawn"):
        points_chart(result, pd.DataFrame({"x": points[:, 0], "kind": groups}))


def test_a_heading_comes_off_whole_where_its_lines_broke_inside_a_word():
    text = "a" * 80 + " non-empty <b> " + "c" * 130
    figure = style.make_figure([], text, text, height=300)
    assert "non-<br>" in figure.layout.title.text
    for _ in range(2):
        title, subtitle, bare = style.split_heading(figure)
        assert html.unescape(title) == html.unescape(subtitle) == text and "<" not in title
        assert bare.layout.height == 300 and not bare.layout.title.text
