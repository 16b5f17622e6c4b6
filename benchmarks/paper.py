"""The paper's algorithm, its rounding baseline, and both solvers against proven optima."""

from functools import partial
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks import reference
from benchmarks.harness import (
    MEASURED,
    beside_kmeans,
    checked_cost,
    fit,
    in_fresh_process,
    print_section,
    section,
    table,
)
from fairviz import Exact, FairKMedian
from fairviz.model.problem import make_problem
from fairviz.solver.methods.rounded import solve_rounded
from fairviz.solver.solve import find_ordinary
from fairviz.solver.tree.embedding import sample_tree
from tests.support.cases import segregated
from tests.support.checker import worst_breach

_tree = partial(FairKMedian, method="tree", random_state=0)


def tree_on_adult(data: str) -> float:
    case = reference.median_case(Path(data), "adult", "sex", 10, 0.2)
    return float(fit(_tree(10), case.points, case.groups).cost_)


def real_tables(data: Path) -> str:
    case, model = reference.median_case(data, "adult", "sex", 10, 0.2), _tree(10)
    run = partial(fit, model, case.points, case.groups)
    ours, theirs = beside_kmeans(run, case.points, 10, n_init=10)
    cost, ratio = checked_cost(model, case.points, case.groups), ours / theirs
    memory = in_fresh_process("paper", "tree_on_adult", str(data))[1]
    lines = [
        (f"{case.name}: cost", f"{cost:,.0f}"),
        ("Its time / `KMeans(10, n_init=10)`", f"{ratio:.1f} ×"),
        ("Its peak memory, whole process", f"{memory:.2f} GB"),
    ]
    for dataset, groups in (("adult", "race"), ("bank", "marital"), ("adult", "sex+race")):
        case = reference.median_case(data, dataset, groups, 10, 0.2)
        cost = checked_cost(fit(model, case.points, case.groups), case.points, case.groups)
        seconds, clusters = model.result_.seconds, model.n_clusters_
        solver = model.result_.trace.winner.solver
        measured = f"{seconds:.1f} s, {clusters} clusters, cost {cost:,.0f}, {solver}"
        lines.append((case.name, measured))
    return section("The paper's algorithm", '`method="tree"`.', table(MEASURED, lines))


def stretch() -> str:
    lines = []
    for k in (4, 16, 64):
        random, ratios = np.random.default_rng(k), []
        pairs = np.triu_indices(k, 1)
        for _ in range(200):
            points = random.normal(size=(k, 5))
            true = cdist(points, points)
            tree = sample_tree(true, random).tree
            under = tree.leaves_under[:-1]
            along = np.einsum("e,eab->ab", tree.lengths[:-1], under[:, :, None] ^ under[:, None])
            ratios.append(along[pairs] / true[pairs])
        lines.append((k, *(f"{measure(ratios):.2f}" for measure in (np.mean, np.min, np.max))))
    return section(
        "Stretch of the random trees",
        "Tree distance / true distance over all pairs, on 200 sets of k normal points in 5 "
        "dimensions. A least stretch of 1 or more means that every tree dominates its metric.",
        table(("k", "Mean", "Least", "Greatest"), lines),
    )


def exact() -> str:
    lines = []
    for shares in ((1, 1), (2, 1), (3, 2, 1)):
        for n_rows in (6_000, 60_000):
            traces = []
            for seed in range(9):
                points, groups = segregated(np.random.default_rng(seed), n_rows, shares)
                model = fit(_tree(4, fairness=Exact(), n_trees=2), points, groups)
                checked_cost(model, points, groups)
                traces.append(model.result_.trace)
            movable = max(trace.exact.movable.sum() for trace in traces)
            limit = traces[0].exact.movable_limit
            work = [run.work for trace in traces for run in trace.runs]
            size = f"{movable} / {limit:,}"
            fairlet = ":".join(map(str, shares))
            lines.append(
                (fairlet, f"{n_rows:,}", size, f"{np.median(work):,.0f}", f"{max(work):,}")
            )
    return section(
        "Exact fairness",
        "Nine sets of segregated blobs, k = 4. Work is the pairs of cells that the dynamic program "
        "combines on one tree. It depends on the few rows that rounding leaves over, not on n.",
        table(
            ("Fairlet", "Rows", "Largest S / Corollary 4.8's limit", "Median work", "Most"), lines
        ),
    )


def rounding(data: Path) -> str:
    lines = []
    for case in reference.median_cases(data):
        problem = make_problem(case.points, case.groups, case.k, case.rule)
        rounded = solve_rounded(problem, find_ordinary(problem))
        labels, centres = rounded.clustering.labels, rounded.clustering.centres
        ratio = np.linalg.norm(case.points - centres[labels], axis=1).sum() / rounded.linear_cost
        breach, attributes = worst_breach(labels, case.groups, case.rule), case.groups.shape[1]
        limit = 3 if attributes == 1 else 4 * attributes + 3
        lines.append((case.name, f"{ratio:.5f}", f"{float(breach):.2f} / {limit}"))
    return section(
        "Linear-program rounding",
        "The baseline of Bera et al. 2019, on the ordinary centres. It is not fair.",
        table(("Case", "Cost / its linear program", "Breach in rows / its limit"), lines),
    )


def against_optima() -> str:
    ratios: dict[str, list[float]] = {"refined": [], "tree": []}
    proven = 0
    for seed in range(50):
        random = np.random.default_rng(seed)
        shares = ((1, 1), (2, 1), (3, 2, 1))[seed % 3]
        points, groups = segregated(random, int(random.integers(15, 26)), shares)
        k, tolerance = int(random.integers(2, 6)), float(random.choice([0.1, 0.2, 0.3]))
        model = FairKMedian(k, fairness=tolerance, method="optimal", random_state=0)
        checked_cost(fit(model, points, groups), points, groups)
        proven, optimum = proven + model.result_.proven, model.result_.optimum_bound
        for method, own in ratios.items():
            fit(model.set_params(method=method), points, groups)
            own.append(checked_cost(model, points, groups) / optimum)
    lines = [
        (f"`{method}`", f"{np.mean(own):.4f}", f"{max(own):.4f}", np.isclose(own, 1).sum())
        for method, own in ratios.items()
    ]
    mean, worst = np.mean(ratios["refined"]) - 1, max(ratios["refined"]) - 1
    return section(
        "Against the optimum",
        f"On inputs of **15 to 25 rows**, the default `refined` costs {mean:.1%} more than the "
        f"optimum on average, and **{worst:.1%} more in the worst case**. These figures do not "
        "show how close it comes on larger tables.",
        "The 50 inputs are random, with 2 or 3 groups, k from 2 to 5 and δ from 0.1 to 0.3. "
        f'`method="optimal"` proved the optimum of {proven}; any other would count against its '
        "lower bound.",
        table(("Method", "Mean cost / optimum", "Worst", "Inputs solved optimally"), lines),
    )


def run(data: Path) -> str:
    return "\n".join([real_tables(data), stretch(), exact(), rounding(data), against_optima()])


if __name__ == "__main__":
    print_section(run)
