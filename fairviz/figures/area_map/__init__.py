"""The map of a result: its data, and the script that draws it in the dashboard and the report."""

from importlib.resources import files

from fairviz.figures.area_map.areas import MapAreas, areas_of
from fairviz.figures.area_map.content import map_content

__all__ = ["SCRIPT", "STYLE", "MapAreas", "areas_of", "map_content"]

# The script defines `drawMap(root, content)`.
SCRIPT, STYLE = (
    files(__package__).joinpath(name).read_text(encoding="utf-8") for name in ("map.js", "map.css")
)
