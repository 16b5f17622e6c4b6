"""A question or a warning about a column has buttons that settle it, and each role a control."""

import numpy as np
import pytest

from fairviz.settings import from_json, to_json
from tests.support.county import AREAS, KM, MINUTES, PAIRS, SITES, csv

TWO_COSTS = PAIRS.rename(columns={"minutes": "car"}).assign(bike=KM.ravel().round(2))
pytestmark = pytest.mark.usefixtures("proof_on_request")


def test_a_question_is_answered_by_a_button_and_the_answer_is_saved(app):
    dashboard = app(source="upload", k=2).upload(csv(AREAS.assign(total=AREAS.poor + AREAS.other)))
    dashboard.upload(csv(SITES), "sites.csv", "sites").upload(csv(TWO_COSTS), "od.csv", "distances")
    assert "could be 'car'" in dashboard.told("info")
    assert "11" in dashboard.test.button("answer-0").label
    np.testing.assert_allclose(dashboard.click("answer-0").solved.prepared.points, MINUTES)
    assert from_json(to_json(dashboard.settings)).settings.read.matrix_cost == "car"
    dashboard.upload(csv(PAIRS), "od.csv", "distances")
    assert dashboard.settings.read.matrix_cost is None and "cost" in dashboard.told("warning")


def test_a_line_for_each_group_is_offered_as_whole_areas(app):
    lines = AREAS.melt(["tract", "latitude", "longitude"], value_name="estimate")
    dashboard = app(source="upload", k=2).upload(csv(lines))
    assert "a line for each area" in dashboard.told("warning")
    counts = dashboard.click("answer-0-0").solved.prepared.counts
    assert counts.to_numpy().tolist() == AREAS[["poor", "other"]].to_numpy().tolist()


def test_numbers_with_words_among_them_are_not_made_yes_no_features_in_silence(app):
    people = AREAS.assign(sex=["F", "M"] * 6, pay=["refused"] * 3 + list(range(50, 59)))
    dashboard = app(source="upload", k=2).upload(csv(people[["sex", "poor", "pay"]]))
    assert "yes/no feature" in dashboard.set("features", ["poor", "pay"]).told("warning")
    assert dashboard.click("answer-0-0").solved.prepared.feature_names == ("poor", "pay")
