"""The map of a result: its data, and the script that draws it in the dashboard and the report."""

from importlib.resources import files

from fairviz.figures.area_map.areas import MapAreas, areas_of
from fairviz.figures.area_map.content import (
    map_content,
    outlines_content,
    pin_content,
    side_by_side_content,
)

__all__ = [
    "SCRIPT",
    "STYLE",
    "MapAreas",
    "areas_of",
    "map_content",
    "outlines_content",
    "pin_content",
    "side_by_side_content",
]

_FOLDER = files(__package__)
# The script defines `drawMap`, `drawSideBySide`, `drawOutlines` and `drawStops`.
SCRIPT = "\n".join(
    (_FOLDER / f"{name}.js").read_text("utf-8") for name in ("surface", "pins", "map", "stops")
)
STYLE = (_FOLDER / "map.css").read_text("utf-8")
