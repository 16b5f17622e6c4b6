"""What changed, against sums taken from the labels alone."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from fairviz import figures
from fairviz.analysis.prose.changes import look_alikes_sentence, row_sentence
from fairviz.model.problem import make_problem
from fairviz.solver.solve import solve
from tests.support.cases import awkward_case, distances, segregated
from tests.support.places import tiny

POINTS, GROUPS = segregated(np.random.default_rng(0), 400, (2, 1), n_features=3)
CHARTS = ("flows_chart", "separation_chart", "shift_chart", "share_heatmap", "points_chart")


@cache
def solved():
    return solve(make_problem(POINTS, GROUPS, 4))


def test_the_flows_are_the_rows_that_move():
    result = solved()
    sankey, table = (
        figures.flows_chart(result).data[0],
        pd.crosstab(result.ordinary.labels, result.labels),
    )
    number = [int(label.split()[1]) for label in sankey.node.label]
    for source, target, count in zip(
        sankey.link.source, sankey.link.target, sankey.link.value, strict=True
    ):
        assert count == table.loc[number[source], number[target]]
    assert sum(sankey.link.value) == (result.labels != result.ordinary.labels).sum()


def test_movers_one_row_and_look_alikes():
    result, between = solved(), distances(POINTS, POINTS)
    before, after = (
        between[np.arange(400), each.medoids[each.labels]]
        for each in (result.ordinary, result.fair)
    )
    own = (result.labels != result.ordinary.labels) & (GROUPS == "b")
    expected = [own.sum(), before[own].mean(), after[own].mean()]
    paid = result.change.who_pays().loc["b", ["moved", "movers_before", "movers_after"]]
    assert paid.tolist() == pytest.approx(expected)
    row = int(np.where(own, after - before, 0).argmax())
    told = row_sentence(result, row)
    assert f"from cluster {result.ordinary.labels[row]} to {result.labels[row]}." in told
    assert float(told.split(" to ")[-1].rstrip(".")) == pytest.approx(after[row], rel=0.05)
    count = (between[:, result.fair.medoids].argmin(axis=1) != result.labels).sum()
    assert look_alikes_sentence(result).startswith(f"{count} of 400 rows are not at their nearest")


def test_separation_is_a_correlation_and_a_shift_is_in_standard_deviations():
    result, frame = solved(), pd.DataFrame(POINTS * (1, 10, 100), columns=list("xyz"))
    expected = frame.corrwith(pd.Series(GROUPS == "a")).abs().sort_values(ascending=False)
    figure = figures.separation_chart(result, frame)
    assert figure.data[0].x == pytest.approx(expected.tolist())
    assert list(figure.layout.yaxis.ticktext) == expected.index.tolist()
    change = frame.groupby(result.labels).mean() - frame.groupby(result.ordinary.labels).mean()
    drawn = figures.shift_chart(result, frame).data[0].z
    assert drawn == pytest.approx((change / frame.std(ddof=0)).to_numpy().T)


def test_outliers_do_not_flatten_the_points_and_centres_do_not_cover_each_other():
    points = np.random.default_rng(0).normal(size=(1500, 2))
    points[:2] += (1e3, 1e3)
    result = solve(make_problem(points, ["a", "b"] * 750, 1))
    figure = figures.points_chart(result)
    assert np.ptp(figure.layout.xaxis.range) < 10 and "far rows" in figure.layout.meta["reading"]
    assert sum(len(mark.x) for mark in figure.data[:2]) == 1500
    crowded = solve(make_problem(points[2:202] * (1, 1) @ np.ones((2, 2)), None, 20))
    discs = next(mark for mark in figures.points_chart(crowded).data if mark.mode == "markers+text")
    xy = np.column_stack([discs.x, discs.y]) / np.ptp(crowded.problem.points, axis=0)
    assert (distances(xy, xy) + np.eye(20)).min() > 0.06


@pytest.mark.quick_cases(2)
@pytest.mark.filterwarnings("ignore::UserWarning")
# Between them these have sites, a matrix, weights, areas and fractions of people.
@pytest.mark.parametrize("seed", [3, 13, 6, 8, 11])
def test_every_kind_of_result_can_be_told(seed):
    results = [solve(make_problem(*awkward_case(seed, 40)))]
    if (case := tiny(seed)).optimum() < np.inf:
        results.append(case.fit().result_)
    for result in results:
        words = [look_alikes_sentence(result), row_sentence(result, 0)]
        words += [str(getattr(figures, name)(result).layout.meta) for name in CHARTS]
        assert "nan" not in " ".join(words)
