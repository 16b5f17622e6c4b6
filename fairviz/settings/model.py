"""Everything that decides a result, as plain data, and the one declaration of each setting.

A setting's flag, its key in links and settings files, its words in a command, its argument in the
snippet and its hand-over to `make_problem` all follow from its entry in `SETTINGS`. Saved settings
must open in every later release, so a key may be added, but never removed, and neither its meaning
nor its default may change.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Final, Literal, NamedTuple

from fairviz.common import maxima
from fairviz.common.wording import check_choice
from fairviz.data import (
    EXAMPLES,
    GENERATORS,
    GeneratorOptions,
    PrepareOptions,
    ReadOptions,
    Table,
    with_distances,
    with_neighbours,
    with_shapes,
    with_sites,
)
from fairviz.data.builtin.generators import MAX_GENERATED_GROUPS, group_names
from fairviz.data.formats.unpack import Source
from fairviz.data.maxima import MAX_HEADER_ROWS, MAX_SKIPPED_ROWS
from fairviz.data.options import MISSING_FEATURES, MISSING_GROUPS, SCALINGS
from fairviz.model.fairness.groups import GROUPINGS
from fairviz.model.fairness.rules import Rule, Tolerance
from fairviz.model.problem import METHODS, METRICS, OBJECTIVES
from fairviz.settings import kinds
from fairviz.settings.declaration import Section, Setting
from fairviz.settings.kinds import choice, whole


class SideFile(NamedTuple):
    add: Callable[[Table, Source, ReadOptions], Table]
    help: str
    section: Section = Section.SOURCES


DEFAULT_RULE = Tolerance(0.2)  # the four-fifths rule
# What the dashboard and the command line ask of a proof, so that the range of the price is narrow.
SHOWN_GAP = 0.001
TABLE = "table"  # the part that the main file plays, beside the keys of `SIDE_FILES`
EVERY_SITE: Final = "all"  # as k: every open site, or without sites every cluster of today
# The files that can go with a table, in the order in which they are added to it.
SIDE_FILES = {
    "shapes": SideFile(with_shapes, "Shapes for FILE's rows, joined by an id."),
    "sites": SideFile(with_sites, "Where centres may stand, with FILE's coordinates."),
    "distances": SideFile(with_distances, "Between FILE's rows, or from them to the sites."),
    "neighbours": SideFile(
        with_neighbours, "Connected, by lines of two ids that touch.", Section.ZONES
    ),
}


@dataclass(frozen=True)
class ExampleSource:
    name: str = "penguins"  # a key of EXAMPLES


@dataclass(frozen=True)
class FileSource:
    """Paths from the command line, or just names: those of an upload or from a settings file.

    An option, and saved work, also hold the files' `contents` by their parts.
    """

    path: str
    distances: str | None = None
    may_open: bool = field(default=True, compare=False)
    sites: str | None = None
    shapes: str | None = None
    neighbours: str | None = None
    contents: Mapping[str, bytes] = field(default_factory=dict, compare=False, repr=False)

    @property
    def names(self) -> dict[str, str]:
        return {TABLE: self.path, **self.side_files}

    @property
    def side_files(self) -> dict[str, str]:
        """These are the side files that it has, by their keys in `SIDE_FILES`."""
        return {key: path for key in SIDE_FILES if (path := getattr(self, key)) is not None}

    def with_side_files(self, paths: dict[str, str]) -> "FileSource":
        changes: dict[str, Any] = {key: paths.get(key) for key in SIDE_FILES}
        return replace(self, **changes)


@dataclass(frozen=True)
class Settings:
    """`metric` gives way to the data: a map is "haversine" and a matrix "precomputed"."""

    source: ExampleSource | GeneratorOptions | FileSource = field(default_factory=ExampleSource)
    read: ReadOptions = field(default_factory=ReadOptions)
    prepare: PrepareOptions = field(default_factory=PrepareOptions)
    k: int | Literal["all"] = 10
    rule: Rule | None = DEFAULT_RULE
    trim: bool = False  # with Exact(), leave out the fewest rows that make a small fairlet possible
    objective: str = "median"
    method: str = "refined"
    metric: str = "euclidean"
    grouping: str = "separate"
    trees: int | None = None
    time_limit: float | None = None
    seed: int = 0
    size_min: float | str | None = None
    size_max: float | str | None = None
    max_distance: float | None = None
    take_cheaper: bool = False  # the result is the proof's, where there can be one
    max_moved: float | str | None = None
    size_change: float | str | tuple[float | str | None, float | str | None] | None = None
    keep_islands: bool = False
    unit: str | None = None  # of the distances that are shown, so it decides no labels


def _by_key(*declared: Setting) -> dict[str, Setting]:
    return {setting.key: setting for setting in declared}


_preparing = partial(Setting, part="prepare", section=Section.COLUMNS)
_placing = partial(Setting, part="prepare", section=Section.PLACES)
_zoning = partial(Setting, section=Section.ZONES)
_reading = partial(Setting, part="read", section=Section.READING)
_role = partial(Setting, part="read", section=Section.ROLES)
_generating = partial(Setting, part="source", section=Section.SOURCES)

# In the order in which they are written, and listed within their section of the help.
SETTINGS = _by_key(
    _preparing("groups", kinds.NAMES, "The protected columns.", field="protected"),
    _preparing(
        "features",
        kinds.NAMES,
        "Default: numeric columns, but for groups, codes, dates and sparse ones.",
    ),
    Setting(
        "k",
        kinds.CLUSTERS,
        "The number of clusters. Default: 10, or all the sites, or those of today.",
        short_flag="-k",
        long_flag="--clusters",
        argument="n_clusters",
    ),
    Setting(
        "trim",
        kinds.SWITCH,
        "With --exact: leave out the fewest rows for a small fairlet.",
        Section.RULE,
    ),
    _preparing(
        "scale", choice(SCALINGS), "How features are scaled. Default: standard.", field="scaling"
    ),
    _preparing("one_hot", kinds.NAMES, "Categorical columns to add as 0/1 features."),
    _preparing("latitude", kinds.TEXT, "With --longitude: cluster on a map, in kilometres."),
    _preparing("longitude", kinds.TEXT, "See --latitude."),
    _preparing("bands", kinds.BANDS, "Cut a protected column: age=30,50 or age:4."),
    _preparing(
        "merge_below",
        whole(0, maxima.MAX_ROWS),
        "Merge the groups of fewer than N rows into 'other'.",
    ),
    Setting(
        "grouping",
        choice(GROUPINGS),
        "How protected columns combine. Default: separate.",
        Section.COLUMNS,
        argument="grouping",
    ),
    _preparing(
        "missing_features", choice(MISSING_FEATURES), "Drop rows with gaps (default), or fill."
    ),
    _preparing(
        "missing_groups", choice(MISSING_GROUPS), "Drop such rows (default), or group them."
    ),
    _preparing("leave_out", kinds.ROWS, "Rows not to cluster, counted from 1."),
    _placing("counts", kinds.NAMES, "Each row is an area, and these columns count its groups."),
    _placing("weight", kinds.TEXT, "The column with each row's number of people."),
    _zoning(
        "current",
        kinds.TEXT,
        "The column with the plan in force. Alone, it is only compared with.",
        part="prepare",
        prepares="current",
    ),
    _placing("site_capacity", kinds.TEXT, "The sites' column with the most people each takes."),
    _placing("site_fixed", kinds.TEXT, "The sites' yes/no column for those that must be open."),
    _placing("capacity", kinds.CAPACITIES, "One site's capacity.", field="capacities"),
    _placing("fix_sites", kinds.SITES, "Sites that must be open.", field="fixed_sites"),
    _placing("close_sites", kinds.SITES, "Sites that may not be used.", field="closed_sites"),
    Setting(
        "size_min",
        kinds.SIZE,
        "The fewest people in a cluster, or 90% of an equal share.",
        Section.PLACES,
        argument="size_min",
    ),
    Setting("size_max", kinds.SIZE, "The most, likewise.", Section.PLACES, argument="size_max"),
    Setting(
        "max_distance",
        kinds.DISTANCE,
        "No row is further from its centre. On a map, in kilometres.",
        Section.PLACES,
        argument="max_distance",
        median_only=True,
    ),
    Setting(
        "unit",
        kinds.TEXT,
        "What distances are in, such as minutes. On a map, km or miles.",
        Section.PLACES,
    ),
    _zoning(
        "max_moved",
        kinds.MOVES,
        "The most people who change cluster: 500, 15% or least.",
        argument="max_moved",
    ),
    _zoning(
        "size_change",
        kinds.SIZE_CHANGE,
        "The most that a cluster shrinks or grows: 15%, or 10%,25%.",
        argument="size_change",
    ),
    _zoning(
        "pinned",
        kinds.TEXT,
        "The column with the site or cluster that a row must be in.",
        part="prepare",
        prepares="pinned",
    ),
    _zoning("pin", kinds.PINS, "One row's site or cluster.", part="prepare", field="pins"),
    _zoning(
        "connected",
        kinds.SWITCH,
        "Each cluster is one piece, by the rows' shapes.",
        part="prepare",
        prepares="connectivity",
    ),
    _zoning(
        "keep_islands",
        kinds.SWITCH,
        "Connected, but pieces that are cut off today may stay.",
        argument="keep_islands",
        median_only=True,
    ),
    Setting(
        "objective", choice(OBJECTIVES), "k-median (default) or k-means.", argument="objective"
    ),
    Setting("method", choice(METHODS), "Default: refined.", argument="method", median_only=True),
    Setting("metric", choice(METRICS), "Default: euclidean.", argument="metric", median_only=True),
    Setting(
        "trees",
        whole(1, maxima.MAX_TREES),
        "How many trees the tree method samples.",
        argument="n_trees",
        median_only=True,
    ),
    Setting("time_limit", kinds.SECONDS, "Stop improving after this long.", argument="time_limit"),
    Setting("seed", kinds.SEED, "Default: 0.", argument="seed", parameter="random_state"),
    Setting("take_cheaper", kinds.SWITCH, "Prove, and take a cheaper clustering met on the way."),
    _reading("encoding", kinds.ENCODING, "Such as utf-8 or cp1252."),
    _reading(
        "separator", kinds.SEPARATOR, "comma, semicolon, tab, bar, whitespace or one character."
    ),
    _reading("decimal", choice((".", ",")), "The decimal mark."),
    _reading("sheet", kinds.TEXT, "The sheet of a workbook."),
    _reading("skip_rows", whole(0, MAX_SKIPPED_ROWS), "Non-empty lines above the header."),
    _reading("header_rows", whole(0, MAX_HEADER_ROWS), "0 for no header."),
    _reading("skip_footer", whole(0, MAX_SKIPPED_ROWS), "Non-empty lines below the table."),
    _reading("missing", kinds.NAMES, "All that means 'missing', besides an empty cell."),
    _reading(
        "numeric",
        kinds.NAMES,
        "Columns of numbers; other cells count as missing.",
        field="numeric_columns",
    ),
    _reading("text", kinds.NAMES, "Columns to read as text.", field="text_columns"),
    _reading("match_case", kinds.SWITCH, "Keep 'Female' and 'female' apart."),
    _reading("layer", kinds.TEXT, "The layer of a file that has several.", about="table"),
    _reading("shapes_layer", kinds.TEXT, "The layer or sheet of --shapes.", about="shapes"),
    _reading("sites_layer", kinds.TEXT, "The layer or sheet of --sites.", about="sites"),
    _reading("crs", kinds.TEXT, "The coordinate system of files that state none: EPSG:27700."),
    _role("id", kinds.TEXT, "The column that names the rows.", field="id_column", about="table"),
    _role("coordinates", kinds.NAMES, "The columns for east and north.", about="table"),
    _role(
        "long_counts",
        kinds.NAMES,
        "With a line for each area and group: the columns of groups and of people.",
        about="table",
    ),
    _role("shapes_key", kinds.TEXT, "FILE's column that is joined to the shapes.", about="table"),
    _role("shapes_id", kinds.TEXT, "The shapes' column that it is joined to.", about="shapes"),
    _role("site_name", kinds.TEXT, "The sites' column of names.", about="sites"),
    _role("site_coordinates", kinds.NAMES, "The sites' columns for east and north.", about="sites"),
    _role("matrix_key", kinds.TEXT, "FILE's column with the ids in the matrix.", about="table"),
    _role("site_id", kinds.TEXT, "The sites' column with the ids in the matrix.", about="sites"),
    _role("matrix_origin", kinds.TEXT, "The matrix's column of rows.", about="distances"),
    _role("matrix_destination", kinds.TEXT, "The matrix's column of sites.", about="distances"),
    _role("matrix_cost", kinds.TEXT, "The matrix's column of distances.", about="distances"),
    _role(
        "current_key",
        kinds.TEXT,
        "The sites' column that the plan in force names them by, or none.",
        part="prepare",
        about="sites",
    ),
)
# An empty name after one of these flags takes back the column of built-in or saved settings.
OPTIONAL_COLUMNS = (
    *("weight", "current", "pinned", "site_capacity", "site_fixed"),
    *(key for key, each in SETTINGS.items() if each.about and each.kind is kinds.TEXT),
)
# These have no flags: they are typed inside --generate, by their fields' names.
GENERATOR_SETTINGS = _by_key(
    _generating("rows", whole(2, maxima.MAX_ROWS)),
    _generating("n_groups", whole(1, MAX_GENERATED_GROUPS), field="groups"),
    _generating("shares", kinds.WEIGHTS),
    _generating("segregation", kinds.STRENGTH),
    _generating("correlation", kinds.STRENGTH),
    _generating("data_seed", kinds.SEED, field="seed"),
)


def solver_arguments(settings: Settings) -> dict[str, Any]:
    """The arguments of `make_problem` that the settings hold as they are."""
    return {each.argument: each.value(settings) for each in SETTINGS.values() if each.argument}


def starts_from_plan(settings: Settings, *, has_sites: bool) -> bool:
    """Whether a limit needs the plan in force. If none does, that plan is only compared with."""
    is_limited = settings.max_moved is not None or settings.size_change is not None
    is_pinned = bool(settings.prepare.pinned or settings.prepare.pins)
    return is_limited or settings.keep_islands or (is_pinned and not has_sites)


def sets_k_by_plan(settings: Settings) -> bool:
    """Whether k is the number of the plan in force's clusters, as there are no sites."""
    has_sites = opening_settings(settings.source).k == EVERY_SITE
    is_given = bool(settings.prepare.current) and not has_sites
    return is_given and starts_from_plan(settings, has_sites=False)


