"""Settings that between them use every option, and the awkward table that some of them read."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from fairviz import Balance, Bounds, Exact, MinShare, Tolerance
from fairviz.data import Bands, GeneratorOptions, PrepareOptions, ReadOptions
from fairviz.settings import FileSource, Settings, example_settings, generator_settings

NAME = "-it's $HOME.csv"
PAY, SEX = 'pay, "gross"', "sex & <gender>"


def write_files(folder: Path) -> None:
    rng = np.random.default_rng(0)
    woman = np.arange(61) % 3 == 0
    frame = pd.DataFrame(
        {
            PAY: (rng.normal(size=61) + 2 * woman).round(2),
            "null": rng.normal(size=61).round(2),
            "lat": (48 + rng.random(61) + woman).round(3),
            "lon": rng.random(61).round(3),
            "age": rng.integers(20, 70, 61),
            SEX: np.where(woman, "Féminin", "<=50K: `x`"),
            "owns": rng.choice(["yes", "no"], 61),
            "rents": rng.choice(["yes", "no"], 61),
        }
    )
    frame.loc[4, "null"] = None
    text = frame.to_csv(sep=";", decimal=",", index=False, na_rep="gone")
    (folder / NAME).write_bytes(f"A title\n{text}The end\n".encode("cp1252"))
    np.save(folder / "far.npy", cdist(frame[["lat", "lon"]], frame[["lat", "lon"]]))


def _file(prepare=None, **changes):
    read = ReadOptions("cp1252", "semicolon", ",", None, 1, 1, 1, ("gone",), ("null",), ("owns",))
    options = replace(PrepareOptions((SEX,), (PAY, "null")), **prepare or {})
    return replace(Settings(FileSource(NAME), read, options, k=3), **changes)


_PENGUINS = replace(example_settings("penguins"), k=3)
_BOTH = {"protected": (SEX, "owns")}
CASES = {
    "example": _PENGUINS,
    "example with default features": replace(_PENGUINS, prepare=PrepareOptions(("sex",))),
    "example with no rule": replace(_PENGUINS, prepare=PrepareOptions(), rule=None),
    "generator": replace(
        generator_settings(GeneratorOptions("two_attributes", 90, 3, (3, 2, 1), 0.9, 0.3)), k=2
    ),
    "scaled generator": Settings(
        GeneratorOptions("rings", 40, seed=3), prepare=PrepareOptions(("group",)), k=2, seed=7
    ),
    "thirds": _file(rule=Tolerance(Fraction(1, 3)), method="tree", trees=2, metric="manhattan"),
    "bounds": _file(rule=Bounds({"féminin": (0.3, 0.4), "<=50K: `x`": (0, 0.7)})),
    "bounds by attribute": _file(_BOTH, rule=Bounds({("owns", "yes"): (Fraction(1, 3), 0.7)})),
    "intersection": _file(
        _BOTH, grouping="intersection", rule=Bounds({("Féminin", "no"): (0.05, 0.4)})
    ),
    "membership": _file(
        {"protected": ("owns", "rents")}, grouping="membership", rule=MinShare(["rents"], 0.3)
    ),
    "trimmed": _file({"leave_out": (0, 7)}, rule=Exact(), trim=True),
    "means": _file(
        {"scaling": "minmax", "one_hot": ("rents",), "missing_features": "mean"},
        rule=Balance(0.4),
        objective="means",
        time_limit=30.0,
    ),
    "bands": _file(
        {"protected": ("age", "lon"), "bands": (Bands("age", (30, 45.5)), Bands("lon", count=2))},
        rule=Tolerance(0.5),
    ),
    "merged": _file({"merge_below": 25, "missing_groups": "group"}, trim=True),
    "map": _file({"latitude": "lat", "longitude": "lon"}),
    "guessed map": _file({"features": None}, metric="haversine"),
    "matrix": _file(source=FileSource(NAME, "far.npy")),
}
