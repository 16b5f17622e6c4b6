"""The look that all figures share.

A figure has a clear background and only colours that read on both white and near-black, so the
same figure serves a light and a dark page.
"""

import html
import textwrap
from collections.abc import Sequence
from functools import cache
from typing import Any

import plotly.graph_objects as go

from fairviz.common.maxima import MAX_GROUPS
from fairviz.common.wording import counted
from fairviz.figures.palette import distinct_colours
from fairviz.model.measures import Composition

# For annotations in packages that do not import Plotly.
Figure = go.Figure
# One Plotly trace.
Mark = dict[str, Any]

# Okabe and Ito's palette for colour-blind readers, with a brown in place of its black.
GROUP_COLOURS = (
    "#E69F00",
    "#0072B2",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#D6C928",
    "#8C6D46",
)
GROUP_MARKERS = (
    "circle",
    "triangle-up",
    "square",
    "diamond",
    "cross",
    "triangle-down",
    "star",
    "pentagon",
    "hourglass",
    "triangle-left",
    "bowtie",
    "triangle-right",
)
# Clusters also carry their number wherever they are drawn, so colour is never the only cue.
CLUSTER_COLOURS = (
    "#7B5BD6",
    "#2BB5B8",
    "#E0527E",
    "#8DB032",
    "#A9714B",
    "#6C8EAD",
    "#C35BD1",
    "#3F8452",
    "#F2907A",
    "#A9A2F0",
    "#A83E5B",
    "#B5A26B",
)
# More could not be told apart.
_MOST_CLUSTER_COLOURS = 40
NEUTRAL = "#8A8F98"
ACCENT = "#7B5BD6"
BREACH = "#E5383B"
GRID = "rgba(138,143,152,0.22)"
BAND = "rgba(138,143,152,0.28)"
CLEAR = "rgba(0,0,0,0)"
# For heat maps: below, at and above a reference.
DOWN_AND_UP = ((0, "#4C9BD4"), (0.5, "#EDEEF1"), (1, "#F0A04B"))
# On a phone, more columns of a heat map have no room for their numbers.
MOST_NUMBERED_CELLS = 12
# Pass this wherever a figure is shown or exported.
CONFIG = {"displaylogo": False, "showSendToCloud": False}

# Plotly does not wrap text, so lines are broken at this many characters.
_TITLE_WIDTH, _SUBTITLE_WIDTH = 85, 120
_AXIS = {"gridcolor": GRID, "linecolor": GRID, "zeroline": False, "automargin": True}
_TEMPLATE = {
    "layout": {
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "colorway": CLUSTER_COLOURS,
        "font": {"family": "system-ui, sans-serif", "color": "#737882"},
        "hoverlabel": {"align": "left"},
    }
}


def group_colour(position: int) -> str:
    """The colour of `Groups.groups[position]`, on every page. No other position has it."""
    further = position - len(GROUP_COLOURS)
    return GROUP_COLOURS[position] if further < 0 else _further_colours()[further]


@cache
def _further_colours() -> tuple[str, ...]:
    """Enough for the most groups there can be, and for the mixes of them that get a marker."""
    taken = (*GROUP_COLOURS, *CLUSTER_COLOURS, NEUTRAL, BREACH)
    return distinct_colours(taken, MAX_GROUPS + len(GROUP_MARKERS))


def cluster_colour(cluster: int) -> str:
    further = cluster % _MOST_CLUSTER_COLOURS - len(CLUSTER_COLOURS)
    return CLUSTER_COLOURS[further] if further < 0 else _further_cluster_colours()[further]


@cache
def _further_cluster_colours() -> tuple[str, ...]:
    return distinct_colours((*CLUSTER_COLOURS, NEUTRAL), _MOST_CLUSTER_COLOURS)


