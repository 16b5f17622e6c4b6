"""What earlier releases stored still opens, and means the same. `record.py` wrote the samples."""

import pickle
from dataclasses import fields, is_dataclass
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone

from fairviz import FairKMeans, analysis, figures
from fairviz.former_names import MOVED
from fairviz.proof.check import check

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SAMPLES = Path(__file__).with_name("samples")
OF_PEOPLE = ["tolerance", "tree", "optimal", "square", "means"]
OF_PLACES = ["counts", "weights", "sites", "percent", "reach", "travel"]
STORED = [
    *(f"42f1723 {name}" for name in OF_PEOPLE),
    *(f"4b7215e {name}" for name in OF_PEOPLE + OF_PLACES),
]
SETTINGS = ("grouping", "metric", "size_min", "size_max", "sites", "max_distance")


@cache
def stored(case):
    release, name = case.split()
    return pickle.loads((SAMPLES / f"models-{release}.pickle").read_bytes())[name]


def open_whole(value):
    """Reads every field of every dataclass within, and fails if a class has gained one."""
    if is_dataclass(value):
        value = [getattr(value, field.name) for field in fields(value)]
    if isinstance(value, list | tuple):
        for part in value:
            open_whole(part)


def audit(case, labels):
    model, X, people = (stored(case)[key] for key in ("model", "X", "people"))
    settings = {name: getattr(model, name) for name in SETTINGS if hasattr(model, name)}
    settings["objective"] = "means" if isinstance(model, FairKMeans) else "median"
    return analysis.audit(X, labels=labels, fairness=model.fairness, **settings, **people)


@pytest.mark.parametrize("case", STORED)
def test_a_model_opens_whole_and_labels_rows_as_it_did(case):
    sample = stored(case)
    model, X, people = sample["model"], sample["X"], sample["people"]
    open_whole(list(vars(model).values()))
    for each in filter(None, [model, sample["bare"], model.without_rows()]):
        assert each.predict(X, **people).tolist() == sample["predicted"].tolist()
        assert each.transform(X) == pytest.approx(sample["distances"])
        assert each.score(X, **people) < 0 and repr(each)


@pytest.mark.parametrize("case", STORED)
def test_its_result_is_summarised_drawn_and_audited(case):
    model = stored(case)["model"]
    result, summary = model.result_, model.result_.summary()
    assert summary["rows"].tolist() == np.bincount(model.labels_).tolist()
    assert summary["cost"].sum() == pytest.approx(model.cost_)
    assert result.price_of_fairness == pytest.approx(model.cost_ / model.unfair_cost_ - 1)
    assert result.max_violation == 0 and result.problem.rule is not None
    for chart in (figures.shares_chart, figures.flows_chart, figures.who_pays_chart):
        assert chart(result).data
    labels = model.labels_
    if model.site_indices_ is not None:
        labels = np.array(model.sites.names or range(99))[model.site_indices_[labels]]
    found = audit(case, labels)
    assert (found.max_violation, found.size_violation, found.too_far) == (0, 0, 0)
    if model.medoid_indices_ is None:
        assert found.cost == pytest.approx(model.cost_)


@pytest.mark.parametrize("case", STORED)
def test_fitted_again_it_costs_no_more(case):
    model, X, people = (stored(case)[key] for key in ("model", "X", "people"))
    again = clone(model).fit(X, **people)
    # Trees are random, and their costs differ more.
    assert again.cost_ <= model.cost_ * (1.1 if "tree" in case else 1.001)


@pytest.mark.parametrize("case", [c for c in STORED if c.split()[1] not in ("means", "percent")])
def test_it_is_proven_under_the_limits_that_it_was_fitted_with(case):
    """A limit that was lost in opening would be missing from the certificate."""
    model = stored(case)["model"]
    proof = analysis.prove(model, gap=0.2)
    certificate, parameters = proof.certificate, model.get_params()
    assert 0 < proof.lower_bound <= check(certificate)[0] <= model.cost_ * (1 + 1e-9)
    assert float(certificate["max_distance"]) == (parameters["max_distance"] or np.inf)
    assert (np.asarray(certificate["size_min"]) == (parameters["size_min"] or 0)).all()
    if sites := parameters["sites"]:
        assert (np.asarray(certificate["size_max"]) == sites.size_max).all()
    assert np.flatnonzero(certificate["fixed"]).tolist() == ([1] if "sites" in case else [])


# Both are of the stored model with sites. Like the models, they are never written again.
@pytest.mark.parametrize(
    ("name", "version"), [("certificate-4b7215e.npz", 1), ("certificate-2.npz", 2)]
)
def test_a_certificate_of_each_version_is_accepted(name, version):
    certificate = dict(np.load(SAMPLES / name))
    assert certificate["format_version"] == version
    cost = stored("4b7215e sites")["model"].cost_
    assert 0.9 * cost < certificate["lower_bound"] <= check(certificate)[0] <= cost


@pytest.mark.parametrize("name", [*MOVED, "fairviz.estimators", "fairviz.errors"])
def test_every_former_name_imports(name):
    assert import_module(name) is import_module(MOVED.get(name, name))
