"""The map, on any page that shows a result."""

import streamlit as st

from fairviz.analysis.measures.plans import Plans
from fairviz.data import Prepared, Table
from fairviz.figures import area_map
from fairviz.ui.results import jobs

_SCRIPT = f"{area_map.SCRIPT}\nexport default (part) => drawMap(part.parentElement, part.data);"


def show_map(table: Table, prepared: Prepared, plans: Plans, key: str) -> bool:
    """Whether the rows have places, and so a map."""
    if prepared.places is None:
        return False
    places = ("areas", table.digest, hash(prepared.places.tobytes()), hash(prepared.rows.tobytes()))
    areas = jobs.remember(places, lambda: area_map.areas_of(table, prepared))
    assert areas is not None
    component = st.components.v2.component("area_map", js=_SCRIPT, css=area_map.STYLE)
    component(key=key, data=area_map.map_content(areas, prepared, plans))
    return True
