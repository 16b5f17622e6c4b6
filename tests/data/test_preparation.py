import numpy as np
import pandas as pd
import pytest
from sklearn.preprocessing import MinMaxScaler, StandardScaler

from fairviz.data import (
    Bands,
    PrepareOptions,
    default_features,
    guess_coordinates,
    prepare,
    protected_candidates,
    read_table,
)
from fairviz.errors import FairvizError
from tests.support.tables import FEATURES, FORMS, PEOPLE

GAPS = read_table(b"x,y,sex,job\n1,10,F,a\n,20,M,b\n3,40,,a\n4,?,F,\n9,50,M,b\n,60,,a\n")


def table_of(**columns):
    return read_table(pd.DataFrame(columns).to_csv(index=False).encode())


@pytest.mark.parametrize(
    ("scaling", "scaler"), [("standard", StandardScaler()), ("minmax", MinMaxScaler())]
)
def test_scaling_equals_scikit_learns(scaling, scaler):
    prepared = prepare(read_table(FORMS["plain"]), PrepareOptions(("sex",), scaling=scaling))
    np.testing.assert_allclose(prepared.points, scaler.fit_transform(PEOPLE[FEATURES]), atol=1e-12)
    assert prepared.points.flags.c_contiguous


def test_rows_with_gaps_are_left_out_and_each_is_explained_once():
    prepared = prepare(GAPS, PrepareOptions(("sex",), scaling="none"))
    assert prepared.rows.tolist() == [0, 4]
    assert prepared.points.tolist() == [[1, 10], [9, 50]]
    assert {part.reason: part.rows.tolist() for part in prepared.left_out} == {
        "no value for 'sex'": [2, 5],
        "no value for 'x'": [1],
        "no value for 'y'": [3],
    }


@pytest.mark.parametrize(("fill", "filler"), [("median", 3.5), ("mean", 4.25)])
def test_gaps_can_be_filled_and_grouped(fill, filler):
    prepared = prepare(
        GAPS, PrepareOptions(("sex",), missing_features=fill, missing_groups="group")
    )
    assert prepared.features["x"].tolist() == [1, filler, 3, 4, 9, filler]
    assert prepared.protected["sex"].tolist() == ["F", "M", "missing", "F", "M", "missing"]
    assert GAPS.values["x"].isna().sum() == 2


def test_default_features_pass_over_identifiers_and_say_so():
    rng = np.random.default_rng(0)
    table = table_of(
        n=np.arange(30),
        customerID=rng.integers(0, 9, 30),
        district=[f"{code:05}" for code in rng.integers(1000, 20000, 30)],
        card=10**17 + rng.permutation(90)[:30],
        body_mass_index=rng.integers(18, 30, 30),
        paid=rng.permutation(900)[:30],
        constant=1,
        children=rng.choice(["0", "1", "2", "3+"], 30),
        code=rng.integers(1, 3, 30),
    )
    assert default_features(table, ["code"]) == ("body_mass_index", "paid")
    prepared = prepare(table, PrepareOptions(("code",)))
    told = [note.split("'")[1] for note in prepared.notes]
    assert told == ["n", "customerID", "district", "constant", "children"]
    assert list(prepared.protected["code"].cat.categories) == ["1", "2"]
    assert prepare(table, PrepareOptions(features=("n",))).feature_names == ("n",)


def test_codes_keep_their_spelling_as_groups():
    table = table_of(x=range(40), area=["007", "120"] * 20, size=["1", "2"] * 19 + ["3+", "?"])
    protected = prepare(table, PrepareOptions(("area", "size"), ("x",))).protected
    assert set(protected["area"]) == {"007", "120"}
    assert set(protected["size"]) == {"1", "2", "3+"}


def test_bands():
    table = table_of(x=[5, 1] * 6, age=[18, 29, 30, 49, 50, 70] * 2)

    def cut(bands):
        return (
            prepare(table, PrepareOptions(("age",), bands=(bands,))).protected["age"].tolist()[:6]
        )

    assert cut(Bands("age", (30, 50))) == cut(Bands("age", count=3))
    assert cut(Bands("age", (30, 50)))[1:5] == ["under 30", *["30 to under 50"] * 2, "50 and over"]


def test_rows_that_are_left_out_still_count_against_merging():
    table = table_of(x=range(12), g=["a"] * 5 + ["Other"] * 4 + ["b", "b", "c"])
    options = PrepareOptions(("g",), ("x",), merge_below=4, leave_out=(0, 1))
    sizes = {"Other": 4, "a": 3, "rare other": 3}
    assert prepare(table, options).protected["g"].value_counts().to_dict() == sizes


