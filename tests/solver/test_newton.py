import numpy as np
import pytest

from fairviz.common.monitor import Monitor
from fairviz.model.problem import make_problem
from fairviz.solver.fractional import relax
from fairviz.solver.instance import make_instance
from tests.support import cases


@pytest.mark.parametrize("as_areas", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_a_far_start_under_a_fine_smoothing_still_reaches_the_linear_optimum(seed, as_areas):
    random = np.random.default_rng(seed)
    points, groups = cases.segregated(random, 10_000, [2, 1])
    weights = random.integers(1, 3, len(points)) if as_areas else None
    problem = make_problem(points, groups, 20, 0.1, objective="means", sample_weight=weights)
    instance, centres = make_instance(problem, Monitor()), random.choice(points, 20, replace=False)
    before = relax(instance, centres).dual
    warm = before.warm._replace(smoothing=before.smoothing / 3)
    after = relax(instance, centres + random.normal(0, 0.3, centres.shape), warm)
    assert after.bound == pytest.approx(after.optimum.bound, rel=2e-5)
