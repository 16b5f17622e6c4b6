import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from fairviz import Balance, Bounds, Exact, MinShare, Tolerance
from fairviz.data import Bands
from fairviz.settings import build_problem, from_query, load_table, to_json
from fairviz.solver.solve import solve
from tests.support import tables
from tests.support.checker import is_fair

pytestmark = [pytest.mark.thorough, pytest.mark.usefixtures("proof_on_request")]

# One tree is the quickest way to a fair result, and these tests are about the settings.
QUICK = {"k": 3, "method": "tree", "trees": 1}
SMALL, UPLOAD = {"generate": "blobs", "rows": 60, **QUICK}, {"source": "upload", **QUICK}


def people(n=60, seed=0):
    random = np.random.default_rng(seed)
    x = random.normal(size=n)
    columns = {
        "x": x.round(3),
        "age": random.integers(18, 80, n),
        "sex": np.where(x + random.normal(size=n) > 0, "Female", "Male"),
        "student": random.choice(["yes", "no"], n),
        "parent": random.choice(["yes", "no"], n),
    }
    return pd.DataFrame(columns)


def csv(frame):
    return frame.to_csv(index=False).encode()


def assert_fair(solved):
    settings = solved.settings
    assert is_fair(
        solved.result.labels, solved.prepared.protected, settings.rule, settings.grouping
    )


def test_the_first_screen_is_solved_and_plainly_unfair_without_the_rule(app):
    solved = app().solved
    assert_fair(solved)
    male = (
        (solved.prepared.protected["sex"] == "male").groupby(solved.result.ordinary.labels).mean()
    )
    assert male.min() < 0.2 and male.max() > 0.8


def test_every_change_gives_what_its_settings_give_from_scratch(app):
    dashboard = app(generate="two_attributes", rows=37, **QUICK)
    changes = [
        ("tolerance", 0.3),
        ("grouping", "Their intersections"),
        ("protected", ["group"]),
        ("rule", "Exactly the data's shares"),
        ("trim", True),
        ("k", 4),
        ("rule", "Near the data's shares"),
        ("seed", 5),
        ("scaling", "From 0 to 1"),
        ("metric", "Manhattan"),
        ("generator-seed", 2),
        ("features", ["x"]),
        ("method", "Refined (lowest cost)"),
    ]
    for key, value in changes:
        before = dashboard.settings
        solved = dashboard.set(key, value).solved
        assert solved.settings != before, key
        fresh = solve(build_problem(load_table(solved.settings), solved.settings)[1])
        assert np.array_equal(solved.result.labels, fresh.labels), key
        assert solved.result.unfair_cost == fresh.unfair_cost, key
        link = {name: "".join(text) for name, text in dashboard.test.query_params.items()}
        assert from_query(link).settings == solved.settings, key


def test_every_rule_opens_with_numbers_that_can_be_met(app):
    dashboard = app(**SMALL, shares="3,2,1")
    rules = {
        "Bounds for each group": Bounds,
        "Balance of the groups": Balance,
        "A minimum share": MinShare,
        "Exactly the data's shares": Exact,
        "No rule": type(None),
    }
    for name, kind in rules.items():
        solved = dashboard.set("rule", name).solved
        assert isinstance(solved.problem.rule, kind) and solved.result.fair.n_clusters == 3
        assert_fair(solved)


def test_crossed_and_impossible_bounds_are_named_and_kept(app):
    dashboard = app(**SMALL, bounds='[["A",0.2,0.6]]')
    assert "lower bound of 'A' (70%) is above" in dashboard.set("bound-0-0", 70.0).told("error")
    assert "at least 70% of 'A'" in dashboard.set("bound-0-1", 80.0).told("error")
    assert dashboard.set("bound-0-0", 33.3).solved.problem.rule == Bounds({"A": (0.333, 0.8)})


def test_a_rule_loses_the_groups_that_are_gone(app):
    dashboard = app(
        generate="two_attributes", rows=30, **QUICK, bounds='[["a",0.4,0.6],["low",0.3,0.7]]'
    )
    assert dashboard.widget("bound-0-0").value == 40
    dashboard.set("protected", ["income"])
    assert dashboard.solved.problem.rule == Bounds({"low": (0.3, 0.7)})
    assert "The rule named 'a'" in dashboard.told("warning")


@pytest.mark.parametrize(("way", "rule"), [("allow-tolerance", Tolerance), ("leave-out", Exact)])
def test_exact_shares_offer_two_ways_out(app, way, rule):
    dashboard = app(**SMALL | {"rows": 61, "method": "refined"}, exact="true")
    assert (dashboard.solved.result.fair.n_clusters, dashboard.solved.problem.n_rows) == (1, 61)
    assert "no common divisor" in dashboard.told("warning")
    solved = dashboard.click(way).solved
    assert isinstance(solved.problem.rule, rule) and solved.result.fair.n_clusters == 3
    assert solved.problem.n_rows == (60 if rule is Exact else 61)
    assert_fair(solved)


def test_merging_rare_groups_gives_more_clusters(app):
    dashboard = app(generate="blobs", rows=100, shares="48,48,2,2", k=4)
    assert dashboard.solved.result.fair.n_clusters == 2
    solved = dashboard.click("merge").solved
    assert solved.problem.groups.names == ("A", "B", "other")
    assert solved.result.fair.n_clusters > 2


