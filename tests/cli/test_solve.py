import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from fairviz.cli import main
from fairviz.settings import build_problem, example_settings, load_table
from fairviz.solver.solve import solve
from tests.support.tables import FEATURES, FORMS, PEOPLE

BASE = "people.csv --groups sex -k 3"
WOMEN = Fraction(int((PEOPLE["sex"] == "Féminin").sum()), len(PEOPLE))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("people.csv").write_bytes(FORMS["plain"])


@pytest.fixture
def run(capsys):
    def run(flags):
        return main(["solve", *flags.split()]), *capsys.readouterr()

    return run


@pytest.fixture
def solved(run):
    """The JSON and the labelled table of a run that must succeed."""

    def solved(flags):
        status, printed, told = run(f"{flags} --json --out out.csv")
        assert status == 0, told
        return json.loads(printed), pd.read_csv("out.csv")

    return solved


def shares(frame, column="sex", value="Féminin"):
    clusters = frame.groupby("cluster")[column]
    return [Fraction(int((rows == value).sum()), len(rows)) for _, rows in clusters]


def cost_of(report, frame, distances):
    centres = {cluster["cluster"]: cluster["centre_row"] - 1 for cluster in report["clusters"]}
    return distances[frame.index, frame["cluster"].map(centres)].sum()


@pytest.mark.parametrize("metric", ["euclidean", "manhattan"])
def test_the_numbers_can_be_recomputed_from_the_labels(solved, metric):
    report, frame = solved(f"{BASE} --metric {metric}")
    pd.testing.assert_frame_equal(frame.drop(columns="cluster"), PEOPLE)
    points = (frame[FEATURES] - frame[FEATURES].mean()) / frame[FEATURES].std(ddof=0)
    distances = cdist(points, points, metric.replace("manhattan", "cityblock"))
    assert report["cost"] == pytest.approx(cost_of(report, frame, distances))
    assert report["gap"] == pytest.approx(report["cost"] / report["assignment_bound"] - 1)
    assert report["unfair_cost"] <= report["cost"]
    assert [report[key] for key in ("rows", "rows_dropped", "k", "max_violation")] == [60, 0, 3, 0]
    assert "these centres" in report["gap_summary"]


@pytest.mark.parametrize(
    ("flags", "low", "high"),
    [
        ("--tolerance 10%", WOMEN * Fraction(9, 10), WOMEN / Fraction(9, 10)),
        ("--method tree --trees 2", WOMEN * Fraction(4, 5), WOMEN / Fraction(4, 5)),
        ("--objective means --time-limit 60", WOMEN * Fraction(4, 5), WOMEN / Fraction(4, 5)),
        ("--bounds féminin=0.4:3/5,Masculin=:0.9", Fraction(2, 5), Fraction(3, 5)),
        ("--balance 2/3", Fraction(2, 5), Fraction(3, 5)),
        ("--min-share Féminin=0.4", Fraction(2, 5), 1),
    ],
)
def test_each_rule_holds_in_the_file_that_is_written(solved, flags, low, high):
    found = shares(solved(f"{BASE} {flags}")[1])
    assert len(found) > 1 and low <= min(found) and max(found) <= high


def test_exact_offers_to_trim_and_trims_only_when_asked(solved):
    flags = "--generate blobs,rows=62,shares=41:21 --exact"
    report, _ = solved(flags)
    assert (report["rows_dropped"], report["clusters_found"]) == (0, 1)
    assert "--trim to leave out 2 rows" in report["notes"][-1]
    report, frame = solved(f"{flags} --trim")
    assert report["rows_dropped"] == frame["cluster"].isna().sum() == 2
    assert shares(frame, "group", "A") == [Fraction(2, 3)] * 4


def test_optimal_says_that_it_is_proven(run):
    status, printed, _ = run("--generate blobs,rows=12 -k 2 --method optimal")
    assert status == 0 and "The integer solver proved" in printed


def test_the_labels_are_those_of_the_shared_settings(solved):
    settings = example_settings("penguins")
    prepared, problem = build_problem(load_table(settings), settings)
    clusters = solved("--example penguins")[1]["cluster"].dropna()
    assert clusters.index.tolist() == prepared.rows.tolist()
    assert clusters.tolist() == solve(problem).labels.tolist()


