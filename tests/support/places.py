"""Tiny problems with weights, counts, sizes, sites and forbidden pairs, and their brute force.

Like `checker`, the check and the search here share nothing with fairviz, and are exact.
"""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import numpy as np

from fairviz import Balance, Bounds, Exact, FairKMedian, MinShare, Sites


def typed(number):
    return number if number == np.inf else Fraction(str(number))


def meets_rule(counts, size, totals, people, rule):
    """`counts` and `totals` are by group, whose names are their positions."""
    kind = type(rule).__name__
    if rule is None or not size:
        return True
    if kind == "Balance":
        return min(counts) >= typed(rule.ratio) * max(counts)
    if kind == "MinShare":
        return sum(counts[group] for group in rule.groups) >= typed(rule.share) * size
    if kind == "Bounds":
        pairs = rule.shares.items()
        return all(typed(low) <= counts[g] / size <= typed(high) for g, (low, high) in pairs)
    kept = 1 - (0 if kind == "Exact" else typed(getattr(rule, "delta", rule)))
    shares = [(count / size, total / people) for count, total in zip(counts, totals, strict=True)]
    return all(own >= overall * kept and own * kept <= overall for own, overall in shares)


def exact_sums(values, labels, k):
    """Each cluster's sums of the columns of `values`, as fractions."""
    values = np.asarray(values).reshape(len(labels), -1)
    if values.dtype.kind == "i":
        return [list(map(Fraction, values[labels == j].sum(axis=0).tolist())) for j in range(k)]
    columns = (values[labels == j].T.tolist() for j in range(k))
    return [[sum(map(typed, column), Fraction(0)) for column in own] for own in columns]


def breaches(labels, counts, weights, rule, fewest, most):
    """The clusters that miss the rule or a size. `fewest` and `most` have one for each."""
    by_group, sizes = exact_sums(counts, labels, len(most)), exact_sums(weights, labels, len(most))
    totals, people = [sum(column) for column in zip(*by_group, strict=True)], np.sum(sizes)
    return [
        j
        for j, (own, [size]) in enumerate(zip(by_group, sizes, strict=True))
        if not typed(fewest[j]) <= size <= typed(most[j])
        or not meets_rule(own, size, totals, people, rule)
    ]


@dataclass
class Tiny:
    """`distances` are rows × candidates, with `inf` where out of reach. Sizes are by candidate."""

    distances: np.ndarray
    counts: np.ndarray
    weights: np.ndarray
    rule: object
    k: int
    fewest: np.ndarray
    most: np.ndarray
    fixed: list
    X: np.ndarray
    parameters: dict = field(default_factory=dict)
    people: dict = field(default_factory=dict)

    def fit(self, **changes):
        settings = {"fairness": self.rule, "random_state": 0} | self.parameters | changes
        return FairKMedian(self.k, **settings).fit(self.X, **self.people)

    def checked_cost(self, model):
        chosen = model.medoid_indices_ if model.site_indices_ is None else model.site_indices_
        assert len(set(chosen)) == len(chosen) <= self.k and set(self.fixed) <= set(chosen)
        if model.site_indices_ is not None or self.fewest.any():
            assert len(chosen) == self.k
        limits = self.fewest[chosen], self.most[chosen]
        assert breaches(model.labels_, self.counts, self.weights, self.rule, *limits) == []
        own = self.distances[np.arange(len(self.X)), chosen[model.labels_]]
        return float(own[self.weights > 0] @ self.weights[self.weights > 0])

    def optimum(self):
        """The least cost over all centres and labels, which is infinite if there are none."""
        rows = np.flatnonzero(self.weights)
        labels = np.array(list(product(range(self.k), repeat=len(rows))))
        subsets = [(labels == j) @ 2 ** np.arange(len(rows)) for j in range(self.k)]

        @cache
        def costs(site):
            """Of each subset of the rows as the cluster of this site."""
            found = np.full(2 ** len(rows), np.inf)
            for subset, (size, is_fair, own) in enumerate(summaries):
                if is_fair and typed(self.fewest[site]) <= size <= typed(self.most[site]):
                    found[subset] = self.distances[own, site] @ self.weights[own]
            return found

        summaries = [self._summary(rows, subset) for subset in range(2 ** len(rows))]
        choices = combinations(range(self.distances.shape[1]), self.k)
        return min(
            sum(costs(site)[own] for site, own in zip(chosen, subsets, strict=True)).min()
            for chosen in choices
            if set(self.fixed) <= set(chosen)
        )

    def _summary(self, rows, subset):
        own = rows[subset >> np.arange(len(rows)) & 1 == 1]
        is_in = np.isin(np.arange(len(self.weights)), own).astype(int)
        (others, counts), ([rest], [size]) = (
            exact_sums(values, is_in, 2) for values in (self.counts, self.weights)
        )
        totals = [a + b for a, b in zip(others, counts, strict=True)]
        return size, meets_rule(counts, size, totals, size + rest, self.rule), own


