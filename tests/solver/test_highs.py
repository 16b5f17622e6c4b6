"""HiGHS refuses a change only by a status, after which it would solve another program."""

import numpy as np
import pytest

from fairviz import FairvizError
from fairviz.common.monitor import Monitor
from fairviz.solver.highs import Model


@pytest.fixture
def model():
    model = Model(Monitor())
    model.add_columns(np.array([1.0, 2.0]), 1.0)
    model.add_rows(np.ones((1, 2)), 1, 1)
    return model


@pytest.mark.parametrize(
    ("change", "refused"),
    [
        (lambda model: model.set(no_such_option=1), "the option no_such_option"),
        (lambda model: model.set(time_limit=-1.0), "the option time_limit"),
        (lambda model: model.solve_integer(2, 1.0, mip_rel_gap="small"), "the option mip_rel_gap"),
        (lambda model: model.add_rows(np.ones((1, 3)), 0, 1), "addRows"),
        (lambda model: model.add_columns(np.ones(1), 1.0, np.array([[5]])), "addCols"),
        (lambda model: model.bound_first_columns(np.zeros(3), np.ones(3)), "changeColsBounds"),
        (lambda model: model.bound_row(1, 0, 1), "changeRowBounds"),
        (lambda model: model.solve_integer(3, 1.0), "changeColsIntegrality"),
        (lambda model: model.solve_integer(2, 1.0, np.ones(3)), "setSolution"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refused_change_is_a_fault(model, change, refused):
    with pytest.raises(RuntimeError, match=f"HiGHS refused {refused}"):
        change(model)


def test_a_coefficient_too_large_is_told_to_the_user_and_one_too_small_is_passed_over(model):
    model.add_rows([[1e-12, 1]], 0.5, 1)
    assert model.solve() and model.objective == pytest.approx(1.5)
    with pytest.raises(FairvizError, match="differ too much in size"):
        model.add_rows([[1e16, 1]], 0, 1)
