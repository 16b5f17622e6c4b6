"""Made-up maps, drawn in metres, whose borders are known from how they were made."""

import json

import numpy as np
import pyproj
import shapely
from scipy.spatial import Voronoi

from fairviz.data import read_table

HOME = 10, 50


def in_degrees(shapes, at=HOME):
    plane = pyproj.Proj(proj="laea", lon_0=at[0], lat_0=at[1], ellps="WGS84")
    return shapely.transform(shapes, lambda x, y: plane(x, y, inverse=True), interleaved=False)


def table_of(shapes, at=HOME):
    """Its areas are named A0, A1 and so on."""
    features = [
        {"type": "Feature", "properties": {"area": f"A{n}"}, "geometry": text and json.loads(text)}
        for n, text in enumerate(shapely.to_geojson(in_degrees(np.array(shapes, object), at)))
    ]
    return read_table(json.dumps({"type": "FeatureCollection", "features": features}).encode())


def square(x, y, side=100):
    return shapely.box(x, y, x + side, y + side)


def grid(n, side=100):
    """Squares row by row, and the pairs that share a side."""
    shapes = np.array([square(x * side, y * side, side) for y in range(n) for x in range(n)])
    across = {(at, at + 1) for at in range(n * n) if (at + 1) % n}
    return shapes, across | {(at, at + n) for at in range(n * n - n)}


def cells(n, seed):
    """The Voronoi cells of n × n points about 100 m apart, and the pairs that share a side."""
    lattice = np.indices((n + 4, n + 4)).reshape(2, -1).T
    lattice = lattice[np.argsort(~((lattice >= 2) & (lattice < n + 2)).all(axis=1), kind="stable")]
    diagram = Voronoi(100 * lattice + np.random.default_rng(seed).uniform(-45, 45, lattice.shape))
    corners = [diagram.vertices[diagram.regions[at]] for at in diagram.point_region[: n * n]]
    pairs = {(min(pair), max(pair)) for pair in diagram.ridge_points.tolist() if max(pair) < n * n}
    return np.array([shapely.Polygon(ring) for ring in corners]), pairs


def winding(shapes):
    """The same map with borders that wind by some metres, and still fit."""

    def bent(points):
        points = points.round(4)
        return points + 4 * np.sin(points[:, ::-1] / 9 + points / 70)

    return shapely.transform(shapely.segmentize(shapes, 7), bent)


def pairs_of(matrix):
    return {(a, b) for a, b in np.argwhere(matrix.toarray()).tolist() if a < b}
