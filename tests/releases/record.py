"""Stores fitted models and a certificate. Run it once for a release, with that release's code.

    PYTHONPATH=UNPACKED_RELEASE python tests/releases/record.py COMMIT

What it has written is never written again. The inputs are plain arrays, so that the files do not
depend on the version of pandas.
"""

import pickle
import sys
from pathlib import Path

import numpy as np

import fairviz
from fairviz import Balance, Bounds, FairKMeans, FairKMedian, MinShare, analysis

random = np.random.default_rng(7)
X = random.normal(size=(24, 2)).round(2)
SEX = np.where(X[:, 0] + random.normal(size=24) > 0, "F", "M")
AGE = np.where(X[:, 1] + random.normal(size=24) > 0, "old", "young")
SQUARE = np.abs(X[:, None] - X).sum(axis=2)
BY_SEX, BY_BOTH = {"sensitive_features": SEX}, {"sensitive_features": np.c_[SEX, AGE]}
COUNTS = {"group_counts": random.integers(0, 9, (24, 2)) + 6 * np.c_[SEX == "F", SEX == "M"]}
WEIGHTS = BY_SEX | {"sample_weight": random.integers(0, 30, 24) / 10}


def of_people():
    return {
        "tolerance": (FairKMedian(3), X, BY_BOTH),
        "tree": (FairKMedian(3, fairness=Bounds({"F": (0.3, 0.7)}), method="tree"), X, BY_SEX),
        "optimal": (FairKMedian(2, fairness=Balance(0.5), method="optimal"), X, BY_SEX),
        "square": (
            FairKMedian(3, fairness=MinShare(["F"], 0.3), metric="precomputed"),
            SQUARE,
            BY_SEX,
        ),
        "means": (FairKMeans(2, fairness=0.4, grouping="intersection"), X, BY_BOTH),
    }


def of_places():
    sites = fairviz.Sites(
        X[:5], names=list("ABCDE"), size_max=[90, 140, 150, 130, 160], fixed=["B"]
    )
    travel = np.where(np.arange(24)[:, None] % 6 == np.arange(4), np.inf, SQUARE[:, :4])
    by_travel = FairKMedian(3, metric="precomputed", sites=fairviz.Sites(size_max=140))
    return {
        "counts": (FairKMedian(3, fairness=Bounds({0: (0.4, 0.6)})), X, COUNTS),
        "weights": (FairKMedian(3, size_min=8.5, metric="manhattan"), X, WEIGHTS),
        "sites": (FairKMedian(3, sites=sites, max_distance=2.5), X, COUNTS),
        "percent": (FairKMeans(3, size_min="90%", size_max="110%"), X, COUNTS),
        "reach": (FairKMedian(3, max_distance=1.9), X, BY_SEX),
        "travel": (by_travel, travel, COUNTS),
    }


def record(commit):
    folder, stored = Path(__file__).with_name("samples"), {}
    has_places = hasattr(fairviz, "Sites")
    for name, (model, rows, people) in (of_people() | (of_places() if has_places else {})).items():
        model.set_params(random_state=0).fit(rows, **people)
        stored[name] = {
            "model": model,
            "bare": model.without_rows() if has_places else None,
            "X": rows,
            "people": people,
            "predicted": model.predict(rows, **people),
            "distances": model.transform(rows),
        }
    with (folder / f"models-{commit}.pickle").open("xb") as file:
        pickle.dump(stored, file)
    if has_places:
        analysis.prove(stored["sites"]["model"]).save(folder / f"certificate-{commit}.npz")


if __name__ == "__main__":
    record(sys.argv[1])
