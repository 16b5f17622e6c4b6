"""Seeded random problems, and answers to them found without the product's solvers."""

from collections import Counter
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from fairviz import Balance, Bounds, Exact, MinShare, Tolerance
from tests.support.checker import breach, memberships


def segregated(random, n_rows, shares, n_features=2, n_blobs=4):
    """Blobs whose mix of groups differs. Group sizes follow `shares`, and none is empty."""
    counts = np.maximum(1, np.floor(np.array(shares) / np.sum(shares) * n_rows)).astype(int)
    counts[counts.argmax()] += n_rows - counts.sum()
    codes = random.permutation(np.repeat(np.arange(len(shares)), counts))
    blobs = np.where(random.random(n_rows) < 0.6, codes, random.integers(0, n_blobs, n_rows))
    middles = random.normal(0, 3, (n_blobs, n_features))
    points = middles[blobs % n_blobs] + random.normal(size=(n_rows, n_features))
    return points, np.array(list("abcdefghijklmnopqrstuvwxyz"))[codes]


def random_rule(random, groups):
    """A linear rule that the whole table meets, often only just."""
    counts, n_rows = Counter(groups.tolist()), len(groups)
    name = str(random.choice(sorted(counts)))
    percent = Fraction(100 * counts[name], n_rows)
    slack = int(random.choice([0, 1, 5, 20]))
    low, high = max(0, percent // 1 - slack) / 100, min(100, -(-percent // 1) + slack) / 100
    balance = 100 * min(counts.values()) // max(counts.values())
    rules = [
        Tolerance(float(random.choice([0.01, 0.05, 0.2, 0.5]))),
        Tolerance(0.2),
        Bounds({name: (low, high)}),
        MinShare([name], low),
        Balance(max(0, balance - slack) / 100),
        Exact(),
    ]
    return rules[random.integers(len(rules))]


def awkward_case(seed, most_rows=400):
    """Points, groups, k and a rule, with rare groups, duplicates, outliers and tiny clusters."""
    random = np.random.default_rng(seed)
    n_rows = int(random.choice([8, 12, 30, 60, 120, most_rows]))
    shares = random.dirichlet(np.full(random.integers(1, 5), random.choice([0.4, 5.0])))
    points, groups = segregated(random, n_rows, shares, int(random.integers(1, 4)))
    if random.random() < 0.3:
        points = np.rint(points)
    if random.random() < 0.3:
        points[:2] += 100
    points *= 10.0 ** random.choice([0, 0, -6, 6])
    k = int(random.integers(1, min(7, len(np.unique(points, axis=0))) + 1))
    return points, groups, k, random_rule(random, groups)


def distances(points, centres):
    return np.sqrt(((points[:, None] - centres) ** 2).sum(axis=2))


def fair_labellings(sensitive, rule, k):
    """Every fair way to put the rows in k clusters, some perhaps empty."""
    rows = memberships(sensitive)
    bits = 1 << np.arange(len(rows))
    subsets = (
        [row for row, bit in zip(rows, bits, strict=True) if mask & bit]
        for mask in range(1 << len(rows))
    )
    fair = np.array([breach(members, rows, rule) == 0 for members in subsets])
    labellings = np.array(list(product(range(k), repeat=len(rows))))
    return labellings[np.all([fair[(labellings == j) @ bits] for j in range(k)], axis=0)]


def best_assignment(costs, labellings):
    return costs[np.arange(len(costs)), labellings].sum(axis=1).min()


def best_clustering(points, sensitive, rule, k):
    """The least cost of any fair clustering with at most k rows as centres."""
    matrix, labellings = distances(points, points), fair_labellings(sensitive, rule, k)
    choices = combinations(range(len(points)), k)
    return min(best_assignment(matrix[:, list(chosen)], labellings) for chosen in choices)


def whole_linear_program(costs, sensitive, delta):
    """The optimum of the fractional fair assignment, with a variable for each row and centre."""
    n_rows, k = costs.shape
    lines = []
    for member in pd.get_dummies(pd.DataFrame(sensitive).astype(str)).to_numpy(float).T:
        share = member.mean()
        lines += [share * (1 - delta) - member, member - min(1, share / (1 - delta))]
    limits = np.kron(np.array(lines), np.eye(k))
    once = np.kron(np.eye(n_rows), np.ones(k))
    return linprog(costs.ravel(), limits, np.zeros(len(limits)), once, np.ones(n_rows)).fun
