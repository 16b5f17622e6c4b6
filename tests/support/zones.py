"""Tiny maps with a plan in force, pins and borders, with a checker and a brute force of their own.

Like `places`, they share nothing with fairviz, and are exact.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations, product

import numpy as np

from fairviz import Balance, Bounds, FairKMedian, MinShare, Sites
from tests.support.places import meets_rule, typed


def pieces_of(rows, touching):
    """The connected sets among these rows. `touching` has the set of each row's neighbours."""
    left, pieces = set(rows), []
    while left:
        piece, waiting = set(), [left.pop()]
        while waiting:
            piece.add(row := waiting.pop())
            waiting += left & touching[row]
            left -= touching[row]
        pieces.append(frozenset(piece))
    return pieces


def neighbours_of(matrix):
    matrix = matrix + matrix.T
    touching = [set() for _ in range(matrix.shape[0])]
    for one, other in zip(*matrix.nonzero(), strict=True):
        touching[one].add(int(other))
    return touching


def lattice(width, height):
    """The middles of the squares, and which share a side."""
    places = np.array(list(product(range(width), range(height))), float)
    return places, 1 * (np.abs(places[:, None] - places).sum(axis=2) == 1)


@dataclass
class Map:
    """A cluster's *name* is its site or, without sites, its label. -1 is a gap.

    `distances` are rows × candidates. `site_rows` is None where the candidates are the rows.
    """

    distances: np.ndarray
    counts: np.ndarray
    rule: object
    k: int
    site_rows: list | None = None
    touching: list | None = None
    current: np.ndarray | None = None
    pinned: np.ndarray | None = None
    max_moved: object = None
    size_change: float | None = None
    size_min: float = 0
    size_max: float = np.inf
    keep_islands: bool = False

    def __post_init__(self):
        self.people = self.counts.sum(axis=1)

    def fit(self, **changes):
        n, sites = len(self.counts), None
        if self.site_rows is not None:
            sites = Sites(rows=self.site_rows)
        given = {
            name: [None if value < 0 else int(value) for value in column]
            for name, column in (("current", self.current), ("pinned", self.pinned))
            if column is not None
        }
        if self.touching is not None:
            given["connectivity"] = [[b in self.touching[a] for b in range(n)] for a in range(n)]
        if (self.people == 1).all():
            given["sensitive_features"] = self.counts.argmax(axis=1)
        else:
            given["group_counts"] = self.counts
        names = ("max_moved", "size_change", "size_min", "size_max", "keep_islands")
        settings = {name: getattr(self, name) for name in names} | {"fairness": self.rule}
        model = FairKMedian(self.k, metric="precomputed", sites=sites, random_state=0, **settings)
        return model.set_params(**changes).fit(self.distances, **given)

    def checked(self, model):
        """The people whose moves count and the cost, of a model that must pass every limit."""
        centres = (
            model.medoid_indices_ if self.site_rows is None else model.site_indices_
        ).tolist()
        names = list(range(len(centres))) if self.site_rows is None else centres
        assert len(set(centres)) == len(centres) == self.k or not self.needs_all
        clusters = [
            frozenset(np.flatnonzero(model.labels_ == j).tolist()) for j in range(len(names))
        ]
        for own, name, centre in zip(clusters, names, centres, strict=True):
            assert self.admits(own, name), f"Cluster {name} misses the rule, a size or a pin."
            assert self.is_connected(own, name, centre, centres), f"Cluster {name} is in pieces."
        assert self.holds_roots(clusters, centres)
        moved = self.moved(clusters, names)
        assert moved <= self.most_moved
        costs = [self.cost(own, centre) for own, centre in zip(clusters, centres, strict=True)]
        return moved, sum(costs)

    @property
    def needs_all(self):
        given = self.site_rows, self.touching, self.current
        return self.size_min > 0 or any(each is not None for each in given)

    @property
    def most_moved(self):
        if self.max_moved in (None, "least"):
            return np.inf
        if isinstance(self.max_moved, str):
            return Fraction(self.max_moved[:-1]) / 100 * int(self.people.sum())
        return self.max_moved

    def cost(self, rows, centre):
        return sum(
            self.distances[row, centre] * self.people[row] for row in rows if self.people[row]
        )

    def moved(self, clusters, names):
        if self.current is None:
            return 0
        return sum(
            int(self.people[row])
            for own, name in zip(clusters, names, strict=True)
            for row in own
            if self.current[row] != name and self.current[row] in names
        )

    def admits(self, rows, name):
        counts = [Fraction(int(count)) for count in self.counts[list(rows)].sum(axis=0)]
        totals, size = [Fraction(int(count)) for count in self.counts.sum(axis=0)], sum(counts)
        if self.pinned is not None and any(self.pinned[row] not in (-1, name) for row in rows):
            return False
        today = self.size_change is not None and int(self.people[self.current == name].sum())
        if today and abs(size - today) > typed(self.size_change) * today:
            return False
        is_sized = self.size_min <= size <= self.size_max
        return is_sized and meets_rule(counts, size, totals, sum(totals), self.rule)

    def root(self, centre):
        return centre if self.site_rows is None else self.site_rows[centre]

    def islands(self, name):
        if not self.keep_islands:
            return []
        pieces = pieces_of(np.flatnonzero(self.current == name).tolist(), self.touching)
        if self.site_rows is not None:
            return [piece for piece in pieces if self.site_rows[name] not in piece]
        return sorted(pieces, key=lambda own: (-self.people[list(own)].sum(), min(own)))[1:]

    def is_connected(self, rows, name, centre, centres):
        if self.touching is None:
            return True
        root, pieces = self.root(centre), pieces_of(rows, self.touching)
        is_shared = [self.root(each) for each in centres].count(root) > 1
        anchors, islands = (
            {root} | (self.touching[root] if is_shared else set()),
            self.islands(name),
        )
        for main in (piece for piece in pieces if piece & anchors):
            homes = [
                next((island for island in islands if piece <= island), None)
                for piece in pieces
                if piece != main
            ]
            if None not in homes and len(set(homes)) == len(homes):
                return True
        return False

    def holds_roots(self, clusters, centres):
        roots = [self.root(centre) for centre in centres]
        held = {root for root, own in zip(roots, clusters, strict=True) if root in own}
        return self.touching is None or held == set(roots)

    def optimum(self):
        """The least of what `checked` gives, with the moves only under "least". None if none."""
        n, m = self.distances.shape
        admits, cost, best = cache(self.admits), cache(self.cost), None
        for labels in product(range(self.k), repeat=n):
            clusters = [frozenset(r for r in range(n) if labels[r] == j) for j in range(self.k)]
            for names in (
                [range(self.k)] if self.site_rows is None else combinations(range(m), self.k)
            ):
                if not all(map(admits, clusters, names)):
                    continue
                if (moved := self.moved(clusters, names)) > self.most_moved:
                    continue
                for centres in (
                    permutations(range(n), self.k) if self.site_rows is None else [names]
                ):
                    value = moved * (self.max_moved == "least"), sum(map(cost, clusters, centres))
                    if value[1] == np.inf or (best is not None and value >= best):
                        continue
                    pairs = zip(clusters, names, centres, strict=True)
                    if self.holds_roots(clusters, centres) and all(
                        self.is_connected(*each, centres) for each in pairs
                    ):
                        best = value
        return best


