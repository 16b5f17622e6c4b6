"""`help()` is enough to work from: every public name has its parameters and an example."""

import doctest
import inspect
import pydoc
import re
from dataclasses import is_dataclass

import pytest

import fairviz
from fairviz import FairKMeans, FairKMedian, analysis, data, figures

PACKAGES = (fairviz, analysis, figures, data)
EXPORTED = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in PACKAGES
    for name in package.__all__
}
# A constant, such as a dict, has no docstring of its own.
PUBLIC = {name: thing for name, thing in EXPORTED.items() if callable(thing)} | {
    f"{estimator.__name__}.{name}": method
    for estimator in (FairKMedian, FairKMeans)
    for name, method in inspect.getmembers(estimator, inspect.isfunction)
    if not name.startswith("_") and method.__module__.startswith("fairviz")
}
WITH_EXAMPLES = PUBLIC | {package.__name__: package for package in (fairviz, analysis, figures)}


def section(thing, heading):
    """The text under a numpydoc heading. An inherited docstring does not count."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}$", inspect.cleandoc(thing.__doc__ or ""), flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True)).get(heading, "")


def listed(thing, heading):
    entries = re.findall(r"^[^\s:][^:\n]*", section(thing, heading), re.M)
    return [name.strip(" *") for entry in entries for name in entry.split(",")]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_it_has_an_example(name):
    """pytest runs the examples as doctests, where they stand."""
    assert doctest.DocTestParser().get_examples(section(WITH_EXAMPLES[name], "Examples"))


@pytest.mark.parametrize("name", PUBLIC)
def test_it_lists_exactly_its_parameters(name):
    taken = [each for each in inspect.signature(PUBLIC[name]).parameters if each != "self"]
    # A record that callers only read has its fields as attributes.
    is_record = is_dataclass(PUBLIC[name]) and not listed(PUBLIC[name], "Parameters")
    assert listed(PUBLIC[name], "Attributes" if is_record else "Parameters") == taken


@pytest.mark.parametrize("name", sorted(EXPORTED.keys() - PUBLIC.keys()))
def test_a_constant_is_described_by_its_package(name):
    package, _, constant = name.rpartition(".")
    assert constant in pydoc.locate(package).__doc__


@pytest.mark.parametrize("package", [fairviz, analysis])
def test_help_shows_the_names_that_are_loaded_late(package):
    page = pydoc.plain(pydoc.render_doc(package))
    for name in package.__all__:
        assert name in package.__doc__
        assert re.search(rf"^    (class )?{name}\(", page, re.M), name


@pytest.mark.parametrize("estimator", [FairKMedian, FairKMeans])
def test_an_estimator_has_the_attributes_that_it_lists(estimator):
    model = estimator(2, fairness=None).fit([[0], [1], [5]])
    fitted = {name for name in vars(model) if name.endswith("_")} - {"n_features_in_"}
    assert set(listed(estimator, "Attributes")) == fitted


@pytest.mark.parametrize(
    ("study", "arguments"),
    [(analysis.sweep, (2, [0.2])), (analysis.compare, (2,)), (analysis.audit, ([0, 0, 1, 1],))],
)
def test_a_study_describes_every_column_of_its_table(study, arguments):
    table = study([[0], [1], [5], [7]], list("abab"), *arguments).table
    columns = {name for name in table.columns if not name.startswith("share of")}
    assert columns <= set(re.findall(r"`(\w+)`", section(study, "Returns")))
