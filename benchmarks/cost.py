"""What the default solver's results cost, beside the best known."""

from functools import partial
from pathlib import Path

import numpy as np
from sklearn.cluster import KMeans

from benchmarks import reference
from benchmarks.harness import (
    TARGETS,
    checked_cost,
    fit,
    print_section,
    section,
    side_by_side,
    table,
    verdict,
)
from fairviz import FairKMeans, FairKMedian
from tests.support.checker import worst_breach


def k_median(data: Path) -> str:
    lines, ratios, gaps, slowdowns, rare, adult, full, same = [], [], [], [], [], [], [], []
    for case in reference.median_cases(data):
        model = FairKMedian(case.k, fairness=case.rule, random_state=0)
        ours, theirs = side_by_side(
            partial(fit, model, case.points, case.groups),
            partial(KMeans(case.k, n_init=10, random_state=0).fit, case.points),
            repeats=3,
        )
        cost, labels = checked_cost(model, case.points, case.groups), model.labels_
        gap = cost / model.assignment_bound_ - 1
        ratios.append(cost / case.best)
        full.append(model.n_clusters_ == case.k)
        if case.rare:
            rare.append(ours)
        else:
            gaps.append(gap)
            slowdowns.append(ours / theirs)
            adult += [ours] * case.name.startswith("adult")
        lines.append(
            (
                case.name,
                f"{cost:,.1f}",
                f"{ratios[-1]:.4f}",
                f"{cost / model.unfair_cost_ - 1:.2%}",
                f"{gap:.3%}",
                f"{ours:.2f} s, {ours / theirs:.1f} ×",
            )
        )
        alone = fit(model.set_params(n_jobs=1), case.points, case.groups)
        same.append(np.array_equal(alone.labels_, labels))
    mean, worst, slowest = np.mean(ratios), max(ratios), max(rare) / np.median(adult)
    targets = [
        ("Cost / reference, mean", "≤ 1.000", verdict(f"{mean:.4f}", mean <= 1)),
        ("Cost / reference, worst", "≤ 1.002", verdict(f"{worst:.4f}", worst <= 1.002)),
        ("Cases with all k clusters", "all", verdict(f"{sum(full)} of {len(full)}", all(full))),
        ("Gap, first six cases", "≤ 0.5%", verdict(f"{max(gaps):.3%}", max(gaps) <= 0.005)),
        (
            "Time / `KMeans(k, n_init=10)`, worst of the first six",
            "≤ 20 ×",
            verdict(f"{max(slowdowns):.1f} ×", max(slowdowns) <= 20),
        ),
        (
            "Time of the two rare-group cases / the median ordinary Adult case",
            "≤ 10 ×",
            verdict(", ".join(f"{each / np.median(adult):.1f} ×" for each in rare), slowest <= 10),
        ),
        ("Same labels on 1 thread", "all", verdict(f"{sum(same)} of {len(same)}", all(same))),
    ]
    return section(
        "Fair k-median",
        "Features and groups follow Bera et al. 2019: standardised, Euclidean, with rows as "
        "centres. The reference is the best fair cost that a prototype found, not a proven "
        "optimum. The gap is to `assignment_bound_`, the bound for the returned centres. The last "
        "two cases have rare groups.",
        table(("Case", "Cost", "/ reference", "Price of fairness", "Gap", "Time / KMeans"), lines),
        table(TARGETS, targets),
    )


def k_means(data: Path) -> str:
    cells: dict[str, list[str]] = {}
    reached, excess = [], []
    for case in reference.means_cases(data):
        model = FairKMeans(case.k, fairness=case.rule, random_state=0)
        cost = checked_cost(fit(model, case.points, case.groups), case.points, case.groups)
        reached.append(round(cost) <= case.best)
        excess.append(cost / case.best - 1)
        cell = f"{cost:,.1f} / {case.best:,}" + ("" if reached[-1] else " (above)")
        cells.setdefault(case.name.split(", λ")[0], []).append(cell)
    count = f"{sum(reached)} of {len(reached)}"
    targets = [
        ("At or under the published best, rounded", "≥ 32", verdict(count, sum(reached) >= 32)),
        ("Most above it", "≤ 0.5%", verdict(f"{max(excess):.2%}", max(excess) <= 0.005)),
    ]
    return section(
        "Fair k-means",
        "Our cost / the lowest fair cost in the tables of Mantuano, Kammermann and Baumann 2026 "
        "(arXiv 2605.13759), in their set-up: min-max scaled features, two groups of sizes s ≤ l, "
        "and `Balance((1 − λ)·⌊s/k⌋/⌈l/k⌉)`.",
        table(("Case", "λ = 0.01", "λ = 0.1", "λ = 0.3"), ((n, *c) for n, c in cells.items())),
        table(TARGETS, targets),
    )


def ordinary(data: Path) -> str:
    excess = []
    for matrix, k, optimum in reference.pmed_cases(data):
        model = FairKMedian(k, fairness=None, metric="precomputed", random_state=0).fit(matrix)
        excess.append(matrix[:, model.medoid_indices_].min(axis=1).sum() / optimum - 1)
    mean = np.mean(excess)
    measured = f"{mean:.3%}; worst {max(excess):.3%}; {excess.count(0)} of {len(excess)} optimal"
    return section(
        "Ordinary k-median",
        "Beasley's OR-Library p-median instances, as distance matrices.",
        table(TARGETS, [("Mean above the optimum", "≤ 0.3%", verdict(measured, mean <= 0.003))]),
    )


def held_out(data: Path) -> str:
    lines = []
    for groups, tolerance in (("sex", 0.2), ("sex", 0.01), ("race", 0.2)):
        case = reference.median_case(data, "adult", groups, 10, tolerance)
        seen, unseen = np.array_split(np.random.default_rng(0).permutation(len(case.points)), 2)
        model = FairKMedian(10, fairness=tolerance, random_state=0)
        fit(model, case.points[seen], case.groups.iloc[seen])
        points, own = case.points[unseen], case.groups.iloc[unseen]
        both = (model.predict(points, sensitive_features=own), model.predict(points))
        lines.append((case.name, *(f"{float(worst_breach(b, own, tolerance)):.1f}" for b in both)))
    return section(
        "Labelling new rows",
        "Fitted on a random half of Adult, then `predict` on the other half. The figures are the "
        "worst breach in rows, in clusters of 1,628 rows on average.",
        table(("Case", "With the learnt prices", "Nearest centre"), lines),
    )


def run(data: Path) -> str:
    return "\n".join(part(data) for part in (k_median, k_means, ordinary, held_out))


if __name__ == "__main__":
    print_section(run)
