"""Lists of neighbours as people save them, alone or as changes to the shapes."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest

from fairviz import FairvizError
from fairviz.data import ReadOptions, excel_bytes, read_table, touching
from fairviz.data.zones.connectivity import connectivity_of
from tests.support.tilings import grid, pairs_of, square, table_of

pytestmark = pytest.mark.filterwarnings("error")

TRACTS = read_table(
    "geoid,name,people\n01005,Elm Park,40\n01007,Oak,25\n01009,Åsh,31\n01011,Yew,7\n".encode()
)
CHAIN = {(0, 1), (1, 2), (2, 3)}
LINES = "01005,01007\n01007,01009\n01011,01009\n"
FRAME = pd.DataFrame([[1005, 1007], [1007, 1009], [1011, 1009]])
NAMED = FRAME.set_axis(["a", "b"], axis=1)
FORMS = {
    "no header": LINES,
    "header": "a,b\n" + LINES,
    "header with digits": "GEOID10_1,GEOID10_2\n" + LINES,
    "title": "Tracts that touch\n\nfrom,to\n" + LINES,
    "comment": "# made in 2020\n" + LINES,
    "tabs": LINES.replace(",", "\t"),
    "spaces": LINES.replace(",", " "),
    "semicolons and CRLF": "\ufeffa;b\r\n"
    + LINES.replace(",", ";").replace("\n", "\r\n")
    + ";\r\n",
    "both ways and itself": LINES + "01007,01005\n01005,01005\n",
    "two spellings": LINES + "1005, 1007\n",
    "census prefix": LINES.replace("010", "0500000US010"),
    "names": "Elm Park,Oak\nOAK,Åsh\nYew,Åsh\n",
    "no neighbour": LINES + "01005,\n",
    "pandas": FRAME.to_csv(),
    "pandas with no index": FRAME.to_csv(index=False),
    "ArcGIS": "OID,src_GEOID,nbr_GEOID,LENGTH,NODE_COUNT\n1,01005,01007,8.5,0\n"
    "2,01005,01009,0,1\n3,01007,01009,3,0\n4,01009,01011,2.25,0\n",
    "names and codes": "Name|GEOID|Neighbor Name|Neighbor GEOID\nElm, AL|01005|Oak, AL|01007\n"
    "Oak, AL|01007|Ash, AL|01009\nAsh, AL|01009|Yew, AL|01011\n",
    "JSON records": NAMED.to_json(orient="records"),
    "gzip": gzip.compress(LINES.encode()),
    "Excel": excel_bytes({"pairs": NAMED}),
    "Parquet": NAMED.to_parquet(),
    "frame": FRAME,
    "floats": FRAME.to_numpy(float),
    "tuples": [("Elm Park", "Oak"), ("Oak", "Åsh"), ("Åsh", "Yew")],
    "late edit": LINES * 500 + "01005,01011\n01011,01005,cut\n" + LINES,
    "spaced edit": (LINES + "01005,01011\n01011,01005,cut\n").replace(",", " "),
    "with edits": LINES[12:] + "01005,01011\n01005,01007,add\n01011,01005,cut\n",
}


def encoded(form):
    return form.encode() if isinstance(form, str) else form


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_pairs(form):
    assert pairs_of(touching(TRACTS, encoded(FORMS[form]))) == CHAIN


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("layout", ["bare", "header", "index", "weights"])
def test_small_numbers_are_told_from_line_numbers_and_weights(first, layout):
    pairs = grid(3)[1]
    ids = np.random.default_rng(0).permutation(9) + first
    table = read_table(pd.DataFrame({"zone": ids, "people": 50}).to_csv(index=False).encode())
    frame, file = pd.DataFrame(ids[sorted(pairs)]), io.BytesIO()
    frame = frame.assign(w=1) if layout == "weights" else frame
    header = {"header": ["i", "j"], "index": True}.get(layout, False)
    frame.to_csv(file, header=header, index=layout == "index")
    assert pairs_of(touching(table, file.getvalue())) == pairs


def test_a_header_is_not_taken_for_ids_in_another_case():
    table = read_table(b"ward,people\nA,5\nB,7\nC,2\n")
    assert pairs_of(touching(table, b"a,b\nA,C\nB,C\n")) == {(0, 2), (1, 2)}
    assert pairs_of(touching(table, b"a,b\nb,c\n")) == {(0, 1), (1, 2)}


def test_ids_that_fit_two_columns_get_a_warning_until_one_is_stated():
    content, lines = b"old,new\nA,B\nB,C\nC,A\n", b"A,B\nB,C\n"
    with pytest.warns(UserWarning, match="those in 'old', but they fit 'new' too"):
        assert pairs_of(touching(read_table(content), lines)) == {(0, 1), (1, 2)}
    stated = read_table(content, options=ReadOptions(id_column="new"))
    assert pairs_of(touching(stated, lines)) == {(0, 2), (0, 1)}


def test_a_whole_list_stands_in_place_of_the_shapes_and_is_not_mended():
    table = table_of(grid(2)[0])
    with pytest.warns(UserWarning, match=r"2 pieces, as nothing links 1 row .*: row 3 \('A2'\)"):
        assert pairs_of(touching(table, b"A0,A3\nA3,A1\n")) == {(0, 3), (1, 3)}


def test_links_of_the_shapes_are_added_and_cut():
    shapes, pairs = grid(3)
    found = touching(table_of(shapes), b"from,to,change\nA0,A8,add\nA4,A1,Cut\n")
    assert pairs_of(found) == pairs - {(1, 4)} | {(0, 8)}


def test_a_ferry_takes_the_place_of_an_islands_link():
    table = table_of([square(0, 0), square(100, 0), square(500, 0)])
    assert pairs_of(touching(table, b"A2,A0,add")) == {(0, 1), (0, 2)}
    cut_off = connectivity_of(table, [("A1", "A2", "cut")])
    assert pairs_of(cut_off.matrix) == {(0, 1)} and not cut_off.links
    assert "2 pieces" in cut_off.notes[0]
    assert "no link to cut for 1 pair" in connectivity_of(table, b"A0,A2,cut").notes[-1]


def test_rows_that_are_left_out_take_their_links_with_them():
    assert pairs_of(touching(TRACTS, LINES.encode(), rows=[3, 1, 2])) == {(0, 2), (1, 2)}


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (LINES + "01005,01099\n", "1 id that the table's column 'geoid' lacks: '01099'"),
        ("01097,01099\n" + LINES, "2 ids that .* lacks: '01097', '01099'"),
        ("Oak,Yew\nOak,Fir\n", "column 'name' lacks: 'Fir'"),
        ("a,b\nx1,x2\n", "No column of the table holds the ids"),
        ("01005\n01007\n", "two ids for each pair .* it has 1 column"),
        ("01005,01007,01009\n01007,01011,01009\n", "more than two ids"),
        ("01005,01007,add\n01007,01009,ferry\n", "'add' or 'cut', not 'ferry'"),
        ("01005,01007,remove\n", "'add' or 'cut', not 'remove'"),
        ("01005,01007,add\n", "The table has no shapes"),
        ("01005,01005\n", "no line with the ids of two different rows"),
        ("", "The file of neighbours cannot be read"),
        (5, "must be a file, or pairs of ids"),
    ],
)
def test_a_bad_list_names_its_fault(lines, words):
    with pytest.raises(FairvizError, match=words):
        touching(TRACTS, encoded(lines))


def test_an_id_of_several_rows_is_refused():
    with pytest.raises(FairvizError, match=r"several rows share .* 'Elm'"):
        touching(read_table(b"name,n\nElm,1.5\nOak,2\nElm,3\n"), b"Elm,Oak\n")
