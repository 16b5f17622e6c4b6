"""The dynamic program against brute force over the rows' destinations."""

from itertools import product

import numpy as np
import pytest

from fairviz import InfeasibleError, Oracle, Tolerance
from fairviz.common.monitor import Monitor
from fairviz.model.fairness.groups import make_groups
from fairviz.model.fairness.requirement import make_requirement
from fairviz.solver.tree import program
from fairviz.solver.tree.embedding import sample_tree
from fairviz.solver.tree.program import TreeSolver, solve_in_boxes
from fairviz.solver.tree.tables import best_split, window_boxes
from tests.support import cases


def random_instance(seed, n_rows, k, n_groups):
    random = np.random.default_rng(seed)
    places = random.integers(0, 6, (k, 2)).astype(float)
    tree = sample_tree(cases.distances(places, places), random).tree
    groups = cases.segregated(random, n_rows, random.dirichlet([8] * n_groups))[1]
    home = (
        np.where(
            random.random(n_rows) < 0.5,
            make_groups(groups).row_types,
            random.integers(0, k, n_rows),
        )
        % k
    )
    return random, tree, groups, home


def solver_for(rule, groups, home, k):
    requirement = make_requirement(rule, make_groups(groups))
    return TreeSolver(requirement, requirement.groups.profiles(home, k), Monitor())


def path_lengths(tree):
    """Distances between leaves, by walking up from each."""

    def above(node):
        return {node} | above(tree.parents[node]) if node >= 0 else set()

    paths = [above(leaf) for leaf in range(tree.n_leaves)]
    return np.array([[sum(tree.lengths[n] for n in a ^ b) for b in paths] for a in paths])


@pytest.mark.thorough
@pytest.mark.parametrize("n_groups", [2, 3])
def test_full_tables_equal_brute_force(n_groups):
    moved = 0
    for seed in range(48):
        k, n_rows = [(2, 8), (3, 8), (4, 7), (5, 6)][seed % 4]
        random, tree, groups, home = random_instance(seed, n_rows, k, n_groups)
        rule = cases.random_rule(random, groups)
        solver, binary = solver_for(rule, groups, home, k), tree.binarised()
        found = solver.solve(binary)
        best = cases.best_assignment(
            path_lengths(tree)[home], cases.fair_labellings(groups, rule, k)
        )
        assert found.solver == "full"
        assert found.tables[-1].values.item() == pytest.approx(best)
        assert binary.flow_cost(solver.before, found.after) == pytest.approx(best)
        assert found.bound <= best + 1e-6
        moved += best > 0
    assert moved > 30


@pytest.mark.parametrize(
    "accepts",
    [
        lambda counts: counts["b"] % 2 == 1,
        lambda counts: counts["a"] + counts["b"] in (2, 3),
        lambda counts: counts["b"] == 1,
    ],
)
def test_an_oracle_equals_brute_force(accepts):
    solved = 0
    for seed in range(25):
        _, tree, groups, home = random_instance(seed, 7, 3, 2)
        solver = solver_for(Oracle(accepts), groups, home, 3)
        labellings = cases.fair_labellings(groups, Oracle(accepts), 3)
        if not len(labellings):
            with pytest.raises(InfeasibleError, match="oracle"):
                solver.solve(tree.binarised())
            continue
        best = cases.best_assignment(path_lengths(tree)[home], labellings)
        assert solver.solve(tree.binarised()).tables[-1].values.item() == pytest.approx(best)
        solved += 1
    assert solved > 8


@pytest.mark.parametrize("seed", range(30))
def test_a_window_that_holds_the_optimum_finds_it(seed):
    random, tree, groups, home = random_instance(seed, 45, 5, 2 + seed % 2)
    solver, binary = (
        solver_for(cases.random_rule(random, groups), groups, home, 5),
        tree.binarised(),
    )
    full = solver.solve(binary)
    incumbent = full.after.copy()
    for row_type in range(incumbent.shape[1]):
        incumbent[random.choice(np.flatnonzero(incumbent[:, row_type])), row_type] -= 1
        incumbent[random.integers(5), row_type] += 1
    boxes = window_boxes(binary, incumbent, 1 + seed % 3)
    tables, after = solve_in_boxes(solver.requirement, boxes, solver.before, Monitor())
    assert tables[-1].values.item() == pytest.approx(full.tables[-1].values.item())
    assert binary.flow_cost(solver.before, after) == pytest.approx(tables[-1].values.item())


def test_a_window_that_stops_short_of_the_optimum_is_not_proven(monkeypatch):
    _, tree, groups, home = random_instance(0, 45, 5, 2)
    solver, binary = solver_for(Tolerance(0.15), groups, home, 5), tree.binarised()
    full = solver.solve(binary)
    in_one_cluster = np.zeros_like(solver.before)
    in_one_cluster[0] = solver.totals
    monkeypatch.setattr(program, "_RECENTRINGS", 1)
    found = solver._windowed(binary, in_one_cluster, 1, full.bound, proven=False)
    assert binary.flow_cost(solver.before, found.after) > full.tables[-1].values.item()
    assert not found.proven


@pytest.mark.thorough
@pytest.mark.parametrize("way", ["windowed", "integer"])
def test_the_cheaper_ways_agree_with_full_tables(way, monkeypatch):
    instances = [random_instance(seed, 50, 4, 2 + seed % 2)[1:] for seed in range(15)]
    solvers = [(solver_for(Tolerance(0.15), g, home, 4), t.binarised()) for t, g, home in instances]
    optima = [solver.solve(tree).tables[-1].values.item() for solver, tree in solvers]
    monkeypatch.setattr(program, "FULL_WORK", 0)
    if way == "integer":
        monkeypatch.setattr(program, "_affordable_radius", lambda tree, incumbent: 0)
    for (solver, tree), best in zip(solvers, optima, strict=True):
        found = solver.solve(tree)
        assert found.solver == way
        assert tree.flow_cost(solver.before, found.after) == pytest.approx(best)


def test_every_cell_is_the_sum_of_its_split():
    _, tree, groups, home = random_instance(3, 12, 4, 2)
    solver, binary = solver_for(Tolerance(0.3), groups, home, 4), tree.binarised()
    tables = solver.solve(binary).tables
    for node in range(4, binary.root):
        for cell in product(*map(range, tables[node].values.shape)):
            split = best_split(binary, solver.before, tables, node, np.array(cell))
            assert tables[node].values[cell] == (pytest.approx(split.total) if split else np.inf)


@pytest.mark.thorough
@pytest.mark.parametrize("k", [1, 2, 4, 16, 64])
def test_sampled_trees_dominate_the_metric(k):
    for seed in range(8):
        random = np.random.default_rng(seed)
        places = np.rint(random.normal(0, 2, (k, 2))) * 10.0 ** random.integers(-3, 4, (k, 1))
        matrix = cases.distances(places, places)
        tree = sample_tree(matrix, random).tree
        binary = tree.binarised()
        assert (path_lengths(tree) >= matrix * (1 - 1e-9)).all()
        assert path_lengths(binary) == pytest.approx(path_lengths(tree))
        assert tree.distances() == pytest.approx(path_lengths(tree))
        assert [len(below) for below in binary.children] == [0] * k + [2] * (k - 1)
