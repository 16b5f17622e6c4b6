"""The visitor's state after each kind of event, with no Streamlit."""

import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fairviz import Bounds, FairvizError, MinShare, Tolerance
from fairviz.data import Bands, GeneratorOptions, PrepareOptions, ReadOptions
from fairviz.settings import (
    FileSource,
    Settings,
    build_problem,
    example_settings,
    from_json,
    generator_settings,
    to_json,
)
from fairviz.settings.choices import GENERAL, choices_of, differences, words_for
from fairviz.ui.state.events import (
    Changed,
    DoneWithout,
    FileChanged,
    Loaded,
    Switched,
    Varied,
    after,
    opened,
)
from fairviz.ui.state.value import NoUpload, Upload
from fairviz.ui.widgets.front import DASHBOARD
from tests.settings.every import NAMES, before_and_after
from tests.support import town
from tests.support.tables import xlsx
from tests.support.town import BLOCKS, SCHOOLS, csv

BLANK = Settings(FileSource("", may_open=False))
MORE = pd.concat([SCHOOLS[2:], SCHOOLS[:2].assign(school=["North", "South"]), SCHOOLS[:2]])


def staff(n=60):
    random = np.random.default_rng(0)
    income = (random.integers(20, 90, n) * 1000).astype(object)
    income[::6] = "refused"
    columns = {
        "name": [f"P{at}" for at in range(n)],
        "sex": ["F", "M"] * (n // 2),
        "age": random.integers(18, 80, n),
        "hours": random.uniform(10, 45, n).round(1),
        "income": income,
    }
    return pd.DataFrame(columns)


def npy(matrix):
    np.save(saved := io.BytesIO(), matrix)
    return saved.getvalue()


def came(role, content, name=None):
    content = content if isinstance(content, bytes) else csv(content)
    return FileChanged(role, Upload(name or f"{role}.csv", content))


def went(role):
    return FileChanged(role, None)


def choice(**choices):
    return Changed(choices)


def loaded(settings):
    return Loaded(from_json(to_json(settings)).settings, names_losses=True)


def visit(*events, start=None):
    state = start or opened(BLANK)
    for event in events:
        state = after(state, event)
    return state


def told(state):
    return " ".join(state.notes)


def posed(state):
    if isinstance(state.table, FairvizError):
        raise state.table
    return build_problem(state.table, state.settings)


def seats(state):
    sites = posed(state)[0].sites
    return dict(zip(sites.names, sites.size_max, strict=True))


def left_out(state, column="name"):
    return sorted(state.table.cells[column].iloc[list(state.settings.prepare.leave_out)])


@pytest.fixture(scope="module")
def plan():
    edits = choice(close_sites=("Spare",), capacity=(("=1+1", 760.0),), fix_sites=("West",), k=3)
    return visit(came("table", BLOCKS), came("sites", SCHOOLS), edits)


@pytest.mark.process
def test_the_state_needs_no_streamlit():
    code = "import sys, fairviz.ui.state.events; print('streamlit' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.parametrize("first", [(), (went("sites"),), (came("sites", b"\0\1"),)])
@pytest.mark.parametrize("sites", [SCHOOLS, MORE])
def test_choices_for_sites_outlast_their_file(plan, first, sites):
    state = visit(*first, came("sites", sites, "new.csv"), start=plan)
    expected = dict(zip(sites["school"], sites["capacity"], strict=True)) | {"=1+1": 760}
    assert seats(state) == {name: most for name, most in expected.items() if name != "Spare"}
    assert (state.settings.k, state.settings.prepare.fixed_sites) == (3, ("West",))
    assert "the closed sites" in told(state).partition("Kept")[2]


def test_a_site_that_is_gone_is_named_and_comes_back_with_its_choice(plan):
    state = after(plan, came("sites", SCHOOLS[:3]))
    assert "For the closed sites, 'Spare' was ignored" in told(state)
    assert "Spare" not in seats(after(state, came("sites", MORE)))
    assert "set aside: the typed capacities, the fixed" in told(after(plan, went("sites")))


def test_a_site_with_no_name_is_known_by_its_line_and_not_by_its_position():
    nameless = SCHOOLS.drop(columns="school")
    state = visit(came("table", BLOCKS), came("sites", nameless), choice(close_sites=("Site 4",)))
    assert sorted(seats(after(state, came("sites", nameless[::-1]))).values()) == [800, 900, 900]
    others = after(state, came("sites", nameless.assign(latitude=41.83)))
    assert len(seats(others)) == 4 and "site 4 was ignored" in told(others)


def test_typed_capacities_stay_with_another_column_and_fixed_sites_go_with_a_note(plan):
    assert seats(after(plan, choice(site_capacity=None)))["=1+1"] == 760
    marked = after(plan, came("sites", SCHOOLS.assign(open=["no", "yes", "no", "no"])))
    state = after(marked, choice(site_fixed="open"))
    assert posed(state)[0].sites.fixed.tolist() == [False, True, False]
    assert "undid the fixed sites ('West')" in told(state)


def test_a_k_that_was_chosen_stays_if_there_are_sites_enough():
    assert visit(came("table", BLOCKS), choice(k=3), came("sites", SCHOOLS)).settings.k == 3
    state = visit(came("table", BLOCKS), choice(k=7), came("sites", SCHOOLS))
    assert posed(state)[1].n_clusters == 4 and "the number of clusters" in told(state)


def test_areas_keep_their_people_with_no_rule():
    state = visit(came("table", BLOCKS), choice(rule=None))
    for event in (came("sites", SCHOOLS), went("sites"), came("sites", MORE)):
        problem = posed(state := after(state, event))[1]
        assert problem.rule is None and problem.groups.total == BLOCKS["total"].sum()


def test_saved_settings_outlast_another_file_of_sites(plan):
    other = SCHOOLS[:2].assign(school=["Elm", "Oak"])
    state = visit(came("table", BLOCKS[:30], "a.csv"), came("sites", other, "b.csv"))
    state = after(state, loaded(plan.settings))
    assert "saved for the sites 'sites.csv', and are now used with 'b.csv'" in told(state)
    own = [went("table"), came("table", BLOCKS)], [went("sites"), came("sites", SCHOOLS)]
    for first, second in (own, own[::-1]):
        assert visit(*first, *second, start=state).settings == plan.settings


def test_there_is_no_result_while_a_file_is_missing(plan):
    matrix = came("distances", npy(town.kilometres()), "d.npy")
    saved = after(plan, matrix).settings
    state = visit(loaded(saved), came("table", BLOCKS), came("sites", SCHOOLS), choice(seed=0))
    with pytest.raises(NoUpload, match="need the distance matrix"):
        posed(state)
    assert posed(after(state, matrix))[1].metric == "precomputed"
    assert after(state, matrix).settings == saved
    assert posed(after(state, DoneWithout("distances")))[1].metric == "haversine"


def test_a_file_that_saved_settings_do_not_name_is_not_used(plan):
    state = visit(came("distances", npy(town.kilometres())), loaded(plan.settings), start=plan)
    assert state.settings == plan.settings and "is not in use" in told(state)


def test_a_matrix_waits_for_a_word_when_the_rows_may_have_changed(plan):
    matrix = came("distances", npy(town.kilometres()))
    state = visit(matrix, went("table"), came("table", BLOCKS), start=plan)
    assert posed(state)[1].metric == "precomputed"
    state = after(state, came("table", BLOCKS[::-1]))
    assert isinstance(state.table, NoUpload) and state.unused == {"distances": matrix.upload}
    assert seats(after(state, DoneWithout("distances"))) == seats(plan)


def test_a_matrix_with_no_names_is_not_laid_over_other_sites(plan):
    state = visit(came("distances", npy(town.kilometres())), came("sites", SCHOOLS), start=plan)
    assert posed(state)[1].metric == "precomputed"
    with pytest.raises(NoUpload, match="whether to use it again"):
        posed(after(state, came("sites", SCHOOLS[::-1])))


def test_a_feature_follows_the_type_of_its_column():
    state = visit(came("table", staff()), choice(features=("age",), one_hot=("income",)))
    encoded = posed(state)[0].feature_names
    assert len(encoded) > 30
    state = after(state, choice(numeric=("income",)))
    assert posed(state)[0].feature_names == ("age", "income") and "one feature" in told(state)
    state = after(state, choice(numeric=()))
    assert posed(state)[0].feature_names == encoded and "yes/no" in told(state)


@pytest.mark.parametrize(("column", "control"), [("latitude", "Metric"), ("white", "Counts")])
def test_a_column_that_must_hold_numbers_is_not_read_as_text(plan, column, control):
    state = after(plan, choice(text=(column,)))
    assert state.settings == plan.settings
    assert f"‘{control}’ in the sidebar" in DASHBOARD.text(state.notes[0])


def test_saved_settings_may_encode_a_column_of_numbers():
    saved = Settings(FileSource("table.csv"), prepare=PrepareOptions(("sex",), one_hot=("age",)))
    state = visit(loaded(saved), came("table", staff()), choice(numeric=("income",)))
    assert state.settings.prepare.one_hot == ("age",)


def test_bands_follow_the_type_of_their_column():
    cut = Bands("age", (40.0,))
    state = visit(came("table", staff()), choice(groups=("age",)), choice(bands=(cut,)))
    state = after(state, choice(text=("age",)))
    assert state.settings.prepare.bands == () and "bands of 'age' were ignored" in told(state)
    assert after(state, choice(text=())).groups.names == ("under 40", "40 and over")
    state = visit(came("table", staff()), choice(groups=("income",)), choice(numeric=("income",)))
    assert len(state.groups.names) == 3


@pytest.mark.parametrize("column", ["name", "hours"])
def test_a_row_that_is_left_out_is_known_by_its_name_or_its_cells(column):
    table = staff().drop(columns=[] if column == "name" else ["name"])
    state = visit(came("table", table), choice(leave_out=(41,)))
    same = left_out(state, column)
    assert same == [str(table[column][41])]
    assert left_out(after(state, came("table", table[::-1], "copy.csv")), column) == same
    shorter = after(state, choice(header_rows=2))
    assert shorter.settings.prepare.leave_out == (40,)
    gone = after(state, choice(skip_footer=30))
    assert gone.settings.prepare.leave_out == () and "has no such row" in told(gone)
    assert after(gone, choice(skip_footer=None)).settings == state.settings
    edited = after(state, came("table", table[1:].assign(age=range(59))))
    assert edited.settings.prepare.leave_out == ((40,) if column == "name" else ())


def test_a_generators_new_rows_are_not_left_out_and_its_other_choices_stay():
    state = visit(choice(leave_out=(3,), k=4), start=opened(generator_settings(GeneratorOptions())))
    state = after(state, Varied(GeneratorOptions("rings")))
    assert (state.settings.k, state.settings.prepare.leave_out) == (4, ())
    assert "row 4 was ignored" in told(state)


CHOSEN = Settings(
    FileSource("table.csv"),
    ReadOptions(skip_footer=2),
    PrepareOptions(("sex", "age"), ("hours",), "none", bands=(Bands("age", (50,)),)),
    k=2,
    rule=MinShare(["F × under 50"], 0.05),
    grouping="intersection",
)


def test_a_table_with_the_same_columns_keeps_all_but_another_files_layout():
    state, longer = visit(loaded(CHOSEN), came("table", staff())), staff(70).assign(new=1)
    assert after(state, came("table", longer)).settings == CHOSEN
    state = after(state, came("table", longer, "copy.csv"))
    assert state.settings == replace(CHOSEN, source=FileSource("copy.csv"), read=ReadOptions())
    assert "Not carried over from the last table: how the file is read." in told(state)


def test_any_other_table_keeps_only_whom_to_protect(plan):
    state = visit(loaded(CHOSEN), came("table", staff()))
    other = after(state, came("table", staff().rename(columns={"hours": "time"})))
    assert other.settings.prepare == PrepareOptions(("sex", "age"), bands=CHOSEN.prepare.bands)
    assert other.table.n_rows == 60 and "the features, the scaling, the grouping" in told(other)
    other = after(state, came("table", staff().drop(columns="age")))
    assert "has no 'age'" in told(other) and other.settings.prepare == PrepareOptions(("sex",))
    other = after(plan, came("table", staff()))
    assert other.table.sites is None and "the fixed sites, the sites." in told(other)


@pytest.mark.parametrize("name", [name for name in NAMES if not name.startswith(("sou", "read"))])
def test_a_choice_that_another_table_drops_is_named(name):
    ((key, value),) = differences(*before_and_after(name)).items()
    state = visit(came("table", staff()))
    state = after(replace(state, chosen={key: value}), came("table", b"a,b\n1,x\n2,y\n3,x\n"))
    is_kept = choices_of(state.settings)[key] == value
    assert is_kept == (key in GENERAL) and (is_kept or words_for(key) in told(state))


@pytest.mark.parametrize("name", ["table.csv", "renamed.csv"])
def test_saved_settings_outlast_the_wrong_tables_before_their_own(name):
    saved = replace(CHOSEN, prepare=replace(CHOSEN.prepare, leave_out=(4,)))
    state = visit(came("table", staff()[::-1], "old.csv"), loaded(saved), came("table", b"", "x"))
    state = after(state, came("table", staff(), name))
    assert state.settings == replace(saved, source=FileSource(name))


def test_another_sheet_is_another_table():
    tables = {"First": staff(), "Second": staff(40).drop(columns="age")}
    book = xlsx({name: [list(each), *each.to_numpy().tolist()] for name, each in tables.items()})
    state = visit(loaded(CHOSEN), came("table", book))
    assert after(state, choice(sheet="First")).settings.prepare == CHOSEN.prepare
    assert after(state, choice(sheet="First")).table.n_rows == 58
    state = after(state, choice(sheet="Second"))
    assert state.settings.read == ReadOptions(sheet="Second") and "has no 'age'" in told(state)


def test_what_a_change_undoes_is_named():
    state = visit(came("table", staff()), choice(features=("age", "hours")))
    state = after(state, choice(groups=("age",)))
    assert "undid the features ('age')" in told(state)
    assert told(after(state, choice(groups=("sex",)))) == ""
    state = after(state, choice(rule=Tolerance(0.3)))
    assert "your choice of the rule" in told(after(state, loaded(CHOSEN)))


def test_a_guess_that_changes_is_named():
    state = visit(came("table", staff()), choice(scale="none"))
    state = after(state, came("table", staff().rename(columns={"sex": "gender"})))
    assert "now come from 'gender', which is a guess" in told(state)
    state = visit(came("table", BLOCKS), came("table", BLOCKS.assign(latitude="unknown")))
    assert "no longer placed on a map" in told(state)


def test_each_source_keeps_its_own_choices(plan):
    penguins, german = (Switched(example_settings(name)) for name in ("penguins", "german"))
    rule = Bounds({"male": (0.4, 0.6)})
    state = visit(penguins, choice(rule=rule), german, start=plan)
    assert state.settings == example_settings("german")
    state = visit(penguins, Switched(BLANK, to_any=True), start=state)
    assert state.settings == plan.settings
    assert after(state, replace(german, to_any=True)).settings.rule == rule


def test_a_role_is_set_aside_with_its_file(plan):
    state = after(plan, choice(site_name="school"))
    gone = after(state, went("sites"))
    assert gone.settings.read.site_name is None and "the site name" in told(gone)
    assert after(gone, came("sites", SCHOOLS)).settings == state.settings
    other = after(state, came("sites", SCHOOLS.rename(columns={"school": "name"})))
    assert seats(other) == seats(plan) and "the site name" in told(other)
    with pytest.raises(FairvizError, match="'title'"):
        posed(after(plan, choice(site_name="title")))


def test_a_site_keeps_its_choices_when_another_column_names_it(plan):
    coded = came("sites", SCHOOLS.assign(code=["w1", "e2", "m3", "s4"]))
    state = visit(coded, choice(site_name="code"), start=plan)
    assert seats(state) == {"w1": 900, "e2": 760, "m3": 800}


def test_counts_on_separate_lines_are_guessed_once_they_are_spread():
    lines = BLOCKS.melt(["block", "latitude", "longitude"], town.GROUPS, "race", "people")
    state = visit(came("table", lines), choice(groups=("race",), weight="people"))
    state = after(state, choice(long_counts=("race", "people")))
    assert sorted(state.groups.names) == ["black", "white"]
    assert state.groups.total == BLOCKS["total"].sum()
