"""Whatever is done to a certificate, the checker refuses it, or what it claims is still true."""

import itertools
import math
import re
from collections import Counter
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from fairviz import Bounds, FairKMedian, Sites, analysis
from fairviz.proof.check import check, digest, main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")

# Written by the release with version 1, for `ROWS` and `SEX`. Never write it again.
OLD = Path(__file__).with_name("samples") / "certificate-1.npz"
ROWS = np.array([[0, 0], [1, 2], [3, 1], [7, 7], [8, 5], [9, 9.5]])
SEX = {"sensitive_features": list("FFMFMM")}
COUNTS = np.array([[3, 0.1], [2, 1], [0, 0], [1.3, 2], [0.7, 3], [1, 1]])
SITES = np.array([[1, 1], [5, 5], [8, 8]])
MATRIX = np.where(np.eye(6, 3, -3) > 0, np.inf, np.abs(ROWS[:, None] - SITES).sum(axis=2))
FITS = {
    "rows": (ROWS, {"fairness": 0.1}, SEX),
    "weights": (
        ROWS,
        {"metric": "manhattan", "size_min": 3.3, "max_distance": 12},
        SEX | {"sample_weight": [1.1, 2, 3, 1, 0.3, 2]},
    ),
    "sites": (
        ROWS,
        {"sites": Sites(SITES, size_max=[9, 12, 8.1], fixed=[1]), "fairness": 0.3},
        {"group_counts": COUNTS},
    ),
    "matrix": (MATRIX, {"metric": "precomputed", "sites": Sites(size_max=4), "fairness": 0}, SEX),
    "globe": (ROWS * (9, 30), {"metric": "haversine", "fairness": Bounds({"F": (0.4, 1)})}, SEX),
}
CLAIM, OPTIMA = re.compile("bound|price|multipliers|labels|centres|cost|gap"), {}


@cache
def honest(name):
    if name == "old":
        return dict(np.load(OLD))
    rows, settings, people = FITS[name]
    model = FairKMedian(2, random_state=0, **settings).fit(rows, **people)
    return {key: np.asarray(value) for key, value in analysis.prove(model).certificate.items()}


def distance(c, row, centre):
    """To 50 digits, but on the globe."""
    if c["metric"] == "precomputed":
        far = c["points"][row, centre]
        return Fraction(float(far)) if far < np.inf else np.inf
    ends = c["points"][row].tolist(), c["candidates"][centre].tolist()
    if c["metric"] == "haversine":
        a, b = (
            np.array([np.cos(n) * np.cos(e), np.cos(n) * np.sin(e), np.sin(n)])
            for n, e in np.radians(ends)
        )
        return Fraction(2 * 6371.0088 * math.atan2(math.hypot(*a - b), math.hypot(*a + b)))
    steps = [abs(Fraction(a) - Fraction(b)) for a, b in zip(*ends, strict=True)]
    if c["metric"] == "manhattan":
        return sum(steps)
    square = sum(step**2 for step in steps)
    with localcontext(prec=50):
        return Fraction((Decimal(square.numerator) / square.denominator).sqrt())


