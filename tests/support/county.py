"""Twelve made-up tracts and three schools, as files with whatever else people's files hold."""

import json

import numpy as np
import pandas as pd

from fairviz import data
from fairviz.data import PrepareOptions, ReadOptions
from fairviz.settings import FileSource, Settings, build_problem
from fairviz.settings.front import COMMAND_LINE
from tests.support.town import kilometres

_LINES = """40.0512 -74.9571 72 102, 40.095 -74.8975 87 111, 40.0144 -74.9606 26 89,
40.0949 -74.941 70 71, 40.0312 -74.9826 40 102, 40.0423 -74.9476 57 122, 40.0828 -74.9736 84 105,
40.0409 -74.9659 39 137, 40.055 -74.9025 70 96, 40.0028 -74.9635 31 121, 40.0754 -74.9369 42 137,
40.0538 -74.8725 87 151"""
AREAS = pd.DataFrame(
    [map(json.loads, line.split()) for line in _LINES.split(",")],
    columns=["latitude", "longitude", "poor", "other"],
)
AREAS.insert(0, "tract", [f"T{at:02}" for at in range(1, 13)])
PEOPLE = AREAS["poor"] + AREAS["other"]
SITES = pd.DataFrame(
    {
        "name": ["Elm", "Oak", "Ash"],
        "latitude": [40.02, 40.08, 40.04],
        "longitude": [-74.98, -74.94, -74.89],
    }
)
KM = kilometres(AREAS, SITES)
MINUTES = (2 + 2.4 * KM + np.random.default_rng(0).random(KM.shape) / 5).round(1)
WIDE = pd.DataFrame(MINUTES, AREAS["tract"], SITES["name"])
PAIRS = WIDE.stack().rename("minutes").rename_axis(["from_id", "to_id"]).reset_index()
NEAREST = {"Elm": 764, "Oak": 881, "Ash": 404}


def csv(frame):
    return frame if isinstance(frame, bytes) else frame.to_csv(index=False).encode()


def geojson(frame, places=AREAS):
    """A small square round each of the `places`, with the rows of `frame` as its properties."""
    corners = 0.002 * np.array([[1, -1], [1, 1], [-1, 1], [-1, -1], [1, -1]])
    features = [
        {
            "type": "Feature",
            "properties": own,
            "geometry": {"type": "Polygon", "coordinates": [(middle + corners).tolist()]},
        }
        for own, middle in zip(
            json.loads(frame.to_json(orient="records")),
            places[["longitude", "latitude"]].to_numpy(),
            strict=True,
        )
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def read(areas=AREAS, sites=SITES, matrix=None, shapes=None, **stated):
    options = ReadOptions(**stated)
    table = data.read_table(csv(areas), options=options)
    adders = data.with_shapes, data.with_sites, data.with_distances
    for add, file in zip(adders, (shapes, sites, matrix), strict=True):
        table = table if file is None else add(table, csv(file), options)
    return table


def posed(table, k=None, **chosen):
    """What every front would solve, with no rule."""
    chosen = chosen if "protected" in chosen else {"counts": ("poor", "other")} | chosen
    k = k or (2 if table.sites is None else "all")
    settings = Settings(FileSource(""), table.options, PrepareOptions(**chosen), k, None)
    return build_problem(table, settings)[0]


def warnings(prepared):
    return " ".join(map(COMMAND_LINE.text, prepared.warnings))


def distances(prepared):
    """Rows × sites, worked out here where there is no matrix."""
    if prepared.geometry == "matrix":
        return prepared.points
    if prepared.geometry == "features":
        return np.linalg.norm(prepared.points[:, None] - prepared.sites.points, axis=2)
    ends = (prepared.points, prepared.sites.points)
    return kilometres(*(pd.DataFrame(end, columns=["latitude", "longitude"]) for end in ends))


def nearest(prepared):
    """The people who are nearest to each site."""
    names = prepared.sites.names[distances(prepared).argmin(axis=1)]
    return prepared.counts.sum(axis=1).groupby(names).sum().to_dict()
