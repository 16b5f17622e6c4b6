"""The one way from settings to a table and a `Problem`."""

from dataclasses import replace
from typing import Any

import numpy as np

from fairviz.common.frames import is_longitude_first
from fairviz.common.maxima import MAX_CLUSTERS
from fairviz.common.messages import Hint, Message
from fairviz.common.wording import counted, listed, quoted
from fairviz.data import (
    GeneratorOptions,
    Prepared,
    PrepareOptions,
    Table,
    default_features,
    generate,
    guess_coordinates,
    load_example,
    prepare,
    read_table,
)
from fairviz.data.formats.coordinate_systems import CRS
from fairviz.data.preparing.people import guess_counts, guess_total
from fairviz.data.preparing.preparation import with_spread_counts
from fairviz.data.reading.coordinates import place_role, plane_columns
from fairviz.errors import FairvizError, InfeasibleError
from fairviz.model.fairness.fairlets import plan_trim, rows_to_leave_out
from fairviz.model.fairness.groups import Groups
from fairviz.model.fairness.people import as_groups
from fairviz.model.fairness.rules import Exact, Rule
from fairviz.model.problem import Problem, make_problem
from fairviz.model.sites import read_sites
from fairviz.settings.model import (
    DEFAULT_RULE,
    EVERY_SITE,
    SIDE_FILES,
    TABLE,
    ExampleSource,
    Settings,
    solver_arguments,
    starts_from_plan,
)
from fairviz.settings.naming import respelled


def load_table(settings: Settings) -> Table:
    """The table of `settings.source`."""
    source = settings.source
    if isinstance(source, ExampleSource):
        return load_example(source.name, settings.read)
    if isinstance(source, GeneratorOptions):
        return generate(source)
    held = source.contents
    if not source.may_open and held.keys() != source.names.keys():
        raise FairvizError(f"These settings are for {quoted(source.path)}; upload that file.")
    name = source.path if TABLE in held else None
    table = read_table(held.get(TABLE, source.path), name, settings.read)
    for key, path in source.side_files.items():
        table = SIDE_FILES[key].add(table, held.get(key, path), settings.read)
    return table


def build_problem(table: Table, settings: Settings) -> tuple[Prepared, Problem]:
    """Raises `FairvizError` for bad settings, and `InfeasibleError` for an impossible rule."""
    mapped = with_implied_map(settings, table)
    if _goes_by_place(mapped, table) and (question := place_role(table).doubt):
        raise FairvizError(question)
    options = _prepare_options(table, mapped)
    prepared = prepare(table, options)
    problem = _problem(prepared, settings)
    if settings.trim and isinstance(settings.rule, Exact):
        surplus = prepared.rows[_surplus_rows(problem)]
        if len(surplus):
            leave_out = (*options.leave_out, *surplus.tolist())
            prepared = prepare(table, replace(options, leave_out=leave_out))
            problem = _problem(prepared, settings)
    notes = list(prepared.notes)
    if mapped != settings and table.sites is None:
        taken = (*prepared.options.not_features, *prepared.feature_names, *guess_counts(table))
        others = set(default_features(table, taken)) - {guess_total(table)}
        if others.difference(place_role(table).value or ()):
            start = "The rows are clustered by their places; to cluster on other columns"
            notes.append(Message(start, ", choose them", Hint("PrepareOptions.features"), "."))
    if prepared.account and prepared.feature_names == plane_columns(table):
        start = f"Columns {listed(prepared.feature_names)} lie on a plane"
        notes.append(Message(start, "; for a map in km, state their system", CRS, "."))
    return replace(prepared, notes=tuple(notes)), problem


def with_implied_map(settings: Settings, table: Table) -> Settings:
    """Areas, and rows that go to sites, are clustered by place unless something else is chosen.

    Degrees make a map, and coordinates on a plane stay on their one scale.
    """
    options = settings.prepare
    if not _goes_by_place(settings, table):
        return settings
    is_usual = (settings.objective, settings.metric) == ("median", "euclidean")
    if (pair := guess_coordinates(table)) and is_usual:
        options = replace(options, latitude=pair[0], longitude=pair[1])
    is_free = settings.metric != "haversine" and options.scaling == PrepareOptions().scaling
    if (pair := plane_columns(table)) and is_free and set(pair).isdisjoint(options.not_features):
        options = replace(options, features=pair, scaling="none")
    return replace(settings, prepare=options)


def _goes_by_place(settings: Settings, table: Table) -> bool:
    options = with_spread_counts(table, settings.prepare)
    is_chosen = options.features is not None or options.one_hot or options.latitude
    if is_chosen or options.longitude or table.distances is not None:
        return False
    if table.sites is not None or table.options.coordinates or options.counts is not None:
        return True
    if not options.protected:
        return bool(options.weight) or table.shapes is not None
    # Shapes beside a plain table's own features were clustered on those by earlier releases.
    return table.shapes is not None and not default_features(table, options.not_features)