def assert_true(c):
    """By trying every set of centres and every way to share out the rows, in fractions."""
    counts, constraints, low, high = (
        np.frompyfunc(Fraction, 1, 1)(c.get(f"exact_{name}", c[name]).astype(object))
        for name in ("counts", "constraints", "size_min", "size_max")
    )
    rows, k = np.flatnonzero(counts[:, -1]).tolist(), int(c["k"])
    fixed, far = set(np.flatnonzero(c["fixed"])), cache(lambda *pair: distance(c, *pair))
    reach = float(c["max_distance"]) * (1 + 1e-9 * (c["format_version"] > 1))

    @cache
    def tallies(members):
        own = counts[list(members)].sum(axis=0)
        return own[-1], (constraints @ own >= 0).all()

    @cache
    def price(centre, members, is_fair):
        size, meets_rule = tallies(members)
        is_near = all(far(row, centre) <= reach and far(row, centre) < np.inf for row in members)
        if not (is_near and low[centre] <= size <= high[centre] and (meets_rule or not is_fair)):
            return np.inf
        return sum(counts[row, -1] * far(row, centre) for row in members)

    def least(is_fair):
        @cache
        def best(centres, left):
            if len(centres) == 1:
                return price(centres[0], left, is_fair)
            totals = [np.inf]
            for part in (p for n in range(len(left) + 1) for p in itertools.combinations(left, n)):
                own = price(centres[0], part, is_fair)
                rest = best(centres[1:], tuple(row for row in left if row not in part))
                totals += [] if np.inf in (own, rest) else [own + rest]
            return min(totals)

        choices = itertools.combinations(range(len(low)), k)
        return min(best(chosen, tuple(rows)) for chosen in choices if fixed <= set(chosen))

    problem = repr([np.asarray(c[name]).tolist() for name in c if not CLAIM.search(name)])
    if problem not in OPTIMA:
        OPTIMA[problem] = least(True), least(False)
    fair, ordinary = OPTIMA[problem]
    assert float(c["lower_bound"]) <= fair and float(c["ordinary_lower_bound"]) <= ordinary
    if c["format_version"] == 1:
        return
    for prefix in ("ordinary_", ""):
        labels, centres = c[f"{prefix}labels"], c[f"{prefix}centres"].tolist()
        assert fixed <= set(centres) and len(set(centres)) == len(centres) <= k
        assert min(centres) >= 0 and set(labels) <= set(range(len(centres)))
        assert len(centres) == k or not low.any()
        clusters = [tuple(row for row in rows if labels[row] == at) for at in range(len(centres))]
        cost = sum(price(*pair, not prefix) for pair in zip(centres, clusters, strict=True))
        assert float(c[f"{prefix}cost"]) == pytest.approx(float(cost), rel=2e-9)
    assert cost == fair or float(c["gap"]) >= cost / fair - 1
    assert float(c["price_range"][0]) <= fair / ordinary - 1 <= float(c["price_range"][1])


def changed_values(value, random):
    """Other types and shapes, one cell or all of them changed, and what floats do badly."""
    yield from (np.array([]), np.array("x"), np.array(None), value[None], value.astype(str))
    if value.ndim:
        yield from (value[:-1], value[::-1], value.T, np.concatenate([value, value[:1]]))
    if value.dtype.kind == "U":
        others = ["manhattan", "euclidean", "haversine", "precomputed", "1/0", "1e9999999", "-1/3"]
    elif value.dtype.kind == "b":
        others = [True, False, 2]
    elif value.dtype.kind == "i":
        others = [-1, 0, 1, 2, 3, 2**62, 0.5, np.nan]
    else:
        others = [np.nan, np.inf, -np.inf, 0.0, -1.0, 1e20, -1e20, 1e308, 5e-324, 1j]
        for factor in (-1, 0.5, 1 - 1e-7, 1 + 1e-7, 2, 1e20):
            yield value * factor
        yield from (value + 1e20, value + 1, value + random.normal(size=value.shape))
    for other in others:
        yield np.full(value.shape, other)
        if value.size > 1:
            cell = np.arange(value.size).reshape(value.shape) == random.integers(value.size)
            yield np.where(cell, other, value)


def is_accepted(certificate):
    try:
        check(certificate)
    except ValueError:
        return False
    return True


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("name", [*FITS, "old"])
def test_a_change_to_any_field_is_refused_or_still_true(name):
    certificate, random, verdicts = honest(name), np.random.default_rng(0), Counter()
    assert is_accepted(certificate) and certificate["lower_bound"] > 0
    assert_true(certificate)
    for field, value in certificate.items():
        without = {key: kept for key, kept in certificate.items() if key != field}
        others = (certificate | {field: other} for other in changed_values(value, random))
        for changed in (without, *others):
            verdicts[field, verdict := is_accepted(changed)] += 1
            if verdict:
                assert_true(changed)
    assert all(verdicts[field, False] for field in certificate)
    assert sum(verdicts[field, True] for field in certificate) > 20


@pytest.mark.parametrize("name", ["rows", "sites", "old"])
def test_huge_prices_prove_no_more_than_is_true(name):
    """Each is given the highest claim that the checker allows."""
    certificate, random, n_proven = honest(name), np.random.default_rng(1), 0
    vague = {"gap": np.inf, "price_range": np.array([0, np.inf])} if name != "old" else {}
    for size in 10.0 ** np.repeat([-3, 8, 15, 16, 17, 20, 100, 300], 3):
        noise = random.normal(size=len(certificate["prices"])) * random.choice([0, 1e-16, 1e-3])
        prices = certificate["prices"] + size * (1 + noise)
        # The multiplier of the greatest size takes back what the prices give.
        multipliers = certificate["multipliers"].copy()
        multipliers[:, 1] += size * random.integers(2)
        changed = certificate | vague | {"prices": prices, "multipliers": multipliers}
        changed["lower_bound"] = check(changed | {"lower_bound": 0.0})[0]
        assert_true(changed)
        n_proven += changed["lower_bound"] > 0
    assert n_proven


