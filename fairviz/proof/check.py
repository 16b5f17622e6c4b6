"""Checks a certificate from `Proof.save`: `python check.py certificate.npz`.

This file needs only NumPy and shares no code with the solver, so it can be read and run alone.

The certificate states a problem. Row i has `counts[i]` people in each of the `tallies`, of which
the last is everyone. A cluster with the counts y must have `constraints @ y >= 0`, and a size from
`size_min` to `size_max` for its centre. The centres are at most `k` different `candidates`,
with the `fixed` ones among them, and exactly k if there is a least size. Nobody goes further than
`max_distance`. Where floats cannot hold a field X, `exact_X` has its fractions as text.

It claims a `lower_bound` on the cost, and an `ordinary_lower_bound` without the constraints. From
version 2 it also holds a fair clustering and an ordinary one, and perhaps a cheaper fair one, as
`labels` into `centres`. It claims the `cost` of each, the `gap` and the `price_range`.
Any further limits that the clusterings were made under are only named, in `ignored`.

Fairness and sizes are checked in fractions. Bounds and costs are worked out in floats, and moved
by the most that rounding can have added, given that sin, cos and atan2 err by at most 4 ulp.
"""

import hashlib
import math
import re
import sys
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

Certificate = Mapping[str, Any]

EARTH_RADIUS_KM = 6371.0088
# From version 2, this share above `max_distance` is in reach, for the bound and the clustering
# alike, so that it does not matter how a distance just at the limit is rounded. A stated cost may
# be off by as much. The gap and the price rest on the cost that is worked out here.
LEEWAY = 1e-9
# Twice the most that one operation can err by, and far more than underflow can lose.
_EPSILON, _TINY = 2.0**-52, 1e-290
_BLOCK = 256

# Each field's kinds of number and its shape, for n rows, m candidates, t tallies, r constraints.
_PROBLEM = {
    "metric": ("U", ""),
    "points": ("f", "nd"),
    "candidates": ("f", "me"),
    "k": ("i", ""),
    "fixed": ("b", "m"),
    "tallies": ("U", "t"),
    "counts": ("f", "nt"),
    "constraints": ("f", "rt"),
    "size_min": ("f", "m"),
    "size_max": ("f", "m"),
    "max_distance": ("f", ""),
}
_EXACT = {
    f"exact_{name}": ("U", _PROBLEM[name][1])
    for name in ("counts", "constraints", "size_min", "size_max")
}
_BOUND = {"lower_bound": ("f", ""), "prices": ("f", "n"), "multipliers": ("f", "m_")}
_CLUSTERING = {"labels": ("i", "n"), "centres": ("i", "_"), "cost": ("f", "")}
_TYPES = {"f": ("fiu", float), "i": ("iu", np.int64), "b": ("b", bool), "U": ("U", str)}


