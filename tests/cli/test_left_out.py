import html
import json
import re
from pathlib import Path

import pytest

from fairviz.cli import main

TOLD = ("Left out 30 of 40 rows: no value for 'pay'.", "'F' is 50% of the table and 80% of")


@pytest.fixture(autouse=True)
def gappy_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = [f"{'FM'[row % 2]},{row * 7 % 23}" for row in range(40)]
    kept = {*range(0, 16, 2), 1, 3}
    rows = [line if row in kept else line[:2] for row, line in enumerate(lines)]
    Path("t.csv").write_text("\n".join(["sex,pay", *rows]))


@pytest.mark.parametrize(
    "command", ["solve", "sweep --tolerances 0.5", "compare --methods refined"]
)
def test_every_command_says_what_it_left_out(command, capsys):
    words = f"{command} t.csv --groups sex -k 2".split()
    assert main(words) == 0
    beside_finding = capsys.readouterr().out.split("\n\n")[0]
    assert all(text in beside_finding for text in TOLD)

    assert main([*words, "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["rows"], answer["rows_dropped"]) == (10, 30)
    assert answer["dropped_reasons"] == [{"reason": "no value for 'pay'", "rows": 30}]
    women = {"column": "sex", "group": "F", "share_in_table": 0.5, "share_clustered": 0.8}
    assert women in answer["share_shifts"]
    assert all(t in answer["dropped_summary"] and t in " ".join(answer["notes"]) for t in TOLD)


def test_the_report_warns_under_its_finding():
    assert main(["solve", "t.csv", "--groups", "sex", "-k", "2", "--report", "r.html"]) == 0
    page = Path("r.html").read_text(encoding="utf-8")
    warning = re.search(
        r'class="finding">\s*<p>.*</p>\s*</div>\s*<p class="warning">(.*)</p>', page
    )[1]
    assert all(text in html.unescape(warning) for text in TOLD)