def _people(random, n):
    n_groups, kind = int(random.integers(2, 4)), random.integers(5)
    types = random.permutation(np.arange(n) % n_groups)
    scale = random.choice([1, 1, 4, 10])
    if kind < 2:
        weights = random.integers(0, 9, n) if kind else np.ones(n, int)
        weights[:1] += not weights.any()
        weights = weights / scale if kind else weights
        people = {"sensitive_features": types} | ({"sample_weight": weights} if kind else {})
        return np.eye(n_groups)[types] * weights[:, None], weights, people
    counts = random.integers(0, 7, (n, n_groups)) * (random.random((n, 1)) > 0.1)
    counts[0] += 1
    if kind < 4:
        return counts / scale, counts.sum(axis=1) / scale, {"group_counts": counts / scale}
    weights = (counts.max(axis=1) + random.integers(0, 4, n)) / scale
    return counts / scale, weights, {"group_counts": counts / scale, "sample_weight": weights}


def tiny(seed, rows=(4, 8), more_clusters=0):
    random = np.random.default_rng(seed)
    n, k = (
        int(random.integers(*rows)),
        int(random.integers(1, 4) if seed % 5 == 0 else 2 + seed % 2),
    )
    k += more_clusters
    counts, weights, people = _people(random, n)
    rules = [
        None,
        0.2,
        0.4,
        0.6,
        Exact(),
        Balance(0.3),
        Bounds({0: (0.2, 0.7)}),
        MinShare([1], 0.2),
    ]
    has_sites, is_matrix = random.random() < 0.6, random.random() < 0.4
    m = k + int(random.integers(3)) if has_sites else n
    X = random.integers(0, 10, (n, 2)).astype(float)
    places = random.integers(0, 10, (m, 2)).astype(float) if has_sites else X
    distances = np.sqrt(((X[:, None] - places) ** 2).sum(axis=2))
    parameters, fewest, most = {}, np.zeros(m), np.full(m, np.inf)
    if is_matrix:
        is_forbidden = random.random((n, m)) < 0.15
        if not has_sites:
            is_forbidden = (is_forbidden | is_forbidden.T) & ~np.eye(n, dtype=bool)
        X = distances = np.where(is_forbidden, np.inf, distances)
        parameters["metric"] = "precomputed"
    if random.random() < 0.3:
        parameters["max_distance"] = reach = int(random.integers(4, 10)) + 0.5
        distances = np.where(distances <= reach, distances, np.inf)
    share, by_site = weights.sum() / k, {}
    for name, limits, low, high in (("size_min", fewest, 0.2, 1), ("size_max", most, 1, 1.7)):
        if (way := random.integers(3)) == 1 and has_sites:
            limits[:] = by_site[name] = (share * random.uniform(low, high, m)).round(1)
        elif way:
            limits[:] = parameters[name] = round(share * random.uniform(low, high), 1)
    fixed = list(random.permutation(m)[: random.integers(k + 1)]) if has_sites else []
    if has_sites:
        is_fixed = np.isin(np.arange(m), fixed)
        parameters["sites"] = Sites(None if is_matrix else places, fixed=is_fixed, **by_site)
    elif len(np.unique(X, axis=0)) < k:
        return tiny(seed + 1_000_000, rows, more_clusters)
    rule = rules[random.integers(len(rules))]
    return Tiny(distances, counts, weights, rule, k, fewest, most, fixed, X, parameters, people)