@dataclass(frozen=True)
class Restored:
    """Settings that came from outside, with a sentence for each value that was not taken."""

    settings: Settings
    messages: tuple[str, ...] = ()


def example_settings(name: str) -> Settings:
    """The settings that an example opens with."""
    check_choice("The example", name, list(EXAMPLES))
    example = EXAMPLES[name]
    rule = Tolerance(example.tolerance)
    return Settings(ExampleSource(name), prepare=example.prepare, k=example.k, rule=rule)


def generator_settings(options: GeneratorOptions) -> Settings:
    """The settings that a generator opens with."""
    check_choice("The generator", options.kind, list(GENERATORS))
    generator = GENERATORS[options.kind]
    prepare = generator.prepare
    if prepare.counts:
        prepare = replace(prepare, counts=group_names(options.groups))
    return Settings(
        options, prepare=prepare, k=EVERY_SITE if prepare.site_capacity else generator.k
    )


def opening_settings(source: ExampleSource | GeneratorOptions | FileSource) -> Settings:
    if isinstance(source, ExampleSource):
        return example_settings(source.name)
    if isinstance(source, GeneratorOptions):
        return generator_settings(source)
    settings = Settings(source, prepare=PrepareOptions(connected=source.neighbours is not None))
    return settings if source.sites is None else replace(settings, k=EVERY_SITE)
