"""Each cluster's group shares against the band that the rule allows."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from fairviz.analysis.measures.plans import Compared
from fairviz.analysis.prose.findings import is_against_today, side_names, side_titles
from fairviz.common.wording import counted
from fairviz.figures import style
from fairviz.figures.share_grid import share_grid
from fairviz.model.fairness.requirement import FREE, Band, Requirement
from fairviz.model.measures import Composition
from fairviz.model.result import Result

# So many strips of bars are too long a stack to read.
_MANY_GROUPS = 5
# Two groups are drawn up to 100%, unless one stays below this and its band would be lost.
_SMALL_SHARE = 0.3


@dataclass(frozen=True)
class Strip:
    """One line of panels. Of two groups that share all rows, the second is stacked on the first."""

    tally: int
    band: Band
    rest: int | None = None

    @property
    def tallies(self) -> tuple[int, ...]:
        return (self.tally,) if self.rest is None else (self.tally, self.rest)


def shares_chart(result: Compared) -> go.Figure:
    """Group shares in the ordinary and the fair clusters, with every breach marked.

    Parameters
    ----------
    result : Result
        Such as a fitted estimator's `result_`.

    Returns
    -------
    plotly.graph_objects.Figure
        A bar for each cluster, against the band that the rule allows. From five groups on, it is
        `share_heatmap`.

    Examples
    --------
    >>> from fairviz import FairKMedian
    >>> from fairviz.figures import shares_chart
    >>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
    >>> result = FairKMedian(2, random_state=0).fit(X, sensitive_features=sex).result_
    >>> shares_chart(result).layout.title.text
    'Ordinary k-median breaks the rule in 2 of 2 clusters'
    """
    return share_panels(*_panels(result))


def share_heatmap(result: Result) -> go.Figure:
    """Every group's share of every ordinary and fair cluster, against the bounds.

    Parameters
    ----------
    result : Result
        Such as a fitted estimator's `result_`.

    Returns
    -------
    plotly.graph_objects.Figure
        Two heat maps of groups by clusters. No group is left out.

    Examples
    --------
    >>> from fairviz import FairKMedian
    >>> from fairviz.figures import share_heatmap
    >>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
    >>> result = FairKMedian(2, random_state=0).fit(X, sensitive_features=sex).result_
    >>> share_heatmap(result).layout.title.text
    'Ordinary k-median breaks the rule in 2 of 2 clusters'
    """
    return share_grid(*_panels(result))


def has_many_groups(requirement: Requirement) -> bool:
    return len(requirement.groups.names) >= _MANY_GROUPS


def _panels(compared: Compared) -> tuple[dict[str, Composition], str]:
    baseline, change = side_names(compared)[0], compared.change
    broken, clusters = len(change.before.breaching), change.before.n_clusters
    noun = "cluster" if compared.problem.sites is None or not is_against_today(compared) else "site"
    title = f"{baseline.capitalize()} breaks the rule in {broken} of {counted(clusters, noun)}"
    if compared.problem.rule is None:
        title = f"Group shares in {baseline}, with no rule set"
    elif not broken:
        title = f"{baseline.capitalize()} already meets the rule in every {noun}"
    return dict(zip(side_titles(compared), (change.before, change.after), strict=True)), title


def share_panels(
    panels: Mapping[str, Composition], title: str, beside: Iterable[Composition] = ()
) -> go.Figure:
    """Any clusterings under one rule, side by side, each below its key in `panels`.

    The axes also fit the clusterings of the same groups that are drawn `beside` this figure.
    """
    fitted = [*panels.values(), *beside]
    requirement = next(iter(panels.values())).problem.requirement
    if has_many_groups(requirement):
        return share_grid(panels, title)
    strips = share_strips(requirement)
    keys, headings = (style.labels(requirement.tally_names, most) for most in (40, 60))
    is_single = len(strips) == 1
    height = 330 if is_single else 100 + 160 * len(strips)
    margin = {"t": 30 if is_single else 50, "b": 94, "l": 80}
    widest = max(len(clusters.names) for clusters in panels.values())
    step = 1 + widest * len(panels) // 50
    across = style.spans(len(panels), 0.03)
    down = style.spans(len(strips), 52 / (height - margin["t"] - margin["b"]))[::-1]
    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {"shapes": [], "annotations": []}
    for line, strip in enumerate(strips):
        for column, (name, clusters) in enumerate(panels.items()):
            panel = line * len(panels) + column
            suffix = style.axis_suffix(panel)
            axes = {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}
            marks = _bars(keys, strip, clusters, in_legend=column == 0) + _crosses(strip, clusters)
            ticks = _name_clusters(marks, list(map(str, clusters.names)), step)
            traces += [mark | axes for mark in marks]
            layout["shapes"] += _band(requirement, strip, suffix)
            layout[f"xaxis{suffix}"] = ticks | style.axis(
                style.cluster_noun(clusters) if line == len(strips) - 1 else "",
                domain=across[column],
                anchor=f"y{suffix}",
                range=(-0.6, widest - 0.4),
                dtick=step,
                showgrid=False,
            )
            group = requirement.tally_names[strip.tally]
            label = f"Share of {style.escape(group, 24)}" if is_single else "Share"
            layout[f"yaxis{suffix}"] = style.axis(
                "" if column else label,
                domain=down[line],
                anchor=f"x{suffix}",
                range=(0, _ceiling(strip, fitted)),
                tickformat=".3~%",
                showticklabels=column == 0,
            )
            if line == 0:
                heading = style.panel_title(f"<b>{style.escape(name)}</b>", panel)
                layout["annotations"].append(heading | {"yshift": 4 if is_single else 24})
            if column == 0 and not is_single:
                layout["annotations"].append(style.panel_title(headings[strip.tally], panel))
    for cross in [trace for trace in traces if trace["type"] == "scatter"][:1]:
        cross |= {"showlegend": True, "legendrank": 1001}  # After the groups, whose rank is 1000.
    noun = requirement.groups.noun
    bar = style.cluster_noun(fitted[0]).lower()
    subtitle = f"Each bar is a {bar}, and the dotted line is the group's share of all {noun}."
    if any(strip.band != FREE for strip in strips):
        subtitle += " A bar must end inside the outlined band; a cross marks a breach."
    if any(strip.band != requirement.bands[strip.tally] for strip in strips):
        subtitle += " With two groups, the band combines the bounds of both."
    legend = style.legend_below(traceorder="normal", itemclick=False)
    layout |= {"barmode": "stack", "bargap": 0.25, "legend": legend, "margin": margin}
    return style.make_figure(traces, title, subtitle, height, **layout)


def _name_clusters(marks: list[dict[str, Any]], names: Sequence[str], step: int) -> dict[str, Any]:
    """Put the names in the marks' hovers, and give the ticks. Plain numbers need neither."""
    if list(names) == list(map(str, range(len(names)))):
        return {}
    for mark in marks:
        mark["hovertext"] = [style.escape(names[at]) for at in mark["x"]]
        mark["hovertemplate"] = mark["hovertemplate"].replace("Cluster %{x}", "%{hovertext}")
    ticks = list(range(0, len(names), step))
    return style.named_axis(style.labels(names, 9)[::step], tickvals=ticks)


