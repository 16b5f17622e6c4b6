"""Options for a plain table, mending an analyst's labels, and the curve of people moved."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint, milp

from fairviz.data import load_example
from fairviz.settings.work import read_work, work_bytes
from fairviz.ui.results import options
from tests.settings.test_work import WORK, with_labels_swapped
from tests.support import grid

pytestmark = [pytest.mark.thorough, pytest.mark.usefixtures("proof_on_request")]
NAME = "<b>[x](y)</b> $1$"


def test_options_stand_side_by_side_and_one_click_brings_one_back(page, monkeypatch):
    monkeypatch.setattr("streamlit.switch_page", lambda _: None)
    shown = page("result", "generate=blobs&rows=60&k=3&tolerance=0.5")
    first = shown.app.solved
    shown.app.widget("option-name").set_value(NAME)
    shown.click("Keep as an option").set("tolerance", 0.1).set("k", 2).click("Keep as an option")
    second, lines = shown.app.solved, shown.go_to("compare").lines()
    assert lines[0] == ["", NAME, "Option A"]
    costs = next(line for line in lines if line[0] == "Cost")[1:]
    assert list(map(float, costs)) == pytest.approx([first.result.cost, second.result.cost], 1e-4)
    assert [cell.split(", which allows ")[0] for cell in lines[-2]] == [
        "Rule",
        "tolerance 0.5",
        "tolerance 0.1",
    ]
    assert lines[-1] == ["Number of clusters", "3", "2"]
    assert "<b>[x]" not in shown.html() + shown.chart("option-0")
    back = shown.click(NAME).go_to("result").app.solved
    assert back.settings == first.settings and (back.result.labels == first.result.labels).all()
    assert f"This is kept as {NAME}." in shown.text()


def test_work_that_cannot_be_opened_changes_nothing_and_bad_labels_are_never_shown(page):
    shown = page("result", "generate=blobs&rows=40&k=2").click("Keep as an option")
    visitor, before = shown.app.test.session_state["visitor"], shown.app.settings
    shown.app.upload(WORK[:-30], "town.fairviz", "settings-file")
    assert "damaged or incomplete" in shown.app.told("warning")
    assert shown.app.settings == before and len(visitor.options) == 1

    shown.app.upload(work_bytes(with_labels_swapped(read_work(WORK))), "t.fairviz", "settings-file")
    assert "labels of the last result were not taken" in shown.app.told("warning")
    assert not shown.app.solved.result.max_violation
    assert [one.name for one in options.of_this_table(visitor)] == ["Loose", "Closed"]
    assert len(visitor.options) == 3


def test_mending_changes_the_fewest_labels(page, monkeypatch):
    monkeypatch.setattr("streamlit.switch_page", lambda _: None)
    monkeypatch.setattr("fairviz.ui.pages.compare.methods.COMPARED", ("ordinary",))
    shown = page("compare", "example=penguins&tolerance=0.02").set("own-labels", "island")
    result = shown.click("Mend my clusters").go_to("result").app.solved.result
    rows = load_example("penguins").values.dropna(subset="sex")
    counts = pd.crosstab(rows["island"], rows["sex"]).to_numpy().ravel()
    # For each island and sex, those who come and those who go.
    change = np.kron(np.eye(6), [1, -1])
    share = rows["sex"].value_counts(normalize=True).sort_index().to_numpy()
    bounds = [
        np.kron(np.eye(3), sign * (np.eye(2)[sex] - ratio))
        for sex in range(2)
        for sign, ratio in ((1, share[sex] * 0.98), (-1, share[sex] / 0.98))
    ]
    rules = [LinearConstraint(each @ change, -each @ counts) for each in bounds]
    rules.append(LinearConstraint(np.tile(np.eye(2), 3) @ change, 0, 0))
    fewest = milp(np.tile([0, 1], 6), constraints=rules, integrality=1).fun
    assert result.moved_from_current == round(fewest) > 0
    assert result.measures.names == ("Biscoe", "Dream", "Torgersen")
    assert "rdinary" not in shown.text() + shown.chart("shares")


def test_the_curve_of_people_moved_starts_at_today(page):
    shown = page("data", "source=upload")
    shown.app.upload(grid.geojson(), "tracts.geojson")
    shown.set("counts", ["poor", "other"]).set("current", "today").set("connected", False)
    shown.go_to("tradeoff")
    assert "Which k?" not in str([each.options for each in shown.app.test.main.get("button_group")])
    x, y = (shown.drawn("curve", axis)[0] for axis in "xy")
    today = grid.TRACTS.groupby("today")[["poor", "other"]].sum()
    assert (x[0], y[0]) == (
        pytest.approx((today / today.sum()).diff(axis=1).abs().sum().sum() / 2),
        0,
    )
    assert x[-1] < x[0] and y[-1] > 0
    text = shown.choose("point", "tolerance 0.05").text()
    assert re.search(rf"\({y[-1]:.1%}\) change cluster", text)
