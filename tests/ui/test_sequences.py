"""Random sequences of events. What a choice means is checked here on the prepared problem."""

import random
from contextlib import suppress

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from fairviz import FairvizError, Tolerance
from fairviz.data import Table
from fairviz.data.preparing.sites import site_sheet
from fairviz.settings import example_settings
from fairviz.ui.results import session
from fairviz.ui.state.events import DoneWithout, FileChanged, RuleChosen, Switched, after, opened
from tests.support.town import BLOCKS, SCHOOLS
from tests.ui.test_state import BLANK, MORE, came, choice, loaded, npy, posed, staff, visit, went

TABLES = (staff(30), BLOCKS.drop(columns="today"))


def sheet_of(state):
    """Each site's capacity, and whether it is fixed and closed, by its name."""
    if state.table.sites is None:
        return {}
    names, *columns = site_sheet(state.table.sites, state.settings.prepare)
    return dict(zip(names, zip(*columns, strict=True), strict=True))


def rows_out(state):
    return set(state.table.cells.iloc[list(state.settings.prepare.leave_out), 0])


def features_of(state):
    """No column of numbers is still encoded."""
    options, kinds = state.settings.prepare, {c.name: c.kind for c in state.table.columns}
    assert all(kinds[name] == "text" for name in options.one_hot)
    return {*(options.features or ()), *options.one_hot}


class Walk:
    """A visitor who keeps a list of what they chose: a check for each, and its words in a note."""

    def __init__(self, seed):
        self.random, self.state = random.Random(seed), opened(BLANK)
        self.base, self.choices, self.notes, self.saved = TABLES[seed % 2], {}, "", []
        self.send(came("table", self.base))

    def send(self, event):
        self.state = after(self.state, event)
        self.notes += " ".join(self.state.notes)

    def choose(self, what, words, holds, **choices):
        self.send(choice(**choices))
        if isinstance(self.state.table, Table) and holds(self.state):
            self.choices[what] = holds, words
        else:
            assert self.state.notes or isinstance(self.state.table, FairvizError), choices
            self.choices.pop(what, None)

    def step(self):
        state = self.state
        if isinstance(state.table, Table):
            self.random.choice([self.replace_file, self.reread, *[self.control] * 3, self.leave])()
        elif state.missing:
            self.send(DoneWithout(next(iter(state.missing))))
        elif "distances" in state.files and self.random.random() < 0.7:
            self.send(went("distances"))
        else:
            self.send(came("table", self.base))
        if isinstance(self.state.table, Table):
            for what, (holds, words) in list(self.choices.items()):
                if not holds(self.state):
                    assert any(word in self.notes for word in words), (what, self.notes)
                    del self.choices[what]
            self.notes = ""

    def replace_file(self):
        pick, base = self.random.choice, self.base
        mixed = base.sample(frac=0.9, random_state=self.random.randrange(99))
        tables = [base, mixed, mixed.assign(more=1), base.iloc[:, :-1], b"\0\1", pick(TABLES)]
        role, content = "table", pick(tables)
        if self.random.random() < 0.6 and "latitude" in self.state.table.names:
            role, content = "sites", pick([SCHOOLS, MORE, SCHOOLS[1:], SCHOOLS.iloc[:, :3], None])
        elif self.random.random() < 0.3:
            line = np.arange(self.state.table.n_rows)[:, None]
            sites = self.state.table.sites
            role, content = "distances", npy(cdist(line, line[: sites.n_rows] if sites else line))
        if content is None or self.random.random() < 0.5:
            self.send(went(role))
        if content is not None:
            self.send(came(role, content, pick([f"{role}.csv"] * 2 + ["other.csv"])))

    def reread(self):
        pick, names = self.random.choice, self.state.table.names
        key, value = pick(
            [
                ("skip_footer", pick([None, 4])),
                ("numeric", pick([(), *[(name,) for name in names if name == "income"]])),
                ("text", pick([(), *[(name,) for name in names if name == "age"]])),
            ]
        )
        field = {"numeric": "numeric_columns", "text": "text_columns"}.get(key, key)
        holds = lambda state: getattr(state.settings.read, field) == value  # noqa: E731
        self.choose(key, ["how the file is read"], holds, **{key: value})

    def leave(self):
        """Looks at an example, saves the settings, or loads some."""
        if self.saved and self.random.random() < 0.3:
            self.choices = {}
            self.send(loaded(self.random.choice(self.saved)))
        elif self.random.random() < 0.3:
            self.send(Switched(example_settings("penguins")))
            self.send(Switched(BLANK, to_any=True))
        else:
            self.saved.append(self.state.settings)

    def control(self):
        pick, state = self.random.choice, self.state
        table, options = state.table, state.settings.prepare
        kind = pick(["k", "rule", "row", "scale", *["site" if table.sites else "columns"] * 3])
        if kind == "k":
            k = pick([2, 3])
            self.choose("k", ["number of clusters"], lambda s: s.settings.k == k, k=k)
        elif kind == "rule" and self.random.random() < 0.3:
            self.send(RuleChosen(type(None)))
            self.choices["rule"] = lambda s: s.settings.rule is None, ["the rule"]
        elif kind == "rule":
            rule = Tolerance(pick([0.3, 0.5]))
            self.choose("rule", ["the rule"], lambda s: s.settings.rule == rule, rule=rule)
        elif kind == "scale":
            holds = lambda s: s.settings.prepare.scaling == "minmax"  # noqa: E731
            self.choose("scale", ["the scaling"], holds, scale="minmax")
        elif kind == "row":
            row = self.random.randrange(table.n_rows)
            name = table.cells.iloc[row, 0]
            self.choose("row", ["rows left out"], lambda s: rows_out(s) == {name}, leave_out=(row,))
        elif kind == "site":
            name = pick(list(sheet_of(state)))
            key, at, value, choices, words = pick(
                [
                    ("seats", 0, 1500, {"capacity": ((name, 1500.0),)}, "typed capacities"),
                    ("fixed", 1, True, {"fix_sites": (name,), "close_sites": ()}, "fixed sites"),
                    ("fixed", 2, True, {"close_sites": (name,), "fix_sites": ()}, "closed sites"),
                ]
            )
            holds = lambda s: name in sheet_of(s) and sheet_of(s)[name][at] == value  # noqa: E731
            self.choose(key, [words], holds, **choices)
        elif options.counts is None and "sex" in table.names and self.random.random() < 0.5:
            names = pick([("sex",), ("sex", "age")])
            holds = lambda s: s.settings.prepare.protected == names  # noqa: E731
            self.choose("groups", ["protected attributes"], holds, groups=names)
        elif free := [c for c in table.columns if c.name in ("age", "hours", "income")]:
            columns = self.random.sample(free, 2)
            numbers, texts = (
                tuple(c.name for c in columns if c.kind == kind) for kind in ("number", "text")
            )
            holds = lambda s: features_of(s) == {*numbers, *texts}  # noqa: E731
            self.choose("features", ["the features"], holds, features=numbers, one_hot=texts)

    def new_visit(self):
        """With the saved settings and the same files, in any order."""
        events = [FileChanged(*file) for file in self.state.files.items()]
        events.append(loaded(self.state.settings))
        self.random.shuffle(events)
        return visit(*events)


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize("seed", range(5))
def test_each_choice_is_kept_or_named_and_saved_settings_give_the_same_again(seed):
    walk, problems = Walk(seed), []
    for step in range(24):
        walk.step()
        if step % 6 == 5 and isinstance(walk.state.table, Table):
            again = walk.new_visit()
            assert (again.settings, again.table.digest) == (
                walk.state.settings,
                walk.state.table.digest,
            )
            with suppress(FairvizError):
                problems.append((posed(walk.state)[1], again))
    assert problems, "No step of this sequence posed a problem."
    problem, other = problems[-1][0], posed(problems[-1][1])[1]
    assert np.array_equal(problem.points, other.points)
    assert np.array_equal(problem.groups.row_types, other.groups.row_types)
    assert (problem.n_clusters, problem.rule) == (other.n_clusters, other.rule)


