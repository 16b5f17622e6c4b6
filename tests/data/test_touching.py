"""Which areas touch, on maps that are exact, simplified, drawn apart or full of islands."""

import subprocess
import sys

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import minimum_spanning_tree
from sklearn.cluster import AgglomerativeClustering

from fairviz import FairvizError
from fairviz.data import read_table, touching, with_shapes
from fairviz.data.zones import connectivity
from fairviz.data.zones.connectivity import connectivity_of
from tests.support.tilings import cells, grid, in_degrees, pairs_of, square, table_of, winding

pytestmark = pytest.mark.filterwarnings("error")


def borders(shapes, **where):
    return pairs_of(touching(table_of(shapes, **where)))


def moved(shapes, metres):
    steps = np.random.default_rng(0).normal(0, metres, (len(shapes), 2))
    return [shapely.affinity.translate(s, *step) for s, step in zip(shapes, steps, strict=True)]


MISFITS = {
    "simplified": lambda shapes: shapely.simplify(shapes, 1),
    "simplified hard": lambda shapes: shapely.simplify(shapes, 4),
    "rounded too": lambda shapes: shapely.transform(shapely.simplify(shapes, 2), np.round),
    "half simplified": lambda shapes: shapely.simplify(shapes, np.arange(len(shapes)) % 2 * 3),
    "moved": lambda shapes: moved(shapes, 0.5),
    "shrunk": lambda shapes: shapely.buffer(shapes, -1.5, join_style="mitre"),
    "grown": lambda shapes: shapely.buffer(shapes, 0.3),
}


@pytest.mark.parametrize("at", [(10, 50), (-70, -33), (179.997, -17), (-0.003, 0), (20, 78)])
def test_a_shared_corner_is_no_border_anywhere_on_earth(at):
    shapes, pairs = grid(5)
    assert borders(shapes, at=at) == pairs


def test_scikit_learn_takes_the_matrix():
    matrix = touching(table_of(grid(3)[0]))
    dense = matrix.toarray()
    assert (dense == dense.T).all() and not dense.diagonal().any() and set(dense.flat) == {0, 1}
    model = AgglomerativeClustering(2, connectivity=matrix).fit(np.arange(9.0)[:, None])
    assert model.n_connected_components_ == 1


@pytest.mark.parametrize("seed", range(3))
def test_an_exact_map_has_all_its_borders_however_short(seed):
    shapes, pairs = cells(12, seed)
    assert borders(shapes) == borders(winding(shapes)) == pairs


@pytest.mark.parametrize("misfit", MISFITS)
def test_shapes_that_do_not_fit_keep_their_borders_and_gain_no_corner(misfit):
    shapes, pairs = grid(8)
    assert borders(MISFITS[misfit](winding(shapes))) == pairs


@pytest.mark.parametrize("misfit", MISFITS)
@pytest.mark.parametrize("bend", [winding, np.copy])
def test_uneven_shapes_that_do_not_fit_lose_only_short_borders(misfit, bend):
    shapes, pairs = cells(10, 0)
    long = {(a, b) for a, b in pairs if shapes[a].intersection(shapes[b]).length > 20}
    assert long <= borders(MISFITS[misfit](bend(shapes))) <= pairs


def test_bricks_touch_though_they_share_no_vertex():
    bricks = [square(0, 0), square(100, 0), square(50, 100), square(150, 100)]
    assert borders(bricks) == {(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)}


@pytest.mark.parametrize(("side", "gap"), [(50, 0.8), (1000, 5), (50_000, 30)])
def test_one_shape_that_falls_short_is_no_island(side, gap):
    shapes, pairs = grid(3, side)
    shapes[4] = shapes[4].buffer(-gap, join_style="mitre")
    assert borders(shapes) == pairs


def test_a_thin_area_keeps_its_two_sides_apart():
    strip = shapely.box(0, 100, 100, 102)
    shapes = shapely.simplify(winding([square(0, 0), strip, square(0, 102)]), [3, 0.5, 0.5])
    assert borders(shapes) == {(0, 1), (1, 2)}


def test_a_narrow_river_is_crossed_only_at_its_bridge():
    banks = [square(x, y) for y in (0, 108) for x in (0, 100, 200)]
    along = {(0, 1), (1, 2), (3, 4), (4, 5)}
    assert borders([*banks, shapely.box(10, 100, 30, 108)]) == along | {(0, 6), (3, 6)}


def test_an_estuary_does_not_make_the_areas_at_its_mouth_touch():
    south, north = [(0, -100), (100, -100), (100, -3), (0, 0)], [(0, 0), (100, 3), (100, 100)]
    mouth = [shapely.box(100, -100, 200, -3), shapely.box(100, 3, 200, 100)]
    inland = shapely.Polygon([(0, -100), (0, 0), (100, 100), (-100, 100)])
    found = borders([shapely.Polygon(south), shapely.Polygon(north), *mouth, inland])
    assert found == {(0, 2), (1, 3), (0, 4), (1, 4)}


