"""In Python, whatever is labelled is matched by its labels, or warned of."""

import numpy as np
import pandas as pd
import pytest

from fairviz import FairKMedian, FairvizError, Sites, fair_assign
from tests.support.county import AREAS, PEOPLE, SITES, WIDE

SEATS = {"Elm": 1000, "Oak": 1200, "Ash": 300}
SORTED, COUNTS = WIDE.sort_index(axis=1), AREAS.set_index("tract")[["poor", "other"]]


def assigned(size_max):
    return fair_assign(SORTED, group_counts=COUNTS, fairness=None, size_max=size_max)


@pytest.mark.parametrize("seats", [SEATS, pd.Series(SEATS | {"Yew": 5})], ids=["dict", "series"])
def test_sizes_follow_the_sites_names(seats):
    plan = assigned(seats)
    assert plan.cost == assigned([300, 1000, 1200]).cost
    assert PEOPLE[plan.labels == 0].sum() <= 300
    model = FairKMedian(3, fairness=None, metric="precomputed", sites=Sites(size_max=seats))
    assert model.fit(SORTED, group_counts=COUNTS).cost_ == pytest.approx(plan.cost)


def test_points_and_marks_follow_them_too():
    points = SITES.set_index("name")[::-1]
    fixed = pd.Series({"Oak": False, "Ash": True, "Elm": False})
    sites = Sites(points, names=["Elm", "Oak", "Ash"], fixed=fixed)
    model = FairKMedian(1, fairness=None, sites=sites).fit(AREAS[list(points)])
    np.testing.assert_array_equal(model.cluster_centers_, points.loc[["Ash"]])


def test_labels_that_fit_no_sites_are_warned_of():
    with pytest.warns(UserWarning, match="paired by position"):
        assigned(pd.Series({"elm school": 1000, "Oak": 1200, "Ash": 300}))
    with pytest.raises(FairvizError, match="nothing for the sites 'Ash'"):
        assigned({"Elm": 1000, "Oak": 1200})


def test_groups_may_be_an_index():
    table = pd.DataFrame({"pay": range(24), "sex": ["F", "M"] * 12, "race": list("AAB") * 8})
    X = table.set_index(["sex", "race"])
    model = FairKMedian(2, random_state=0).fit(X, sensitive_features=X.index)
    assert model.cost_ == 72 and len(model.result_.problem.groups.names) == 4
