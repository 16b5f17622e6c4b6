"""Figures that play in the browser, with their buttons, slider and captions."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import plotly.graph_objects as go

from fairviz.figures import style
from fairviz.figures.steps.marks import INK, Mark

# Pixels above the plot for the buttons, the slider and the caption.
_CONTROLS_HEIGHT = 80
# Plotly does not wrap text, and a phone has room for so many characters.
_CAPTION_WIDTH = 50
# The controls and the caption stand on the plot's top left corner.
_ON_TOP = {"x": 0, "y": 1, "xanchor": "left", "yanchor": "bottom"}
# A transition is slow enough to follow a mark by eye, and the pause long enough to read a caption.
_TRANSITION_MS, _PAUSE_MS = 800, 1400


class _Corner(NamedTuple):
    """The pixels left of the plot, and those between it and the controls above it."""

    left: int
    above: int


@dataclass(frozen=True)
class Frame:
    """The moving marks at one moment. Every frame has the same marks, in the same order."""

    caption: str
    marks: list[Mark]


class _Animation(go.Figure):
    """Its frames stay plain data, as Plotly takes far longer to check them than we to make them."""

    _plain_frames: Sequence[dict[str, Any]] = ()

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"frames": list(self._plain_frames)}


def animate(
    frames: Sequence[Frame],
    title: str,
    subtitle: str,
    height: int,
    *,
    behind: Sequence[Mark] = (),
    in_front: Sequence[Mark] = (),
    is_smooth: bool = True,
    **layout: Any,
) -> go.Figure:
    """A figure with Play, Pause, Back, Next, a slider and a caption, at its first frame.

    Plotly blanks a heat map while marks move, so an animation with one must not be smooth.
    """
    marks = [*behind, *frames[0].marks, *in_front]
    if len(frames) == 1:
        return style.make_figure(marks, title, subtitle, height, **layout)
    # While marks move, Plotly would draw a legend's key, which has no position, in a corner.
    low, high = layout["xaxis"]["range"]
    out_of_sight = {"x": [high + 1000 * (high - low)], "y": [0], "hoverinfo": "skip"}
    marks = [mark | out_of_sight if mark.get("showlegend") else mark for mark in marks]
    margin = {"t": 10, "b": 48, "l": 56} | layout.pop("margin", {})
    corner, transition_ms = _Corner(margin["l"], margin["t"]), _TRANSITION_MS if is_smooth else 0
    margin["t"] += _CONTROLS_HEIGHT
    layout |= {
        "margin": margin,
        "updatemenus": [_buttons(0, len(frames), corner, transition_ms)],
        "sliders": [_slider(len(frames), corner, transition_ms)],
        "annotations": [_caption(frames, 0, corner), *layout.get("annotations", [])],
    }
    height += _CONTROLS_HEIGHT
    figure = _Animation(marks, style.make_layout(title, subtitle, height, **layout))
    moving = list(range(len(behind), len(behind) + len(frames[0].marks)))
    specs: list[dict[str, Any]] = []
    for at, frame in enumerate(frames):
        # Plotly has no relative step, so each frame points Back and Next at its own neighbours.
        controls = {
            "updatemenus": [_buttons(at, len(frames), corner, transition_ms)],
            "annotations": [_caption(frames, at, corner)],
        }
        specs.append({"name": _caption_frame(at), "layout": controls})
        specs.append({"name": str(at), "data": frame.marks, "traces": moving, "layout": controls})
    figure._plain_frames = specs
    return figure


def _caption_frame(at: int) -> str:
    """Plotly shows a frame's layout only after its transition, so this one goes before it."""
    return f"cue {at}"


def _timing(transition_ms: int, pause_ms: int = 0) -> dict[str, Any]:
    return {
        "mode": "immediate",
        "frame": {"duration": transition_ms + pause_ms, "redraw": True},
        "transition": {"duration": transition_ms, "easing": "cubic-in-out"},
    }


def _play(frames: Sequence[int], transition_ms: int, pause_ms: int = 0) -> list[Any]:
    """The arguments of `Plotly.animate` that show these frames, each after its caption."""
    names = [name for at in frames for name in (_caption_frame(at), str(at))]
    at_once, timed = _timing(0), _timing(transition_ms, pause_ms)
    timings = {part: [at_once[part], timed[part]] * len(frames) for part in ("frame", "transition")}
    return [names, timed | timings]


def _buttons(at: int, count: int, corner: _Corner, transition_ms: int) -> dict[str, Any]:
    remaining = range(at + 1, count) if at + 1 < count else range(count)
    actions = {
        "▶ Play": _play(remaining, transition_ms, _PAUSE_MS),
        "Pause": [[None], {"mode": "immediate", "frame": {"duration": 0, "redraw": False}}],
        "‹ Back": _play([max(at - 1, 0)], transition_ms),
        "Next ›": _play([min(at + 1, count - 1)], transition_ms),
    }
    return {
        "type": "buttons",
        "direction": "left",
        "showactive": False,
        **_ON_TOP,
        "pad": {"b": corner.above + 50, "l": 2 - corner.left},
        # Plotly paints a hovered button near-white, so the text stays dark on a dark page too.
        "bgcolor": "#E9E4FA",
        "bordercolor": style.ACCENT,
        "font": {"color": INK, "size": 12},
        "buttons": [
            {"label": label, "method": "animate", "args": args} for label, args in actions.items()
        ],
    }


def _slider(count: int, corner: _Corner, transition_ms: int) -> dict[str, Any]:
    """It has a line of its own, as a phone has no room beside the buttons."""
    return {
        "active": 0,
        **_ON_TOP,
        "len": 290,
        "lenmode": "pixels",
        "pad": {"t": 0, "b": corner.above + 18, "l": -corner.left, "r": corner.left},
        "currentvalue": {"visible": False},
        "font": {"color": style.CLEAR, "size": 1},
        "bgcolor": style.ACCENT,
        "bordercolor": style.ACCENT,
        "ticklen": 0,
        "minorticklen": 0,
        "steps": [
            {"label": " ", "value": at, "method": "animate", "args": [[at], _timing(transition_ms)]}
            for at in map(str, range(count))
        ],
    }


def _caption(frames: Sequence[Frame], at: int, corner: _Corner) -> dict[str, Any]:
    lines = textwrap.wrap(f"{at + 1}/{len(frames)}  {frames[at].caption}", _CAPTION_WIDTH)
    return {
        "name": "caption",
        "text": f"<b>{' <br>'.join(map(style.escape, lines))}</b>",
        "align": "left",
        "xref": "paper",
        "yref": "paper",
        **_ON_TOP,
        "yanchor": "top",
        "xshift": -corner.left,
        "yshift": corner.above + 25,
        "showarrow": False,
        "font": {"size": 12},
    }
