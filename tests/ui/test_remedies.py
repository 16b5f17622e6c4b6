"""One click on a remedy gives a result, and the controls show what it changed."""

import numpy as np
import pytest

from tests.support.checker import is_fair

pytestmark = [
    pytest.mark.thorough,
    pytest.mark.usefixtures("proof_on_request", "time_for_remedies"),
]

BLOBS = {"generate": "blobs", "rows": 24, "k": 2}
TOWN = b"latitude,longitude,sex\n" + b"".join(
    b"50.%02d,8.%02d,%c\n" % (at, at % 3, sex) for at, sex in enumerate(b"FFFMFMMM")
)
SITES = b"name,latitude,longitude,capacity\nElm,50.01,8.0,2\nAsh,50.06,8.0,9\n"


def offered(dashboard):
    return [one.label for one in dashboard.test.button if str(one.key).startswith("remedy-")]


def test_a_size_and_another_k_are_each_one_click(app):
    dashboard = app(**BLOBS, size_max=10, tolerance=0.5)
    assert "greatest size of 10 (‘Greatest size’ in the sidebar)" in dashboard.told("error")
    assert offered(dashboard) == ["Raise the greatest size to 12", "Use k = 3"]
    solved = dashboard.click("remedy-0").solved
    assert np.bincount(solved.result.labels).tolist() == [12, 12]
    assert is_fair(solved.result.labels, solved.prepared.protected, 0.5)
    assert dashboard.widget("size-max").value == "12" and not offered(dashboard)
    assert dashboard.set("size-max", "10").click("remedy-1").solved.result.fair.n_clusters == 3


def test_so_is_a_request_that_is_refused_before_the_solver_is_loaded(app):
    dashboard = app(**BLOBS, size_min=14, size_max=10)
    assert offered(dashboard) == ["Make these changes together"]
    assert np.bincount(dashboard.click("remedy-0").solved.result.labels).tolist() == [12, 12]


def test_the_greatest_size_is_named_where_it_caps_a_site(app):
    dashboard = app(k=2, tolerance=1).upload(TOWN).upload(SITES, "sites.csv", "sites")
    told = dashboard.set("size-max", "4").told("error")
    assert "greatest size of 4 (‘Greatest size’ in the sidebar) at 1 of them" in told
    assert "capacity of site 'Elm' from 2 to 4 (‘Capacities and closures’" in told
    assert offered(dashboard) == ["Raise the greatest size to 6", "Raise the capacities"]
    assert dashboard.click("remedy-1").solved.result.fair.sizes.tolist() == [4, 4]
    assert dashboard.settings.prepare.capacities == (("Elm", 4),)
    assert offered(dashboard.set("size-max", "3")) == ["Raise the greatest size to 4"]
