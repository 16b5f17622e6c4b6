import numpy as np
import pytest

from fairviz.data import PrepareOptions, prepare, read_table
from fairviz.settings import Settings, build_problem
from tests.support.tables import FEATURES, FORMS, PEOPLE, ROWS, text


def posed(table, protected="sex"):
    """These decide the labels: the points, and each row's type."""
    settings = Settings(prepare=PrepareOptions((protected,)), k=3)
    problem = build_problem(table, settings)[1]
    return problem.points.tolist(), problem.groups.row_types.tolist()


@pytest.fixture(scope="module")
def clean():
    return posed(read_table(FORMS["plain"]))


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_values_that_were_written_and_the_same_problem(form, clean):
    table = read_table(FORMS[form])
    prepared = prepare(table, PrepareOptions(("sex",)))
    assert table.n_rows == len(PEOPLE)
    assert list(prepared.feature_names) == FEATURES
    np.testing.assert_array_equal(prepared.features, PEOPLE[FEATURES])
    assert prepared.protected["sex"].tolist() == PEOPLE["sex"].tolist()
    assert posed(table) == clean


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("title", ["", "|a title line\n"])
@pytest.mark.parametrize("separator", ",;\t ")
def test_a_table_with_no_header_gives_the_same_problem(title, separator, clean):
    assert posed(read_table((title + text(ROWS, separator)).encode()), "column_6") == clean
