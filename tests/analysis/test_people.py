"""The paper's algorithm gets a planner's areas as single people."""

import numpy as np
import pytest

from fairviz import FairvizError
from fairviz.analysis.walkthrough.people import as_people
from fairviz.model.problem import make_problem
from tests.support.town import BLOCKS, GROUPS

PLACES, COUNTS = BLOCKS[["latitude", "longitude"]].to_numpy(), BLOCKS[GROUPS]


def people_of(counts, **more):
    return as_people(make_problem(PLACES, None, 3, group_counts=counts, size_min=9, **more), PLACES)


def test_each_person_stands_at_their_area():
    problem, origins, note = people_of(COUNTS)
    assert problem.is_plain and np.array_equal(problem.points, PLACES[origins])
    assert np.array_equal(problem.groups.profiles(origins, len(PLACES)), COUNTS)
    assert "may split an area" in note and "ignores sizes" in note


def test_many_people_are_scaled_down_in_their_shares():
    problem, _, note = people_of(COUNTS * 1000)
    shares = problem.groups.sizes / problem.n_rows
    np.testing.assert_allclose(shares, COUNTS.sum() / BLOCKS["total"].sum(), atol=1e-3)
    assert f"about {round(1000 * BLOCKS['total'].sum() / problem.n_rows)} people" in note


def test_overlapping_groups_are_refused():
    with pytest.raises(FairvizError, match="overlap"):
        people_of(BLOCKS[["white", "total"]], sample_weight=BLOCKS["total"])
