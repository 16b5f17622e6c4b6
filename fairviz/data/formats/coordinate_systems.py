"""Converts coordinates to longitude and latitude, with no network and no file but PROJ's own."""

import json
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from fairviz.common.messages import Hint
from fairviz.common.wording import quoted
from fairviz.errors import FairvizError

CRS = Hint("ReadOptions.crs")
# Such as 27700, EPSG:27700, or that code at the end of a URN or an address.
_CODE = re.compile(r"(?:.*\b(EPSG|ESRI|OGC)\b.*[:/#])?((?:CRS)?[0-9]+)", re.IGNORECASE)
# The ways in which PROJ strings, WKT and PROJJSON name a file, which PROJ would open.
_NAMES_A_FILE = re.compile(
    r'(init|grids|file|model)\s*=(?!\s*(@null|epsg:[0-9]+)([\s"]|$))'
    r'|PARAMETERFILE|_GRIDS|GEOID_?MODEL|"value": "',
    re.IGNORECASE,
)
_NETWORK_SWITCH = threading.RLock()


def to_degrees(x: np.ndarray, y: np.ndarray, crs: str) -> tuple[np.ndarray, np.ndarray]:
    """Longitude and latitude, from east and north in the system that the user states."""
    longitude, latitude = convert(x, y, stated_system(crs))
    is_gap = np.isnan(x) | np.isnan(y)
    if (wrong := np.flatnonzero(~is_gap & ~are_degrees(longitude, latitude))).size:
        place = f"{x[wrong[0]]:.10g}, {y[wrong[0]]:.10g}"
        raise FairvizError(f"The place {place} lies outside the system {quoted(crs)}", CRS, ".")
    return np.where(is_gap, np.nan, longitude), np.where(is_gap, np.nan, latitude)


def are_degrees(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return (np.abs(x) <= 360) & (np.abs(y) <= 90)


def stated_system(crs: str) -> Any:
    if (system := find_system(crs)) is None:
        fault = f"{quoted(crs)} is no known coordinate system of a map; give a code such as "
        raise FairvizError(fault, "EPSG:27700", CRS, ".")
    return system


def find_system(crs: str) -> Any:
    """pyproj's CRS for a code, a name, WKT, PROJJSON or a PROJ string. None if it is of no use."""
    with _offline() as pyproj, suppress(pyproj.exceptions.ProjError, ValueError, RecursionError):
        crs = json.dumps(json.loads(crs), ensure_ascii=False) if "{" in crs else crs.strip()
        if len(crs) < 200 and (code := _CODE.fullmatch(crs)):
            crs = f"{code[1] or ('EPSG' if code[2].isdigit() else 'OGC')}:{code[2]}".upper()
        if _NAMES_A_FILE.search(crs):
            return None
        system = pyproj.CRS.from_user_input(crs)
        # PROJ completes a name, so that "foo" would be Amersfoort.
        is_meant = re.search(r"[:=\[]", crs) or _letters(crs) == _letters(system.name)
        if is_meant and (system.is_geographic or system.is_projected):
            pyproj.Transformer.from_crs(system, "OGC:CRS84")  # there is none from Mars
            return system
    return None


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def convert(x: np.ndarray, y: np.ndarray, system: Any) -> tuple[np.ndarray, np.ndarray]:
    with _offline() as pyproj:
        transformer = pyproj.Transformer.from_crs(system, "OGC:CRS84", always_xy=True)
        return transformer.transform(np.asarray(x, float), np.asarray(y, float))


@contextmanager
def _offline() -> Iterator[Any]:
    """pyproj, which would fetch grids under conda's PROJ_NETWORK=ON."""
    import pyproj

    with _NETWORK_SWITCH:
        was_on = pyproj.network.is_network_enabled()
        pyproj.network.set_network_enabled(False)
        try:
            yield pyproj
        finally:
            pyproj.network.set_network_enabled(was_on)
