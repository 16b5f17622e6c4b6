"""A fairness checker written apart from the product's: plain Python, exact fractions, row by row.

It imports nothing from fairviz, and reads a rule by its class name and public fields alone.
"""

from collections import Counter, defaultdict
from fractions import Fraction
from numbers import Number

import pandas as pd


def memberships(sensitive, grouping="separate"):
    """For each row, the set of (attribute, value) groups that it is in."""
    table = pd.DataFrame(sensitive)
    names, rows = [str(name) for name in table.columns], table.to_numpy(object).tolist()
    if grouping == "intersection":
        return [frozenset({("all", tuple(row))}) for row in rows]
    if grouping == "membership":
        return [frozenset(("member", n) for n, v in zip(names, r, strict=True) if v) for r in rows]
    return [frozenset(zip(names, row, strict=True)) for row in rows]


def _named(key, everyone):
    (group,) = [group for group in everyone if key == group or key == group[1]]
    return group


def _typed(number):
    return Fraction(str(number))


def breach(members, rows, rule):
    """By how many rows the cluster `members` misses the rule; `rows` is the whole table."""
    size, kind = len(members), type(rule).__name__
    if rule is None or not size:
        return 0
    totals = Counter(group for row in rows for group in row)
    counts = Counter(group for row in members for group in row)
    if kind == "Oracle":
        return 0 if rule.function({group[1]: counts[group] for group in totals}) else 1
    if kind == "MinShare":
        named = {_named(key, totals) for key in rule.groups}
        return max(0, _typed(rule.share) * size - sum(bool(row & named) for row in members))
    if kind == "Balance":
        pairs = [(a, b) for a in totals for b in totals if a[0] == b[0]]
        return max(0, *(_typed(rule.ratio) * counts[a] - counts[b] for a, b in pairs))
    if kind == "Bounds":
        bands = {_named(key, totals): tuple(map(_typed, pair)) for key, pair in rule.shares.items()}
    else:
        kept = 1 - _typed(
            0 if kind == "Exact" else rule if isinstance(rule, Number) else rule.delta
        )
        shares = {group: Fraction(total, len(rows)) for group, total in totals.items()}
        bands = {group: (p * kept, p / kept if kept else 1) for group, p in shares.items()}
    misses = [(low * size - counts[g], counts[g] - high * size) for g, (low, high) in bands.items()]
    return max([0, *map(max, misses)])


def worst_breach(labels, sensitive, rule, grouping="separate"):
    """The worst breach in rows. `rule` is a fairviz rule, a tolerance or None."""
    rows, clusters = memberships(sensitive, grouping), defaultdict(list)
    for label, row in zip(list(labels), rows, strict=True):
        clusters[label].append(row)
    return max(breach(members, rows, rule) for members in clusters.values())


def is_fair(labels, sensitive, rule, grouping="separate"):
    return worst_breach(labels, sensitive, rule, grouping) == 0
