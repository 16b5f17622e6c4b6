"""A value other than the default for every setting, and one rule of each type.

The lists of settings and rules come from the dataclasses and not from the declarations, so a new
field or rule fails the tests until it has a value here and every front carries that value.
"""

from dataclasses import fields, replace
from fractions import Fraction

from fairviz import Balance, Bounds, Exact, MinShare, Oracle, Tolerance
from fairviz.data import Bands, GeneratorOptions, PrepareOptions, ReadOptions
from fairviz.model.fairness.rules import RULE_TYPES
from fairviz.settings import Settings, example_settings, generator_settings

BASE = replace(generator_settings(GeneratorOptions("two_attributes", 24)), k=2)
AREAS = generator_settings(GeneratorOptions("city_areas", 24))
_PARTS = {"": Settings, "read": ReadOptions, "prepare": PrepareOptions, "source": GeneratorOptions}
NAMES = [
    f"{part}.{field.name}".lstrip(".")
    for part, options in _PARTS.items()
    for field in fields(options)
    if field.name not in {*_PARTS, "rule"}
]
_VALUES = {
    "k": 3,
    "trim": True,
    "objective": "means",
    "method": "tree",
    "metric": "manhattan",
    "grouping": "intersection",
    "trees": 2,
    "time_limit": 90.5,
    "seed": 7,
    "take_cheaper": True,
    "size_min": 9.0,
    "size_max": 14.0,
    "max_distance": 40.5,
    "read.encoding": "cp1252",
    "read.separator": "semicolon",
    "read.decimal": ",",
    "read.sheet": "Second sheet",
    "read.skip_rows": 0,
    "read.header_rows": 2,
    "read.skip_footer": 3,
    "read.missing": ("-99", "no, thanks"),
    "read.numeric_columns": ("x",),
    "read.text_columns": ("y",),
    "read.match_case": True,
    "read.layer": "tracts",
    "read.shapes_layer": "blocks",
    "read.sites_layer": "schools",
    "read.crs": "EPSG:27700",
    "read.id_column": "x",
    "read.coordinates": ("x", "y"),
    "read.site_coordinates": ("east", "north"),
    "read.long_counts": ("group", "x"),
    "read.shapes_key": "group",
    "read.shapes_id": "GEOID",
    "read.site_name": "school",
    "read.matrix_key": "income",
    "read.site_id": "code",
    "read.matrix_origin": "from",
    "read.matrix_destination": "to",
    "read.matrix_cost": "minutes",
    "prepare.protected": ("income",),
    "prepare.features": ("y",),
    "prepare.scaling": "minmax",
    "prepare.missing_features": "median",
    "prepare.missing_groups": "group",
    "prepare.bands": (Bands("x", (0.5,)),),
    "prepare.merge_below": 2,
    "prepare.one_hot": ("income",),
    "prepare.latitude": "y",
    "prepare.longitude": "x",
    "prepare.leave_out": (0, 5),
    "source.kind": "rings",
    "source.rows": 30,
    "source.groups": 3,
    "source.shares": (2.0, 1.0),
    "source.segregation": 0.35,
    "source.correlation": 0.25,
    "source.seed": 4,
}
_FOR_AREAS = {
    "unit": "miles",
    "prepare.counts": ("B", "A"),
    "prepare.weight": "A",
    "prepare.current": "B",
    "prepare.current_key": "none",
    "prepare.site_capacity": "seats",
    "prepare.site_fixed": "built",
    "prepare.capacities": (("School 1", 250.0), ("School 2", None)),
    "prepare.fixed_sites": ("School 3",),
    "prepare.closed_sites": ("School 4", "School 5"),
}
_FOR_PLANS = {
    "max_moved": "12.5%",
    "size_change": (0.1, None),
    "keep_islands": True,
    "prepare.pinned": "group",
    "prepare.pins": (("3", "A"), ("7", "B")),
}
_VALUES |= _FOR_AREAS | _FOR_PLANS | {"prepare.connected": True}
_BASES = dict.fromkeys(_FOR_AREAS, AREAS) | {"prepare.connected": example_settings("sacramento")}
# What must be set too, for the value to have an effect.
_NEEDS = {
    **{name: {"prepare.current": "group"} for name in _FOR_PLANS},
    "keep_islands": {"prepare.current": "group", "prepare.connected": True},
    "trim": {"rule": Exact()},
    "prepare.bands": {"prepare.protected": ("x",)},
    "prepare.latitude": {"prepare.longitude": "x"},
    "prepare.longitude": {"prepare.latitude": "y"},
    "prepare.weight": {"prepare.counts": ("A",)},
    "prepare.site_capacity": {"prepare.site_capacity": None},
    "source.kind": {"prepare.protected": ("group",)},
}

SAVED_RULE_TYPES = [rule_type for rule_type in RULE_TYPES if rule_type is not Oracle]
# The whole of BASE's table meets each, and a cluster of group B alone meets none.
_RULES = [
    Tolerance(Fraction(1, 3)),
    Bounds({"A": (0.25, 0.7)}),
    Exact(),
    Balance(0.4),
    MinShare(["A"], 0.3),
    Oracle(lambda counts: counts["A"] > 0),
]


def rule_of(rule_type):
    found = [rule for rule in _RULES if type(rule) is rule_type]
    assert found, f"Add a {rule_type.__name__} to _RULES in {__file__}."
    return found[0]


def value_in(settings, name):
    part, _, field = name.rpartition(".")
    return getattr(getattr(settings, part) if part else settings, field)


def _with(settings, changes):
    for name, value in changes.items():
        part, _, field = name.rpartition(".")
        change = {part: replace(getattr(settings, part), **{field: value})} if part else None
        settings = replace(settings, **change or {field: value})
    return settings


def before_and_after(name):
    """Settings without the value for this name, and the same with it."""
    assert name in _VALUES, f"Add a value for {name!r} to _VALUES in {__file__}."
    before = _with(_BASES.get(name, BASE), _NEEDS.get(name, {}))
    assert value_in(before, name) != _VALUES[name]
    return before, _with(before, {name: _VALUES[name]})
