"""The lessons' presets, questions and exercises, the ring, and the chains behind the guarantees."""

import re
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np
import pytest

from fairviz import Tolerance
from fairviz.analysis.walkthrough import questions
from fairviz.analysis.walkthrough.exact_fairness import largest_movable
from fairviz.analysis.walkthrough.exercise import find_blanks, judge, read_attempt
from fairviz.analysis.walkthrough.guarantee import best_moves, chain_of, find_optimum, full_sizes
from fairviz.analysis.walkthrough.lessons import LESSONS, Point
from fairviz.analysis.walkthrough.ring import SIZES, TREES_FOR_SIZE, sample_ring
from fairviz.analysis.walkthrough.run import RecordedRun, follow, record
from fairviz.analysis.walkthrough.tables import NodeTable
from fairviz.analysis.walkthrough.trees import measure_stretch
from fairviz.model.problem import make_problem
from fairviz.solver.solve import solve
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
    of_all = best_moves(first, of_all=True) if name == "exact" else best
    assert chain.rounding <= of_all.cost <= 2 * (first.result.unfair_cost + optimum.cost)
    assert chain.best <= 2 * (chain.rounding + of_all.cost)
    assert name != "exact" or (chain.rounding, of_all.cost) == (4 * 6, 4 * 6 + 8)


def test_s_stays_small_as_the_rows_grow():
    """Three locations leave at most three fairlets over, and each gives as many fairlets again."""
    sizes = [largest_movable(run_of("exact"), times) for times in (1, 10, 1000)]
    assert sizes[0].tolist() == [14, 7]
    assert all(a == 2 * b and 0 < a + b <= 9 + 3 * 9 * 3 for a, b in sizes)


def test_on_a_ring_every_tree_is_bad_and_the_mean_is_not():
    ring = sample_ring()
    between = distances(ring.points, ring.points)
    assert between.diagonal(1) == pytest.approx(1) and ring.worst == pytest.approx(between.max())
    for embedding, stretches in zip(ring.embeddings[:3], ring.stretches, strict=False):
        under = embedding.tree.leaves_under
        parts = [under[(under[:, at] & under[:, at + 1]).argmax()] for at in range(39)]
        assert stretches[:39] == pytest.approx([between[part][:, part].max() for part in parts])
    assert ring.means().max() < ring.worst / 2
    rings = [sample_ring(k, TREES_FOR_SIZE) for k in SIZES]
    assert all(each.stretches.mean() < 2 * np.log(len(each.points)) for each in rings)


def edited_run(seed):
    """A lesson with a few points moved or regrouped. The questions need no refinement."""
    random = np.random.default_rng(seed)
    lesson = list(LESSONS.values())[seed % len(LESSONS)]
    points, k = list(lesson.points()), int(random.integers(2, 5))
    for row in random.choice(len(points), 4):
        points[row] = Point(*random.uniform(0, 14, 2).round(1), random.choice(["A", "B"]).item())
    if seed == 0:  # Here the only breach is too many of B.
        lesson, k = LESSONS["stretch"], 3
        points = lesson.points("17:16:7:A,9:4:3:A")
    result = solve(lesson.problem(tuple(points), k).changed(n_trees=1))
    run = RecordedRun(result, result.trace.runs, 0, result.fair, result, result.fair)
    return run, np.array([point.group for point in points]), lesson.rule


def numbers_in(text):
    return [float(each) for each in re.findall(r"-?\d+(?:\.\d+)?", text.replace("−", "-"))]


def check_intake(run, groups):
    question, names = questions.intake_question(run), sorted(set(groups))
    before, after = (
        np.array(
            [[((own == at) & (groups == name)).sum() for name in names] for at in range(run.k)]
        )
        for own in (run.result.ordinary.labels, run.result.labels)
    )
    gains = (after - before)[:, -1]
    takers = {f"Cluster {at}" for at in range(run.k) if gains[at] == gains.max() > 0}
    assert question.right == (takers or {"None"})
    for at, fact in enumerate(question.facts[:-1]):
        assert numbers_in(fact) == [at, *before[at], *after[at]]
    assert question.facts[-1].startswith("Some cluster does gain" if takers else "No cluster gains")
    at = gains.argmax()
    told = [at, gains.max(), at, *before[at], *after[at]] if takers else []
    assert numbers_in(question.reason) == told


