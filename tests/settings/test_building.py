import math
from dataclasses import replace

import pytest

from fairviz.data import EXAMPLES, GENERATORS, GeneratorOptions, PrepareOptions, read_table
from fairviz.errors import FairvizError, InfeasibleError
from fairviz.model.fairness.rules import Bounds, Exact, MinShare
from fairviz.settings import (
    Settings,
    build_problem,
    example_settings,
    generator_settings,
    load_table,
)

PLACES = read_table(
    b"lon,lat,size,a,b\n2,48,1,Yes,No\n0,51,5,No,No\n13,52,3,Yes,Yes\n9,45,4,No,Yes\n"
)
BY_A = Settings(prepare=PrepareOptions(("a",)), k=2)


@pytest.mark.parametrize(
    "settings",
    [
        *map(example_settings, EXAMPLES),
        *(generator_settings(GeneratorOptions(k)) for k in GENERATORS),
    ],
)
def test_every_built_in_source_opens_as_a_problem(settings):
    _, problem = build_problem(load_table(settings), settings)
    options = settings.prepare
    if options.counts:
        assert (problem.groups.names, problem.metric) == (options.counts, "haversine")
    else:
        assert tuple(problem.groups.attributes) == options.protected
        assert problem.feature_names == options.features
    assert hash(settings) == hash(replace(settings))


def test_rows_are_trimmed_only_when_asked():
    settings = replace(
        generator_settings(GeneratorOptions(rows=302, shares=(201, 101))), rule=Exact()
    )
    table = load_table(settings)
    assert build_problem(table, settings)[0].n_left_out == 0
    prepared, problem = build_problem(table, replace(settings, trim=True))
    assert prepared.n_left_out == 2
    assert math.gcd(*problem.groups.sizes) == 100
    with pytest.raises(InfeasibleError, match="'B' has only 101 rows"):
        build_problem(table, replace(settings, trim=True, k=150))


def test_haversine_finds_its_columns_whatever_their_order():
    for features in (None, ("lon", "lat")):
        options = PrepareOptions(("a",), features)
        _, problem = build_problem(PLACES, replace(BY_A, prepare=options, metric="haversine"))
        assert problem.points[0].tolist() == [48, 2]


def test_a_map_implies_haversine():
    options = PrepareOptions(("a",), latitude="lat", longitude="lon")
    assert build_problem(PLACES, replace(BY_A, prepare=options))[1].metric == "haversine"


def test_a_rule_may_spell_a_group_as_the_file_might():
    _, problem = build_problem(PLACES, replace(BY_A, rule=Bounds({"YES": (0.25, 1)})))
    assert problem.requirement.bands[:2] == ((0, 1), (0.25, 1))
    both = replace(BY_A, prepare=PrepareOptions(("a", "b")))
    _, problem = build_problem(PLACES, replace(both, rule=MinShare(["b:yes"], 0.25)))
    assert [low for low, _ in problem.requirement.bands[:4]] == [0, 0, 0, 0.25]
    with pytest.raises(FairvizError, match="'a:Yes'"):
        build_problem(PLACES, replace(both, rule=MinShare(["Yes"], 0.25)))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"prepare": PrepareOptions()}, "protected column"),
        ({"metric": "precomputed"}, "distance matrix"),
        ({"metric": "haversine", "prepare": PrepareOptions(("a",), ("size",))}, "latitude"),
        ({"k": 10**9}, "clusters k"),
    ],
)
def test_bad_settings_are_named(change, cause):
    with pytest.raises(FairvizError, match=cause):
        build_problem(PLACES, replace(BY_A, **change))