def test_one_cluster_at_prices_whose_rounding_once_proved_too_much():
    one = honest("old") | {"k": np.array(1), "lower_bound": 0.0, "ordinary_lower_bound": 0.0}
    one["multipliers"] = 0 * one["multipliers"]
    for size in np.geomspace(1e14, 1e22, 60):
        # With k = 1 the prices cancel, and all that is left of the cost is rounding.
        bound = check(one | {"prices": size * np.linspace(1, 2, len(one["prices"]))})[0]
        assert bound <= min(sum(distance(one, i, c) for i in range(6)) for c in range(6))


def test_a_share_that_misses_by_less_than_floats_can_show_is_unfair():
    certificate = dict(honest("rows"))
    line = certificate["constraints"][0]
    share = np.full(certificate["constraints"].shape, "0", object)
    sign, tally = int(line[:-1].sum()), np.flatnonzero(line)[0]
    sizes = np.bincount(certificate["labels"])
    counts = np.bincount(certificate["labels"], certificate["counts"][:, tally])
    tightest = min(sign * Fraction(int(counts[at]), int(sizes[at])) for at in range(len(sizes)))
    vague = {"lower_bound": 0.0, "gap": np.inf, "price_range": [0, np.inf]}
    for excess, holds in ((0, True), (Fraction(1, 10**30), False)):
        share[0, [tally, -1]] = str(sign), str(-tightest - excess)
        floats = np.frompyfunc(Fraction, 1, 1)(share).astype(float)
        rule = {"exact_constraints": share.astype(str), "constraints": floats}
        assert is_accepted(certificate | rule | vague) == holds


@pytest.mark.parametrize("metric", ["euclidean", "manhattan"])
def test_distances_just_at_the_limit_do_not_depend_on_rounding(metric):
    """In floats 0.4 − 0.1 is above 0.3, so the solver misses the cheapest pair of clusters."""
    rows = [[0.1, 0], [0.4, 0], [0.4, 0], [0.7, 0], [0.7, 0], [0.8, 0]]
    model = FairKMedian(2, fairness=None, metric=metric, max_distance=0.3, random_state=0)
    certificate = analysis.prove(model.fit(rows, **SEX), gap=0).certificate
    assert check(certificate)[0] == pytest.approx(0.4, rel=0.01) and model.cost_ > 0.69
    assert_true(certificate)


def told(tmp_path, capsys, certificate):
    np.savez(path := tmp_path / "certificate.npz", **certificate)
    return main([str(path)]) or capsys.readouterr().out


def test_it_prints_the_problem_that_it_checked(tmp_path, capsys):
    printed = told(tmp_path, capsys, certificate := honest("sites"))
    for words in (
        "Proven: with sites as centres",
        f"meets the rule and the limits, and costs {certificate['cost']:.9g}.",
        "Rows: 6, with 15.1 people; euclidean",
        "k = 2 of the 3 sites, 1 of them fixed",
        "Limits: greatest size 8.1 to 12, by centre",
        f"Digest of the problem: {digest(certificate)}",
    ):
        assert words in printed
    assert "Rule: 'F' >= 0.4 x 'all rows'\n" in told(tmp_path, capsys, honest("globe"))
    assert digest(certificate | {"prices": 0, "labels": 0}) == digest(certificate)
    assert digest(certificate | {"k": 3}) != digest(certificate)


def test_a_certificate_of_version_1_passes_for_what_it_holds(capsys):
    assert main([str(OLD)]) is None
    printed = capsys.readouterr().out
    assert "k = 2 of the 6 rows" in printed and "no fairness, cost or gap was checked" in printed
    assert not is_accepted(honest("rows") | {"format_version": 1})


def test_what_is_no_certificate_is_refused_in_one_line(tmp_path, capsys):
    assert "malformed" in told(tmp_path, capsys, honest("old") | {"max_distance": np.nan})
    assert "cannot be read" in told(tmp_path, capsys, honest("old") | {"k": np.array(None)})
    for content in (b"", b"x,y\n", OLD.read_bytes()[:-200]):
        (path := tmp_path / "damaged.npz").write_bytes(content)
        assert main([str(path)]).startswith("Not proven. The file cannot be read")
