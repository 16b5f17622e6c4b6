"""A figure of stacked bars as plain HTML, to show while the browser is still loading Plotly.

Everything is read from the figure, so the two cannot disagree. Its texts are escaped already.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import plotly.graph_objects as go

from fairviz.figures import style

Spec = dict[str, Any]

# Round steps of 1, 2 and 5, as Plotly chooses them, so that the ticks stay when it takes over.
_SHARE_STEPS = (0.0001, 0.0002, 0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
# The least room between two ticks, which is about two lines of their text.
_TICK_PIXELS = 26
# The second character asks for the plain glyph, which takes a colour, and not for the emoji.
_CROSS = "✖\ufe0e"


def shares_preview(figure: go.Figure) -> str:
    """It takes a figure of `share_panels` with no heading. `look.css` styles the classes."""
    spec = figure.to_dict()
    layout, margin = spec["layout"], spec["layout"]["margin"]
    suffixes = [name.removeprefix("xaxis") for name in layout if name.startswith("xaxis")]
    panels = "".join(_panel(spec, suffix) for suffix in suffixes)
    keys = [trace for trace in spec["data"] if trace["showlegend"]]
    legend = "".join(map(_legend_entry, sorted(keys, key=lambda trace: trace.get("legendrank", 0))))
    inset = " ".join(f"{margin[side]}px" for side in "trbl")
    return (
        f'<div class="static-preview" style="height:{layout["height"]}px" aria-hidden="true">'
        f'<div style="inset:{inset}">{panels}</div>'
        f'<div class="legend" style="left:{margin["l"]}px">{legend}</div></div>'
    )


def _panel(spec: Spec, suffix: str) -> str:
    layout = spec["layout"]
    x_axis, y_axis = layout[f"xaxis{suffix}"], layout[f"yaxis{suffix}"]
    pixels = layout["height"] - layout["margin"]["t"] - layout["margin"]["b"]
    traces = [trace for trace in spec["data"] if trace["xaxis"] == f"x{suffix}"]
    shapes = [shape for shape in layout["shapes"] if shape["yref"] == f"y{suffix}"]
    parts = [
        *_axes(x_axis, y_axis, pixels * (y_axis["domain"][1] - y_axis["domain"][0])),
        *(_shape(shape, y_axis) for shape in shapes if shape.get("layer") == "below"),
        *_bars(traces, x_axis, y_axis, layout["bargap"]),
        *_crosses(traces, x_axis, y_axis),
        *(_shape(shape, y_axis) for shape in shapes if shape.get("layer") != "below"),
        *(
            _box("heading", (0, 1), (1, 1), f"margin-bottom:{note['yshift']}px", note["text"])
            for note in layout["annotations"]
            if note["xref"] == f"x{suffix} domain"
        ),
    ]
    return _box("panel", x_axis["domain"], y_axis["domain"], content="".join(parts))


def _axes(x_axis: Spec, y_axis: Spec, pixels: float) -> Iterator[str]:
    top = y_axis["range"][1]
    step = next((step for step in _SHARE_STEPS if step / top * pixels >= _TICK_PIXELS), 0.5)
    for tick in range(int(top / step + 1e-9) + 1):
        level = _scaled(y_axis, tick * step, tick * step)
        yield _box("grid", (0, 1), level, f"background:{style.GRID}")
        if y_axis["showticklabels"]:
            yield _box("y-tick", (0, 0), level, content=f"{100 * tick * step:.3g}%")
    # Names take the place of numbers only once Plotly has made room for them.
    numbered = 0 if "ticktext" in x_axis else int(x_axis["range"][1]) + 1
    for tick in range(0, numbered, x_axis["dtick"]):
        yield _box("x-tick", _scaled(x_axis, tick, tick), (0, 0), content=str(tick))
    yield _box("x-title", (0, 1), (0, 0), content=x_axis["title"]["text"])
    yield _box("y-title", (0, 0), (0, 1), content=y_axis["title"]["text"])


def _bars(traces: list[Spec], x_axis: Spec, y_axis: Spec, gap: float) -> Iterator[str]:
    stacked: defaultdict[int, float] = defaultdict(float)
    for trace in (trace for trace in traces if trace["type"] == "bar"):
        for x, y in zip(trace["x"], trace["y"], strict=True):
            width = _scaled(x_axis, x - (1 - gap) / 2, x + (1 - gap) / 2)
            height = _scaled(y_axis, stacked[x], stacked[x] + y)
            yield _box("bar", width, height, f"background:{trace['marker']['color']}")
            stacked[x] += y


def _crosses(traces: list[Spec], x_axis: Spec, y_axis: Spec) -> Iterator[str]:
    for trace in (trace for trace in traces if trace["type"] == "scatter"):
        css = f"color:{trace['marker']['color']}"
        for x, y in zip(trace["x"], trace["y"], strict=True):
            yield _box("cross", _scaled(x_axis, x, x), _scaled(y_axis, y, y), css, _CROSS)


def _shape(shape: Spec, y_axis: Spec) -> str:
    line = shape["line"]
    stroke = f"{line['width']}px {'dotted' if 'dash' in line else 'solid'} {line.get('color', '')}"
    css = f"border:{stroke};background:{shape.get('fillcolor', 'none')}"
    if shape["type"] == "line":
        css = f"border-top:{stroke}"
    return _box("band", (0, 1), _scaled(y_axis, shape["y0"], shape["y1"]), css)


def _legend_entry(trace: Spec) -> str:
    mark = "■" if trace["type"] == "bar" else _CROSS
    return f'<span><b style="color:{trace["marker"]["color"]}">{mark}</b> {trace["name"]}</span>'


def _scaled(axis: Spec, start: float, end: float) -> tuple[float, float]:
    """Two values as shares of the axis, cut off at its top."""
    low, high = axis["range"]
    return (min(start, high) - low) / (high - low), (min(end, high) - low) / (high - low)


def _box(
    css_class: str,
    x: tuple[float, float],
    y: tuple[float, float],
    css: str = "",
    content: str = "",
) -> str:
    """An element that spans `x` and `y`, each from and to a share of its parent."""
    (left, right), (bottom, top) = x, y
    width, height = right - left, top - bottom
    position = f"left:{left:.2%};width:{width:.2%};bottom:{bottom:.2%};height:{height:.2%}"
    return f'<div class="{css_class}" style="{position};{css}">{content}</div>'