def share_strips(requirement: Requirement) -> list[Strip]:
    groups, bands = requirement.groups, requirement.bands
    strips = []
    for positions in groups.attributes.values():
        if len(positions) == 2 and groups.splits_rows(positions):
            first, second = sorted(positions, key=lambda at: groups.sizes[at])
            strips.append(Strip(first, requirement.joint_band(first, second), second))
        else:
            strips += [Strip(at, bands[at]) for at in positions]
    return [Strip(at, bands[at]) for at in range(len(groups.groups), len(bands) - 1)] + strips


def _ceiling(strip: Strip, panels: Iterable[Composition]) -> float:
    top = max(float(np.nanmax(clusters.shares[:, strip.tally])) for clusters in panels)
    top = min(1.0, 1.12 * max(top, float(strip.band[1]) if strip.band[1] < 1 else 0)) or 1.0
    return 1.0 if strip.rest is not None and top > _SMALL_SHARE else top


def _bars(
    names: list[str], strip: Strip, clusters: Composition, *, in_legend: bool
) -> list[style.Mark]:
    used, noun = clusters.used, clusters.groups.noun
    return [
        {
            "type": "bar",
            "x": used.tolist(),
            "y": clusters.shares[used, tally].tolist(),
            "customdata": clusters.tallies[used][:, [tally, -1]].tolist(),
            "name": names[tally],
            "marker": {"color": style.group_colour(tally), "line": {"width": 0}},
            "showlegend": in_legend,
            "hovertemplate": "Cluster %{x}: %{y:.1%} %{fullData.name}<br>"
            f"%{{customdata[0]:,}} of %{{customdata[1]:,}} {noun}<extra></extra>",
        }
        for tally in strip.tallies
    ]


def _crosses(strip: Strip, clusters: Composition) -> list[style.Mark]:
    missed, noun = clusters.violations[:, strip.tallies].max(axis=1), clusters.groups.noun
    broken = np.flatnonzero(missed)
    marker = {"symbol": "x", "size": 13, "color": style.BREACH}
    trace = style.scatter(
        broken.tolist(),
        clusters.shares[broken, strip.tally].tolist(),
        customdata=missed[broken].tolist(),
        name="Breaks the rule",
        marker=marker | {"line": {"color": "white", "width": 1.5}},
        cliponaxis=False,
        hovertemplate="Cluster %{x} misses the rule by %{customdata:,.2~f} "
        f"{noun}<extra></extra>",
    )
    return [trace] if broken.size else []


def _band(requirement: Requirement, strip: Strip, suffix: str) -> list[style.Mark]:
    across = {"xref": f"x{suffix} domain", "yref": f"y{suffix}", "x0": 0, "x1": 1}
    overall = float(requirement.overall_share(strip.tally))
    dotted = {"color": style.NEUTRAL, "width": 1.5, "dash": "dot"}
    shapes = [across | {"type": "line", "y0": overall, "y1": overall, "line": dotted}]
    if strip.band != FREE:
        low, high = map(float, strip.band)
        box = across | {"type": "rect", "y0": low, "y1": high}
        outline = {"color": style.NEUTRAL, "width": 1.5}
        shapes.insert(0, box | {"fillcolor": style.BAND, "line": {"width": 0}, "layer": "below"})
        shapes.insert(1, box | {"fillcolor": "rgba(255,255,255,0.22)", "line": outline})
    return shapes
