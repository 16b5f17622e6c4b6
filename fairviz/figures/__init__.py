"""Plotly figures of a result, such as a fitted model's `result_`, of a curve or of a comparison."""

from fairviz.figures.comparison import comparison_chart
from fairviz.figures.payers import who_pays_chart
from fairviz.figures.points import points_chart
from fairviz.figures.shares import shares_chart
from fairviz.figures.tradeoff import bounds_chart, tradeoff_chart

__all__ = [
    "bounds_chart",
    "comparison_chart",
    "points_chart",
    "shares_chart",
    "tradeoff_chart",
    "who_pays_chart",
]
