"""Columns as groups and as the user's own labels."""

import io

import pandas as pd
import pytest

from fairviz import FairvizError
from fairviz.data import PrepareOptions, prepare, read_table
from fairviz.data.preparing.groups import labels_as_written
from fairviz.model.fairness.groups import make_groups


def table_of(**columns):
    return read_table(pd.DataFrame(columns).to_csv(index=False).encode())


@pytest.mark.parametrize(
    "written",
    [["1.1", "1.10", "2", "10"], ["A", "B", "a", "b"], ["?", "NA", "None", "noise"], ["07", "7"]],
)
def test_labels_are_taken_as_written_and_only_an_empty_cell_has_none(written):
    cells = [*written[::-1] * 5, ""]
    labels = labels_as_written(table_of(x=range(len(cells)), own=cells), "OWN")
    assert labels.cat.categories.tolist() == written
    assert labels[:-1].tolist() == cells[:-1] and pd.isna(labels.iloc[-1])


def test_whole_labels_that_a_file_stores_as_floats_have_no_decimals():
    pd.DataFrame({"own": [2.0, None, 1.0]}).to_parquet(content := io.BytesIO())
    labels = labels_as_written(read_table(content.getvalue()), "own")
    assert labels.cat.categories.tolist() == ["1", "2"] and labels.cat.codes.tolist() == [1, -1, 0]


@pytest.mark.parametrize(
    ("others", "sizes"),
    [(4, {"a": 5, "Other": 4, "rare other": 3}), (2, {"a": 5, "Other": 5})],
)
def test_rare_groups_become_a_group_of_their_own_and_never_join_a_common_one(others, sizes):
    values = ["a"] * 5 + ["Other"] * others + ["b", "b", "c"]
    table = table_of(x=range(len(values)), g=values)
    prepared = prepare(table, PrepareOptions(("g",), ("x",), merge_below=4))
    assert prepared.protected["g"].value_counts().to_dict() == sizes


@pytest.mark.parametrize(
    ("names", "words"),
    [(["sex"], "the column 'sex' has other"), (["sex", "age"], "the columns 'sex', 'age' have")],
)
def test_columns_that_are_no_memberships_are_named_in_a_sentence(names, words):
    people = pd.DataFrame({"sex": ["F", "M"], "age": [30, 40]})
    with pytest.raises(FairvizError, match=words):
        make_groups(people[names], "membership")