@pytest.mark.thorough
@pytest.mark.parametrize("seed", [100, 101])
def test_the_controls_show_what_is_solved(app, monkeypatch, seed):
    seen, checked = [], 0
    monkeypatch.setattr("fairviz.ui.pages._show", lambda _: seen.append(session.posed()))
    dashboard, walk = app(source="upload"), Walk(seed)
    for _ in range(18):
        walk.step()
        seen.clear()
        dashboard.test.session_state["visitor"].state = walk.state
        assert dashboard.run().test.session_state["visitor"].state is walk.state
        assert not (seen and walk.state.missing)
        if not seen:
            continue
        prepared, problem, shown = seen[0].prepared, seen[0].problem, dashboard.values()
        assert shown["k"] == problem.n_clusters
        assert shown.get("tolerance") == (problem.rule and float(problem.rule.delta))
        assert shown.get("protected", []) == list(prepared.protected)
        assert shown.get("counts") == (None if prepared.counts is None else list(prepared.counts))
        if prepared.geometry != "matrix":
            assert shown.get("map", False) == (prepared.geometry == "map")
        if prepared.geometry == "features":
            assert set(shown["features"]) == {n.split("=")[0] for n in prepared.feature_names}
        if prepared.sites is not None:
            lines = dashboard.test.sidebar.dataframe[0].value.query("not closed")
            assert lines["site"].tolist() == list(prepared.sites.names)
            assert lines["capacity"].fillna(np.inf).tolist() == list(prepared.sites.size_max)
            assert lines["fixed"].tolist() == list(prepared.sites.fixed)
        checked += 1
    assert checked >= 7
