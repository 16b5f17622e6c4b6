"""How near a proof comes, how it stops, what it refuses, and what it says."""

import json
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from fairviz import (
    FairKMeans,
    FairKMedian,
    FairvizError,
    Oracle,
    Sites,
    Tolerance,
    analysis,
)
from fairviz.analysis.prose.findings import ONLY_ANSWER, bound_sentence, bound_text
from fairviz.analysis.prose.proofs import percent_at_most, proof_sentence
from fairviz.analysis.studies.band import proven_floors
from fairviz.cli import main
from fairviz.common import maxima
from fairviz.errors import Cancelled
from fairviz.proof import ascent
from fairviz.proof.check import check, digest
from fairviz.settings import build_problem, example_settings, load_table, python_snippet
from fairviz.solver.solve import solve
from tests.support import cases
from tests.support.checker import worst_breach

POINTS, GROUPS = cases.segregated(np.random.default_rng(0), 400, [1, 1])
# The tree method leaves room for something cheaper.
TREE = replace(example_settings("penguins"), method="tree")


@cache
def fitted():
    return FairKMedian(4, random_state=0).fit(POINTS, sensitive_features=GROUPS)


@cache
def solved(settings):
    return solve(build_problem(load_table(settings), settings)[1])


@pytest.mark.parametrize("name", ["penguins", "german"])
def test_the_examples_are_within_half_a_percent(name):
    proof = analysis.prove(result := solved(example_settings(name)))
    assert 0 <= proof.gap <= 0.005 and not proof.out_of_time
    least, most = proof.price_range
    assert most - 0.015 < least <= result.price_of_fairness <= most


def test_a_sampled_ascent_still_answers_for_every_candidate(monkeypatch):
    monkeypatch.setattr(ascent, "_LOOK_CELLS", 0)
    monkeypatch.setattr(ascent, "_FEWEST_LOOKED_AT", 60)
    proof = analysis.prove(fitted())
    assert check(proof.certificate)[0] >= proof.lower_bound > 0.97 * fitted().cost_


@pytest.mark.parametrize("reports", [0, 2, 4])
def test_a_cancelled_proof_holds(reports):
    left = iter(range(reports))

    def progress(_stage, _share):
        if next(left, None) is None:
            raise Cancelled

    proof = analysis.prove(fitted(), gap=0, progress=progress)
    assert proof.out_of_time and proof.lower_bound <= check(proof.certificate)[0] < fitted().cost_
    assert proof_sentence(proof, proof.result).startswith(
        "The certificate proves " + ("that no fair" if proof.lower_bound else "nothing")
    )


@pytest.mark.parametrize("limit", [0.002, 0.02])
def test_so_does_one_out_of_time(ticking_clock, limit):
    proof = analysis.prove(fitted(), gap=0, time_limit=limit)
    assert proof.out_of_time and proof.lower_bound <= check(proof.certificate)[0]


def test_what_cannot_be_proven_is_refused(monkeypatch):
    few = {"X": POINTS[:8], "sensitive_features": list("ab") * 4}
    oracle = FairKMedian(2, fairness=Oracle(lambda counts: True), method="tree")
    for model, arguments, cause in (
        (FairKMeans(2).fit(**few), {}, "k-means"),
        (oracle.fit(**few), {}, "Oracle"),
        (FairKMedian(2), {}, "fitted"),
        (fitted(), {"gap": 5}, "share from 0"),
        (fitted(), {"time_limit": -1}, "time"),
    ):
        with pytest.raises(FairvizError, match=cause):
            analysis.prove(model, **arguments)
    monkeypatch.setattr(maxima, "MAX_PROOF_PAIRS", 399**2)
    with pytest.raises(FairvizError, match=r"limit is 399 rows.*there are 400"):
        analysis.prove(fitted())


def test_numbers_are_rounded_outwards():
    assert list(map(bound_text, (37_333.9, 285.9599, 1e-9 / 1.5))) == [
        "37,333",
        "285.95",
        "6.6666e-10",
    ]
    assert list(map(percent_at_most, (0.00001, 0.01401))) == ["0.01%", "1.5%"]
    proof = analysis.prove(fitted())
    low, high = re.search(r"between (.*)% and (.*)%", proof_sentence(proof, proof.result)).groups()
    assert float(low) <= 100 * proof.price_range[0] < 100 * proof.price_range[1] <= float(high)


def test_the_band_lies_just_under_the_curve():
    sweep = analysis.sweep(POINTS, GROUPS, 4, [0.1, 0.3])
    *_, floors = proven_floors(sweep, lambda *_: None)
    for line, cost in enumerate(sweep.table["cost"]):
        assert 0.98 * cost < floors[line] <= cost


