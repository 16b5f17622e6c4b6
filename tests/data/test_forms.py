import numpy as np
import pytest

from fairviz.data import PrepareOptions, prepare, read_table
from fairviz.settings import Settings, build_problem
from fairviz.solver.solve import solve
from tests.support.tables import FEATURES, FORMS, PEOPLE, ROWS, text


def labels(content, protected="sex"):
    settings = Settings(prepare=PrepareOptions((protected,)), k=3)
    return solve(build_problem(read_table(content), settings)[1]).labels.tolist()


@pytest.fixture(scope="module")
def clean_labels():
    return labels(FORMS["plain"])


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_values_that_were_written_and_the_same_labels(form, clean_labels):
    table = read_table(FORMS[form])
    prepared = prepare(table, PrepareOptions(("sex",)))
    assert table.n_rows == len(PEOPLE)
    assert list(prepared.feature_names) == FEATURES
    np.testing.assert_array_equal(prepared.features, PEOPLE[FEATURES])
    assert prepared.protected["sex"].tolist() == PEOPLE["sex"].tolist()
    assert labels(FORMS[form]) == clean_labels


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("title", ["", "|a title line\n"])
@pytest.mark.parametrize("separator", ",;\t ")
def test_a_table_with_no_header_gives_the_same_labels(title, separator, clean_labels):
    assert labels((title + text(ROWS, separator)).encode(), "column_6") == clean_labels