def test_holes_parts_and_overlaps():
    ring = square(0, 0, 300).difference(square(100, 100))
    parts = shapely.MultiPolygon([square(300, 0), square(-100, 0)])
    on_top, across = square(20, 20, 30), shapely.Point(-130, 50).buffer(60)
    found = borders([ring, square(100, 100), parts, square(400, 0), on_top, across])
    assert found == {(0, 1), (0, 2), (2, 3), (0, 4), (2, 5)}


def test_an_island_is_linked_to_the_nearest_shore_and_named():
    # The middle of the long area is far off, but its shore is the nearest.
    table = table_of([shapely.box(0, 0, 5000, 100), square(0, 100), square(400, 350)])
    with pytest.warns(UserWarning, match=r"1 island .* row 3 \('A2'\) to row 1 \('A0'\) at 250 m"):
        assert pairs_of(touching(table)) == {(0, 1), (0, 2)}
    assert connectivity_of(table).links == ((2, 0, pytest.approx(0.25, rel=1e-3)),)


@pytest.mark.parametrize("seed", range(3))
def test_islands_get_the_shortest_links_that_make_one_piece(seed):
    random = np.random.default_rng(seed)
    spots = random.choice(60 * 60, 40, replace=False)
    shapes = np.array(
        [square(at % 60 * 200, at // 60 * 200, random.uniform(9, 90)) for at in spots]
    )
    shortest = minimum_spanning_tree(shapely.distance(shapes[:, None], shapes.copy())).sum()
    found = connectivity_of(table_of(shapes))
    assert len(found.links) == len(pairs_of(found.matrix)) == 39 and len(found.notes) == 1
    assert sum(link.kilometres for link in found.links) == pytest.approx(shortest / 1000, rel=1e-3)


def test_a_point_joins_its_area_and_a_row_with_no_place_is_named():
    found = connectivity_of(table_of([square(0, 0), square(100, 0), shapely.Point(150, 50), None]))
    assert pairs_of(found.matrix) == {(0, 1), (1, 2)}
    assert "2 pieces" in found.notes[-1] and "row 4 ('A3')" in found.notes[-1]


def test_chosen_rows_keep_their_order_and_are_one_piece():
    table = table_of([square(100 * at, 0) for at in range(5)])
    found = connectivity_of(table, rows=[4, 0, 1, 3])
    assert pairs_of(found.matrix) == {(1, 2), (0, 3), (2, 3)}
    assert [{link.island, link.shore} for link in found.links] == [{1, 3}]
    assert touching(table, rows=[2]).shape == (1, 1)


def test_people_who_share_a_shape_touch_each_other_and_its_neighbours(monkeypatch):
    wkt = shapely.to_wkt(in_degrees(np.array([square(100 * at, 0) for at in range(3)])), -1)
    shapes = "ward;wkt\n" + "".join(f"W{at};{text}\n" for at, text in enumerate(wkt))
    joined = with_shapes(read_table(b"ward,age\nW0,30\nW2,41\nW0,52\nW1,8\n"), shapes.encode())
    repeated = table_of([square(100 * at, 0) for at in (0, 2, 0, 1)])
    for table in (joined, repeated):
        assert pairs_of(touching(table)) == {(0, 2), (0, 3), (2, 3), (1, 3)}
    monkeypatch.setattr(connectivity, "_MOST_PAIRS", 3)
    with pytest.raises(FairvizError, match="Up to 2 rows share one shape, so that 4 pairs"):
        touching(joined)


def test_a_map_file_is_read(tmp_path):
    wkt = shapely.to_wkt([shapely.box(at, 0, at + 1, 1) for at in range(3)])
    (tmp_path / "map.csv").write_text("id;wkt\n" + "".join(f"x{len(t)};{t}\n" for t in wkt))
    assert pairs_of(touching(tmp_path / "map.csv")) == {(0, 1), (1, 2)}


@pytest.mark.parametrize(
    ("table", "rows", "words"),
    [
        (b"lat,lon\n50,10\n51,11\n", None, "The table has no shapes, which are needed to tell"),
        ([square(0, 0)], None, "Give a Table from read_table, or a map file, not a list"),
        (b"a\n1\n2\n", [0, 2], "positions in the table, from 0 to 1"),
        (b"a\n1\n2\n", [True, False], "positions in the table"),
        (b"a\n1\n2\n", [1, 1], "must all be different"),
    ],
)
def test_bad_input_names_its_fault(table, rows, words):
    with pytest.raises(FairvizError, match=words):
        touching(table, rows=rows)


@pytest.mark.process
def test_the_reader_loads_none_of_the_slow_libraries():
    code = "import sys, fairviz.data; print({'scipy', 'numba', 'pyproj'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
