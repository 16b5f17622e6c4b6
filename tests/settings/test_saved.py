import json
import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest

from fairviz import Bounds, FairvizError, MinShare, Tolerance
from fairviz.data import Bands, GeneratorOptions, PrepareOptions, ReadOptions, load_example
from fairviz.settings import (
    FileSource,
    Restored,
    Settings,
    build_problem,
    example_settings,
    for_table,
    from_json,
    from_query,
    load_table,
    to_json,
    to_link,
)
from fairviz.settings.record import KINDS
from tests.settings.cases import CASES

SAMPLES = Path(__file__).parent / "samples"
ADULT = replace(example_settings("adult"), seed=3)


def opened(link):
    return from_query(dict(parse_qsl(urlsplit(link).query, keep_blank_values=True)))


# The samples are a promise: add a pair for a new format, and never edit these.
def test_a_link_of_format_1_opens():
    assert opened((SAMPLES / "link-1.txt").read_text().strip()) == Restored(
        Settings(
            GeneratorOptions("two_attributes", 90, 3, (3, 2, 1), 0.9, 0.3, 4),
            prepare=PrepareOptions(
                ("group", "income"), ("x", "y"), "none", merge_below=2, leave_out=(0, 7)
            ),
            k=3,
            rule=Bounds({("income", "low"): (Fraction(1, 3), 0.7)}),
            method="tree",
            metric="manhattan",
            trees=2,
            time_limit=30,
            seed=5,
        )
    )


def test_a_settings_file_of_format_1_opens():
    assert from_json((SAMPLES / "settings-1.json").read_bytes()) == Restored(
        Settings(
            FileSource("staff.xlsx"),
            ReadOptions(
                "cp1252", "semicolon", ",", "2024", 1, 2, 0, ("?",), ("years",), ("office",), True
            ),
            PrepareOptions(
                ("sex", "age"),
                ("pay, gross", "years"),
                "minmax",
                "median",
                "group",
                (Bands("age", (30, 50)), Bands("years", count=4)),
                one_hot=("office",),
                latitude="lat",
                longitude="lon",
            ),
            k=4,
            rule=MinShare(["Féminin × under 30"], 0.1),
            trim=True,
            objective="means",
            grouping="intersection",
        )
    )


def test_the_defaults_that_format_1_leaves_unwritten_stay():
    assert opened("?v=1&generate=blobs&k=4&tolerance=0.2").settings == Settings(
        GeneratorOptions("blobs", 600, 2, None, 0.8, 0.5, 0),
        ReadOptions(None, None, None, None, None, None, None, None, (), (), False),
        PrepareOptions(("group",), ("x", "y"), "none", "drop", "drop", (), 0, (), None, None, ()),
        *(4, Tolerance(0.2), False, "median", "refined", "euclidean", "separate", None, None, 0),
    )


@pytest.mark.parametrize("name", CASES)
def test_settings_come_back_as_they_were_saved(name):
    settings = CASES[name]
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        assert from_json(to_json(settings).encode(encoding)) == Restored(settings)
    if isinstance(settings.source, FileSource):
        assert to_link(settings, "http://127.0.0.1/") == "http://127.0.0.1/"
        settings = replace(settings, source=ADULT.source)
    assert opened(to_link(settings)) == Restored(settings)


@pytest.mark.parametrize("names", [(), ("",), ("null",), ("[a]",), ("a,b", " c"), ("1", "é&=#%")])
def test_any_names_survive_a_link(names):
    settings = replace(ADULT, prepare=PrepareOptions(names, names))
    assert opened(to_link(settings)) == Restored(settings)


@pytest.mark.parametrize(
    "wrong",
    [
        "k=201",
        "k=2.5",
        "k=true",
        "k=null",
        "k=" + "9" * 5000,
        "trees=101",
        "time_limit=NaN",
        "tolerance=1.2",
        "tolerance=1/0",
        "method=fast",
        "encoding=rot13",
        "separator=ab",
        "leave_out=0",
        "groups=[1]",
        'bounds=[["Female",0.5,0.4]]',
        "bounds=" + "[" * 5000,
        'bands=[["age",[50,30]]]',
        'bands=[["age",101]]',
        "min_share=[[],0.1]",
        "exact=maybe",
        "colour=red",
        "rows=50",
        "generate=blobs",
        "file=people.csv",
        "distances=far.npy",
        "v=2",
    ],
    ids=lambda wrong: wrong[:30],
)
def test_a_wrong_value_is_named_and_the_rest_is_kept(wrong):
    restored = opened(f"?example=adult&{wrong}&seed=3")
    assert restored.settings == ADULT
    [message] = restored.messages
    assert repr(wrong.split("=")[0]) in message and len(message) < 250


