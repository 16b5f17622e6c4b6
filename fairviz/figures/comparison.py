"""The group shares of every method, or of the kept options, side by side."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import plotly.graph_objects as go

from fairviz.analysis.measures.plans import MeasuredOption
from fairviz.common.wording import counted
from fairviz.figures.shares import share_panels

if TYPE_CHECKING:
    from fairviz.analysis.studies.comparison import Comparison


def comparison_chart(comparison: "Comparison") -> go.Figure:
    """Every method's group shares, side by side, with every breach marked.

    Parameters
    ----------
    comparison : Comparison
        The answer of `fairviz.analysis.compare`.

    Returns
    -------
    plotly.graph_objects.Figure
        A panel like those of `shares_chart` for each method that applies.

    Examples
    --------
    >>> from fairviz.analysis import compare
    >>> from fairviz.figures import comparison_chart
    >>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
    >>> comparison_chart(compare(X, sex, 2, methods=["refined"])).layout.title.text
    '1 of 2 clusterings meets the rule in every cluster'
    """
    panels = {entry.short_title: entry.audit for entry in comparison.entries if entry.audit}
    fair = sum(not audit.breaches for audit in panels.values())
    verb = "meets" if 1 in (fair, len(panels)) else "meet"
    title = f"{fair} of {counted(len(panels), 'clustering')} {verb} the rule in every cluster"
    if comparison.problem.rule is None:
        title = "Group shares by each method, with no rule set"
    return share_panels(panels, title)


def option_charts(options: Sequence[MeasuredOption]) -> Iterator[go.Figure]:
    """A chart for today, if there is one, and for each option, as each has its own band."""
    first = options[0].plans
    panels = [(first.current.title, first.current)] if first.current else []
    panels += [(option.name, option.plans.fair) for option in options]
    for title, plan in panels:
        names = plan.problem.requirement.tally_names
        alike = [other for _, other in panels if other.problem.requirement.tally_names == names]
        figure = share_panels({"": plan}, title, alike)
        # Under so narrow a chart, the line on how to read it would be longer than the chart.
        figure.layout.meta = figure.layout.meta | {"reading": ""}
        yield figure
