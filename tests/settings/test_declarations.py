"""No front forgets a setting or a rule: flags, links, files, the snippet and the docs."""

import ast
import inspect
import re
import shlex
from dataclasses import fields, replace
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest

import fairviz
from fairviz import Bounds, FairKMeans, FairKMedian, FairvizError, Oracle, Tolerance, data
from fairviz.cli.options import settings_command
from fairviz.model.limits.zoning import Zoning
from fairviz.model.problem import Problem, make_problem
from fairviz.settings import (
    FileSource,
    Restored,
    Settings,
    build_problem,
    command_line,
    from_json,
    from_query,
    load_table,
    python_snippet,
    to_json,
    to_link,
)
from fairviz.settings.model import GENERATOR_SETTINGS, SETTINGS, solver_arguments
from fairviz.settings.record import flag_of
from tests.settings.every import BASE, NAMES, SAVED_RULE_TYPES, before_and_after, rule_of, value_in

DOCS = Path(__file__).parents[2] / "docs"
COMMAND = settings_command("echo")(lambda settings: settings)
every_case = pytest.mark.parametrize("case", [*NAMES, *SAVED_RULE_TYPES])


def named(part):
    return [name for name in NAMES if name.rpartition(".")[0] == part]


# The others need a plan in force or a map, and tests/cli/test_zones.py follows them to the labels.
PLAIN = [name for name in named("") if name not in (*Zoning._fields, "unit")]


def settings_for(case):
    return before_and_after(case)[1] if case in NAMES else replace(BASE, rule=rule_of(case))


def parsed(line):
    """The settings that a command would run with."""
    found = []
    settings_command("solve")(found.append).main(shlex.split(line)[2:], standalone_mode=False)
    return found[0]


@every_case
def test_a_link_and_a_settings_file_carry_it(case):
    settings = settings_for(case)
    assert from_json(to_json(settings)) == Restored(settings)
    assert from_query(dict(parse_qsl(urlsplit(to_link(settings)).query))) == Restored(settings)


@every_case
def test_the_command_line_carries_it(case):
    settings = settings_for(case)
    assert parsed(command_line(settings)) == settings


@pytest.mark.parametrize("case", [*PLAIN, *named("source"), *SAVED_RULE_TYPES])
def test_the_snippet_poses_the_same_problem(case):
    settings = settings_for(case)
    prepared, problem = build_problem(load_table(settings), settings)
    namespace = {}
    exec(python_snippet(settings, prepared, problem), namespace)
    posed = namespace["model"].result_.problem
    assert (posed.rule, posed.groups.names) == (settings.rule, problem.groups.names)
    for name in {field.name for field in fields(Problem)} - {
        "requirement",
        "feature_names",
        "row_title",
    }:
        assert np.array_equal(getattr(posed, name), getattr(problem, name)), name


@pytest.mark.parametrize("name", [*named("read"), *named("prepare")])
def test_the_snippet_holds_the_same_options(name):
    table = load_table(settings_for(name))
    settings = replace(settings_for(name), source=FileSource("people.csv"))
    snippet = python_snippet(settings, *build_problem(table, settings))
    options = getattr(settings, name.partition(".")[0])
    calls = [node for node in ast.walk(ast.parse(snippet)) if isinstance(node, ast.Call)]
    [call] = [call for call in calls if ast.unparse(call.func) == type(options).__name__]
    assert eval(ast.unparse(call), dict(vars(data))) == options


@pytest.mark.parametrize("name", sorted({*PLAIN} - {"trim", "grouping", "take_cheaper"}))
def test_the_problem_holds_it(name):
    settings = settings_for(name)
    problem = build_problem(load_table(settings), settings)[1]
    argument = SETTINGS[name].argument
    holder = next(each for each in (problem, *problem.limits) if hasattr(each, argument))
    assert getattr(holder, argument) == value_in(settings, name)


def test_every_argument_of_make_problem_is_a_setting():
    given_apart = {"points", "sensitive_features", "fairness", "feature_names"}
    given_apart |= {"group_counts", "sample_weight", "sites", "row_title"}
    prepared = {setting.prepares for setting in SETTINGS.values() if setting.prepares}
    arguments = {*inspect.signature(make_problem).parameters, *Zoning._fields} - {"zoning"}
    assert arguments - given_apart == {*solver_arguments(BASE), *prepared}


@pytest.mark.parametrize("estimator", [FairKMedian, FairKMeans])
def test_every_parameter_of_an_estimator_is_a_setting_with_the_same_default(estimator):
    defaults = {
        setting.parameter: setting.value(Settings())
        for setting in SETTINGS.values()
        if setting.parameter not in ("", "objective")
        and (estimator is FairKMedian or not setting.median_only)
    }
    # The snippet always writes the first three, and the labels do not depend on the last.
    own = {"n_clusters": 8, "random_state": None, "fairness": 0.2, "n_jobs": None}
    own |= {"sites": None} if estimator is FairKMedian else {}
    assert estimator().get_params() == defaults | own


def test_the_docs_list_every_flag_and_generator():
    text = "".join((DOCS / f"{name}.md").read_text("utf-8") for name in ("cli", "files", "places"))
    words = set(re.findall(r"[\w-]+", " ".join(re.findall(r"`[^`\n]+`", text))))
    flags = [flag for param in COMMAND.params for flag in param.opts if flag.startswith("-")]
    controls = [setting.field for setting in GENERATOR_SETTINGS.values()]
    assert {*flags, *controls, *data.GENERATORS} - words == set()


@pytest.mark.parametrize("rule_type", [*SAVED_RULE_TYPES, Oracle])
def test_every_rule_is_public_and_documented(rule_type):
    assert rule_type.__name__ in fairviz.__all__
    assert getattr(fairviz, rule_type.__name__) is rule_type
    assert f"| `{rule_type.__name__}(" in (DOCS / "api.md").read_text("utf-8")


def test_a_message_finds_a_flag_by_the_python_name():
    names = ["n_clusters", "random_state", "n_trees", "PrepareOptions.scaling", "with_distances"]
    assert list(map(flag_of, names)) == ["-k", "--seed", "--trees", "--scale", "--distances"]


def test_rules_that_have_no_flag_of_their_own():
    assert parsed(command_line(replace(BASE, rule=Bounds({})))).rule is None
    assert parsed(command_line(replace(BASE, rule=None))).rule is None
    assert parsed("fairviz solve people.csv").rule == Tolerance(0.2)
    with pytest.raises(FairvizError, match=r"Oracle.* is Python code"):
        to_json(replace(BASE, rule=Oracle(bool)))
