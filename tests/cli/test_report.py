"""What the report says, and what it keeps to itself."""

import html
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fairviz.cli import main
from fairviz.figures.report import html_report
from fairviz.settings import build_problem, load_table
from fairviz.solver.solve import solve
from tests.settings.cases import CASES, write_files

SECRETS = ("Confidential", "Lovelace", "withdrawn", "Atlantis")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("fairviz.figures.report.page.get_plotlyjs", lambda: "")


@pytest.fixture
def report():
    """Each pay is a whole number of its own, and the last row is far enough out to be alone."""
    rng = np.random.default_rng(0)
    pay = [*rng.choice(np.arange(700_001, 900_000), 59, replace=False), 98_765_432]
    lands = ["Atlantis", *["north", "south"] * 29, "north"]
    people = pd.DataFrame({"name": [f"Lovelace{at}" for at in range(60)], "pay": pay})
    people = people.assign(land=lands, hours=[*rng.integers(10, 50, 58), "withdrawn", 20])
    Path("private").mkdir()
    Path("private/people.csv").write_text("Confidential list\n" + people.to_csv(index=False))

    def report(flags=""):
        usual = "private/people.csv --groups land --merge-below 2 --numeric hours -k 3 --scale none"
        files = "--report r.html --out labels.csv --centres centres.csv"
        assert main(f"solve {usual} --bounds north=0.4:1 {files} {flags}".split()) == 0
        return html.unescape(Path("r.html").read_text(encoding="utf-8"))

    return report


def pays_in(page):
    numbers = set(re.findall(r"(?<![.0-9])[0-9]+(?![.0-9])", page.replace(",", "")))
    return {pay for pay in pd.read_csv("labels.csv")["pay"] if str(pay) in numbers}


def test_it_holds_no_row_unless_asked(report):
    page = report()
    assert 1 in set(pd.read_csv("centres.csv")["cluster_rows"])
    assert not pays_in(page)
    assert not [word for word in (*SECRETS, "private", '"points"') if word in page]
    for told in ("59 of the table's 60 rows", "no value for 'hours'", "Skipped 1 line"):
        assert told in page


def test_when_asked_it_holds_the_centres_and_the_points(report):
    page = report("--report-rows")
    assert pays_in(page) >= set(pd.read_csv("centres.csv")["pay"])
    assert all(word in page for word in (*SECRETS, '"points"', "counted from 1: 59."))


def test_its_numbers_and_its_command_agree_with_the_labels(report, monkeypatch):
    page, frame = report(), pd.read_csv("labels.csv")
    north = (frame["land"] == "north").groupby(frame["cluster"]).mean()
    assert "<td>40.00% to 100.00%</td>" in page
    assert f"<td>{north.min():.2%} to {north.max():.2%}</td></tr>" in page
    largest = frame[frame["cluster"] == frame["cluster"].mode()[0]]
    assert f"<td>{largest['pay'].mean():,.0f}</td>" in page

    monkeypatch.chdir("private")
    command = shlex.split(re.search("<pre>(.*)</pre>", page)[1])
    assert main([*command[1:], "--out", "again.csv"]) == 0
    pd.testing.assert_frame_equal(pd.read_csv("again.csv"), frame)


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize(
    "name", ["example with no rule", "thirds", "membership", "trimmed", "means", "map", "matrix"]
)
def test_every_kind_of_result_has_a_report(tmp_path, name):
    write_files(tmp_path)
    settings = CASES[name]
    table = load_table(settings)
    prepared, problem = build_problem(table, settings)
    page = html_report(settings, table, prepared, solve(problem), with_rows=True)
    assert f"{problem.n_rows} of the table&#39;s {table.n_rows} rows" in page
    assert ("checked against the rule" in page) == (settings.rule is not None)
    assert "<gender>" not in page and not re.search(r">(nan|None)<", page)
