"""Saved work: the sample of format version 1 opens, and no damage gets past the checks."""

import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fairviz import FairvizError
from fairviz.cli import main
from fairviz.data import maxima
from fairviz.settings import FileSource, Settings, build_problem, from_query, load_table
from fairviz.settings.option import BareClustering, Labels, Option, files_of, loading_once
from fairviz.settings.work import Work, checked_work, is_work, read_work, work_bytes
from fairviz.solver.solve import solve
from tests.support import grid

SAMPLE = Path(__file__).with_name("samples") / "work-1.fairviz"
WORK = SAMPLE.read_bytes()
INDEX = "fairviz-work.json"


def opened(content):
    return checked_work(read_work(content), loading_once())


def edited(edit):
    """The sample, with its index changed."""
    with zipfile.ZipFile(SAMPLE) as old, zipfile.ZipFile(file := io.BytesIO(), "w") as new:
        edit(index := json.loads(old.read(INDEX)))
        for name in old.namelist():
            new.writestr(name, json.dumps(index) if name == INDEX else old.read(name))
    return file.getvalue()


def with_labels_swapped(work):
    """Today's plan, which breaks the rule, in place of the last result."""
    labels = grid.TRACTS["today"].map(list(grid.HOMES).index).to_numpy("<u2")
    stored = replace(work.present.labels, fair=BareClustering(labels, np.arange(3)))
    return replace(work, present=replace(work.present, labels=stored))


def test_the_sample_opens_whole():
    work = opened(WORK)
    assert not work.messages and [option.name for option in work.options] == ["Loose", "Closed"]
    assert all(option.labels for option in (work.present, *work.options))
    assert work.present.settings.prepare.pins == (("T00", "Elm"),)
    assert work.options[1].settings.prepare.closed_sites == ("Ash",)
    assert (
        load_table(work.present.settings).cells["tract"].tolist() == grid.TRACTS["tract"].tolist()
    )
    assert is_work("renamed.zip", WORK) and not is_work("tracts.geojson", grid.geojson())


@pytest.mark.parametrize("query", [{"objective": "means"}, {"method": "tree"}, {"exact": "true"}])
def test_any_result_comes_back_as_it_was(query):
    settings = from_query({"generate": "blobs", "rows": "24", "k": "3"} | query).settings
    problem = build_problem(load_table(settings), settings)[1]
    result = solve(problem)
    option = Option("é <b>", settings, Labels.of(result))
    (back,) = opened(work_bytes(Work(Option("", settings), (option,)))).options
    fair, ordinary = back.labels.checked(problem)
    assert (back.name, back.settings) == (option.name, settings)
    assert (fair.labels == result.labels).all()
    assert (fair.cost, ordinary.cost) == pytest.approx((result.cost, result.unfair_cost))


def test_the_command_gives_the_saved_labels_unless_a_flag_changes_the_request(tmp_path, capsys):
    def sites(*flags):
        assert main(["solve", str(SAMPLE), "--out", str(tmp_path / "out.csv"), *flags]) == 0
        return pd.read_csv(tmp_path / "out.csv")["site"].tolist()

    stored = opened(WORK).options[1].labels.fair
    names = np.array(["Elm", "Oak"])[stored.chosen][stored.labels].tolist()
    assert sites("--option", "Closed", "--report", str(tmp_path / "r.html")) == names
    assert "<h2>Loose</h2>" in (tmp_path / "r.html").read_text("utf-8")
    assert "Elm" not in sites("--option", "Closed", "--close-sites", "Elm", "--pin", "T00=")
    assert main(["solve", str(SAMPLE), "--option", "Lose"]) == 2
    assert "its options are 'Loose', 'Closed'" in capsys.readouterr().err
    (copy := tmp_path / "w.fairviz").write_bytes(WORK)
    assert main(["solve", str(copy), "--out", str(copy)]) == 2


def test_labels_that_break_the_rule_are_dropped():
    work = checked_work(with_labels_swapped(read_work(WORK)), load_table)
    assert work.present.labels is None and "breaks its rule" in work.messages[0]


@pytest.mark.parametrize(
    "centres", [[0, 1, 7], [0, 1], [0, 0, 1], [0.0, 1.0, 2.0], [[0], [1], [2]]]
)
def test_centres_that_are_not_the_sites_are_dropped(centres):
    work = opened(edited(lambda index: index["present"]["result"]["fair"].update(centres=centres)))
    assert work.present.labels is None and len(work.messages) == 1


def test_a_name_in_it_is_never_opened_as_a_path(tmp_path):
    (secret := tmp_path / "secret.csv").write_bytes(b"name,latitude,longitude\nA,10,20\n")

    def point_outside(index):
        index["present"]["settings"]["distances"] = index["present"]["files"]["sites"] = str(secret)

    with pytest.raises(FairvizError, match="missing or malformed"):
        opened(edited(point_outside))
    with pytest.raises(FairvizError, match="upload that file"):
        load_table(Settings(FileSource(str(secret), may_open=False)))


def test_any_damage_is_a_clear_error_or_changes_nothing():
    random, whole = np.random.default_rng(0), read_work(WORK)
    for at in random.choice(len(WORK), 150):
        for damaged in (WORK[:at], WORK[:at] + bytes([WORK[at] ^ 0x55]) + WORK[at + 1 :]):
            try:
                work = read_work(damaged)
            except FairvizError:
                continue
            assert files_of(work.present.settings) == files_of(whole.present.settings)
            assert work.present.labels.digest == whole.present.labels.digest


@pytest.mark.parametrize("value", [None, 3, "x", [], [[]], {}, {"a": 1}, "\ud800", 10**30])
def test_any_value_in_the_wrong_place_is_a_clear_error_or_a_message(value):
    load = loading_once()
    paths = [("options",), ("present",), *(("options", 0, key) for key in ("name", "files"))]
    paths += [("present", key) for key in ("settings", "files", "result")]
    paths += [("present", "result", "fair", key) for key in ("labels", "centres")]
    for *way, last in paths:

        def edit(index, way=way, last=last):
            for key in way:
                index = index[key]
            index[last] = value

        try:
            work = checked_work(read_work(edited(edit)), load)
        except FairvizError:
            continue
        assert last in ("options", "name") or work.present.labels is None


def test_a_later_version_and_an_oversized_file_are_refused(monkeypatch):
    with pytest.raises(FairvizError, match="format version '2'"):
        read_work(edited(lambda index: index.update(format_version=2)))
    with zipfile.ZipFile(file := io.BytesIO(WORK), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("files/9", bytes(3_000_000))
    monkeypatch.setitem(maxima.HOST, "bytes", 2_000_000)
    with pytest.raises(FairvizError, match="unpacked work is larger than this server's limit of 2"):
        read_work(file.getvalue())
