"""The numbers that the steps of exact fairness quote (section 4 of the paper)."""

import math

import numpy as np

from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.arrays import Ints
from fairviz.common.monitor import Progress
from fairviz.model.trace import ExactStages
from fairviz.solver.tree.exact import decompose, nearly_fair_transfers

# In hundredths of a row. Floating-point noise must not round 0.5 up to 0.51.
_NOISE = 1e-6
# One draw can leave nothing to do by luck, so the largest S of several stands for each size.
DRAWS = 5


def fairlet_size(exact: ExactStages) -> int:
    """The rows in one fairlet, which the paper calls f."""
    return int(exact.fairlet.sum())


def fairlets_in_data(exact: ExactStages) -> int:
    """How many fairlets all rows make, which is also the most exactly fair clusters."""
    return len(exact.labels) // fairlet_size(exact)


def problematic_limit(exact: ExactStages) -> int:
    """Lemma 4.4: a nearly fair location has fewer problematic rows than this."""
    return 4 * fairlet_size(exact)


def largest_deviation(exact: ExactStages) -> float:
    """The farthest that a nearly fair count is from its exact share, rounded up to hundredths."""
    shares = np.outer(exact.nearly_fair.sum(axis=1), exact.fairlet) / fairlet_size(exact)
    return math.ceil(100 * np.abs(exact.nearly_fair - shares).max() - _NOISE) / 100


def largest_movable(run: RecordedRun, times: int, progress: Progress | None = None) -> Ints:
    """The profile of S for a table `times` as large, whose rows are drawn like the run's."""
    if times == 1:
        return run.exact.movable.sum(axis=0)
    problem, random, found = run.problem, np.random.default_rng(times), []
    monitor = problem.changed(time_limit=None).monitor(progress)
    for draw in range(DRAWS):
        monitor.report(f"With {times * problem.n_rows:,} rows", draw / DRAWS)
        own = run.trace.profiles.T
        drawn = np.array([random.multinomial(times * at.sum(), at / at.sum()) for at in own]).T
        moves = nearly_fair_transfers(problem.requirement, drawn, run.trace.distances, monitor)
        *_, movable = decompose(drawn + moves.sum(axis=0) - moves.sum(axis=1), run.exact.fairlet)
        found.append(movable.sum(axis=0))
    return max(found, key=np.sum)
