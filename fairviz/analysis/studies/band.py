"""The least that the true price of fairness can be, at each point of a sweep."""

from collections.abc import Iterator

from fairviz.analysis.studies.curve_points import CurvePoint
from fairviz.analysis.studies.curves import Sweep
from fairviz.analysis.studies.proving import prove_result
from fairviz.common.monitor import Progress

# Thinner than a dot on the chart, and each halving of it takes about twice the time.
_GAP = 0.003


def proven_floors(sweep: Sweep, progress: Progress) -> Iterator[dict[int, float]]:
    """The lower bounds on the cost so far, by the points' lines in the sweep's table.

    It goes from loose to tight, as a bound holds for every tighter tolerance too.
    """
    floors: dict[int, float] = {}

    def report(_stage: str, _share: float) -> None:
        progress("", len(floors) / len(sweep.points))

    for line, point in reversed(list(enumerate(sweep.lines))):
        if not isinstance(point, CurvePoint):
            continue
        is_continued = line + 1 in floors and sweep.lines[line + 1].curve == point.curve
        floor = floors[line + 1] if is_continued else 0.0
        # The chart ends at the ordinary cost, so nothing below that would show.
        if point.cost > max(sweep.unfair_cost(point), floor * (1 + _GAP)):
            result = sweep.result(line, progress=report)
            proof = prove_result(result, _GAP, sweep.problem.time_limit, progress=report)
            floor = max(floor, proof.lower_bound)
        floors[line] = floor
        yield dict(floors)
