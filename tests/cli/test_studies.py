import io
import json
import sys

import numpy as np
import pandas as pd
import pytest

from fairviz.cli import main
from tests.support.cases import segregated
from tests.support.checker import worst_breach


@pytest.fixture(autouse=True)
def people(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    points, groups = segregated(np.random.default_rng(0), 320, (3, 2))
    frame = pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "sex": groups})
    frame["side"] = np.where(frame["x"] > 0, "east", "west")
    frame.loc[5, "x"] = np.nan
    frame.to_csv("people.csv", index=False)
    return frame.dropna()


@pytest.fixture
def run(capsys):
    def run(command, flags, file="people.csv", status=0):
        assert main([command, file, "--groups", "sex", *flags.split()]) == status
        printed, told = capsys.readouterr()
        return told if status else json.loads(printed) if "--json" in flags else printed

    return run


def test_sweep_writes_and_prints_one_table(run):
    answer = run("sweep", "--ks 2,4 --tolerances 30%,1/20 --json --out curve.csv")
    table = pd.read_csv("curve.csv")
    assert table[["k", "tolerance"]].to_numpy().tolist() == [
        [2, 0.05],
        [2, 0.3],
        [4, 0.05],
        [4, 0.3],
    ]
    assert [line["cost"] for line in answer["table"]] == pytest.approx(table["cost"].tolist())
    assert (answer["rows"], answer["rows_dropped"]) == (319, 1)
    assert answer["table"][2]["cost"] == run("solve", "-k 4 --tolerance 0.05 --json")["cost"]


def test_sweep_answers_the_budget_question_as_solve_would(run):
    answer = run("sweep", "-k 2 --tolerances 0.2 --budget 10% --json")
    (tightest,) = answer["tightest"]
    solved = run("solve", f"-k 2 --tolerance {tightest['tolerance']} --json")
    assert solved["cost"] == tightest["cost"] <= 1.1 * solved["unfair_cost"]
    assert f"k = 2 is {tightest['tolerance']}." in answer["summary"]


def test_sweep_prints_its_finding_and_why_there_are_fewer_clusters(run):
    printed = run("sweep", "-k 3 --tolerances 0,1 --seeds 0,1 --out curve.xlsx")
    assert "and 1 costs nothing extra." in printed
    assert "k 3, seed 1, tolerance 0.0: There is 1 cluster, not 3." in printed
    assert pd.read_excel("curve.xlsx", engine="calamine")["clusters"].tolist() == [1, 3, 1, 3]


def test_compare_shows_the_costs_of_solve_and_audits_a_column(run, people):
    flags = "-k 3 --tolerance 0.1 --json"
    answer, solved = run("compare", f"{flags} --labels side --out methods.csv"), run("solve", flags)
    lines = {line["method"]: line for line in answer["table"]}
    assert lines["refined"]["cost"] == solved["cost"]
    assert lines["ordinary"]["cost"] == solved["unfair_cost"]
    assert lines["optimal"]["cost"] is None and "100 rows" in lines["optimal"]["note"]
    breach = worst_breach(people["side"], people["sex"], 0.1)
    assert lines["labels"]["max_violation"] == pytest.approx(float(breach))
    assert pd.read_csv("methods.csv")["method"].tolist() == list(lines)


def test_a_column_of_labels_is_not_taken_for_a_feature(run):
    solved = run("solve", "-k 3 --json --out labelled.csv")
    answer = run("compare", "-k 3 --methods refined --labels cluster --json", "labelled.csv")
    _, refined, own = answer["table"]
    assert refined["cost"] == solved["cost"]
    assert own["max_violation"] == 0 and own["cost"] == pytest.approx(solved["cost"], rel=0.005)


def test_compare_prints_why_a_method_does_not_apply(run):
    printed = run("compare", "-k 3 --objective means")
    assert "The cheapest fair clustering here comes from" in printed
    assert "tree: It solves k-median only" in printed
    assert run("compare", "-k 3 --no-rule").startswith("No rule is set")


@pytest.mark.parametrize(
    ("command", "flags", "named"),
    [
        ("sweep", "--tolerance 0", "--tolerances"),
        ("sweep", "--exact", "--exact"),
        ("sweep", "-k 3 --ks 2,4", "-k and --ks"),
        ("sweep", "--ks 2,many", "'2,many'"),
        ("sweep", "--ks 2,999", "999"),
        ("sweep", "--tolerances 0.1,x", "'0.1,x'"),
        ("sweep", "--tolerances 0.1,2", "not 2"),
        ("sweep", "--budget -1%", "--budget"),
        ("sweep", "--budget 1% --seeds 1,2", "--budget"),
        ("sweep", "--methods rounded", "'rounded'"),
        ("sweep", "--out people.csv", "it is the input"),
        ("compare", "--methods magic", "'magic'"),
        ("compare", "--labels sied", "did you mean 'side'"),
        ("compare", "--labels y", "column 'y'"),
        ("compare", "--out methods.json", ".json"),
    ],
)
def test_bad_flags_are_named(run, command, flags, named):
    assert named in run(command, flags, status=2).splitlines()[-1]


@pytest.mark.parametrize(("command", "lines"), [("sweep --tolerances 0.2", 1), ("compare", 6)])
def test_a_table_on_standard_output_stands_alone(capfd, command, lines):
    assert main(f"{command} people.csv --groups sex -k 2 --out -".split()) == 0
    printed, told = capfd.readouterr()
    assert len(pd.read_csv(io.StringIO(printed))) == lines and "ordinary k-median" in told


def test_an_impossible_rule_has_its_own_status(run):
    assert "No clustering" in run("compare", "--balance 1", status=3)


def test_a_scheduler_needs_the_dask_extra(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "fairviz.analysis.parallel.dask_cluster", raising=False)
    assert "fairviz[dask]" in run("sweep", "--scheduler=", status=2)


@pytest.mark.parametrize("written", [["1.1", "1.10", "2.1", "2.10"], ["A", "a", "NA", "noise"]])
def test_own_labels_are_audited_as_they_are_written(run, people, written):
    people[:40].assign(own=written * 10).to_csv("own.csv", index=False)
    answer = run("compare", "-k 4 --features x,y --methods rounded --labels own --json", "own.csv")
    (own,) = [line for line in answer["table"] if line["method"] == "labels"]
    breach = worst_breach(np.array(written * 10), people["sex"][:40].to_numpy(), 0.2)
    assert (own["clusters"], own["max_violation"]) == (4, pytest.approx(float(breach)))
