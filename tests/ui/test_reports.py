"""Requests that come close together neither lose an edit nor bring back an old value."""

from itertools import count

import pytest
from streamlit.runtime.scriptrunner import RerunData, RerunException, get_script_run_ctx
from streamlit.runtime.state import SafeSessionState

from tests.support.town import BLOCKS, SCHOOLS, csv


@pytest.fixture
def areas(app, monkeypatch):
    monkeypatch.setattr("fairviz.ui.pages._show", lambda _: None)
    return app(generate="blobs", rows=20, k=2).upload(csv(BLOCKS))


def test_a_value_that_was_being_replaced_is_not_taken_for_an_edit(areas):
    assert areas.upload(csv(SCHOOLS), "s.csv", "sites").widget("k").value == 4
    # The browser had not yet heard of the 4 when the visitor went on.
    areas.widget("k").set_value(2.0)
    settings = areas.set("current", "today").settings
    assert (settings.k, settings.prepare.current, areas.widget("k").value) == ("all", "today", 4)
    assert areas.set("k", 2.0).settings.k == 2


def test_a_fault_in_one_change_does_not_end_the_visit(areas, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("fairviz.ui.tab.visitor.after", lambda *_: 1 / 0)
        areas.widget("k").set_value(5.0).run()
    assert "a fault of its own" in areas.told("warning") and areas.widget("k").value == 2
    assert areas.set("k", 3.0).settings.k == 3


@pytest.mark.parametrize("nth", range(1, 5))
def test_an_edit_outlasts_a_newer_request_whenever_that_comes(areas, monkeypatch, nth):
    """Streamlit looks for one at each use of the session's state, also in a callback."""
    get, uses = SafeSessionState.__getitem__, count(1)

    def interrupted(state, key):
        if get_script_run_ctx(suppress_warning=True) and next(uses) == nth:
            raise RerunException(RerunData(query_string="source=upload"))
        return get(state, key)

    monkeypatch.setattr(SafeSessionState, "__getitem__", interrupted)
    assert areas.set("k", 3.0).settings.k == 3 and next(uses) > nth