def cluster_count(settings: Settings, prepared: Prepared) -> int:
    """k as a number."""
    if settings.k != EVERY_SITE:
        return settings.k
    if prepared.sites is None and prepared.current is not None:
        if not 0 < (n_labels := prepared.current.nunique()) <= MAX_CLUSTERS:
            raise FairvizError(
                f"Column {quoted(settings.prepare.current)} has {counted(n_labels, 'label')}, and "
                f"a plan in force has from 1 to {MAX_CLUSTERS} clusters; choose another",
                Hint("PrepareOptions.current"),
                ".",
            )
        return n_labels
    if prepared.sites is None:
        raise FairvizError("k can be 'all' only with a file of sites", Hint("with_sites"), ".")
    if (n_sites := len(prepared.sites.names)) > MAX_CLUSTERS:
        raise FairvizError(
            f"All {n_sites:,} sites would be opened, and the limit is {MAX_CLUSTERS} clusters; say "
            "how many to open",
            Hint("n_clusters"),
            ".",
        )
    return n_sites


def find_groups(table: Table, settings: Settings) -> Groups | None:
    """The groups that a rule can name, or None while the chosen columns give none."""
    try:
        prepared = prepare(table, with_implied_map(settings, table).prepare)
        return _groups(prepared, settings) if _has_groups(prepared) else None
    except FairvizError:
        return None


def for_ordinary(settings: Settings) -> Settings:
    """Settings that are equal here have the same ordinary clustering of a table.

    It depends on neither rule nor method, but trimming changes the rows.
    """
    if not settings.trim:
        settings = replace(settings, rule=None, grouping="separate")
    return replace(settings, method="refined", trees=None, take_cheaper=False, unit=None)


def zoning_arguments(settings: Settings, prepared: Prepared) -> dict[str, Any]:
    """The arguments of `fit` that hold the plan in force, the pins and the borders."""
    is_start = starts_from_plan(settings, has_sites=prepared.sites is not None)
    given = {
        "current": prepared.current if is_start else None,
        "pinned": prepared.pinned,
        "connectivity": prepared.connectivity,
    }
    return {name: value for name, value in given.items() if value is not None}


def _prepare_options(table: Table, settings: Settings) -> PrepareOptions:
    options = settings.prepare
    if settings.metric == "precomputed" and table.distances is None:
        raise FairvizError(
            "The precomputed metric needs a distance matrix", Hint("with_distances"), "."
        )
    is_settled = options.latitude or options.longitude or table.distances is not None
    if settings.metric != "haversine" or is_settled:
        return options
    pair = guess_coordinates(table)
    chosen = [table.column(name).name for name in options.features or ()]
    if len(chosen) == 2 and set(chosen) != set(pair or ()):
        pair = (chosen[1], chosen[0]) if is_longitude_first(chosen) else (chosen[0], chosen[1])
    if pair is None or not set(chosen) <= set(pair):
        raise FairvizError(
            "The haversine metric needs a latitude and a longitude column, and no other features",
            Hint("PrepareOptions.latitude", "PrepareOptions.longitude"),
            ".",
        )
    return replace(options, latitude=pair[0], longitude=pair[1])


def _has_groups(prepared: Prepared) -> bool:
    return prepared.counts is not None or len(prepared.protected.columns) > 0


def _groups(prepared: Prepared, settings: Settings) -> Groups:
    protected = prepared.protected if len(prepared.protected.columns) else None
    n_rows = len(prepared.rows)
    return as_groups(protected, n_rows, settings.grouping, prepared.counts, prepared.weights)


def _rule(prepared: Prepared, settings: Settings) -> Rule | None:
    if _has_groups(prepared) or settings.rule is None:
        return settings.rule
    # Siting for people as such is a job of its own, which the default rule should not block.
    if settings.rule == DEFAULT_RULE and (prepared.weights is not None or prepared.sites):
        return None
    if settings.prepare.counts is not None:
        fault = "Choose the columns that count each group's people"
        raise FairvizError(fault, Hint("PrepareOptions.counts"), ".")
    fault = "Choose at least one protected column"
    raise FairvizError(fault, Hint("PrepareOptions.protected"), ".")


def _problem(prepared: Prepared, settings: Settings) -> Problem:
    rule, groups, points = _rule(prepared, settings), _groups(prepared, settings), prepared.points
    metric = {"map": "haversine", "matrix": "precomputed"}.get(prepared.geometry, settings.metric)
    settings = replace(settings, metric=metric, k=cluster_count(settings, prepared))
    sites = prepared.sites
    return make_problem(
        points,
        groups,
        fairness=respelled(rule, groups),
        **solver_arguments(settings),
        **zoning_arguments(settings, prepared),
        row_title=prepared.row_title,
        feature_names=None if prepared.geometry == "matrix" else prepared.feature_names,
        sites=None if sites is None else read_sites(sites, points, points.shape[1], metric),
    )


def _surplus_rows(problem: Problem) -> np.ndarray:
    if problem.groups.weights is not None:
        raise FairvizError(
            "Rows are left out for exact shares only where each is one person; use a tolerance."
        )
    trim = plan_trim(problem.groups, problem.n_clusters)
    if trim is None:
        groups = problem.groups
        rarest = int(groups.type_counts.argmin())
        if problem.n_clusters == 1:
            return np.empty(0, np.int64)
        raise InfeasibleError(
            f"Leaving out rows cannot give {problem.n_clusters} exactly fair clusters, as "
            f"{groups.type_names[rarest]!r} has only "
            f"{counted(groups.type_counts[rarest], 'row')}."
        )
    return rows_to_leave_out(problem.groups, trim, problem.seed)