def tiny_map(seed, connected=None):
    """Every limit comes at random. `connected` says whether connection does."""
    random = np.random.default_rng([seed, 25])
    k = 2 + (random.random() < 0.4)
    places, borders = lattice(
        *[(2, 3), (2, 4), (3, 3), (2, 5)][random.integers(4 if k == 2 else 2)]
    )
    n, places = len(places), places + random.uniform(-0.3, 0.3, places.shape)
    borders = np.triu(borders) * (random.random((n, n)) > 0.08)
    counts = random.integers(0, 8, (n, 2)) * (random.random((n, 1)) > 0.12)
    if random.random() < 0.25:
        counts = np.eye(2, dtype=int)[random.permutation(np.arange(n) % 2)]
    else:
        counts[random.integers(n)] += 1
    site_rows, centres = None, places
    if random.random() < 0.6:
        m = k + (random.random() < 0.35)
        site_rows = random.choice(n, m, replace=random.random() < 0.4).tolist()
        centres = places[site_rows] + random.uniform(-0.2, 0.2, (m, 2))
    distances = np.sqrt(((places[:, None] - centres) ** 2).sum(axis=2))
    rules = [None, 0.3, 0.5, 0.7, Balance(0.3), Bounds({0: (0.2, 0.75)}), MinShare([1], 0.25)]
    case = Map(distances, counts, rules[random.integers(len(rules))], k, site_rows)
    if random.random() < 0.7 if connected is None else connected:
        case.touching = neighbours_of(borders)
    n_names, share = k if site_rows is None else len(site_rows), int(counts.sum()) / k
    if random.random() < 0.8:
        seeds = random.permutation(n)[:k] if site_rows is None else site_rows
        nearest = ((places[:, None] - places[seeds]) ** 2).sum(axis=2).argmin(axis=1)
        # With sites, the last name is that of one which has closed.
        others = random.integers(-1, n_names + (site_rows is not None), n)
        case.current = np.where(random.random(n) < 0.25, others, nearest)
        if site_rows is None or not np.isin(case.current, range(n_names)).any():
            case.current[seeds[:k]] = np.arange(k)
        case.max_moved = [None, "least", "least", "30%", round(share / 2)][random.integers(5)]
        case.size_change = [None, None, 0.3, 0.6][random.integers(4)]
        case.keep_islands = case.touching is not None and random.random() < 0.5
    if (case.current is not None or site_rows is not None) and random.random() < 0.35:
        case.pinned = np.where(random.random(n) < 0.2, random.integers(n_names, size=n), -1)
    if random.random() < 0.25:
        case.size_min = round(share * random.uniform(0.3, 0.8))
    if random.random() < 0.25:
        case.size_max = round(share * random.uniform(1.2, 1.7))
    return case