def faded(colour: str, opacity: float) -> str:
    """A "#rrggbb" colour, made see-through."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def escape(text: object, most: int | None = None) -> str:
    """The user's text, cut to `most` characters, so that Plotly shows it as it is.

    Tags, `%{…}` templates and `$…$` formulas all lose their meaning.
    """
    plain = " ".join(str(text).split())
    if most is not None and len(plain) > most:
        plain = plain[: most - 1] + "…"
    return html.escape(plain, quote=False).replace("{", "&#123;").replace("$", "&#36;")


def labels(names: Sequence[str], most: int) -> list[str]:
    """The names, escaped and cut to `most` characters in a way that keeps them apart."""
    head = most // 2
    at_end = [escape(name, most) for name in names]
    in_middle = [
        escape(name if len(name) <= most else f"{name[:head]}…{name[head + 1 - most :]}")
        for name in names
    ]
    for cut in (at_end, in_middle):
        if len(set(cut)) == len(cut):
            return cut
    return [
        label if at_end.count(label) == 1 else f"{label} ({at})"
        for at, label in enumerate(at_end, 1)
    ]


def make_figure(
    traces: Sequence[Any], title: str, subtitle: str = "", height: int = 380, **layout: Any
) -> go.Figure:
    """A figure whose `title` states its finding, and whose `subtitle` says how to read it.

    Both are plain text, and are escaped here. `height` leaves them out.
    """
    return go.Figure(list(traces), make_layout(title, subtitle, height, **layout))


def make_layout(title: str, subtitle: str, height: int, **layout: Any) -> dict[str, Any]:
    titles = [escape(line) for line in textwrap.wrap(title, _TITLE_WIDTH)]
    subtitles = [escape(line) for line in textwrap.wrap(subtitle, _SUBTITLE_WIDTH)]
    heading = 16 + 22 * len(titles) + 17 * len(subtitles)
    margin = {"l": 56, "r": 16, "t": 30, "b": 48} | layout.pop("margin", {})
    frame = {
        "template": _TEMPLATE,
        "paper_bgcolor": CLEAR,
        "plot_bgcolor": CLEAR,
        "height": height + heading,
        "margin": margin | {"t": margin["t"] + heading},
        # For `split_heading`: the heading's height, and its two texts without the line breaks.
        "meta": {"heading": heading, "title": escape(title), "reading": escape(subtitle)},
        "title": {
            "text": "<br>".join(titles),
            "subtitle": {"text": "<br>".join(subtitles), "font": {"size": 12}},
            "font": {"size": 16},
            "x": 0.01,
            "y": 1 - 22 / (height + heading),
            "yanchor": "top",
        },
    }
    return frame | layout


def empty_figure(title: str, height: int = 60) -> go.Figure:
    """It has only a title, which says why there is nothing to draw."""
    return make_figure([], title, "", height, xaxis={"visible": False}, yaxis={"visible": False})


def not_shown(count: int, noun: str, which: str = "") -> str:
    """The end of a subtitle that owns up to so many things left out, if there are any."""
    return f" Not shown: {counted(count, noun)} {which}".rstrip() + "." if count else ""


def split_heading(figure: go.Figure) -> tuple[str, str, go.Figure]:
    """The title and the subtitle as HTML, and the figure without them.

    A page wraps text to its width, which Plotly cannot. The figure is changed in place.
    """
    layout = figure.layout
    if not isinstance(layout.meta, dict) or "heading" not in layout.meta:
        return "", "", figure
    meta = layout.meta
    if heading := meta["heading"]:
        layout.title = {"text": ""}
        layout.meta = meta | {"heading": 0}
        layout.height -= heading
        layout.margin.t = max(0, layout.margin.t - heading)
    return meta["title"], meta["reading"], figure


def spans(count: int, gap: float) -> list[tuple[float, float]]:
    """The domains of `count` equal panels."""
    width = (1 - gap * (count - 1)) / count
    return [(at * (width + gap), min(1.0, at * (width + gap) + width)) for at in range(count)]


def axis_suffix(panel: int) -> str:
    """What follows "x" or "xaxis" for the panel at this position."""
    return str(panel + 1) if panel else ""


def panel_title(text: str, panel: int) -> dict[str, Any]:
    """An annotation above a panel. `text` must be escaped already."""
    suffix = axis_suffix(panel)
    return {
        "text": text,
        "xref": f"x{suffix} domain",
        "yref": f"y{suffix} domain",
        "x": 0,
        "y": 1,
        "xanchor": "left",
        "yanchor": "bottom",
        "yshift": 4,
        "showarrow": False,
        "font": {"size": 14},
    }


def axis(title: str, **options: Any) -> dict[str, Any]:
    """An axis that cannot be zoomed. `title` must be escaped already."""
    return {"title": {"text": title}, "fixedrange": True} | options


def named_axis(ticks: Sequence[str], **options: Any) -> dict[str, Any]:
    """An axis with these texts, which must be escaped already, at 0, 1 and so on."""
    named = {"tickvals": list(range(len(ticks))), "ticktext": list(ticks), "tickfont": {"size": 11}}
    return named | {"showgrid": False, "fixedrange": True} | options


def cluster_noun(clusters: Composition) -> str:
    return "Cluster" if clusters.sites is None else "Site"


def cluster_axis(names: Sequence[str], title: str = "Cluster") -> dict[str, Any]:
    """The axis of a heat map. Of plain numbers, Plotly writes as many as there is room for."""
    named = named_axis(labels(names, 9), title={"text": title})
    if list(names) == list(map(str, range(len(names)))) and len(names) > MOST_NUMBERED_CELLS:
        return named | {"tickvals": None, "ticktext": None}
    return named


def legend_below(**options: Any) -> dict[str, Any]:
    # On a phone each entry has a line, and past half the height Plotly would hide the rest.
    position = {"yref": "container", "y": 0, "yanchor": "bottom", "x": 0}
    tall = {"maxheight": 0.7} if hasattr(go.layout.Legend, "maxheight") else {}  # not in Plotly 5
    return position | {"orientation": "h"} | tall | options


def scatter(x: Any, y: Any, **options: Any) -> Mark:
    """Markers that stay out of the legend, and ignore the mouse, unless told otherwise."""
    mark = {"type": "scatter", "mode": "markers", "x": x, "y": y, "showlegend": False}
    return mark | ({} if "hovertemplate" in options else {"hoverinfo": "skip"}) | options


def ring(colour: str, size: int, width: float) -> dict[str, Any]:
    """A marker that goes round another."""
    return {"symbol": "circle-open", "size": size, "color": colour, "line": {"width": width}}


def horizontal_bars(values: Sequence[float], colours: Sequence[str], **options: Any) -> Mark:
    bars = {"type": "bar", "orientation": "h", "x": list(values), "y": list(range(len(values)))}
    return bars | {"marker": {"color": colours}} | options


def cells(z: Any, limit: float, colours: Any, **options: Any) -> Mark:
    """A heat map from −`limit` to `limit`, with a gap between its cells."""
    scale = {"zmin": -limit, "zmax": limit, "colorscale": colours, "showscale": False}
    return {"type": "heatmap", "z": z, "xgap": 1, "ygap": 1, "hoverongaps": False} | scale | options
