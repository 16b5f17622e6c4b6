"""Time and memory, beside peers and as the problem grows."""

from functools import partial
from pathlib import Path

import numpy as np
from sklearn.metrics import pairwise_distances

from benchmarks import reference
from benchmarks.harness import (
    MEASURED,
    beside_kmeans,
    checked_cost,
    fit,
    in_fresh_process,
    print_section,
    section,
    side_by_side,
    table,
)
from fairviz import FairKMeans, FairKMedian, fair_assign
from fairviz.common.arrays import Floats, Ints

_BLOBS, _MILLION = 10, 1_000_000
_HARD = (
    ("refined", "adult", "sex+race", 20, 0.05),
    ("refined", "bank", "marital+job", 25, 0.2),
    ("refined", "credit", "SEX+EDUCATION", 10, 0.2),
    ("tree", "adult", "sex+race", 12, 0.2),
    ("tree", "bank", "marital+job", 10, 0.2),
)
_model = partial(FairKMedian, fairness=0.1, random_state=0)


def blobs(n_rows: int, n_features: int = 8, n_groups: int = 2) -> tuple[Floats, Ints]:
    """Ten unit blobs. The odd groups' joint share runs from 15% to 65% across them."""
    random = np.random.default_rng(0)
    middles, blob = random.normal(0, 3, (_BLOBS, n_features)), random.integers(0, _BLOBS, n_rows)
    points = random.normal(size=(n_rows, n_features))
    for column, middle in zip(points.T, middles.T, strict=True):
        column += middle[blob]
    odd = random.random(n_rows) < np.linspace(0.15, 0.65, _BLOBS)[blob]
    return points, odd + 2 * random.integers(0, n_groups // 2, n_rows)


def seconds_on_blobs(n_rows: int) -> float:
    points, groups = blobs(n_rows)
    model = fit(_model(10), points, groups)
    # The row-by-row checker would swamp the peak memory, so δ = 1/10 is checked on counts.
    counts = np.bincount(2 * model.labels_ + groups).reshape(-1, 2)
    held, due = counts * n_rows, np.outer(counts.sum(axis=1), counts.sum(axis=0))
    if (10 * held < 9 * due).any() or (9 * held > 10 * due).any():
        raise AssertionError(f"A cluster breaks the rule on {n_rows:,} rows.")
    return float(model.result_.seconds)


def _versus(model: FairKMedian, points: Floats, groups: Ints, repeats: int) -> tuple[float, float]:
    """Our seconds, and their ratio to one start of KMeans."""
    run = partial(fit, model, points, groups)
    ours, theirs = beside_kmeans(run, points, model.n_clusters, n_init=1, repeats=repeats)
    return ours, ours / theirs


def _k_means(data: Path) -> tuple[str, str]:
    case = reference.means_case(data, "adult", 10, "0.01")
    model = FairKMeans(10, fairness=case.rule, random_state=0)
    run = partial(fit, model, case.points, case.groups)
    runs = [beside_kmeans(run, case.points, 10, n_init=10) for _ in range(3)]
    checked_cost(model, case.points, case.groups)
    ratios = ", ".join(f"{ours / theirs:.1f} ×" for ours, theirs in runs)
    measured = f"{ratios} in three runs ({runs[-1][0]:.2f} s)"
    return f"`FairKMeans` on {case.name} / `KMeans(10, n_init=10)`", measured


def _hard_cases(data: Path) -> str:
    adult, lines = reference.median_case(data, "adult", "sex", 10, 0.2).points, []
    cases = [(method, reference.median_case(data, *setting)) for method, *setting in _HARD]
    others = (
        reference.example_case("penguins", "sex+island", reference.PENGUIN_FEATURES, 10, 0.2),
        reference.example_case("german", "sex", "age+amount+duration_months", 20, 0.05),
        reference.square_case(40_000, 40, 0.1),
        reference.Case("100,000 generated rows, k = 100, δ = 0.1", *blobs(100_000), 100, 0.1),
    )
    for method, case in (*cases, *(("refined", case) for case in others)):
        model = FairKMedian(case.k, fairness=case.rule, method=method, random_state=0)
        run = partial(fit, model, case.points, case.groups)
        ours, clock = beside_kmeans(run, adult, 10, n_init=10, repeats=3)
        cost = checked_cost(model, case.points, case.groups)
        lines.append(
            (case.name, f"`{method}`", f"{cost:,.1f}", f"{ours / clock:.1f} ({ours:.1f} s)")
        )
    return table(("Case", "Method", "Cost", "Clocks"), lines)


def _faster_pam(data: Path) -> tuple[str, str]:
    from kmedoids import fasterpam

    points = reference.median_case(data, "adult", "sex", 10, 0.2).points[:5_000]
    model, losses = FairKMedian(10, fairness=None, random_state=0), []

    def peer() -> None:
        losses.append(fasterpam(pairwise_distances(points), 10, random_state=len(losses)).loss)

    ours, theirs = side_by_side(partial(model.fit, points), peer)
    cost = checked_cost(model, points, np.zeros(len(points))) / np.median(losses)
    return (
        "Ordinary k-median on 5,000 rows of Adult / FasterPAM with its distances, median of seeds",
        f"time {ours / theirs:.2f} ×, cost {cost:.4f} ×",
    )


def _million() -> list[tuple[str, str]]:
    per_row, unfair, seconds, ratio, centres = {}, {}, {}, {}, {}
    for n_rows in (50_000, 100_000, _MILLION):
        model, (points, groups) = _model(10), blobs(n_rows)
        seconds[n_rows], ratio[n_rows] = _versus(model, points, groups, 5)
        per_row[n_rows] = checked_cost(model, points, groups) / n_rows
        unfair[n_rows], centres[n_rows] = model.unfair_cost_ / n_rows, model.cluster_centers_
    held = fair_assign(pairwise_distances(points, centres[50_000]), groups, 0.1).cost / _MILLION
    small, large = (in_fresh_process("speed", "seconds_on_blobs", n)[1] for n in (10**5, 10**6))
    longest, most = in_fresh_process("speed", "seconds_on_blobs", 10 * _MILLION)
    drift, growth = per_row[_MILLION] / per_row[50_000] - 1, seconds[_MILLION] / seconds[100_000]
    timing = f"{ratio[_MILLION]:.1f} × ({seconds[_MILLION]:.2f} s)"
    both = f"{growth:.1f} ×, {large / small:.1f} ×"
    return [
        ("1,000,000 rows / `KMeans(10, n_init=1)`", timing),
        ("Its peak memory, whole process", f"{large:.2f} GB"),
        ("Its cost per row against 50,000 rows", f"{drift:+.2%}"),
        ("The same at the centres found on 50,000 rows", f"{held / per_row[50_000] - 1:+.2%}"),
        (
            "The same with no rule: more rows offer better medoids",
            f"{unfair[_MILLION] / unfair[50_000] - 1:+.2%}",
        ),
        ("Growth in time and memory from 100,000 to 1,000,000 rows", both),
        ("10,000,000 rows, one run", f"{longest:.1f} s, {most:.1f} GB"),
    ]


def _growth() -> str:
    shapes = [(k, 8, 2) for k in (5, 10, 20, 50)]
    shapes += [(10, features, 2) for features in (2, 30, 100)]
    shapes += [(10, 8, groups) for groups in (6, 10, 20)]
    lines = []
    for k, n_features, n_groups in shapes:
        model, (points, groups) = _model(k), blobs(100_000, n_features, n_groups)
        seconds, ratio = _versus(model, points, groups, 1)
        checked_cost(model, points, groups)
        lines.append((k, n_features, n_groups, f"{seconds:.2f}", f"{ratio:.0f} ×"))
    return table(("k", "Features", "Groups", "Seconds", "/ `KMeans(k, n_init=1)`"), lines)


def run(data: Path) -> str:
    return section(
        "Speed and memory",
        "The generated rows are ten blobs in 8 dimensions, with two groups whose share runs from "
        "15% to 65% across the blobs, solved by `FairKMedian` at k = 10 and δ = 0.1.",
        table(MEASURED, [_k_means(data), _faster_pam(data), *_million()]),
        "Many types of row, small clusters and a large k make the hardest cases. A *clock* is the "
        "time of `KMeans(10, n_init=10)` on Adult's five features. The penguins are clustered by "
        "bill length and mass, and German credit by age, amount and duration. In the square, one "
        "group's share rises from 20% to 80%.",
        _hard_cases(data),
        "Growth in the other directions, on 100,000 rows, one timed run each:",
        _growth(),
    )


if __name__ == "__main__":
    print_section(run)
