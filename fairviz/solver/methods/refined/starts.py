"""From continuous centres to starts: real centres, with the dual fitted on all rows."""

from collections.abc import Callable
from functools import partial
from operator import attrgetter

import numpy as np

from fairviz.model.metric.distances import two_nearest
from fairviz.model.result import Clustering
from fairviz.solver.dual.by_type import type_prices
from fairviz.solver.methods.refined.alternation import Start, start_at
from fairviz.solver.methods.refined.instance import Instance
from fairviz.solver.methods.refined.swaps import swap_by_dual_bound
from fairviz.solver.rounding.assigner import WarmStart
from fairviz.solver.search.centres import Centres, Means, Medoids
from fairviz.solver.search.continuous import search_centres
from fairviz.solver.search.descent import FractionalClustering
from fairviz.solver.search.medoids import choose_medoids

# Rows are sparse where the best medoids cost this share more than continuous centres. Those are
# then a poor guide, and swaps of medoids are worth their time.
_SPARSE = 0.01
# A start that is further than this share behind the best is not expected to catch up by swaps.
_SWAPS_CAN_SAVE = 0.025
# A start holds a cost for every row and centre. Up to so many (40 MB), a second one is kept.
_ROOM_FOR_TWO = 5_000_000

_DUAL_BOUND = attrgetter("assigner.dual_bound")


def find_starts(instance: Instance, given: Clustering, effort: float) -> list[Start]:
    """One or two starts, the most promising first. The search begins at the `given` centres."""
    space, monitor, k = instance.space, instance.monitor, instance.k
    random = np.random.default_rng([instance.problem.seed, 1])
    largest = np.sort(np.argsort(-given.sizes, kind="stable")[:k])
    first = instance.centres_of(given, largest)
    monitor.report("Searching for centres", 0.25)
    found = search_centres(space, instance.relaxation, k, random, monitor, first.points, effort)
    monitor.report("Assigning rows", 0.6)
    tasks: list[Callable[[], Start]]
    tasks = [partial(_start_near, instance, each, found.smoothing) for each in found.clusterings]
    if isinstance(first, Medoids):
        # Continuous centres can drift from good medoids to places with no good row nearby.
        tasks.append(partial(start_at, instance, first))
    if monitor.expired():
        tasks = tasks[:1]
    n_kept = 2 if len(space) * k <= _ROOM_FOR_TWO else 1
    starts = sorted(monitor.map(lambda task: task(), tasks), key=_DUAL_BOUND)[:n_kept]
    lowest = starts[0].assigner.dual_bound
    is_sparse = lowest > (1 + _SPARSE) * found.clusterings[0].cost
    if isinstance(first, Medoids) and (is_sparse or space.matrix is not None):
        n_close = sum(_DUAL_BOUND(start) <= (1 + _SWAPS_CAN_SAVE) * lowest for start in starts)
        swapped = monitor.map(partial(swap_by_dual_bound, space), starts[:n_close])
        starts[:n_close] = sorted(swapped, key=_DUAL_BOUND)
    return starts


def _start_near(instance: Instance, found: FractionalClustering, smoothing: float) -> Start:
    space, relaxation = instance.space, instance.relaxation
    centres: Centres
    if instance.problem.objective == "means":
        centres = Means(found.centres)
    else:
        prices = type_prices(relaxation, found.multipliers)
        labels = two_nearest(space.to_points(found.centres), prices, relaxation.starts).best
        centres = Medoids.at(space, choose_medoids(space, labels, found.centres))
    return start_at(instance, centres, WarmStart(found.multipliers, smoothing))
