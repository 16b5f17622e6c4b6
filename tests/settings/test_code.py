"""The snippet, the command line and the settings file each give the labels of their settings."""

import json
import shlex
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from fairviz.cli import main
from fairviz.settings import (
    FileSource,
    build_problem,
    command_line,
    load_table,
    python_snippet,
    to_json,
)
from fairviz.solver.solve import solve
from tests.settings.cases import CASES, NAME, write_files


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_files(tmp_path)


def labels_of(arguments):
    assert main([*arguments, "--out", "out.csv"]) == 0
    return pd.read_csv("out.csv")["cluster"].dropna().to_dict()


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore:There (is|are)")
@pytest.mark.parametrize("name", CASES)
def test_each_way_gives_the_same_labels(name):
    settings = CASES[name]
    if name not in ("example", "thirds", "means"):  # One tree is quicker, and poses the same.
        settings = replace(settings, method="tree", trees=1)
    prepared, problem = build_problem(load_table(settings), settings)
    expected = dict(zip(prepared.rows, solve(problem).labels, strict=True))
    assert len(set(expected.values())) > 1

    namespace = {}
    exec(python_snippet(settings, prepared, problem), namespace)
    assert namespace["labelled"]["cluster"].dropna().to_dict() == expected

    assert labels_of(shlex.split(command_line(settings))[1:]) == expected

    Path("saved.json").write_text(to_json(settings), encoding="utf-8")
    files, source = [], settings.source
    if isinstance(source, FileSource):
        files = [f"./{source.path}", *(["--distances", "far.npy"] if source.distances else [])]
    assert labels_of(["solve", *files, "--settings", "saved.json"]) == expected


@pytest.mark.process
@pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")
def test_a_shell_passes_awkward_names_on_unchanged():
    line = command_line(CASES["bounds"]).replace("fairviz", r"printf '%s\n'", 1)
    words = subprocess.run(["sh", "-c", line], capture_output=True, text=True).stdout.splitlines()
    assert {f"./{NAME}", "sex & <gender>", "<=50K: `x`=0.0:0.7"} <= set(words)


def test_flags_override_a_settings_file_whose_faults_are_told(capsys):
    record = {"format_version": 1, "example": "penguins", "k": 5, "seed": 2, "method": "fast"}
    Path("saved.json").write_text(json.dumps(record))
    assert main(["solve", "--settings", "saved.json", "-k", "2", "--json"]) == 0
    printed, told = capsys.readouterr()
    assert [json.loads(printed)[key] for key in ("k", "seed", "method")] == [2, 2, "refined"]
    assert "'method' was ignored" in told


@pytest.mark.parametrize(("files", "wanted"), [([], "Name the FILE"), ([f"./{NAME}"], "far.npy")])
def test_the_files_that_saved_settings_name_are_not_opened(capsys, files, wanted):
    Path("saved.json").write_text(to_json(CASES["matrix"]), encoding="utf-8")
    assert main(["solve", *files, "--settings", "saved.json"]) == 2
    assert wanted in capsys.readouterr().err
