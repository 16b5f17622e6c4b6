"""The lessons' presets, the cell by hand, and the chain behind the guarantee."""

from functools import cache
from itertools import product

import numpy as np
import pytest

from fairviz import Tolerance
from fairviz.analysis.walkthrough.exercise import find_blanks, judge, read_attempt
from fairviz.analysis.walkthrough.guarantee import best_moves, chain_of, find_optimum, full_sizes
from fairviz.analysis.walkthrough.lessons import LESSONS
from fairviz.analysis.walkthrough.run import follow, record
from fairviz.analysis.walkthrough.tables import NodeTable
from fairviz.analysis.walkthrough.trees import measure_stretch
from fairviz.model.problem import make_problem
from tests.support.cases import distances, segregated
from tests.support.checker import is_fair


@cache
def run_of(name):
    if name in LESSONS:
        return record(LESSONS[name].problem(LESSONS[name].points()))
    return record(make_problem(*segregated(np.random.default_rng(name), 20, (1, 1)), 4, 0.2))


def test_each_preset_makes_its_point():
    assert measure_stretch(run_of("stretch")).ratios.max(axis=1) == pytest.approx([4] * 5)
    assert run_of("rare").clustering.n_clusters == 2
    assert run_of("emptied").measures.profiles.tolist() == [[3, 7], [0, 0], [3, 5]]
    assert all(each.binary.steiner.any() for each in run_of("steiner").tree_runs)


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("name", [*LESSONS, 0])
def test_every_link_of_the_chain_holds_on_every_tree(name):
    first, slack = run_of(name), 1e-9
    best, optimum = best_moves(first), find_optimum(first)
    assert best.proven and optimum.proven and optimum.cost <= first.refined.cost + slack
    for tree in range(len(first.tree_runs)):
        chain = chain_of(follow(first, tree), best)
        assert chain.true_cost <= chain.base + chain.moves + slack
        rising = [chain.best, chain.moves, chain.tree_cost, chain.best_on_tree]
        assert (np.diff(rising) >= -slack).all()
    assert name == "exact" or chain.best <= 2 * (chain.base + optimum.cost)


def test_the_best_moves_of_the_lesson_by_brute_force():
    """With three locations, a group's surplus goes straight to where it is lacking."""
    run = run_of("basic")
    before, between = run.trace.profiles, run.trace.distances

    def cost(after):
        return sum(
            min(change[a], -change[b]) * between[a, b]
            for change in (before - after).T
            for a, b in product(range(3), repeat=2)
            if change[a] > 0 > change[b]
        )

    fair = [p for p in product(range(13), repeat=2) if 2 * sum(p) <= 5 * p[0] <= 3 * sum(p)]
    ends = ((a, b, (12 - a[0] - b[0], 12 - a[1] - b[1])) for a, b in product(fair, repeat=2))
    least = min(cost(np.array(end)) for end in ends if end[2] in fair)
    assert best_moves(run).cost == pytest.approx(least) and least == 34


def test_the_sizes_of_full_tables_are_those_of_the_run():
    own = (run := run_of("basic")).tree_run
    assert full_sizes(run, np.array([12, 12])) == (4 * 13**2 + 1, own.work)


def test_a_cell_is_the_least_of_its_splits_and_each_is_the_sum_of_its_terms():
    own = run_of("basic").tree_run
    table, children = NodeTable(own, 3), [NodeTable(own, leaf) for leaf in (0, 1)]
    for q in table.possible_qs():
        sums = table.split_sums(q)
        assert sums.table.values.min() == table.value(q)
        for first in sums.possible_qs():
            crossing = np.abs(first).sum() + np.abs(q - first).sum()
            total = children[0].value(first) + children[1].value(q - first) + 3 * crossing
            assert sums.value(first) == table.split_at(q, first).total == total
    for blank in find_blanks(table):
        assert judge(blank, table.value(blank.q))[0] and not judge(blank, blank.value + 1)[0]


def test_an_attempt_by_hand_is_measured_truly():
    run, labels = run_of("basic"), np.arange(24) % 3
    points, groups = run.problem.points, np.array(list(LESSONS["basic"].groups))
    for own in (labels, run.clustering.labels):
        attempt = read_attempt(run, "".join(map(str, own)))
        cost = distances(points, points[run.trace.medoids])[np.arange(24), own].sum()
        assert attempt.clustering.cost == pytest.approx(cost)
        assert (not attempt.breaching) == is_fair(own, groups, Tolerance(0.2))
    assert read_attempt(run, "3" * 24) is None and read_attempt(run, "012") is None