@pytest.mark.parametrize("wrong", ["rows=20000001", "n_groups=27", "n_groups=2&shares=1,2,3"])
def test_the_limits_of_a_generator_hold_in_a_link(wrong):
    restored = opened(f"?generate=rings&{wrong}")
    assert restored.settings.source == GeneratorOptions("rings")
    assert len(restored.messages) == 1


def test_the_keys_of_pages_are_passed_over():
    link = "?example=adult&seed=3&step=2&lesson=1&tree=0&node=4&cell=1,2&view_x=age"
    assert opened(link) == Restored(ADULT)


def test_a_settings_file_cannot_open_a_path(tmp_path):
    path = tmp_path / "private.csv"
    path.write_text("x,sex\n1,F\n2,M\n")
    assert str(tmp_path) not in to_json(Settings(FileSource(str(path), str(path))))
    restored = from_json(json.dumps({"format_version": 1, "file": str(path)}))
    assert restored.settings.source.path == "private.csv"
    with pytest.raises(FairvizError, match="upload that file"):
        load_table(replace(restored.settings, source=replace(restored.settings.source, path=path)))


@pytest.mark.parametrize(
    "content",
    [b"", b"a,b\n1,2", b"[]", b"{}", b"\xff\x00\xfe", b"[" * 10**5, b" " * 6 * 10**6],
    ids=len,
)
def test_what_is_no_settings_file_is_refused(content):
    with pytest.raises(FairvizError, match="settings file"):
        from_json(content)


@pytest.mark.thorough
def test_any_values_give_settings_that_build_or_are_refused():
    rng = random.Random(0)
    atoms = [None, True, 0, 1, 2, -1, 0.3, 1e308, 10**400, "", "sex", "year", "1/3", "\ud800", {}]
    atoms += ["blobs", "penguins", "tree", "none", "male", "\0", float("nan")]

    def value(depth=0):
        if depth < 3 and rng.random() < 0.35:
            return [value(depth + 1) for _ in range(rng.randrange(4))]
        return rng.choice(atoms)

    built, tables = 0, {}
    for _ in range(200):
        record = {key: value() for key in rng.sample(list(KINDS), 4)}
        settings = from_json(json.dumps({"format_version": 1, **record})).settings
        assert from_json(to_json(settings).encode()) == Restored(settings)
        try:
            if (key := (settings.source, settings.read)) not in tables:
                tables[key] = load_table(settings)
            built += bool(build_problem(tables[key], settings))
        except FairvizError as error:
            assert str(error)
    assert 50 < built < 200


def test_columns_that_the_table_lacks_are_named_and_dropped():
    options = PrepareOptions(("SEX", "race"), ("height",), bands=(Bands("age"),), leave_out=(344,))
    fitted = for_table(Settings(prepare=options, k=3), load_example("penguins"))
    assert fitted.settings == Settings(prepare=PrepareOptions(("sex",)), k=3)
    assert all(name in " ".join(fitted.messages) for name in ("race", "height", "age", "leave_out"))


def test_the_metric_of_a_map_goes_with_its_coordinates():
    options = PrepareOptions(("sex",), latitude="lat", longitude="lon")
    table = load_example("penguins")
    fitted = for_table(Settings(prepare=options, metric="haversine"), table)
    assert build_problem(table, fitted.settings)[1].metric == "euclidean"
    assert "'lat'" in fitted.messages[0]


def test_a_map_that_the_table_has_keeps_its_metric():
    options = PrepareOptions(("sex",), latitude="bill_length_mm", longitude="bill_depth_mm")
    settings = Settings(prepare=options, metric="haversine")
    assert for_table(settings, load_example("penguins")) == Restored(settings)
