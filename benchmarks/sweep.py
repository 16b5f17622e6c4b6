"""What a trade-off curve costs in time and quality, and how good the ranking of bounds is."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.harness import (
    MEASURED,
    checked_cost,
    fit,
    print_section,
    section,
    side_by_side,
    table,
)
from benchmarks.reference import Case, median_case
from fairviz import Balance, Bounds, FairKMedian, analysis
from fairviz.analysis.studies.curves import Sweep
from fairviz.model.problem import make_problem
from fairviz.solver.methods.fairlets import solve_fairlets
from tests.support.checker import is_fair, worst_breach


def _solved(case: Case, rule: object) -> FairKMedian:
    return fit(FairKMedian(case.k, fairness=rule, random_state=0), case.points, case.groups)


def _curve(case: Case) -> Sweep:
    return analysis.sweep(case.points, case.groups, case.k)


def _worst_excess(case: Case) -> float:
    """Over solves from scratch. It raises if a point is unfair."""
    sweep, excesses = _curve(case), []
    for line in sweep.table.itertuples():
        if not is_fair(sweep.result(line.Index).labels, case.groups, line.tolerance):
            raise AssertionError(f"The point at tolerance {line.tolerance} is not fair.")
        excesses.append(line.cost / _solved(case, line.tolerance).cost_ - 1)
    return max(excesses)


def _curve_lines(case: Case, name: str, repeats: int) -> list[tuple[str, str]]:
    one, curve = side_by_side(
        lambda: _solved(case, case.rule), lambda: _curve(case), repeats=repeats
    )
    timing = f"{curve / one:.1f} × ({curve:.2f} s against {one:.2f} s)"
    return [
        (f"{name}: time over one solve", timing),
        (f"{name}: worst extra cost", f"{_worst_excess(case):.3%}"),
    ]


def _k_line(case: Case) -> tuple[str, str]:
    one, every = side_by_side(
        lambda: _solved(case, case.rule), lambda: analysis.choose_k(case.points, case.groups)
    )
    timing = f"{every / one:.1f} × ({every:.2f} s against {one:.2f} s)"
    return "By sex: `choose_k` from 2 to 12, over one solve", timing


def _fairlet_lines(data: Path) -> Iterator[tuple[str, ...]]:
    for dataset, groups, tolerance in (
        ("adult", "sex", 0.2),
        ("adult", "sex", 0.01),
        ("credit", "SEX", 0.2),
    ):
        case = median_case(data, dataset, groups, 10, tolerance)
        problem = make_problem(case.points, case.groups, case.k, case.rule)
        made, ours = solve_fairlets(problem), _solved(case, case.rule)
        if not is_fair(made.fairlets, case.groups, Balance(made.balance)):
            raise AssertionError("A fairlet lacks its balance.")
        theirs, one = side_by_side(
            partial(solve_fairlets, problem), partial(_solved, case, case.rule), repeats=3
        )
        breach = float(worst_breach(made.clustering.labels, case.groups, case.rule))
        cost, seconds = made.clustering.cost / ours.cost_, f"{theirs / one:.1f} × ({theirs:.2f} s)"
        yield case.name, str(made.balance), f"{cost:.3f} ×", seconds, f"{breach:.1f}"


def _ranking_lines(case: Case) -> list[tuple[str, ...]]:
    model = _solved(case, case.rule)
    requirement = model.result_.problem.requirement
    bands = dict(zip(requirement.groups.names, requirement.bands, strict=False))
    lines = []
    for bound in analysis.rank_bounds(model).head(4).itertuples():
        low, high = bands[bound.group]
        band = (bound.loosened_to, high) if bound.side == "lower" else (low, bound.loosened_to)
        looser = _solved(case, Bounds(bands | {bound.group: band}))
        saving = model.cost_ - checked_cost(looser, case.points, case.groups)
        loosening = f"{bound.bound}, to {100 * bound.loosened_to:.3g}%"
        lines.append((loosening, f"{bound.estimated_saving:.1f}", f"{saving:.1f}"))
    return lines


def run(data: Path) -> str:
    by_sex, by_race = (median_case(data, "adult", groups, 10, 0.2) for groups in ("sex", "race"))
    curves = _curve_lines(by_sex, "By sex", repeats=5) + _curve_lines(by_race, "By race", repeats=1)
    return section(
        "Trade-off curves",
        "A curve of the 12 default tolerances on Adult with k = 10, timed beside one solve at "
        "δ = 0.2. Every point is checked for fairness, and its cost is held against a solve from "
        "scratch. By race, rare groups make the best centres change along the curve, so it "
        "searches for centres more often.",
        table(MEASURED, [*curves, _k_line(by_sex)]),
        "Fairlet decomposition (Backurs et al. 2019), over the refined solver. The separate "
        "checker confirms each fairlet's balance.",
        table(("Case", "Balance", "Cost", "Time", "Breach in rows"), _fairlet_lines(data)),
        "The dearest bounds on Adult by race at δ = 0.2: the saving that `rank_bounds` estimates, "
        "and the saving when that one bound is loosened and the table is solved again. The "
        "estimate comes from a linear program, so it misses what whole rows of a rare group cost.",
        table(("Bound", "Estimated saving", "Saving on solving again"), _ranking_lines(by_race)),
    )


if __name__ == "__main__":
    print_section(run)
