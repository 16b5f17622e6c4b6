import numpy as np
import pytest

from fairviz.common.monitor import Monitor
from fairviz.model.problem import make_problem
from fairviz.solver.fractional import relax
from fairviz.solver.instance import make_instance
from fairviz.solver.rounding.sequential import round_sequentially
from tests.support import cases
from tests.support.checker import is_fair


def rounded(points, groups, k, rule, time_limit=None):
    """Labels for the first k rows as centres."""
    monitor = Monitor(time_limit=time_limit)
    instance = make_instance(make_problem(points, groups, k, rule), monitor)
    program = relax(instance, np.arange(k)).program
    profiles = round_sequentially(program, program.profiles(program.home), instance.floors, monitor)
    return program.labels(profiles)[np.argsort(instance.geometry.rows.rows)]


@pytest.mark.parametrize("seed", range(30))
def test_it_ends_fair_even_where_k_clusters_do_not_fit(seed):
    points, groups, k, rule = cases.awkward_case(seed)
    assert is_fair(rounded(points, groups, k, rule, (None, 1e-9)[seed % 2]), groups, rule)


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(3))
def test_it_keeps_a_cluster_for_each_row_of_the_rarest_of_many_groups(seed):
    shares = [250, 230, 200, 130, 110, 60, 45, 40, 35, 30, 25, 10]
    points, groups = cases.segregated(np.random.default_rng(seed), sum(shares), shares)
    labels = rounded(points, groups, 10, 0.2)
    assert is_fair(labels, groups, 0.2)
    assert len(set(labels)) == 10
