"""Plotly figures of a result, such as a fitted model's `result_`."""

from fairviz.figures.payers import who_pays_chart
from fairviz.figures.points import points_chart
from fairviz.figures.shares import shares_chart

__all__ = ["points_chart", "shares_chart", "who_pays_chart"]
