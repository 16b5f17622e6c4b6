"""Trying every subset of a few rows, and annealing with medoids that follow their clusters."""

from itertools import product

import numpy as np
import pytest

from fairviz import FairKMedian
from fairviz.common.monitor import Monitor
from fairviz.model.problem import make_problem
from fairviz.solver.instance import make_instance
from fairviz.solver.pipeline import steps
from fairviz.solver.pipeline.partitions import any_partition, has_no_partition
from tests.support.checker import is_fair


def test_a_partition_is_found_just_where_brute_force_has_one():
    verdicts = set()
    for seed in range(60):
        random, k = np.random.default_rng(seed), 2 + seed % 3
        people, groups = random.integers(1, 9, 7), np.arange(7) % 2
        least = int(random.integers(1, people.sum() // k + 1))
        problem = make_problem(
            random.random((7, 2)), groups, k, 0.25, sample_weight=people, size_min=least
        )
        members = np.array(list(product(range(k), repeat=7)))[:, None] == np.arange(k)[:, None]
        sizes, counts = members @ people, [members @ (people * (groups == at)) for at in (0, 1)]
        is_met = sizes >= least
        for count in counts:
            held, due = count * people.sum(), sizes * count[0].sum()
            is_met &= (4 * held >= 3 * due) & (3 * held <= 4 * due)
        exists, instance = is_met.all(axis=1).any(), make_instance(problem, Monitor())
        assert has_no_partition(instance) != exists
        assert (any_partition(instance, np.arange(k)) is not None) == exists
        verdicts.add(exists)
    assert verdicts == {True, False}


def test_medoids_that_follow_small_clusters_make_them_cheaper(monkeypatch):
    random, costs, anneal = np.random.default_rng(1), [], steps.anneal_with_medoids
    points = random.random((90, 2))
    groups = random.random(90) < 0.2 + 0.6 * points[:, 0]

    def watched(starts, best, effort):
        costs.append(best.cost)
        return anneal(starts, best, effort)

    monkeypatch.setattr(steps, "anneal_with_medoids", watched)
    model = FairKMedian(16, fairness=0.2, random_state=0).fit(points, sensitive_features=groups)
    assert is_fair(model.labels_, groups, 0.2) and len(set(model.labels_)) == 16
    cost = np.linalg.norm(points - points[model.medoid_indices_[model.labels_]], axis=1).sum()
    assert model.cost_ == pytest.approx(cost) and cost < costs[0]