def _require(holds: Any, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def _fields(given: Certificate) -> dict[str, tuple[str, str]]:
    def prefixed(fields: dict[str, Any], *prefixes: str) -> dict[str, Any]:
        return {prefix + name: form for prefix in prefixes for name, form in fields.items()}

    version = np.asarray(given.get("format_version")).tolist()
    _require(version in (1, 2), "It is no certificate of version 1 or 2.")
    fields = {"format_version": ("i", "")} | _PROBLEM | prefixed(_BOUND, "", "ordinary_")
    if version == 2:
        fields |= {"gap": ("f", ""), "price_range": ("f", "2")}
        fields |= prefixed(_CLUSTERING, *_clusterings(given))
        optional = _EXACT | {"ignored": ("U", "_")}
        fields |= {name: form for name, form in optional.items() if name in given}
    for name in sorted(set(fields) ^ set(given)):
        fault = "lacks the" if name in fields else "has the unknown"
        raise ValueError(f"It is malformed: it {fault} field {name!a}.")
    return fields


def _clusterings(given: Certificate) -> list[str]:
    return ["", "ordinary_", *(["cheaper_"] if "cheaper_labels" in given else [])]


def read(given: Certificate) -> dict[str, Any]:
    """The fields as arrays. Raises `ValueError` unless they state a problem."""
    c, lengths = {}, {"2": 2}

    def sound(holds: Any, name: str, fault: str) -> None:
        _require(np.all(holds), f"It is malformed: {name!r} {fault}.")

    for name, (kind, shape) in _fields(given).items():
        value, (kinds, dtype) = np.asarray(given[name]), _TYPES[kind]
        sound(value.dtype.kind in kinds and value.ndim == len(shape), name, "has the wrong type")
        for axis, length in zip(shape, value.shape, strict=True):
            is_right = axis == "_" or lengths.setdefault(axis, length) == length
            sound(is_right, name, "has the wrong shape")
        # Column by column in memory, which is several times as quick.
        c[name] = value.astype(dtype, order="F", copy=False)
        sound(c[name].astype(value.dtype, copy=False) == value, name, "holds what is no number")
        may_be_infinite = name in ("points", "max_distance", "gap", "price_range")
        sound(kind != "f" or may_be_infinite or np.isfinite(c[name]), name, "must be finite")
    metric, points, counts = str(c["metric"]), c["points"], c["counts"]
    sound(metric in ("euclidean", "manhattan", "haversine", "precomputed"), "metric", "is unknown")
    sound(points.size and counts.size and counts[:, -1].any(), "counts", "holds nobody")
    if metric == "precomputed":
        sound((lengths["d"], lengths["e"]) == (lengths["m"], 0), "points", "has the wrong shape")
        sound(points >= 0, "points", "holds a negative distance")
    for name in () if metric == "precomputed" else ("points", "candidates"):
        width, largest = (2, (90, 360)) if metric == "haversine" else (lengths["d"], 1e150)
        sound(c[name].shape[1] == width, name, "has the wrong shape")
        sound(np.abs(c[name]) <= largest, name, "is out of range")
    for name in ("counts", "size_min", "size_max", "max_distance"):
        sound(c[name] >= 0, name, "is negative")
    sound(~counts[counts[:, -1] == 0].any(), "counts", "has members in a row with no people")
    sound(max(1, c["fixed"].sum()) <= c["k"] <= lengths["m"], "k", "does not suit the candidates")
    for name, width in (("multipliers", 2 + lengths["r"]), ("ordinary_multipliers", 2)):
        sound(c[name].shape[1] == width, name, "needs a column for each constraint")
        sound(c[name] >= 0, name, "is negative")
    for name in (name.removeprefix("exact_") for name in _EXACT if name in c):
        exact = _exact(c, name)
        is_rounded = (exact.astype(float) == c[name]) & ((exact == 0) == (c[name] == 0))
        sound(is_rounded, name, "differs from its exact form")
    return c


def _exact(c: Certificate, name: str) -> np.ndarray:
    """A field as Python's whole numbers and fractions."""
    distinct, places = np.unique(c.get(f"exact_{name}", c[name]), return_inverse=True)
    numbers = []
    for value in distinct.tolist():
        is_number = not isinstance(value, str) or re.fullmatch(r"-?\d+(/[1-9]\d*)?", value)
        _require(is_number, f"It is malformed: 'exact_{name}' holds what is no fraction.")
        number = Fraction(value)
        numbers.append(number.numerator if number.denominator == 1 else number)
    return np.array(numbers, object)[places].reshape(c[name].shape)


def distances(certificate: Certificate, candidate: int) -> np.ndarray:
    """From every row."""
    return _measure(certificate, candidate, slice(None))[0]


def _measure(c: Certificate, candidate: int, rows: Any) -> tuple[np.ndarray, np.ndarray]:
    """The distances from these rows, and the most that each can be off by."""
    metric = str(c["metric"])
    if metric == "precomputed":
        return (far := c["points"][rows, candidate]), np.zeros(len(far))
    points, centre = c["points"][rows], c["candidates"][candidate]
    steps = points - centre
    if metric == "haversine":
        # In this form no step loses digits, not even at the poles or between antipodes.
        north, east = np.radians(steps.T) / 2
        own, its = (np.sin(np.radians(90 - np.abs(at))) for at in (points[:, 0], centre[0]))
        near = np.sin(north) ** 2 + own * its * np.sin(east) ** 2
        rest = np.sin(np.radians(points[:, 0] + centre[0]) / 2) ** 2 + own * its * np.cos(east) ** 2
        far = 2 * EARTH_RADIUS_KM * np.arctan2(np.sqrt(near), np.sqrt(rest))
        error = _EPSILON * (64 * far + 8 * EARTH_RADIUS_KM * np.abs(east))
    else:
        is_straight = metric == "euclidean"
        far = np.sqrt(np.einsum("ij,ij->i", steps, steps)) if is_straight else np.abs(steps).sum(1)
        error = _EPSILON * (len(centre) + 4) * far
    small = np.flatnonzero(far < 1e-135)  # Their squares may have vanished.
    error[small] += 1e-155 * steps[small].any(axis=1)
    return far, error


def _reach(c: Certificate, candidate: int, rows: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`_measure`, after which rows are in reach. On a globe, one is if that is in doubt."""
    far, error = _measure(c, candidate, rows)
    limit = float(c["max_distance"]) * (1 + LEEWAY * (c["format_version"] > 1))
    is_near = (far - error <= limit) & (far < np.inf)
    if power := {"manhattan": 1, "euclidean": 2}.get(str(c["metric"])):
        for at in np.flatnonzero(is_near & (far + error > limit)):
            pairs = zip(c["points"][rows][at], c["candidates"][candidate], strict=True)
            steps = (abs(Fraction(own) - Fraction(its)) ** power for own, its in pairs)
            is_near[at] = sum(steps) <= Fraction(limit) ** power
    return is_near, far, error


def _sum(terms: np.ndarray) -> float:
    """Of terms with one sign. It is off by less than the share `_BLOCK` × `_EPSILON` / 2."""
    return math.fsum(np.add.reduceat(terms, np.arange(0, len(terms), _BLOCK)).tolist())


def lower_bound(certificate: Certificate, prefix: str = "") -> float:
    """What the prices and multipliers prove. With the prefix "ordinary_", for no rule."""
    c = read(certificate)
    prices, multipliers, fixed = c[f"{prefix}prices"], c[f"{prefix}multipliers"], c["fixed"]
    counts, constraints = c["counts"], c["constraints"][: 0 if prefix else None]
    people = counts[:, -1]
    slacks = np.column_stack([people, -people, counts @ constraints.T])
    # Each result is lowered by `share` of what it would be if no term cancelled another.
    share, sizes = _EPSILON * (sum(constraints.shape) + 16), people + _TINY
    spans = np.column_stack([sizes, sizes, (counts + _TINY) @ (np.abs(constraints.T) + _TINY)])
    costs, credits = people - share * sizes, slacks + share * (spans + _TINY)
    paid = people * prices + share * (sizes * np.abs(prices) + _TINY)
    values = multipliers[:, 0] * (c["size_min"] * (1 - share) - _TINY) - _TINY
    values -= multipliers[:, 1] * (c["size_max"] * (1 + share) + _TINY)
    for candidate in range(len(fixed)):
        is_near, far, error = _reach(c, candidate, slice(None))
        gains = costs * np.clip(far - error, 0, 1e160) - paid - credits @ multipliers[candidate]
        gain = _sum(np.minimum(gains, 0) * is_near) * (1 + _BLOCK * _EPSILON)
        values[candidate] += gain if np.isfinite(gains).all() else np.nan
    _require(np.isfinite(values).all(), "Its prices or multipliers are too large to add up.")
    opened = np.append(values[fixed], np.sort(values[~fixed])[: c["k"] - fixed.sum()])
    terms = np.append(people * prices, opened)
    errors = share * (np.append(sizes * np.abs(prices), np.abs(opened)) + _TINY)
    return max(0.0, math.fsum((terms - errors).tolist()))


def cost(c: Certificate, prefix: str = "") -> float:
    """At least the cost of a clustering. Raises `ValueError` if it misses any demand."""
    labels, centres, people = c[f"{prefix}labels"], c[f"{prefix}centres"], c["counts"][:, -1]
    what, opened = f"The {prefix.replace('_', ' ')}clustering", set(centres.tolist())
    fewest = c["k"] if c["size_min"].any() else 1
    _require(
        fewest <= len(opened) == len(centres) <= c["k"]
        and set(np.flatnonzero(c["fixed"]).tolist()) <= opened <= set(range(len(c["fixed"]))),
        f"{what} has the wrong centres.",
    )
    _require(0 <= labels.min() <= labels.max() < len(centres), f"{what} leaves a row out.")
    counts, low, high = (_exact(c, name) for name in ("counts", "size_min", "size_max"))
    constraints = _exact(c, "constraints")[: 0 if prefix == "ordinary_" else None]
    costs, errors = np.zeros((2, len(labels)))
    for cluster, centre in enumerate(centres.tolist()):
        rows = np.flatnonzero((labels == cluster) & (people > 0))
        tallies = counts[rows].sum(axis=0)
        _require((constraints @ tallies >= 0).all(), f"{what} is unfair in cluster {cluster}.")
        has_size = low[centre] <= tallies[-1] <= high[centre]
        _require(has_size, f"{what} breaks a limit on the size of cluster {cluster}.")
        is_near, far, error = _reach(c, centre, rows)
        _require(is_near.all(), f"{what} sends a row too far in cluster {cluster}.")
        costs[rows] = people[rows] * far + _TINY * (far > 0) * (1 + far)
        errors[rows] = people[rows] * error + _TINY * (error > 0)
    found, stated = _sum(costs + errors) * (1 + _BLOCK * _EPSILON), float(c[f"{prefix}cost"])
    # On a globe, other formulas are off by some nanometres however short the way.
    off = LEEWAY * found + (1e-11 * _sum(people) if c["metric"] == "haversine" else 0)
    _require(abs(found - stated) <= off < np.inf, f"{what} costs {found!r}, not {stated!r}.")
    return found


def _excess(above: float, below: float) -> Any:
    """above / below − 1, exactly."""
    if above == below:
        return 0
    return Fraction(above) / Fraction(below) - 1 if below else math.inf


def check(certificate: Certificate) -> tuple[float, float]:
    """The fair and the ordinary bound. Raises `ValueError` unless every claim is confirmed."""
    try:
        with np.errstate(all="ignore"):
            return _check(read(certificate))
    except OverflowError as error:
        raise ValueError("Its numbers are too large to add up.") from error


def _check(c: Certificate) -> tuple[float, float]:
    costs = {at: cost(c, at) for at in (_clusterings(c) if c["format_version"] > 1 else ())}
    fair, ordinary = lower_bound(c), lower_bound(c, "ordinary_")
    for name, bound in (("lower_bound", fair), ("ordinary_lower_bound", ordinary)):
        _require(c[name] <= bound, f"It claims a {name} of {c[name]}, but proves only {bound}.")
    if costs:
        gap, (least, most) = _excess(costs[""], fair), c["price_range"].tolist()
        _require(float(c["gap"]) >= gap, f"It claims a gap of {c['gap']}, which is too small.")
        cheapest_fair = min(found for at, found in costs.items() if at != "ordinary_")
        highest = _excess(cheapest_fair, ordinary) if c["constraints"].any() else 0
        holds = least <= max(0, _excess(fair, min(costs.values()))) and most >= highest
        _require(holds, f"It claims a price_range of {least} to {most}, which is too narrow.")
    return fair, ordinary


def digest(certificate: Certificate) -> str:
    """Of the problem alone: the same for any two certificates that state it alike."""
    hashed = hashlib.sha256()
    for name, (kind, _) in (_PROBLEM | _EXACT).items():
        value = np.asarray(certificate.get(name, ""))
        content = ascii(value.tolist()).encode() if kind == "U" else value.astype("<f8").tobytes()
        hashed.update(f"{name}{value.shape}".encode() + content)
    return hashed.hexdigest()[:32]


def _rule_text(names: list[str], line: np.ndarray) -> str:
    def side(sign: int) -> str:
        terms = ((sign * value, name) for value, name in zip(line, names, strict=True))
        texts = [f"{'' if n == 1 else f'{n:.9g} x '}{name!a}" for n, name in terms if n > 0]
        return " + ".join(texts) or "0"

    return f"{side(1)} >= {side(-1)}"


def _span_text(values: np.ndarray) -> str:
    low, high = (f"{value:.12g}" for value in (values.min(), values.max()))
    return low if low == high else f"{low} to {high}, by centre"


def describe(c: Certificate, fair: float, ordinary: float) -> list[str]:
    """The problem, and what is proven of it."""
    people, count, names = _sum(c["counts"][:, -1]), len(c["fixed"]), c["tallies"].tolist()
    kind = "rows" if np.array_equal(c["points"], c["candidates"]) else "sites"
    kind = "columns of the matrix" if c["metric"] == "precomputed" else kind
    limits = [f"least size {_span_text(c['size_min'])}"] if c["size_min"].any() else []
    if (c["size_max"] < people).any():
        limits.append(f"greatest size {_span_text(np.minimum(c['size_max'], people))}")
    if c["max_distance"] < np.inf:
        limits.append(f"greatest distance {c['max_distance']}")
    if n_forbidden := np.isinf(c["points"]).sum():
        limits.append(f"{n_forbidden} forbidden pairs")
    lines = [
        f"Proven: with {kind} as centres, no fair clustering costs less than {fair}, and none "
        f"without the rule less than {ordinary}."
    ]
    if c["format_version"] > 1:
        least, most = (100 * c["price_range"]).tolist()
        lines += [
            f"The clustering meets the rule and the limits, and costs {c['cost']:.9g}.",
            f"That is at most {100 * float(c['gap'])}% above the best.",
            f"The price of fairness is from {least}% to {most}%.",
        ]
        if "ignored" in c:
            ignored = ", ".join(map(ascii, c["ignored"].tolist()))
            lines.append(f"Further limits, which the bounds ignore and nothing checks: {ignored}.")
    else:
        lines.append("Version 1 holds no clustering, so no fairness, cost or gap was checked.")
    return [
        *lines,
        f"Rows: {len(c['points'])}, with {people:.12g} people; {c['metric']} distances",
        f"Centres: k = {c['k']} of the {count} {kind}, {c['fixed'].sum()} of them fixed",
        *([f"Rule: {_rule_text(names, line)}" for line in c["constraints"]] or ["Rule: none"]),
        f"Limits: {'; '.join(limits) or 'none'}",
        f"Digest of the problem: {digest(c)}",
    ]


def main(arguments: list[str]) -> str | None:
    """Prints what is proven, or returns why nothing is."""
    if len(arguments) != 1:
        return "Name one certificate: python check.py certificate.npz"
    try:
        with Path(arguments[0]).open("rb") as file:
            given = dict(np.lib.npyio.NpzFile(file, allow_pickle=False))
    except Exception as error:  # A damaged archive fails in many ways.
        return f"Not proven. The file cannot be read as a certificate: {error!a}"
    try:
        bounds = check(given)
    except (ValueError, MemoryError) as error:
        return f"Not proven. {error}"
    print(*describe(read(given), *bounds), sep="\n")
    return None


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