def test_a_distance_matrix(solved):
    distances = cdist(PEOPLE[["age", "rate"]], PEOPLE[["age", "rate"]])
    np.savetxt("matrix.txt", distances)
    report, frame = solved(f"{BASE} --distances matrix.txt")
    assert report["cost"] == pytest.approx(cost_of(report, frame, distances))


def test_a_map_is_measured_in_kilometres(solved):
    Path("map.csv").write_text("north,east,g\n0,10,a\n0,11,b\n")
    report, _ = solved("map.csv --groups g -k 1 --latitude north --longitude east")
    assert report["cost"] == pytest.approx(111.2, abs=0.2)


def test_preparation_flags_arrive(solved):
    flags = "--groups age --bands age=40 --features rate --one-hot town --leave-out 1,60"
    report, frame = solved(f"people.csv -k 2 {flags} --groups sex --grouping intersection")
    assert report["features"] == ["rate", "town=Besançon", "town=Málaga", "town=Zürich"]
    assert "under 40 × Féminin" in report["clusters"][0]["groups"]
    assert frame.index[frame["cluster"].isna()].tolist() == [0, 59]


def test_reading_flags_arrive(solved):
    Path("odd.txt").write_bytes("é\n1.000:a\n2.000:A\n4.000:-9\nx:a\n5.000:b\n".encode("cp850"))
    report, _ = solved(
        "odd.txt --groups column_2 -k 1 --scale none --encoding cp850 --separator : --decimal , "
        "--skip-rows 1 --header-rows 0 --skip-footer 1 --missing -9 --numeric column_1 --match-case"
    )
    assert (report["cost"], report["rows_dropped"]) == (1000, 2)
    assert report["clusters"][0]["groups"] == {"A": 1, "a": 1}


def test_notes_go_to_standard_error_and_names_cannot_steer_the_terminal(run):
    Path("odd.csv").write_text("x,g\n1,\x1b[2Ja\n2,b\n,b\n")
    status, printed, told = run("odd.csv --groups g -k 1")
    assert status == 0 and "Note: Left out 1 of 3 rows" in told and "Note" not in printed
    assert "\\x1b[2Ja" in printed


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        ("absent.csv --groups sex", 2, "absent.csv"),
        ("--groups sex", 2, "FILE"),
        ("people.csv", 2, "--groups"),
        ("people.csv --groups id", 2, "identifier"),
        (f"{BASE} --features height", 2, "'height'"),
        (f"{BASE} -k 61", 2, "distinct"),
        (f"{BASE} -k 0", 2, "clusters k"),
        (f"{BASE} --tolerance nan", 2, "--tolerance"),
        (f"{BASE} --tolerance 20", 2, "between 0 and 1"),
        (f"{BASE} --tolerance 0 --exact", 2, "--tolerance and --exact"),
        (f"{BASE} --bounds Féminin=0.6:0.4", 2, "above"),
        (f"{BASE} --bounds Féminin", 2, "Female=0.3:0.4"),
        (f"{BASE} --bounds Other=0:1", 2, "no group 'Other'"),
        (f"{BASE} --trim", 2, "--exact"),
        (f"{BASE} --out ./people.csv", 2, "it is the input"),
        (f"{BASE} --out absent/out.csv", 2, "folder"),
        (f"{BASE} --out out.parquet", 2, ".csv or .xlsx"),
        (f"{BASE} --shares a.csv --centres ./a.csv", 2, "the same file"),
        (f"{BASE} --centres people.csv", 2, "it is the input"),
        (f"{BASE} --shares a.json", 2, "(--shares)"),
        (f"{BASE} --report a.pdf", 2, ".html"),
        (f"{BASE} --report-rows", 2, "only with --report"),
        ("--generate blobs,colour=red", 2, "--generate"),
        (f"{BASE} --bounds Féminin=0.9:1 --out out.csv", 3, "Féminin"),
    ],
)
def test_a_failure_is_one_sentence_and_changes_no_file(run, flags, status, cause):
    found, printed, told = run(flags)
    assert (found, printed) == (status, "")
    [error] = [line for line in told.splitlines() if not line.startswith("Note: ")]
    assert cause in error
    assert [path.read_bytes() for path in Path().iterdir()] == [FORMS["plain"]]


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
def test_the_input_is_recognised_under_another_name(run, link):
    link(Path("alias.csv"), "people.csv")
    assert run(f"{BASE} --out alias.csv")[0] == 2


