"""The studies and the proofs under the limits of a plan in force."""

import numpy as np
import pytest

from fairviz import FairKMedian, FairvizError, analysis
from fairviz.analysis.prose.proofs import proof_sentence
from fairviz.proof.check import check, describe, read
from tests.support.plans import random_plan

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

X, GROUPS = [[x] for x in range(12)], list("aaaaabbbbbab")
TODAY = ["west"] * 8 + ["east"] * 4


@pytest.mark.parametrize("seed", range(8))
def test_a_proof_stays_below_the_best_plan_and_names_what_it_ignores(seed):
    plan = random_plan(seed)
    if plan.candidates is None or (best := plan.best()) is None:
        return
    result = plan.fit().result_
    proof = analysis.prove(result, gap=0.05)
    bounds = check(proof.certificate)
    assert proof.lower_bound <= bounds[0] <= best[1] * (1 + 1e-9)
    assert ("limit on moves" in proof.ignored) == ("max_moved" in plan.settings)
    lines = describe(read(proof.certificate), *bounds)
    assert any("bounds ignore" in line for line in lines) == bool(proof.ignored)


def test_a_proof_says_that_it_ignores_connection():
    model = FairKMedian(2, fairness=0.7, max_moved=2)
    model.fit(X, sensitive_features=GROUPS, current=TODAY, connectivity=np.eye(12, k=1))
    proof = analysis.prove(model)
    assert check(proof.certificate)[0] <= model.cost_
    sentence = proof_sentence(proof, model.result_)
    assert "ignores the connected zones and the limit on moves" in sentence


def test_under_least_each_point_of_a_curve_has_its_own_ordinary_clustering():
    plan = {"current": TODAY, "max_moved": "least"}
    curve = analysis.sweep(X, GROUPS, 2, [0.05, 0.9], **plan)
    for line, tolerance in enumerate([0.05, 0.9]):
        model = FairKMedian(2, fairness=tolerance, max_moved="least")
        alone = model.fit(X, sensitive_features=GROUPS, current=TODAY).result_
        columns = ["cost", "unfair_cost", "moved_from_current"]
        expected = [getattr(alone, name) for name in columns]
        assert curve.table.loc[line, columns].tolist() == expected
        assert curve.result(line).unfair_cost == alone.unfair_cost
    assert curve.table.unfair_cost[0] < curve.table.unfair_cost[1]


def test_a_comparison_leaves_out_the_methods_that_cannot_keep_the_limits():
    found = analysis.compare(X, GROUPS, 2, 0.3, current=TODAY, max_moved=2, labels=[0, 1] * 6)
    table = found.table
    assert table.cost[["rounded", "tree"]].isna().all()
    assert (table.moved_from_current[["ordinary", "refined", "optimal"]] <= 2).all()
    assert "They break the limit on moves" in table.note["labels"]


@pytest.mark.parametrize("names", [("west", "east"), (1, 0), ("p", "q")])
def test_an_audit_knows_the_clusters_by_name_number_or_overlap(names):
    labels = np.array(names)[[0] * 7 + [1] * 4 + [0]]
    limits = {"max_moved": 2, "size_change": 0, "connectivity": np.eye(12, k=1), "max_distance": 5}
    found = analysis.audit(X, GROUPS, labels, current=TODAY, **limits)
    assert (found.moved_from_current, sorted(found.pieces), found.too_far) == (2, [1, 2], 1)
    assert found.broken_limits == ("connected zones",)


def test_there_is_no_k_to_choose_without_sites():
    with pytest.raises(FairvizError, match="no k to choose"):
        analysis.choose_k(X, GROUPS, current=TODAY)
