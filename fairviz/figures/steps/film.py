"""What the stage plays: frames of Plotly traces, between which the browser moves every mark."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fairviz.figures.steps.ground import Ground
from fairviz.figures.style import Mark

# Each trace by its name. A name is one of these, from back to front, and then perhaps a number.
Layers = dict[str, Mark]
_DEPTHS = (
    *("balls", "spokes", "homes", "fairlets", "ties", "table", "edges", "flows", "pair", "nodes"),
    *("rows", "rings", "locations", "labels", "chosen", "bands", "shares"),
)
# In milliseconds. A move is slow enough to follow by eye, and a hold long enough to read a caption.
MOVE, HOLD = 1000, 1900
_LONGEST = 36_000


@dataclass
class Film:
    """`legend` has each group's name, colour and marker. `foot` is a lower panel's height.

    `scenes` names the frames at which the lesson's screens stand.
    """

    name: str
    ground: Ground
    legend: list[tuple[str, str, str]] = field(default_factory=list)
    foot: int = 0
    frames: list[dict[str, Any]] = field(default_factory=list)
    scenes: dict[str, int] = field(default_factory=dict)
    _last: Layers = field(default_factory=dict)

    def add(
        self, layers: Layers, caption: str = "", scene: str = "", move: int = MOVE, hold: int = HOLD
    ) -> None:
        """A frame keeps only what differs from the last. With no caption, the last one stays."""
        plain = self.plain(layers)
        changes: dict[str, Mark | None] = dict.fromkeys(self._last.keys() - plain.keys())
        for name, mark in plain.items():
            old = self._last.get(name, {})
            changed = {key: value for key, value in mark.items() if old.get(key) != value}
            changes[name] = dict.fromkeys(old.keys() - mark.keys()) | changed
        caption = caption or self.frames[-1]["caption"]
        move = move if self.frames else 0
        self.frames.append({"changes": changes, "caption": caption, "move": move, "hold": hold})
        self._last = plain
        self.scenes |= dict.fromkeys(scene.split(), len(self.frames) - 1)

    def plain(self, value: Any) -> Any:
        """As JSON has it, with no more digits than a screen can show."""
        if isinstance(value, dict):
            return {key: self.plain(part) for key, part in value.items()}
        if not isinstance(value, np.ndarray):
            return value
        if value.dtype.kind != "f":
            return value.tolist()
        digits = max(2, 1 - int(np.floor(np.log10(self.ground.pixel))))
        rounded = value.round(digits).astype(object)
        rounded[~np.isfinite(value)] = None
        return rounded.tolist()

    def content(self) -> dict[str, Any]:
        natural = sum(frame["move"] + frame["hold"] for frame in self.frames)
        told = ("name", "legend", "foot", "frames", "scenes")
        return {name: getattr(self, name) for name in told} | {
            "box": self.ground.box.tolist(),
            "pixel": self.ground.pixel,
            "depths": _DEPTHS,
            "pace": min(1, _LONGEST / natural),
        }