def check_stretch(run):
    """Two locations are as far apart on a tree as the smallest part that holds both is wide."""
    question, locations = questions.stretch_question(run), run.problem.points[run.trace.medoids]
    true, under = distances(locations, locations), run.tree_run.binary.leaves_under
    real = under[~run.tree_run.binary.steiner]

    def measured(a, b):
        part = real[(real[:, a] & real[:, b]).argmax()]
        return [a, b, true[a, b], true[part][:, part].max()]

    pairs = {f"{a} and {b}": measured(a, b) for a, b in np.argwhere(np.triu(true)).tolist()}
    worst = max(along / apart for *_, apart, along in pairs.values())
    right = {name for name, (*_, apart, along) in pairs.items() if along / apart > worst - 1e-9}
    for option, fact in zip(question.options[:-1], question.facts, strict=False):
        assert numbers_in(fact) == pytest.approx(pairs[option], rel=1e-4)
    if worst < 1 + 1e-9:
        assert question.right == {"None"} and question.reason == "It keeps every distance."
    else:
        assert question.right == right & set(question.options) != set()
        assert question.reason in [
            question.facts[question.options.index(at)] for at in right & question.right
        ]


def check_repair(run, groups, rule):
    question, before = questions.repair_question(run), run.tree_run.before
    shares = [
        Fraction(int(count), len(groups)) for count in np.unique(groups, return_counts=True)[1]
    ]
    kept = Fraction(4, 5) if isinstance(rule, Tolerance) else 1
    fair = [
        profile
        for profile in product(*(range(total + 1) for total in before.sum(axis=0)))
        if all(
            kept * p * sum(profile) <= n <= p * sum(profile) / kept
            for n, p in zip(profile, shares, strict=True)
        )
    ]
    location, *held = map(int, numbers_in(question.text))
    fewest = np.abs(np.array(fair) - held).sum(axis=1).min()
    assert held == before[location].tolist() and question.right == {str(fewest)}
    count, *told = numbers_in(question.reason)
    q, final = np.reshape(told[: 2 * len(held)], (2, -1))
    assert count == fewest == np.abs(q).sum() and tuple(held + q) == tuple(final) in fair
    assert str(fewest) in question.options
    for option, fact in zip(question.options, question.facts, strict=True):
        assert ("no profile is fair" in fact) == (int(option) < fewest)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("first", range(0, 100, 20))
def test_each_questions_answer_and_reasons_are_true_of_edited_points(first):
    for seed in range(first, first + 20):
        run, groups, rule = edited_run(seed)
        check_intake(run, groups)
        check_stretch(run)
        check_repair(run, groups, rule)


def test_an_answer_is_taken_as_the_table_prints_it_and_a_wrong_one_gets_a_reason():
    own = run_of("stretch").tree_run
    blanks = [each for node in range(5, 9) for each in find_blanks(NodeTable(own, node))]
    blank = next(each for each in blanks if each.value == pytest.approx(8.0777, abs=1e-4))
    assert [judge(blank, answer)[0] for answer in (8.1, 8.08, 8.0, 8.2)] == [
        True,
        True,
        False,
        False,
    ]
    assert judge(blank, -18) == (False, judge(blank, -1)[1]) and "negative" in judge(blank, -1)[1]


def test_a_bound_that_is_not_given_stays_exactly_as_it_was():
    lesson = LESSONS["basic"]
    points = lesson.points("1:3:3:B")
    requirement = lesson.problem(points, 3, (Fraction(3, 10), None)).requirement
    assert requirement.joint_band(0, 1) == (Fraction(3, 10), 1 - Fraction(4, 5) * Fraction(13, 24))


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
