"""Counts add up to a total, none is the sum of others, and none is a share or a code."""

import numpy as np
import pandas as pd
import pytest

from fairviz import FairvizError
from fairviz.cli import main
from fairviz.data.preparing.people import guess_counts
from fairviz.settings.front import COMMAND_LINE
from tests.support.county import (
    AREAS,
    NEAREST,
    PAIRS,
    PEOPLE,
    SITES,
    nearest,
    posed,
    read,
    warnings,
)

PLACES = AREAS[["tract", "latitude", "longitude"]]
A, B, C, D, E = np.random.default_rng(1).integers(5, 120, (5, 12))
NESTED = PLACES.assign(
    **{"All usual residents": A + B + C + D + E, "White": A + B, "White: British": A},
    **{"White: Other": B, "Asian": C + D, "Asian: Indian": C, "Asian: Other": D, "Black": E},
)
SHARE = (100 * AREAS["poor"] / PEOPLE).round(1)
LONG = (
    AREAS.melt(list(PLACES), value_name="estimate")
    .assign(moe=range(24))
    .sample(frac=1, random_state=0)
)


def told(frame, *counts, **chosen):
    return warnings(posed(read(frame, None), counts=counts, **chosen))


def test_the_guess_is_the_largest_groups_that_add_up_in_any_order():
    assert guess_counts(read(NESTED)) == ("White", "Asian", "Black")
    for seed in range(5):
        shuffled = NESTED.sample(frac=1, axis=1, random_state=seed)
        assert set(guess_counts(read(shuffled))) == {"White", "Asian", "Black"}


def test_areas_that_go_to_sites_as_single_people_get_a_warning():
    assert guess_counts(read()) == ("poor", "other")
    assert "though 'poor', 'other' could count" in warnings(posed(read(), protected=()))


def test_the_guess_allows_for_rounded_fractions():
    parts = np.random.default_rng(2).random((12, 5)) * [200, 90, 80, 4, 130]
    names = ["NH_WHITE", "NH_BLACK", "NH_ASIAN", "NH_AMIN", "HISP"]
    own = pd.DataFrame(parts, columns=names).assign(TOTPOP=parts.sum(1), ASIANVAP=0.8 * parts[:, 2])
    assert guess_counts(read(PLACES.join(own.round(2)))) == tuple(names)


@pytest.mark.parametrize(
    ("counts", "total"),
    [
        (("White", "White: British", "White: Other", "Asian", "Black"), "White"),
        (("White", "Asian", "Asian: Indian"), "Asian"),
        (("All usual residents", "White", "Asian"), "All usual residents"),
    ],
)
def test_a_count_that_holds_another_gets_a_warning(counts, total):
    assert f"{total!r} seems to be a total" in told(NESTED, *counts)
    assert told(NESTED, *counts, weight="All usual residents") == ""


def test_two_splits_of_the_same_people_get_a_warning():
    frame = AREAS.assign(men=PEOPLE // 2, women=PEOPLE - PEOPLE // 2, poor_moe=range(9, 21))
    twice = told(frame, "poor", "men", "other", "women")
    assert "'poor', 'other' have as many people as 'men', 'women'" in twice
    assert "margin of error" in told(frame, "poor_moe", "other")


def test_sound_counts_get_none_and_the_account_says_whom_they_leave_out():
    assert told(NESTED, "White: British", "White: Other", "Asian", "Black") == ""
    account = posed(read(NESTED), counts=("White", "Asian")).account
    assert account.startswith(f"Read {sum(A + B + C + D):,} people in 12 areas named by 'tract'.")
    assert f"while 'All usual residents' has {sum(A + B + C + D + E):,}." in account


@pytest.mark.parametrize("total", ["total", "n"])
def test_counts_that_pass_the_total_offer_it(total):
    frame = AREAS.assign(**{total: PEOPLE}, hispanic=PEOPLE // 4)
    assert f"(--weight {total})" in told(frame, "poor", "other", "hispanic")


@pytest.mark.parametrize(
    "columns",
    [
        {"pct_poor": SHARE.round()},
        {"low": SHARE.astype(str) + "%"},
        {"low": SHARE.round(), "high": 100 - SHARE.round()},
        {"low": SHARE / 100, "poor": AREAS["poor"]},
        {"low": SHARE},
    ],
    ids=["name", "sign", "sum", "ratio", "fractions"],
)
def test_shares_are_no_people(columns):
    name = next(iter(columns))
    frame = PLACES.assign(**columns, total=PEOPLE)
    assert f"{name!r} is counted as people, but" in told(frame, name, weight="total")


@pytest.mark.parametrize("code", [-666666666, 99999999, -999])
def test_a_code_stands_far_from_the_rest(code):
    frame = AREAS.assign(income=[code, *range(40_000, 62_000, 2000)])
    assert f"(--missing {code})" in told(frame, "poor", "other", features=("income",))
    assert not posed(read(frame, None, missing=(str(code),)), features=("income",)).warnings


def test_a_number_that_only_looks_like_a_code_is_none():
    frame = AREAS.assign(income=[99_999, *range(40_000, 62_000, 2000)])
    assert told(frame, "poor", "other", features=("income",)) == ""


def test_suppressed_counts_are_named_with_the_way_out():
    with pytest.raises(FairvizError) as caught:
        posed(table := read(AREAS.assign(poor=AREAS["poor"].where(AREAS["poor"] < 75, "<10"))))
    assert guess_counts(table) == ("poor", "other")
    assert "'<10' in row 2 ('T02')" in str(caught.value)
    assert COMMAND_LINE.text(caught.value).endswith('(--missing "<10").')


def test_a_line_for_each_area_and_group():
    by_line = {"protected": ("variable",), "weight": "estimate"}
    for chosen in (by_line, {"protected": ("variable",)}):
        assert "(--long-counts variable,estimate)" in warnings(posed(read(LONG), **chosen))
    with pytest.raises(FairvizError, match=r"long_counts=\('variable', 'estimate'\)"):
        posed(read(LONG))
    for matrix in (None, PAIRS):
        table = read(LONG, SITES, matrix, long_counts=("variable", "estimate"))
        assert nearest(posed(table, **by_line)) == nearest(posed(table)) == NEAREST
        assert table.n_rows == 12 and not posed(table).warnings
    with pytest.raises(FairvizError, match="on an earlier line too"):
        read(pd.concat([LONG, LONG[:1]]), long_counts=("variable", "estimate"))


def test_the_command_and_its_report_give_the_account_and_the_shares(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    AREAS.assign(total=PEOPLE).to_csv("areas.csv", index=False)
    SITES.to_csv("sites.csv", index=False)
    flags = "solve areas.csv --counts poor --weight total --sites sites.csv --report report.html"
    assert main(flags.split()) == 0
    printed, notes = capsys.readouterr()
    assert notes.startswith("Note: Read 2,049 people in 12 areas named by 'tract'. The counts")
    assert (tmp_path / "report.html").read_text().count("Read 2,049 people in 12 areas") == 1
    assert all(share in printed for share in ("28.3%", "40.0%", "38.9%", "27.5-43.0%"))
