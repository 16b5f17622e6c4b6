import pandas as pd
import pytest

from fairviz.common.messages import Front, sentences
from fairviz.data import EXAMPLES, PrepareOptions, load_example, prepare, read_table


def prepared_without(rows, groups, **options):
    pay = [None if row in rows else row * 7 % 23 for row in range(len(groups))]
    table = read_table(pd.DataFrame({"g": groups, "pay": pay}).to_csv(index=False).encode())
    return prepare(table, PrepareOptions(("g",), ("pay",), **options))


def test_a_slight_loss_is_one_calm_sentence():
    prepared = prepare(load_example("penguins"), EXAMPLES["penguins"].prepare)
    assert prepared.notes == ("Left out 11 of 344 rows: no value for 'sex'.",)
    assert prepared.loss.sentences == prepared.notes and not prepared.loss.is_serious


def test_a_shift_is_told_with_both_shares():
    prepared = prepared_without({*range(12), *range(20, 38)}, ["F"] * 20 + ["M"] * 20)
    shares = {s.group: (s.share_in_table, s.share_clustered) for s in prepared.loss.shifts}
    assert shares == {"F": (0.5, 0.8), "M": (0.5, 0.2)} and prepared.loss.is_serious
    assert "'F' is 50% of the table and 80% of the rows clustered" in " ".join(prepared.notes)


@pytest.mark.parametrize(
    ("rows", "options", "shifted", "is_serious"),
    [
        ({0}, {}, [], False),
        ({*range(20), *range(98, 118)}, {}, [], True),
        ({196, 197}, {}, ["X"], True),
        ({196, 197, 198, 199}, {}, ["X"], True),
        ({196, 197, 198, 199}, {"missing_features": "median"}, [], False),
        ((), {"leave_out": (196, 197, 198, 199)}, ["X"], True),
        ((), {"leave_out": (*range(20), *range(98, 118))}, [], False),
    ],
)
def test_what_counts_as_serious(rows, options, shifted, is_serious):
    loss = prepared_without(rows, ["F"] * 98 + ["M"] * 98 + ["X"] * 4, **options).loss
    assert ([shift.group for shift in loss.shifts], loss.is_serious) == (shifted, is_serious)


def test_each_reason_is_counted_and_unknown_groups_are_no_part_of_a_share():
    groups = ["F"] * 10 + ["M"] * 10 + [None] * 5
    first, second = prepared_without(range(6), groups, leave_out=(6, 7)).loss.sentences
    assert first == (
        "Left out 13 of 25 rows: no value for 'pay' (6), no value for 'g' (5), on request (2)."
    )
    assert "'F' is 50% of the rows with a known group and 17% of the rows clustered" in second


def test_merged_groups_have_not_vanished_and_a_rare_name_is_not_revealed():
    groups = ["F"] * 20 + ["M"] * 20 + ["a", "b", "Atlantis"]
    loss = prepared_without({42}, groups, merge_below=5).loss
    assert [(shift.group, shift.share_clustered) for shift in loss.shifts] == [("Atlantis", 0)]
    assert "Atlantis" not in Front().text(sentences(loss.sentences), with_cells=False)
