"""The map, on any page that shows a result, and the small maps of options."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from fairviz.analysis.measures.plans import MeasuredOption, Plans
from fairviz.data import Prepared, Table
from fairviz.data.preparing.pins import pin_ids
from fairviz.errors import FairvizError
from fairviz.figures import area_map
from fairviz.ui.results import jobs
from fairviz.ui.state.events import Pinned
from fairviz.ui.tab.visitor import on_change, send, visitor

_SCRIPT = f"""{area_map.SCRIPT}
export default ({{ parentElement: root, data, setTriggerValue: send }}) => {{
  if (data.stops) return drawStops(root, data, (line) => send("line", line));
  if (data.maps) return drawSideBySide(root, data);
  if (data.outlinesOnly) return drawOutlines(root, data);
  return drawMap(root, data, (change) => send("pins", change));
}};"""


def areas_of(table: Table, prepared: Prepared) -> area_map.MapAreas | None:
    if prepared.places is None:
        return None
    key = ("areas", table.digest, hash(prepared.places.tobytes()), hash(prepared.rows.tobytes()))
    return jobs.remember(key, lambda: area_map.areas_of(table, prepared))


def draw(key: str, content: dict[str, Any], **callbacks: Any) -> None:
    component = st.components.v2.component("area_map", js=_SCRIPT, css=area_map.STYLE)
    component(key=key, data=content, **callbacks)


def show_map(
    table: Table, prepared: Prepared, plans: Plans, key: str, *, takes_pins: bool = False
) -> bool:
    """Whether the rows have places, and so a map."""
    if (areas := areas_of(table, prepared)) is None:
        return False
    content = area_map.map_content(areas, prepared, plans)
    if takes_pins:
        can_undo = bool(visitor().state.earlier_pins)
        content["pins"] = area_map.pin_content(areas, prepared, can_undo=can_undo)
    draw(key, content, on_pins_change=on_change(key, partial(_pin, table, prepared, areas)))
    return True


def show_outlines(table: Table, prepared: Prepared) -> None:
    if (areas := areas_of(table, prepared)) is not None:
        draw("map-outlines", {"outlinesOnly": area_map.outlines_content(areas, prepared)})


def _pin(table: Table, prepared: Prepared, areas: area_map.MapAreas, reported: Any) -> None:
    if not (change := reported.get("pins")):
        return
    if change.get("undo"):
        send(Pinned(None))
        return
    now = visitor().state.table
    if change["key"] != areas.key or not isinstance(now, Table) or now.digest != table.digest:
        raise FairvizError("The map has changed since those areas were selected; pin them again.")
    places = {int(area): str(name) for area, name in change["pins"]}
    ids = pin_ids(table, prepared.rows[areas.rows[list(places)]]) if places else []
    send(Pinned(dict(zip(ids, places.values(), strict=True))))


def show_side_by_side(options: Sequence[MeasuredOption]) -> bool:
    """Whether all of them have maps."""
    drawn = list(filter(None, (areas_of(option.table, option.prepared) for option in options)))
    if has_maps := len(drawn) == len(options):
        draw("map-options", area_map.side_by_side_content(options, drawn))
    return has_maps
