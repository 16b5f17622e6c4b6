"""The dashboard has a control for every setting and every rule."""

from dataclasses import replace
from functools import cache, partial

import pytest

from fairviz.settings import load_table, to_query
from fairviz.ui.pages.data import overrides, roles
from fairviz.ui.sidebar.rule import PANELS
from fairviz.ui.state.events import Changed, after
from tests.settings.every import BASE, NAMES, SAVED_RULE_TYPES, before_and_after, rule_of


@pytest.fixture
def dashboard(app, monkeypatch):
    """The sidebar and the Data page's controls, with nothing solved."""

    def controls(_page):
        overrides.show_reading(None)
        overrides.show_types(None)
        roles.show(None)
        overrides.show_gaps()
        overrides.show_merging()

    monkeypatch.setattr("fairviz.ui.pages._show", controls)
    return app(**to_query(BASE))


def shown(dashboard, settings):
    visitor = dashboard.test.session_state["visitor"]
    visitor.state, visitor.shown = replace(visitor.state, settings=settings), {}
    visitor.state = replace(visitor.state, table=load_table(replace(settings, read=BASE.read)))
    buttons = [button.label for button in dashboard.run().test.button]
    buttons = [label for label in buttons if label != "Guess everything again"]
    return dict(visitor.shown), buttons, [each.value.to_csv() for each in dashboard.test.dataframe]


def test_every_setting_shows_in_some_control(dashboard):
    shown_once = cache(partial(shown, dashboard))

    def is_hidden(before, after):
        return shown_once(before) == shown_once(after)

    assert [name for name in NAMES if is_hidden(*before_and_after(name))] == []


@pytest.mark.parametrize("rule_type", SAVED_RULE_TYPES)
def test_every_rule_can_be_chosen_and_shows_its_numbers(dashboard, rule_type):
    opening = dashboard.set("rule", "No rule").set("rule", PANELS[rule_type].title).settings
    assert type(opening.rule) is rule_type
    other = replace(opening, rule=rule_of(rule_type))
    assert other == opening or shown(dashboard, other) != shown(dashboard, opening)


def test_an_error_that_is_kept_still_names_its_control(app):
    dashboard = app(source="upload").upload(b"x,sex\n1,F\n2,M\n")
    visitor = dashboard.test.session_state["visitor"]
    visitor.state = after(visitor.state, Changed({"skip_rows": 9}))
    for _ in range(2):
        assert "‘Title rows to skip’ on the Data page" in dashboard.run().told("error")
