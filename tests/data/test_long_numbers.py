"""From 16 digits on, two ids can be one float."""

import pytest

from fairviz.data import read_table


@pytest.mark.parametrize(("first", "is_numeric"), [(10**15 - 9, True), (2**53, False)])
def test_numbers_that_a_float_may_not_hold_are_read_as_text(first, is_numeric):
    lines = "".join(f"{first + step},{step}.5\n" for step in (1, 0, 5, 3))
    values = read_table(f"amount,x\n{lines}".encode(), "long.csv").values["amount"]
    assert (values.dtype.kind == "f") == is_numeric
    assert [int(value) - first for value in values] == [1, 0, 5, 3]
