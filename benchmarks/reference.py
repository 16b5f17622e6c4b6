"""The public tables and the costs published for them, set up as their sources did."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import shortest_path

from fairviz import Balance
from fairviz.common.arrays import Floats
from fairviz.data import PrepareOptions, load_example, prepare

# The data set, its protected attributes, k and δ. The last two have rare groups.
_MEDIAN_CASES = (
    ("bank", "marital", 4, 0.2),
    ("bank", "marital+default", 10, 0.2),
    ("adult", "sex", 10, 0.2),
    ("adult", "sex", 10, 0.01),
    ("adult", "race", 10, 0.2),
    ("adult", "sex+race", 10, 0.2),
    ("adult", "sex+race", 20, 0.05),
    ("credit", "SEX+EDUCATION", 10, 0.2),
)
_ADULT_GROUPS = {8: "race", 9: "sex"}
_BILLS = [f"{kind}_AMT{month}" for kind in ("BILL", "PAY") for month in range(1, 7)]
PENGUIN_FEATURES = "bill_length_mm+body_mass_g"
_MEDIAN_FEATURES = {
    "bank": ["age", "balance", "duration"],
    "adult": [0, 2, 4, 10, 12],
    "credit": ["LIMIT_BAL", "AGE", *_BILLS],
}


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    points: Floats
    groups: Any
    k: int
    rule: object


def published(name: str) -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name(name), comment="#", dtype={"lambda": str})


@cache
def _read(data: Path, name: str) -> pd.DataFrame:
    if name.startswith("adult"):
        title_lines = int(name == "adult.test")
        frame = pd.read_csv(data / name, header=None, skipinitialspace=True, skiprows=title_lines)
        return frame.rename(columns=_ADULT_GROUPS)
    return pd.read_csv(data / name, sep=";" if name.startswith("bank") else ",")


def median_case(data: Path, dataset: str, groups: str, k: int, tolerance: float) -> Case:
    file = {"bank": "bank.csv", "adult": "adult.data", "credit": "creditcard.csv"}[dataset]
    frame = _read(data, file)
    points = np.ascontiguousarray(frame[_MEDIAN_FEATURES[dataset]], float)
    points = (points - points.mean(axis=0)) / points.std(axis=0)
    name = f"{dataset} by {groups}, k = {k}, δ = {tolerance}"
    return Case(name, points, frame[groups.split("+")], k, tolerance)


def example_case(name: str, groups: str, features: str, k: int, tolerance: float) -> Case:
    """Groups and features are joined by plus signs."""
    options = PrepareOptions(tuple(groups.split("+")), tuple(features.split("+")))
    rows = prepare(load_example(name), options)
    title = f"{name} by {groups}, k = {k}, δ = {tolerance}"
    return Case(title, rows.points, rows.protected, k, tolerance)


def square_case(n_rows: int, k: int, tolerance: float) -> Case:
    """Uniform points, with one group's share rising from 20% to 80% across them."""
    random = np.random.default_rng(0)
    points = random.random((n_rows, 2))
    groups = random.random(n_rows) < 0.2 + 0.6 * points[:, 0]
    return Case(f"{n_rows:,} in a square, k = {k}, δ = {tolerance}", points, groups, k, tolerance)


def median_cases(data: Path) -> Iterator[Case]:
    return (median_case(data, *case) for case in _MEDIAN_CASES)


def means_case(data: Path, dataset: str, k: int, slack: str) -> Case:
    if dataset == "adult":
        frame, group = pd.concat([_read(data, "adult.data"), _read(data, "adult.test")]), "sex"
    elif dataset == "bank":
        frame, group = _read(data, "bank-full.csv").query("marital != 'divorced'"), "marital"
    else:
        frame, group = _read(data, "creditcard.csv").iloc[:, 1:-1], "SEX"
    points = np.ascontiguousarray(frame.drop(columns=group).select_dtypes("number"), float)
    points = (points - points.min(axis=0)) / np.ptp(points, axis=0)
    smaller, larger = sorted(frame[group].value_counts().tolist())
    balance = (1 - Fraction(slack)) * Fraction(smaller // k, -(-larger // k))
    name = f"{dataset}, k = {k}, λ = {slack}"
    return Case(name, points, frame[[group]], k, Balance(balance))


def means_cases(data: Path) -> Iterator[tuple[Case, int]]:
    """Each case, with the lowest fair cost published for it."""
    for row in published("kmeans_published.csv").to_dict("records"):
        yield means_case(data, row["dataset"], row["k"], row["lambda"]), row["cost"]


def pmed_cases(data: Path) -> Iterator[tuple[Floats, int, float]]:
    """The distance matrix, k and the proven optimum of each OR-Library instance."""
    for row in published("pmed_optima.csv").itertuples():
        (nodes, _, k), *edges = np.loadtxt(data / "pmed" / f"{row.instance}.txt", int).tolist()
        lengths = np.zeros((nodes, nodes))
        for one, other, length in edges:
            lengths[one - 1, other - 1] = lengths[other - 1, one - 1] = length
        yield shortest_path(lengths), k, row.optimum
