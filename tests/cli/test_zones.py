"""Plans that start from the one in force, and connected zones, held against sums by hand."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely.geometry

from fairviz.cli import main
from fairviz.cli.options import settings_command
from fairviz.errors import Unmet
from fairviz.settings import build_problem, command_line, load_table, python_snippet, to_json
from fairviz.settings.mending import mended
from fairviz.solver.solve import solve
from tests.support import grid
from tests.support.grid import HOMES, LAKE, PEOPLE, TRACTS
from tests.support.town import kilometres

AREAS = "tracts.geojson --counts poor,other"
SITED = f"{AREAS} --sites schools.csv"
TODAY = f"{SITED} --current today"
STAFF = "staff.csv --groups sex --current team"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    grid.write_files(tmp_path)
    pay = np.random.default_rng(0).normal(np.repeat([0, 3, 6], 10)).round(2)
    staff = {"pay": pay, "sex": [*"FFFFFFFFMM", *"FFFFFMMMMM", *"FFMMMMMMMM"]}
    pd.DataFrame(staff | {"team": np.repeat(["9", "010", "=x"], 10)}).to_csv(
        "staff.csv", index=False
    )


@pytest.fixture
def run(capsys):
    return lambda flags, command="solve": (
        main([command, *shlex.split(flags)]),
        *capsys.readouterr(),
    )


@pytest.fixture
def solved(run):
    def solved(flags):
        status, printed, told = run(f"{flags} --json --out out.xlsx")
        assert status == 0, told
        return json.loads(printed), pd.read_excel("out.xlsx", engine="calamine", dtype=str)

    return solved


def settings_of(flags):
    found = []
    settings_command("solve")(found.append).main(shlex.split(flags), standalone_mode=False)
    return found[0]


def posed(flags):
    settings = settings_of(flags)
    return build_problem(load_table(settings), settings)


def test_a_plan_keeps_every_limit_and_its_figures_recompute(solved):
    limits = "--max-moved 30% --size-change 20%,30% --pin T00=Elm --connected"
    answer, plan = solved(f"{TODAY} --tolerance 0.3 {limits} --zones zones.geojson --report r.html")
    sites, moved = plan["site"], PEOPLE[plan["site"] != TRACTS["today"]].sum()
    assert 0 < moved == answer["moved_from_current"] <= 0.3 * PEOPLE.sum()
    sizes, today = PEOPLE.groupby(sites).sum(), PEOPLE.groupby(TRACTS["today"]).sum()
    assert (sizes / today).between(0.8, 1.3).all()
    assert grid.pieces(sites) == dict.fromkeys(HOMES, 1)
    assert sites[[0, *HOMES.values()]].tolist() == ["Elm", *HOMES]
    for key, labels, pieces in (("fair", sites, 3), ("current", TRACTS["today"], 4)):
        figures = answer["plans"][key]
        assert (figures["pieces"], figures["cut_borders"]) == (pieces, grid.cut_borders(labels))

    features = json.loads(Path("zones.geojson").read_text())["features"]
    assert sorted(zone["properties"]["site"] for zone in features) == sorted(HOMES)
    for zone in features:
        own, shape = zone["properties"], shapely.geometry.shape(zone["geometry"])
        assert (own["people"], own["people_today"]) == (sizes[own["site"]], today[own["site"]])
        assert shape.area == pytest.approx((sites == own["site"]).sum() * grid.STEP**2, rel=1e-3)
        assert own["compactness"] == pytest.approx(4 * np.pi * shape.area / shape.length**2, 0.02)
    report = Path("r.html").read_text("utf-8")
    for words in (f"{moved} people", "Each zone is in one piece", "Cut borders", "--max-moved"):
        assert words in report


def test_closing_a_school_moves_only_its_people(run):
    flags = f"{TODAY} --no-rule --close-sites Ash --max-moved least --keep-islands --out out.csv"
    status, printed, _ = run(flags)
    sites = pd.read_csv("out.csv")["site"]
    assert status == 0
    assert (sites != TRACTS["today"]).equals(TRACTS["today"] == "Ash")
    assert f"{PEOPLE[TRACTS['today'] == 'Ash'].sum()} people (" in printed
    assert "all of them from a closed one" in printed
    assert "The 2 zones are in 3 pieces" in printed
    assert "even if zones may fall into pieces" in printed


def test_gains_and_losses_add_up_with_a_closed_site_and_a_row_that_has_no_place(run):
    today = TRACTS["today"].mask(TRACTS.index == 1)
    Path("tracts.geojson").write_bytes(grid.geojson(TRACTS.assign(today=today)))
    flags = f"{TODAY} --tolerance 0.3 --close-sites Ash --max-moved 40% --unit miles --out out.xlsx"
    printed = run(flags)[1]
    sheets = pd.read_excel("out.xlsx", engine="calamine", sheet_name=None)
    rows, gains = sheets["labels"], sheets["gains and losses"].set_index("site")
    has_moved = today.notna() & (rows["site"] != today)
    assert rows["site_today"].fillna("").tolist() == today.fillna("").tolist()
    assert rows["has_moved"].eq("yes").equals(has_moved) and pd.isna(rows["has_moved"][1])
    for column, people, by in (
        ("people_today", PEOPLE, today),
        ("people", PEOPLE, rows["site"]),
        ("people_moved_in", PEOPLE * has_moved, rows["site"]),
        ("people_moved_out", PEOPLE * has_moved, today),
        ("people_newly_placed", PEOPLE * today.isna(), rows["site"]),
    ):
        assert gains[column].to_dict() == {"Ash": 0} | people.groupby(by).sum().to_dict()
    moves = PEOPLE[has_moved & (PEOPLE > 0)].groupby([today, rows["site"]]).sum()
    assert sheets["moves"].set_index(["from", "to"])["people"].to_dict() == moves.to_dict()
    places = ", ".join(f"'{to}' ({n})" for to, n in moves["Ash"].sort_values()[::-1].items())
    assert f"'Ash' closes, and its {moves['Ash'].sum()} people go to {places}." in printed
    assert "ordinary" not in printed.lower() and "other" not in printed

    miles = kilometres(pd.read_csv("tracts.csv"), grid.SCHOOLS) / 1.609344
    own = miles[np.arange(len(rows)), rows["site"].map(list(HOMES).index)]
    assert rows["distance_new"][PEOPLE > 0].to_numpy() == pytest.approx(own[PEOPLE > 0], 1e-3)
    assert f"{np.average(own, weights=PEOPLE):.3g} miles" in printed


def test_the_plan_in_force_alone_is_only_compared_with(solved):
    answer, plan = solved(f"{AREAS} --current today -k 4 --tolerance 0.1")
    assert plan["cluster"].equals(solved(f"{AREAS} -k 4 --tolerance 0.1")[1]["cluster"])
    assert answer["plans"]["fair"]["pieces"] == sum(grid.pieces(plan["cluster"]).values())


def test_an_analysts_clusters_give_k_and_keep_their_names(solved, run):
    answer, plan = solved(f"{STAFF} --tolerance 0.2 --max-moved least --shares shares.xlsx")
    assert answer["k"] == 3
    assert (plan["cluster"] != plan["team"]).sum() == answer["moved_from_current"] == 4
    shares = pd.read_excel("shares.xlsx", engine="calamine", dtype=str)
    names = {line["cluster"] for line in answer["clusters"]}
    assert names == set(shares["cluster"]) == {"9", "010", "=x"}
    assert "4 rows (13.3%) change cluster" in run(f"{STAFF} --max-moved least")[1]


def test_a_cluster_that_is_emptied_leads_the_headline(run):
    far = pd.DataFrame({"name": ["Far"], "latitude": [10.2], "longitude": [20.2]})
    pd.concat([grid.SCHOOLS, far]).to_csv("schools.csv", index=False)
    start = "1 of the 4 sites is left with nobody: 'Far'. The other 3 meet the rule"
    assert run(f"{SITED} --tolerance 0.5")[1].startswith(start)


def test_a_site_that_shrinks_is_named(run):
    Path("tracts.geojson").write_bytes(grid.geojson(TRACTS.replace({"today": {"Oak": "Elm"}})))
    assert re.search(
        r"'Elm' shrinks from [\d,]+ to \d+ people, and loses them to 'Oak' \(",
        run(f"{TODAY} --no-rule")[1],
    )


def test_borders_and_sites_line_up_with_the_rows_that_are_kept():
    minutes = pd.DataFrame(1.0, TRACTS["tract"], list(HOMES)).drop(TRACTS["tract"][LAKE])
    minutes.to_csv("minutes.csv")
    flags = f"{SITED} --distances minutes.csv --leave-out 1,8 --close-sites Oak"
    assert LAKE not in posed(flags)[0].rows
    for source in ("--connected", "--neighbours edges.csv"):
        prepared = posed(f"{flags} {source}")[0]
        rows = prepared.rows
        assert set(range(len(TRACTS))) - set(rows) == {0, 7}
        assert rows[prepared.sites.rows].tolist() == [HOMES["Elm"], HOMES["Ash"]]
        pairs = {(a, b) for a, b in rows[np.argwhere(prepared.connectivity.toarray())] if a > b}
        assert pairs == {pair for pair in grid.PAIRS if {0, 7}.isdisjoint(pair)}


def test_a_lake_that_the_router_skipped_joins_a_zone(solved):
    homes = list(HOMES.values())
    steps = abs(grid.EAST[:, None] - grid.EAST[homes]) + abs(
        grid.NORTH[:, None] - grid.NORTH[homes]
    )
    pd.DataFrame(steps + 0.5, TRACTS["tract"], list(HOMES)).drop("T09").to_csv("minutes.csv")
    sites = solved(f"{SITED} --distances minutes.csv --no-rule --connected")[1]["site"]
    assert sites.notna().all()
    assert grid.pieces(sites) == dict.fromkeys(HOMES, 1)


def test_an_island_that_was_linked_is_named(run):
    status, _, told = run(f"{SITED} --no-rule --connected --leave-out 2,7,8 --report r.html")
    assert status == 0
    assert "1 island got a link to the nearest area: row 1 ('T00')" in told
    assert "1 island got a link" in Path("r.html").read_text("utf-8")
    assert "treat 1 island as touching" in run(f"{SITED} --no-rule --leave-out 2,7,8")[1]


def test_single_pins_change_those_of_the_column():
    must = pd.Series({2: "elm", 3: "Ash", 4: "Ash"}).reindex(TRACTS.index)
    Path("tracts.geojson").write_bytes(grid.geojson(TRACTS.assign(must=must)))
    prepared, problem = posed(f"{SITED} --pinned must --pin t03=Oak --pin T04= --leave-out 1")
    pins = prepared.pinned.set_axis(prepared.rows).dropna().to_dict()
    assert (pins, problem.current) == ({2: "Elm", 3: "Oak"}, None)


@pytest.mark.parametrize(
    "flags",
    [
        f"{TODAY} --tolerance 0.3 --max-moved 500 --size-change ,0.4 --pin T01=Oak --keep-islands",
        "tracts.csv --counts poor,other --neighbours edges.csv -k 2 --tolerance 0.3",
        f"{STAFF} --no-rule --max-moved 20% --pin 1=010 --objective means",
    ],
)
def test_the_snippet_the_command_and_a_settings_file_give_the_same_labels(solved, flags):
    labels, settings = solved(flags)[1]["cluster"].tolist(), settings_of(flags)
    namespace = {}
    exec(python_snippet(settings, *posed(flags)), namespace)
    assert namespace["labelled"]["cluster"].astype(str).tolist() == labels
    assert settings_of(command_line(settings).removeprefix("fairviz solve")) == settings
    Path("saved.json").write_text(to_json(settings))
    sides = (f"--{key} {path}" for key, path in settings.source.side_files.items())
    assert (
        settings_of(f"{settings.source.path} {' '.join(sides)} --settings saved.json") == settings
    )


def test_a_settings_file_without_k_takes_it_from_the_plan_in_force():
    Path("saved.json").write_text('{"format_version": 1, "current": "team", "max_moved": 3}')
    assert posed("staff.csv --groups sex --settings saved.json")[1].n_clusters == 3


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (f"{SITED} --max-moved 5%", "--max-moved needs the plan in force, --current"),
        (f"{SITED} --size-change 5%", "--size-change needs the plan in force, --current"),
        (f"{SITED} --keep-islands", "--keep-islands needs the plan in force, --current"),
        (f"{AREAS} --pin T01=Elm", "--pin needs clusters that have names"),
        (f"{TODAY} --max-moved few", "write it like 500, 15% or least"),
        (
            f"{TODAY} --max-moved 0.15",
            "--max-moved counts people, so 0.15 would move nobody",
        ),
        (f"{TODAY} --size-change 15", "write it like 15%"),
        (f"{TODAY} --size-change 0,1", "write it like 15%"),
        (f"{TODAY} --pin T01", "write it like T05=Elm"),
        (f"{TODAY} --pin T99=Elm", "no row 'T99' to pin (--pin): the rows go by 'tract'"),
        (f"{TODAY} --pin T01=Fir", "is pinned to 'Fir' (--pin), but the sites are 'Elm'"),
        (f"{TODAY} --pinned today --close-sites Oak", "(--pinned), but that site is closed"),
        (f"{TODAY} --pin T01=Elm --pin T01=Oak", "pinned to both 'Elm' and 'Oak'"),
        (f"{TODAY} --pin T01=Elm --leave-out 2", "is left out, so it cannot be pinned"),
        (f"{STAFF} --connected", "no shapes; add them (--shapes), or a file of neighbours (--n"),
        (f"{STAFF} --zones z.geojson", "this table has none; add them (--shapes)"),
        (f"{TODAY} --zones z.csv", "Zones are written as .geojson"),
        (f"{TODAY} --neighbours edges.csv --out edges.csv", "it is the input"),
        (f"{STAFF} --max-moved 4 -k 5", "has 3 clusters; make k the same (-k 3)"),
    ],
)
def test_bad_flags_are_refused_in_the_commands_words(run, flags, words):
    status, _, told = run(flags)
    assert status == 2
    assert words in told


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        (f"{STAFF} --max-moved 1", "(--max-moved 4)"),
        (f"{TODAY} --no-rule --max-moved 0 --connected", "(--keep-islands)"),
        (
            f"{TODAY} --no-rule --pin T06=Oak --keep-islands",
            "(drop --connected and --keep-islands)",
        ),
    ],
)
def test_remedies_name_their_flags_and_can_be_applied(run, flags, advice):
    status, _, told = run(flags)
    assert status == 3
    assert advice in told
    settings = settings_of(flags)
    table = load_table(settings)
    with pytest.raises(Unmet) as caught:
        solve(build_problem(table, settings)[1])
    assert caught.value.remedies
    for remedy in caught.value.remedies:
        solve(build_problem(table, mended(settings, remedy))[1])


def test_the_studies_keep_the_limits_and_tell_who_moves(run):
    printed = run(f"{STAFF} --max-moved least --tolerances 0.2,0.9 --json", "sweep")[1]
    assert [line["moved_from_current"] for line in json.loads(printed)["table"]] == [4, 0]
    printed = run(f"{STAFF} --max-moved least --methods refined", "compare")[1]
    assert re.search(r"moved\n.*\n *refined .* 4\n", printed)
    assert "--which-k does not apply" in run(f"{STAFF} --max-moved 9 --which-k", "sweep")[2]
