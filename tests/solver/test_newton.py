import numpy as np
import pytest
from scipy.spatial.distance import cdist

from fairviz.common.monitor import Monitor
from fairviz.model.problem import make_problem
from fairviz.solver.dual.relaxation import type_order
from fairviz.solver.rounding.assigner import Assigner, WarmStart
from tests.support import cases


@pytest.mark.parametrize("seed", range(3))
def test_a_far_start_under_a_fine_smoothing_still_reaches_the_linear_optimum(seed):
    random = np.random.default_rng(seed)
    points, groups = cases.segregated(random, 10_000, [2, 1])
    requirement = make_problem(points, groups, 20, 0.1).requirement
    points = points[type_order(requirement.groups.row_types)]
    centres = random.choice(points, 20, replace=False)
    before = Assigner(cdist(centres, points), requirement, Monitor())
    moved = cdist(centres + random.normal(0, 0.3, centres.shape), points)
    warm = WarmStart(before.multipliers, before.smoothing / 3)
    after = Assigner(moved, requirement, Monitor(), warm=warm)
    assert after.dual_bound == pytest.approx(after.solve_relaxation().bound, rel=2e-5)
