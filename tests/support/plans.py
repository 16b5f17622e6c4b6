"""Tiny problems with a plan in force and no borders: a checker and brute force, both exact."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations, product

import numpy as np

from fairviz import Balance, Bounds, FairKMeans, FairKMedian, MinShare, Sites
from tests.support.places import meets_rule, typed

CLOSED = 99


@dataclass(eq=False)
class Plan:
    """`current` and `pinned` hold a site or a cluster, or None. k-means has no `candidates`."""

    points: np.ndarray
    counts: np.ndarray
    are_single: bool
    k: int
    candidates: np.ndarray | None
    has_sites: bool
    current: list
    pinned: list
    settings: dict

    def fit(self, **changes):
        settings, pinned = self.settings | changes, self.pinned
        pinned = None if settings.pop("pinned", None) == "lifted" else pinned
        if self.has_sites:
            settings["sites"] = Sites(self.candidates)
        kind = FairKMeans if self.candidates is None else FairKMedian
        people = {"group_counts": self.counts}
        if self.are_single:
            people = {"sensitive_features": self.counts.argmax(axis=1)}
        model = kind(**({"n_clusters": self.k, "random_state": 0, "n_jobs": 1} | settings))
        return model.fit(self.points, current=self.current, pinned=pinned, **people)

    @property
    def people(self):
        return self.counts.sum(axis=1)

    @cache  # noqa: B019
    def allows(self, rows, identity):
        """Whether these rows may make up this cluster."""
        people, settings = self.people, self.settings
        size = Fraction(int(people[list(rows)].sum()))
        today = int(sum(n for n, at in zip(people, self.current, strict=True) if at == identity))
        change = settings.get("size_change")
        if change is not None and today:
            down, up = map(typed, change if isinstance(change, tuple) else (change, change))
            if not (1 - down) * today <= size <= (1 + up) * today:
                return False
        counts, totals = self.counts[list(rows)].sum(axis=0), self.counts.sum(axis=0)
        return (
            size <= settings.get("size_max", np.inf)
            and all(self.pinned[row] in (None, identity) for row in rows)
            and meets_rule(
                [*map(Fraction, counts.tolist())],
                size,
                [*map(Fraction, totals.tolist())],
                int(people.sum()),
                settings["fairness"],
            )
        )

    @cache  # noqa: B019
    def costs(self, rows):
        """Of a cluster at each candidate, or at its mean."""
        points, people = self.points[list(rows)], self.people[list(rows)]
        if self.candidates is None:
            mean = people @ points / max(people.sum(), 1)
            return np.array([people @ ((points - mean) ** 2).sum(axis=1)])
        far = np.linalg.norm(points[:, None] - self.candidates, axis=2)
        is_beyond = (far[people > 0] > self.settings.get("max_distance", np.inf)).any(axis=0)
        return np.where(is_beyond, np.inf, people @ far)

    def moved(self, labels, identities):
        """The people who count against the limit."""
        places = zip(self.people.tolist(), self.current, labels, strict=True)
        return sum(n for n, at, label in places if at in identities and at != identities[label])

    def clusters(self, labels, identities):
        """Their rows, or None if the rule or a limit other than the distance is broken."""
        most, total = self.settings.get("max_moved"), int(self.people.sum())
        if isinstance(most, str):
            most = None if most == "least" else Fraction(most[:-1]) * total / 100
        clusters = [tuple(i for i, at in enumerate(labels) if at == j) for j in range(self.k)]
        if not all(map(self.allows, clusters, identities)):
            return None
        return clusters if most is None or self.moved(labels, identities) <= most else None

    def judge(self, clustering):
        """The moves that count under "least" and the cost, after asserting that it is valid."""
        labels = clustering.labels.tolist()
        identities = clustering.sites.tolist() if self.has_sites else list(range(self.k))
        clusters = self.clusters(labels, identities)
        assert clusters is not None
        far = np.linalg.norm(self.points - clustering.centres[labels], axis=1)
        assert (far[self.people > 0] <= self.settings.get("max_distance", np.inf)).all()
        cost = self.people @ far ** (2 if self.candidates is None else 1)
        return self._rank(labels, identities), cost

    def _rank(self, labels, identities):
        return self.moved(labels, identities) if self.settings.get("max_moved") == "least" else 0

    def best(self):
        """The least that `judge` can give, or None."""
        found, k = [], self.k
        choices = combinations(range(len(self.candidates)), k) if self.has_sites else [range(k)]
        medoids = (
            None if self.candidates is None else list(permutations(range(len(self.points)), k))
        )
        for identities, labels in product(choices, product(range(k), repeat=len(self.points))):
            if (clusters := self.clusters(labels, identities)) is not None:
                costs = np.array([self.costs(rows) for rows in clusters])
                centres = [list(identities)] if self.has_sites else medoids or [[0] * k]
                cost = costs[np.arange(k), centres].sum(axis=1).min()
                found += [(self._rank(labels, identities), cost)] * int(cost < np.inf)
        return min(found, default=None)


def random_plan(seed):
    random = np.random.default_rng([seed, 25])
    k = int(random.integers(2, 4))
    n = int(random.integers(6, 11 if k == 2 else 8))
    points, are_single = random.random((n, 2)), random.random() < 0.4
    counts = np.eye(2, dtype=int)[random.permutation(np.arange(n) % 2)]
    if not are_single:
        counts = random.integers(0, 9, (n, 2)) * (random.random((n, 1)) < 0.9) + np.eye(
            n, 2, dtype=int
        )
    kind = random.choice(["sites", "some sites", "median", "means"])
    has_sites = "sites" in kind
    n_sites = k + int(random.integers(1, 3)) * (kind == "some sites")
    candidates = random.random((n_sites, 2)) if has_sites else None if kind == "means" else points
    used = random.permutation(n_sites)[: k + int(random.integers(n_sites - k + 1))]
    current = used[np.argsort(np.argsort(points[:, 0] + 0.3 * random.random(n))) * len(used) // n]
    current, pinned = current.tolist(), [None] * n
    spare = [row for row in range(n) if current.count(current[row]) > 1]
    if random.random() < 0.3:
        current[random.choice(spare)] = CLOSED if has_sites and random.random() < 0.5 else None
    for row in random.choice(n, random.choice([0, 0, 1, 2]), replace=False):
        pinned[row] = int(random.integers(n_sites))
    rules = [None, 0.2, 0.4, 0.6, Balance(0.5), Bounds({0: (0.3, 0.7)}), MinShare([1], 0.3)]
    total = int(counts.sum())
    options = {
        "max_moved": [None, "least", "least", "25%", "40%", int(random.integers(total // 2))],
        "size_change": [None, None, 0.35, 0.6, (0.2, 1.0)],
        "size_max": [None, None, None, int(1.4 * total / k)],
        "max_distance": [None] * 4 + [0.65] * int(kind != "means"),
    }
    settings = {name: values[random.integers(len(values))] for name, values in options.items()}
    settings = {name: value for name, value in settings.items() if value is not None}
    settings["fairness"] = rules[random.integers(len(rules))]
    return Plan(points, counts, are_single, k, candidates, has_sites, current, pinned, settings)