def test_a_link_keeps_what_is_sound_and_names_the_rest(app):
    dashboard = app(**SMALL | {"k": 9999}, tolerance=0.05, features="x,z", file="people.csv")
    assert all(name in dashboard.told("warning") for name in ("'k'", "'z'", "'file'"))
    assert dashboard.solved.problem.rule == Tolerance(0.05)
    assert dashboard.solved.prepared.feature_names == ("x",)


def test_settings_and_upload_survive_errors_and_a_look_at_an_example(app):
    dashboard = app(**SMALL | {"rows": 20}).upload(csv(people()))
    dashboard.set("method", "Tree (the paper's algorithm)").set("trees", 1).set(
        "tolerance", 0.1
    ).set("features", ["x"])
    settings, labels = dashboard.settings, dashboard.solved.result.labels
    assert "k is 100" in dashboard.set("k", 100).told("error")
    assert "empty" in dashboard.set("k", 3).upload(b"", "blank.csv").told("error")
    dashboard.upload(csv(people())).set("source", "Generate").set("source", "Upload")
    assert dashboard.settings == settings
    assert np.array_equal(dashboard.solved.result.labels, labels)


def test_tables_that_differ_in_one_cell_do_not_share_a_result(app):
    table = people()
    dashboard = app(**UPLOAD).upload(csv(table))
    first = dashboard.solved
    table.loc[30, "x"] = 50
    second = dashboard.upload(csv(table)).solved
    assert first.key != second.key and first.result.unfair_cost != second.result.unfair_cost


def test_an_upload_is_read_by_its_content(app):
    dashboard = app(**UPLOAD)
    for form, named in {"utf-16": "text", "gzip": "text in gzip", "xlsx": "Excel"}.items():
        table = dashboard.upload(tables.FORMS[form], "table").solved.table
        assert (table.format, table.n_rows) == (named, len(tables.PEOPLE))


def test_bands_memberships_and_text_features(app):
    table = people()
    dashboard = app(**UPLOAD).upload(csv(table)).set("protected", ["age"])
    assert dashboard.settings.prepare.bands == (Bands("age"),)
    dashboard.set("bands-age", "Bands with my own edges").set("edges-age", "40")
    assert dashboard.solved.problem.groups.names == ("under 40", "40 and over")
    assert "must be numbers" in dashboard.set("edges-age", "forty").told("warning")

    dashboard.set("protected", ["student", "parent"]).set("features", ["x", "sex"])
    solved = dashboard.set("grouping", "Yes/no columns as memberships").solved
    assert solved.prepared.feature_names == ("x", "sex=Female", "sex=Male")
    assert is_fair(solved.result.labels, table[["student", "parent"]] == "yes", 0.2, "membership")


def test_a_distance_matrix_takes_the_place_of_features(app):
    table = people()
    distances, saved = cdist(table[["x"]], table[["x"]]), io.BytesIO()
    np.save(saved, distances)
    dashboard = app(**UPLOAD).upload(csv(table[["sex", "student"]]))
    assert "no numeric feature" in dashboard.told("error")
    result = dashboard.upload(saved.getvalue(), "d.npy", "distances").solved.result
    assert result.cost == pytest.approx(
        distances[range(60), result.fair.medoids[result.labels]].sum()
    )


def test_a_settings_file_waits_for_its_upload_and_opens_nothing(app, tmp_path, monkeypatch):
    content = b"Staff list\n" + csv(people())
    first = app(**UPLOAD).upload(content).set("protected", ["parent"]).set("tolerance", 0.1).solved
    saved = replace(first.settings, read=replace(first.settings.read, skip_rows=1))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "people.csv").write_bytes(content)

    dashboard = app(**SMALL).upload(to_json(saved).encode(), "s.json", "settings-file")
    assert "These settings are for 'people.csv'" in dashboard.told("info")
    second = dashboard.upload(content, "renamed.csv").solved
    assert second.settings.read == saved.read
    assert np.array_equal(second.result.labels, first.result.labels)
    assert "not valid JSON" in dashboard.upload(b"{", "s.json", "settings-file").told("warning")
    assert dashboard.settings == second.settings


def test_another_table_starts_from_its_own_columns(app):
    dashboard = app(**UPLOAD).upload(csv(people())).set("features", ["x"])
    other = people().rename(columns={"sex": "gender"})
    solved = dashboard.upload(csv(other), "other.csv").solved
    assert "from 'gender'" in dashboard.told("warning") and "is a guess" in dashboard.told("info")
    assert (list(solved.prepared.protected), solved.prepared.feature_names) == (
        ["gender"],
        ("x", "age"),
    )


def test_errors_give_bounds_in_percent_as_the_sidebar_takes_them(app):
    table = people(40).assign(sex=["Female"] * 17 + ["Male"] * 23)
    dashboard = app(**UPLOAD).upload(csv(table)).set("rule", "Bounds for each group")
    assert "lower bound to 42.5% or less" in dashboard.set("bound-0-0", 45.0).told("error")
    assert "(45%) is above its upper bound (7%)" in dashboard.set("bound-0-1", 7.0).told("error")


def test_a_common_group_is_never_offered_for_merging_as_rare(app):
    table = people(100).assign(sex=["Female"] * 44 + ["Male"] * 54 + ["Diverse"] * 2)
    dashboard = app(**UPLOAD).upload(csv(table))
    assert dashboard.solved.result.fair.n_clusters < 3
    assert "merge" not in [button.key for button in dashboard.test.button]
