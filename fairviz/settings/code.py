"""The command line and the Python that give the same labels as some settings."""

from collections.abc import Iterator
from dataclasses import MISSING, fields, is_dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from fairviz.data import GeneratorOptions, Prepared, ReadOptions, default_features
from fairviz.data.preparing.losses import ON_REQUEST
from fairviz.model.fairness.groups import MEMBERSHIP
from fairviz.model.fairness.rules import Exact
from fairviz.model.problem import Problem, why_no_proof
from fairviz.settings.building import load_table, zoning_arguments
from fairviz.settings.declaration import flag_for
from fairviz.settings.model import (
    GENERATOR_SETTINGS,
    OPTIONAL_COLUMNS,
    SETTINGS,
    SHOWN_GAP,
    SIDE_FILES,
    ExampleSource,
    FileSource,
    Settings,
    opening_settings,
)
from fairviz.settings.rules import form_of
from fairviz.settings.syntax import shell_line

_WIDTH = 88  # as Black and Ruff format Python


def command_line(settings: Settings, command: str = "solve") -> str:
    """Writes one line for a POSIX shell, and for Windows unless a name needs single quotes."""
    settings = _without_idle_choices(settings)
    opening = opening_settings(settings.source)
    words = ["fairviz", command, *source_words(settings)]
    for key, setting in SETTINGS.items():
        value = setting.value(settings)
        if key == "k":
            words += [*setting.words(value), *_rule_words(settings)]
        elif value != setting.value(opening) and (value is not None or key in OPTIONAL_COLUMNS):
            words += setting.words("" if value is None else value)
    return shell_line(words)


def _without_idle_choices(settings: Settings) -> Settings:
    """The command line refuses choices that another cancels, which the dashboard just keeps."""
    source, options, metric = settings.source, settings.prepare, settings.metric
    if isinstance(source, FileSource) and source.distances is not None:
        options, metric = replace(options, one_hot=()), "euclidean"
        if source.sites is None:
            options = replace(options, latitude=None, longitude=None)
        elif options.latitude:
            options = replace(options, features=None)
    elif options.latitude:
        options, metric = replace(options, features=None, one_hot=()), "euclidean"
    elif options.features is None and not isinstance(source, FileSource):
        # Without --features, a built-in table would take its own.
        features = default_features(
            load_table(settings), options.not_features, options.missing_features
        )
        options = replace(options, features=tuple(features))
    trim = settings.trim and isinstance(settings.rule, Exact)
    if isinstance(source, FileSource) and not options.connected:
        source = replace(source, neighbours=None)
    return replace(settings, source=source, prepare=options, metric=metric, trim=trim)


def source_words(settings: Settings) -> list[str]:
    source = settings.source
    if isinstance(source, ExampleSource):
        return ["--example", source.name]
    if isinstance(source, FileSource):
        path = "./" + source.path if source.path.startswith("-") else source.path
        sides = source.side_files.items()
        return [path, *(word for key, side in sides for word in (flag_for(key), side))]
    usual = Settings(GeneratorOptions())
    controls = [
        f"{setting.field}={text}"
        for setting in GENERATOR_SETTINGS.values()
        if (value := setting.value(settings)) not in (setting.value(usual), ())
        for text in setting.kind.syntax.write(value)
    ]
    return ["--generate", ",".join([source.kind, *controls])]


def _rule_words(settings: Settings) -> list[str]:
    rule, protected = settings.rule, settings.prepare.protected
    attributes = {*protected, " × ".join(protected), MEMBERSHIP}

    def name(group: Any) -> str:
        if not isinstance(group, tuple):
            return str(group)
        if len(group) == 2 and group[0] in attributes:
            return f"{group[0]}:{name(group[1])}"
        return " × ".join(map(str, group))

    if rule is not None:
        rule = rule.renamed({group: name(group) for group in rule.named_groups})
    form = form_of(type(rule))
    # Bounds on no group have no words, and allow any mix.
    return form.kind.syntax.words(flag_for(form.key), form.to_value(rule)) or ["--no-rule"]