def test_one_hot_columns_stay_zero_or_one():
    prepared = prepare(GAPS, PrepareOptions(features=("y",), one_hot=("job",)))
    assert prepared.feature_names == ("y", "job=a", "job=b")
    assert prepared.points[:, 1:].tolist() == [[1, 0], [0, 1], [1, 0], [0, 1], [1, 0]]


def test_coordinates_stay_degrees():
    table = table_of(Lng=[2.35, -0.13], size=[1, 5], Latitude=[48.86, 51.51])
    assert guess_coordinates(table) == ("Latitude", "Lng")
    prepared = prepare(table, PrepareOptions(latitude="Latitude", longitude="Lng"))
    assert (prepared.geometry, prepared.points.tolist()) == ("map", [[48.86, 2.35], [51.51, -0.13]])


def test_the_likeliest_protected_column_comes_first():
    assert protected_candidates(read_table(FORMS["plain"])) == ("sex", "town")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"protected": ("id",)}, "'id'.*identifier"),
        ({"protected": ("wide",)}, "'wide' has 150 groups.*PrepareOptions.bands"),
        ({"features": ("same",)}, "'same' is constant"),
        ({"features": ("word",)}, "'word' holds text.*PrepareOptions.one_hot"),
        ({"features": ("endless",)}, "'endless' has an infinite value in row 3"),
        ({"features": ("blank",)}, "'blank' has no values"),
        ({"features": ()}, "No feature"),
        ({"protected": ("blank",)}, "No row is left"),
        ({"scaling": "log"}, "scaling.*'log'"),
        ({"latitude": "wide"}, "both"),
        ({"latitude": "wide", "longitude": "same"}, "'wide' must hold degrees"),
        ({"bands": (Bands("wide"),)}, "not protected"),
        ({"protected": ("word",), "bands": (Bands("word"),)}, "cannot be cut"),
        ({"protected": ("wide",), "bands": (Bands("wide", (5, 2)),)}, "rising order"),
        ({"leave_out": (300,)}, "300 rows"),
    ],
)
def test_bad_choices_name_their_cause(options, cause):
    table = table_of(
        id=range(300),
        wide=list(range(150)) * 2,
        same=1,
        word=["a", "b"] * 150,
        endless=[1, 2, np.inf] * 100,
        blank="",
    )
    with pytest.raises(FairvizError, match=cause):
        prepare(table, PrepareOptions(**{"features": ("wide",)} | options))


def test_a_table_of_words_has_no_feature():
    with pytest.raises(FairvizError, match="no numeric feature"):
        prepare(table_of(a=["x", "y"], b=["u", "v"]), PrepareOptions(("a",)))


@pytest.mark.parametrize(
    ("cells", "doubt"),
    [
        ("44199 45010 44321", "dates"),
        ("1581724800 1602460800 1613347200", "dates"),
        ("12 -999 40", "-999"),
        ("28000 45000 39000", None),
        ("44199.5 45010 44321", None),
        ("12 -99 -40", None),
    ],
)
def test_numbers_that_may_be_no_quantities_are_pointed_out(cells, doubt):
    table = read_table("\n".join(["x", *cells.split()]).encode())
    notes = prepare(table, PrepareOptions()).notes
    assert [doubt in note for note in notes] == ([True] if doubt else [])


@pytest.mark.parametrize(
    "name", ["PLZ", "Postleitzahl", "postalcode", "Personalnr.", "klantnummer"]
)
def test_postcodes_and_joined_names_are_identifiers(name):
    rng = np.random.default_rng(0)
    codes = 10_000 + rng.permutation(80_000)[:30]
    table = table_of(snr=rng.integers(0, 9, 30), **{name: codes})
    assert default_features(table, []) == ("snr",)


@pytest.mark.parametrize("name", ["Marital status", "applicant_gender", "Geschlecht"])
def test_a_telling_name_is_a_likelier_protected_column_than_a_flag(name):
    table = table_of(paid=["yes", "no"] * 6, **{name: list("abc") * 4})
    assert protected_candidates(table) == (name, "paid")


def test_numbers_with_a_unit_are_not_left_out_in_silence():
    table = table_of(
        x=[1, 5, 2, 9],
        length=["39.1 mm", "40 mm", "38.5 mm", "41 mm"],
        grade=["1st", "2nd", "3rd", "4th"],
        sex=list("FMFM"),
    )
    [note] = prepare(table, PrepareOptions(("sex",))).notes
    assert "'length' is not a feature" in note and "'39.1 mm'" in note
