"""The walk-through's equations show the same numbers as its sentences."""

import pytest

from fairviz.analysis.walkthrough.equations import cost_latex


@pytest.mark.parametrize(
    ("cost", "latex"),
    [
        (0.0, "0"),
        (300.0, "300"),
        (1002.54, "1{,}002.5"),
        (9999.99, "10{,}000"),
        (12_034_005.6, "12{,}034{,}006"),
        (0.000099999999, "0.0001"),
        (0.000012345678, r"1.2346 {\times} 10^{-5}"),
        (2e15, r"2 {\times} 10^{15}"),
    ],
)
def test_a_cost_in_latex(cost, latex):
    assert cost_latex(cost) == latex