@pytest.mark.parametrize(
    ("fault", "status"), [(OSError(28, "No space left"), 2), (KeyboardInterrupt(), 130)]
)
def test_a_write_that_fails_leaves_the_old_file(run, monkeypatch, fault, status):
    def fail(_):
        raise fault

    Path("out.csv").write_text("old")
    monkeypatch.setattr("os.fsync", fail)
    assert run(f"{BASE} --out out.csv")[0] == status
    assert Path("out.csv").read_text() == "old"
    assert len(list(Path().iterdir())) == 2


def test_the_settings_file_is_an_input_too(run):
    Path("saved").write_text('{"format_version": 1}')
    assert run(f"{BASE} --settings saved --out saved")[0] == 2
    assert Path("saved").read_text() == '{"format_version": 1}'


def test_the_workbook_holds_the_three_csv_files(run):
    assert run(f"{BASE} --out labels.csv --centres centres.csv --shares shares.csv")[0] == 0
    assert run(f"{BASE} --out all.xlsx")[0] == 0
    sheets = pd.read_excel("all.xlsx", None, engine="calamine")
    assert list(sheets) == ["labels", "centres", "shares"]
    for name, sheet in sheets.items():
        pd.testing.assert_frame_equal(sheet, pd.read_csv(f"{name}.csv"))


def test_medoids_are_rows_of_the_input_even_after_one_is_left_out(solved):
    _, frame = solved(f"{BASE} --leave-out 1,2 --centres centres.csv")
    centres = pd.read_csv("centres.csv")
    rows = frame.iloc[centres["centre_row"] - 1].reset_index(drop=True)
    pd.testing.assert_frame_equal(centres[["id", *FEATURES]], rows[["id", *FEATURES]])
    assert centres["cluster_rows"].tolist() == frame.groupby("cluster").size().tolist()


@pytest.mark.parametrize("scale", ["standard", "minmax", "none"])
def test_means_are_written_in_the_units_of_the_data(solved, scale):
    flags = f"--objective means --scale {scale} --one-hot town --centres centres.csv"
    _, frame = solved(f"{BASE} {flags}")
    frame["town=Zürich"] = frame["town"] == "Zürich"
    names = [*FEATURES, "town=Zürich"]
    means = frame.groupby("cluster")[names].mean().to_numpy(float)
    assert pd.read_csv("centres.csv")[names].to_numpy() == pytest.approx(means)


def test_the_shares_can_be_recounted_from_the_labels(solved):
    _, frame = solved(f"{BASE} --bounds Féminin=0.3:0.7 --shares shares.csv")
    women = pd.read_csv("shares.csv").query("group == 'Féminin'")
    assert women["share"].tolist() == pytest.approx(list(map(float, shares(frame))))
    assert women["rows"].sum() == WOMEN * len(frame)
    assert {*women["lowest_allowed"], *women["highest_allowed"]} == {0.3, 0.7}


def test_a_feature_called_cluster_is_told_apart_among_the_centres(run):
    Path("odd.csv").write_text("cluster,g\n5,a\n5,a\n9,b\n")
    assert run("odd.csv --groups g -k 1 --centres centres.csv")[0] == 0
    assert pd.read_csv("centres.csv").loc[0, ["cluster", "cluster_input"]].tolist() == [0, 5]


@pytest.mark.parametrize("name", ["-", "/dev/stdout"])
def test_a_table_on_standard_output_has_it_to_itself(run, name):
    assert run(f"{BASE} --out out.csv")[0] == 0
    status, printed, told = run(f"{BASE} --out {name}")
    assert (status, printed.encode()) == (0, Path("out.csv").read_bytes())
    assert "meet the rule" in told
