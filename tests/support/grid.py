"""A made-up district of square tracts with three schools, and sums over its plans by hand."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy import ndimage

HEIGHT, WIDTH, STEP = 4, 6, 0.01
NORTH, EAST = np.divmod(np.arange(HEIGHT * WIDTH), WIDTH)
TRACTS = pd.DataFrame(
    {
        "tract": [f"T{at:02}" for at in range(HEIGHT * WIDTH)],
        "poor": 50 - 7 * EAST + 3 * NORTH,
        "other": 40 + 9 * EAST + NORTH,
        "today": np.array(["Elm", "Oak", "Ash"])[EAST // 2],
    }
)
# A lake, and an island of Oak's within Elm's zone.
LAKE, ISLAND = 9, 18
TRACTS.loc[LAKE, ["poor", "other"]] = 0
TRACTS.loc[ISLAND, "today"] = "Oak"
PEOPLE = TRACTS["poor"] + TRACTS["other"]
HOMES = {"Elm": 6, "Oak": 14, "Ash": 11}
SCHOOLS = pd.DataFrame(
    {
        "name": list(HOMES),
        "latitude": 10 + STEP * (NORTH[list(HOMES.values())] + 0.3),
        "longitude": 20 + STEP * (EAST[list(HOMES.values())] + 0.3),
    }
)
PAIRS = [
    (one, other)
    for one in range(len(TRACTS))
    for other in range(one)
    if abs(NORTH[one] - NORTH[other]) + abs(EAST[one] - EAST[other]) == 1
]


def geojson(frame=TRACTS):
    west, south = 20 + STEP * EAST, 10 + STEP * NORTH
    boxes = shapely.box(west, south, 20 + STEP * (EAST + 1), 10 + STEP * (NORTH + 1))
    features = [
        {"type": "Feature", "properties": own, "geometry": box.__geo_interface__}
        for own, box in zip(json.loads(frame.to_json(orient="records")), boxes, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def write_files(folder: Path):
    (folder / "tracts.geojson").write_bytes(geojson())
    places = {"latitude": 10 + STEP * (NORTH + 0.5), "longitude": 20 + STEP * (EAST + 0.5)}
    TRACTS.assign(**places).to_csv(folder / "tracts.csv", index=False)
    SCHOOLS.to_csv(folder / "schools.csv", index=False)
    ids = TRACTS["tract"].to_numpy()
    pd.DataFrame(ids[PAIRS], columns=["a", "b"]).to_csv(folder / "edges.csv", index=False)


def pieces(labels):
    grid = np.asarray(labels, object).reshape(HEIGHT, WIDTH)
    return {label: ndimage.label(grid == label)[1] for label in pd.Series(labels).dropna().unique()}


def cut_borders(labels):
    return sum(labels[one] != labels[other] for one, other in PAIRS)
