"""Lower bounds with any rows as centres, and the search on the tables where it is weakest."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import (
    MEASURED,
    checked_cost,
    fit,
    in_fresh_process,
    print_section,
    section,
    table,
)
from benchmarks.places import area_models, clock
from benchmarks.reference import (
    PENGUIN_FEATURES,
    Case,
    example_case,
    median_case,
    median_cases,
    pmed_cases,
    square_case,
)
from fairviz import Balance, FairKMeans, FairKMedian, analysis
from fairviz.data import EXAMPLES, load_example, prepare
from fairviz.proof.check import check

_TIGHT_RULES = (
    ("sex", 6, 0.01),
    ("sex+species", 8, 0.1),
    ("sex+island", 10, 0.2),
    ("sex", 40, 0.2),
)


def fitted(case: Case, seed: int = 0) -> FairKMedian:
    model = FairKMedian(case.k, fairness=case.rule, random_state=seed)
    return fit(model, case.points, case.groups)


def proofs(data: Path) -> Iterator[tuple[str, Any, float]]:
    """A name, a fitted model, and the gap to ask for."""
    for name in ("penguins", "german"):
        example = EXAMPLES[name]
        rows = prepare(load_example(name), example.prepare)
        case = Case(name, rows.points, rows.protected, example.k, example.tolerance)
        yield f"The example `{name}`", fitted(case), 0.005
    for case in median_cases(data):
        is_usual_adult = case.name == "adult by sex, k = 10, δ = 0.2"
        gaps = (0.005, 0.001) if is_usual_adult else (0.007 if "bank" in case.name else 0.015,)
        yield from ((case.name, fitted(case), gap) for gap in gaps)
    for name, model, places, counts, _ in area_models(data):
        yield name, model.fit(places, group_counts=counts), 0.015


def proof_lines(data: Path, unit: float) -> Iterator[tuple[str, ...]]:
    for name, model, gap in proofs(data):
        if len(model.labels_) < 5_000:  # Once before, to load the kernels.
            analysis.prove(model, gap=gap)
        started = time.perf_counter()
        proof = analysis.prove(model, gap=gap)
        clocks = (time.perf_counter() - started) / unit
        check(proof.certificate)
        price = " to ".join(f"{share:.2%}" for share in proof.price_range)
        yield name, f"{gap:.1%}", f"{proof.gap:.2%}", price, f"{clocks:.{int(clocks < 10)}f}"


def prove_adult(data: str) -> float:
    return analysis.prove(fitted(median_case(Path(data), "adult", "sex", 10, 0.2)), gap=0.001).gap


def other_lines(data: Path) -> list[tuple[str, str]]:
    shortfalls = []
    for matrix, k, optimum in pmed_cases(data):
        model = FairKMedian(k, fairness=None, metric="precomputed", random_state=0).fit(matrix)
        shortfalls.append(1 - check(analysis.prove(model).certificate)[0] / optimum)
    memory = in_fresh_process("proof", "prove_adult", str(data))[1]
    below = f"mean {np.mean(shortfalls):.2%}, from {min(shortfalls):.2%} to {max(shortfalls):.2%}"
    return [
        ("The bound below the optimum, on OR-Library's 20 p-median instances", below),
        ("Peak memory of the whole process, Adult by sex to 0.1%", f"{memory:.2f} GB"),
    ]


def seed_lines(data: Path) -> Iterator[tuple[str, str]]:
    def spread(models: list[Any], points: Any, groups: Any) -> str:
        costs = [checked_cost(model, points, groups) for model in models]
        return f"{min(costs):.2f} to {max(costs):.2f}"

    cases = [example_case("penguins", by, PENGUIN_FEATURES, *rest) for by, *rest in _TIGHT_RULES]
    for case in (*cases, square_case(400, 40, 0.2)):
        yield case.name, spread([fitted(case, seed) for seed in range(5)], case.points, case.groups)
    bank = pd.read_csv(data / "bank_5k.csv")
    groups, points = bank[["marital"]], bank.drop(columns="marital").to_numpy()
    models = [FairKMeans(5, fairness=Balance(0.19), random_state=seed) for seed in range(5)]
    name = "`bank_5k.csv`, k-means, k = 5, `Balance(0.19)`; published: 183.60"
    yield name, spread([fit(model, points, groups) for model in models], points, groups)


def run(data: Path) -> str:
    unit = clock(data)
    return section(
        "What is proven",
        "`analysis.prove` on a fitted model: how far its cost is, at most, above the best fair "
        "clustering with any rows as centres. The separate checker proves each bound again. "
        "The time is of "
        "one run, for both bounds side by side, in *clocks*: the time of `KMeans(10, n_init=10)` "
        f"on Adult at its best thread setting, here {unit:.2f} s. The cases are described below.",
        table(
            ("Case", "Gap asked for", "Gap", "True price of fairness", "Clocks"),
            proof_lines(data, unit),
        ),
        table(MEASURED, other_lines(data)),
        "Seeds differ most under a tight rule on few rows. The penguins are clustered by bill "
        "length and mass, standardised.",
        table(("Case", "Cost over five seeds"), seed_lines(data)),
    )


if __name__ == "__main__":
    print_section(run)