def test_the_command_offers_a_cheaper_clustering_and_changes_no_label_unasked(tmp_path, capsys):
    def run(flags):
        line = f"solve --example penguins --method tree --json --out {tmp_path}/out.csv {flags}"
        assert main(line.split()) == 0
        labels = pd.read_csv(tmp_path / "out.csv")["cluster"].dropna()
        return json.loads(capsys.readouterr().out), labels.tolist()

    told, labels = run(f"--certificate {tmp_path}/proof.npz --report {tmp_path}/report.html")
    assert labels == solved(TREE).labels.tolist() and "--take-cheaper" in told["notes"][-1]
    assert told["optimum_bound"] <= check(np.load(tmp_path / "proof.npz"))[0] < told["cost"]
    stored = np.load(tmp_path / "proof.npz")
    assert stored["labels"].tolist() == labels and stored["cheaper_cost"] < stored["cost"]
    assert stored["price_range"].tolist() == told["price_range"]
    assert f"within {percent_at_most(stored['gap'])} of" in told["gap_summary"]
    assert digest(stored) in told["notes"][-2]
    assert 0.16 < told["price_range"][0] < told["price_range"][1] < told["price_of_fairness"]
    assert told["gap_summary"] in (tmp_path / "report.html").read_text("utf-8")

    cheaper, labels = run("--take-cheaper")
    assert told["optimum_bound"] <= cheaper["cost"] < 0.99 * told["cost"]
    settings = replace(TREE, take_cheaper=True)
    prepared, problem = build_problem(load_table(settings), settings)
    assert not worst_breach(np.array(labels, int), prepared.protected, Tolerance(0.2))
    exec(python_snippet(settings, prepared, problem), namespace := {})
    assert namespace["labelled"]["cluster"].dropna().tolist() == labels


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--prove --objective means", "no proof"), ("--certificate proof.csv", ".npz")],
)
def test_the_command_refuses_before_it_solves(flags, cause, capsys, monkeypatch):
    monkeypatch.setattr("fairviz.solver.solve.solve", None)
    assert main(f"solve --example penguins {flags}".split()) == 2
    assert cause in capsys.readouterr().err


SQUARES = [[x + dx, y] for x in (0, 20) for dx in (0, 2) for y in (0, 2)]


def sentences(rows=SQUARES, groups="FMMFFMMF", k=2, **settings):
    """Without a certificate, and with one."""
    model = FairKMedian(k, random_state=0, **settings).fit(rows, sensitive_features=list(groups))
    proof = analysis.prove(model)
    return bound_sentence(model.result_), proof_sentence(proof, model.result_), proof


def test_the_integer_solver_and_the_certificate_each_answer_for_their_own_bound():
    rows, groups = cases.segregated(np.random.default_rng(3), 12, [1, 1])
    alone, both, proof = sentences(rows, groups, 3, fairness=0.1, method="optimal")
    assert alone == (
        "The integer solver proved that no fair clustering with any rows as centres costs less."
    )
    certified = check(proof.certificate)[0]
    assert certified < 0.999 * proof.result.cost
    assert both.startswith(
        f"{alone} The certificate alone proves that none costs less than {bound_text(certified)}."
    )
    stopped = replace(proof.result, proven=False, optimum_bound=certified / 2)
    assert "did not finish" in bound_sentence(stopped)
    assert "integer" not in proof_sentence(proof, stopped)


@pytest.mark.parametrize(
    ("sites", "covered", "others"),
    [
        (None, "any rows as centres", "Other centres might"),
        (Sites([[1, 1], [9, 9], [21, 1]]), "any 2 of the sites as centres", "Other sites might"),
        (Sites([[1, 1], [21, 1]]), "these sites as centres", ""),
        (Sites([[1, 1], [9, 9], [21, 1]], fixed=[0, 2]), "these sites as centres", ""),
    ],
)
def test_a_sentence_says_which_centres_it_covers(sites, covered, others):
    alone, certified, _ = sentences(sites=sites)
    assert certified.startswith(f"The certificate proves that no fair clustering with {covered}")
    assert "fair assignment to these" in alone and others in alone
    assert ("Other" in alone) == bool(others)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_one_cluster_is_not_said_to_be_far_from_the_best():
    assert sentences(groups="FFFMMMMM", fairness=0)[:2] == (ONLY_ANSWER, ONLY_ANSWER)
    assert "within" not in sentences(k=1)[1]