def python_snippet(settings: Settings, prepared: Prepared, problem: Problem) -> str:
    """A script whose `labelled` is the table with its clusters. Takes what `build_problem` gave."""
    asked = [part.rows.tolist() for part in prepared.left_out if part.reason == ON_REQUEST]
    options = replace(prepared.options, leave_out=tuple(asked[0]) if asked else ())
    script = _Script()
    table = "\ntable = ".join(_table_lines(settings, script))
    data = script.call("prepare", ["table", script.value(options)])
    posed = replace(settings, k=problem.n_clusters, metric=problem.metric, rule=problem.rule)
    arguments = [f"{name}={script.value(v)}" for name, v in _estimator_arguments(posed).items()]
    labels, sites, proving = "model.labels_", "model.site_indices_", ""
    if settings.take_cheaper and not why_no_proof(problem):
        labels, sites = "result.labels", "result.fair.sites"
        proof = script.call("analysis.prove", ["model", f"gap={SHOWN_GAP}"])
        proving = f"result = {proof}.result\n"
    labelling = ["table", "data.rows", labels]
    if prepared.sites is not None:
        arguments.append("sites=data.sites")
        labelling.append(f"sites=data.sites.names[{sites}]")
    elif problem.current is not None:
        labelling.append("names=model.result_.measures.names")
    model = script.call("FairKMedian" if problem.objective == "median" else "FairKMeans", arguments)
    people = {
        "sensitive_features=data.protected": options.protected,
        "group_counts=data.counts": options.counts,
        "sample_weight=data.weights": options.weight,
    }
    given = ["data.points", *(argument for argument, is_given in people.items() if is_given)]
    zoning = [f"{name}=data.{name}" for name in zoning_arguments(settings, prepared)]
    fitting = script.call("model.fit", given + zoning)
    labelled = script.call("labelled_table", labelling)
    return (
        f"{script.imports()}\n\n"
        f"table = {table}\ndata = {data}\nmodel = {model}\n"
        f"{fitting}\n{proving}labelled = {labelled}\n"
    )


def _estimator_arguments(settings: Settings) -> dict[str, Any]:
    """k, the rule and the seed, whose defaults differ in Python, and whatever else was changed."""
    arguments, usual = {"n_clusters": settings.k, "fairness": settings.rule}, Settings()
    is_means = settings.objective != "median"
    for key, setting in SETTINGS.items():
        # The objective chooses the estimator.
        is_taken = key != "objective" and not (is_means and setting.median_only)
        value = setting.value(settings)
        if setting.parameter and is_taken and (key == "seed" or value != setting.value(usual)):
            arguments[setting.parameter] = value
    return arguments


class _Script:
    """Writes values as Python, and remembers what that needs imported."""

    def __init__(self) -> None:
        self._called: set[str] = set()

    def call(self, name: str, arguments: list[str]) -> str:
        self._called.add(name.partition(".")[0])
        line = f"{name}({', '.join(arguments)})"
        if len(line) <= _WIDTH - len("model = ") and "\n" not in line:
            return line
        lines = "".join(f"\n{argument}," for argument in arguments).replace("\n", "\n    ")
        return f"{name}({lines}\n)"

    def value(self, value: Any) -> str:
        if is_dataclass(value):
            arguments = [f"{name}={self.value(part)}" for name, part in _changed_fields(value)]
            return self.call(type(value).__name__, arguments)
        if isinstance(value, Fraction):
            return self.call("Fraction", [str(value.numerator), str(value.denominator)])
        if isinstance(value, dict):
            pairs = (f"{self.value(key)}: {self.value(part)}" for key, part in value.items())
            return "{" + ", ".join(pairs) + "}"
        if isinstance(value, tuple):
            return f"({', '.join(map(self.value, value))}{',' if len(value) == 1 else ''})"
        text = repr(value.item() if isinstance(value, np.generic) else value)
        return f'"{text[1:-1]}"' if isinstance(value, str) and '"' not in value else text

    def imports(self) -> str:
        import fairviz

        modules = {"fractions": ["Fraction"], "fairviz": [*fairviz.__all__, "analysis"]}
        modules["fairviz.data"] = fairviz.data.__all__
        return "\n".join(
            f"from {module} import {', '.join(used)}"
            for module, names in modules.items()
            if (used := sorted(self._called.intersection(names)))
        )


def _table_lines(settings: Settings, script: _Script) -> list[str]:
    source = settings.source
    if isinstance(source, GeneratorOptions):
        return [script.call("generate", [script.value(source)])]
    read = [] if settings.read == ReadOptions() else [f"options={script.value(settings.read)}"]
    if isinstance(source, ExampleSource):
        return [script.call("load_example", [script.value(source.name), *read])]
    return [
        script.call("read_table", [script.value(source.path), *read]),
        *(
            script.call(SIDE_FILES[key].add.__name__, ["table", script.value(path), *read])
            for key, path in source.side_files.items()
        ),
    ]


def _changed_fields(options: Any) -> Iterator[tuple[str, Any]]:
    for field in fields(options):
        value = getattr(options, field.name)
        if field.default is MISSING or field.name == "kind" or value != field.default:
            yield field.name, value
