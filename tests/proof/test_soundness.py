"""No bound is above the optimum, and the separate checker proves each one again."""

import ast
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fairviz import FairKMedian, analysis
from fairviz.proof import check as checker
from fairviz.proof.check import check
from tests.support import cases
from tests.support.places import tiny

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ROUNDING = 1 + 1e-9


def assert_sound(proof, optimum, ordinary):
    assert 0 <= proof.lower_bound <= optimum * ROUNDING <= proof.result.cost * ROUNDING**2
    assert 0 <= proof.ordinary_lower_bound <= ordinary * ROUNDING
    least, most = proof.price_range
    assert not ordinary or least - 1e-9 <= optimum / ordinary - 1 <= most + 1e-9
    proven = check(proof.certificate)
    assert proven == pytest.approx((proof.lower_bound, proof.ordinary_lower_bound), 1e-4, 1e-6)
    for claim, bound in (("lower_bound", optimum), ("ordinary_lower_bound", ordinary)):
        with pytest.raises(ValueError, match="proves only"):
            check(proof.certificate | {claim: bound * 1.0001 + 1e-6})


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("batch", range(2))
def test_with_weights_counts_sizes_and_sites_against_brute_force(batch):
    gaps, seeds = [], iter(range(100 * batch, 100 * batch + 100))
    while len(gaps) < 12:
        case = tiny(next(seeds))
        if (optimum := case.optimum()) < np.inf:
            proof = analysis.prove(case.fit(), gap=0)
            assert_sound(proof, optimum, replace(case, rule=None).optimum())
            gaps.append(proof.gap)
    assert min(gaps) < 0.005


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    ("metric", "power", "seed"),
    [
        ("euclidean", 30, 1),
        ("euclidean", -30, 2),
        ("manhattan", 3, 3),
        ("haversine", 0, 0),
        ("precomputed", 0, 0),
    ],
)
def test_every_metric_against_the_integer_program(metric, power, seed):
    random = np.random.default_rng(seed)
    points, groups = cases.segregated(random, 12, [1, 1])
    if metric == "precomputed":
        points = np.abs(points[:, None] - points).max(axis=2)
    elif metric == "haversine":
        points = points[:, :2] / np.abs(points).max() * (80, 170)
    else:
        points = points * 10.0**power

    def fit(**settings):
        model = FairKMedian(3, metric=metric, random_state=0, **settings)
        return model.fit(points, sensitive_features=groups)

    optimum, ordinary = (fit(fairness=rule, method="optimal").cost_ for rule in (0.3, None))
    proof = analysis.prove(fit(fairness=0.3, method="tree"), gap=0)
    assert_sound(proof, optimum, ordinary)
    assert proof.lower_bound > 0.8 * optimum


def test_the_checker_stands_alone(tmp_path):
    source = Path(checker.__file__).read_text("utf-8")
    nodes = list(ast.walk(ast.parse(source)))
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    imported |= {node.names[0].name for node in nodes if isinstance(node, ast.Import)}
    assert imported == {"numpy"} | imported & {*sys.stdlib_module_names, "collections.abc"}

    points, groups = cases.segregated(np.random.default_rng(0), 60, [1, 1])
    proof = analysis.prove(FairKMedian(3).fit(points, sensitive_features=groups))
    (script := tmp_path / "alone.py").write_text(source, "utf-8")
    for change, told in (({}, "Proven: "), ({"k": 30}, "Not proven")):
        replace(proof, certificate=proof.certificate | change).save(path := tmp_path / "proof")
        done = subprocess.run([sys.executable, script, path], capture_output=True, text=True)
        assert (done.stdout + done.stderr).startswith(told) and done.returncode == bool(change)
