"""All that can happen to a visitor's state, and the one function that gives the next."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace

from fairviz.common.messages import message_of
from fairviz.common.wording import quoted
from fairviz.data import GeneratorOptions, Table
from fairviz.data.builtin.generators import SCHOOL_TODAY
from fairviz.errors import FairvizError
from fairviz.model.fairness.rules import Bounds
from fairviz.settings import (
    ExampleSource,
    FileSource,
    Settings,
    changes,
    generator_settings,
    load_table,
)
from fairviz.settings.building import find_groups, with_implied_map
from fairviz.settings.choices import (
    LAYOUT,
    PEOPLE,
    READING,
    SITES,
    Choices,
    choices_of,
    differences,
    losses,
    with_choices,
    without,
)
from fairviz.settings.fitting import for_groups
from fairviz.settings.model import opening_settings
from fairviz.settings.naming import groups_concerned
from fairviz.settings.option import Load
from fairviz.settings.rules import opening_rule
from fairviz.settings.zoning import with_pins
from fairviz.ui.state.reading import (
    noted,
    own_choices,
    read,
    reused_layout,
    sheet_of,
    unloaded,
    without_use,
)
from fairviz.ui.state.value import NOUNS, TABLE, LeftRule, Shares, TabState, Upload

# To choose one of these is to accept the others as they stand, guessed or not.
_TOGETHER = (
    (*PEOPLE, "bands"),
    ("latitude", "longitude", "metric"),
    ("features", "one_hot", "scale"),
)
_WITH_PLAN = ("max_moved", "size_change", "keep_islands")
_MOST_UNDONE = 50
_BLANK = Settings(FileSource("", may_open=False))


@dataclass(frozen=True)
class FileChanged:
    """A file came or was replaced. With no `upload` it went."""

    role: str
    upload: Upload | None


@dataclass(frozen=True)
class DoneWithout:
    """The visitor goes on without a file that the settings name."""

    role: str


@dataclass(frozen=True)
class Changed:
    """A control was changed, for the reading or for anything after it."""

    choices: Choices
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Loaded:
    """Whole settings: of a link, a file or the browser's history. An option's bring their files."""

    settings: Settings
    notes: tuple[str, ...] = ()
    names_losses: bool = False


@dataclass(frozen=True)
class Switched:
    """It goes to a source as it was left, or else afresh. With `to_any`, any of its kind does."""

    settings: Settings
    to_any: bool = False


@dataclass(frozen=True)
class Varied:
    """The generator's options were changed."""

    options: GeneratorOptions
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class RuleChosen:
    kind: type


@dataclass(frozen=True)
class BoundsTyped:
    shares: Shares


@dataclass(frozen=True)
class Pinned:
    """Rows by their ids, each with a cluster or "" to free it. None undoes the last change."""

    rows: Mapping[str, str] | None


Event = (
    FileChanged
    | DoneWithout
    | Changed
    | Loaded
    | Switched
    | Varied
    | RuleChosen
    | BoundsTyped
    | Pinned
)


def opened(settings: Settings, notes: tuple[str, ...] = (), load: Load = load_table) -> TabState:
    """The first state of a visit, from its link."""
    return after(TabState(settings, settings), Loaded(settings, notes), load)


def after(state: TabState, event: Event, load: Load = load_table) -> TabState:
    """The next state, with its notes. `load` gives a built-in table, and may keep a cache."""
    try:
        match event:
            case FileChanged(role, upload):
                state = _file_changed(state, role, upload, load)
            case DoneWithout(role):
                state = read(replace(unloaded(state), needed=without(state.needed, [role])), load)
            case Changed(choices, notes):
                state = noted(_changed(state, choices, load), *notes)
            case Loaded():
                state = _loaded(state, event, load)
            case Switched(settings, to_any):
                state = read(_at_source(state, settings, to_any=to_any), load)
            case Varied(options, notes):
                state = noted(_varied(state, options, load), *notes)
            case Pinned(rows):
                state = _pinned(state, rows, load)
            case RuleChosen(kind):
                state = _rule_chosen(state, kind, load)
            case BoundsTyped(shares) if any(low > high for low, high in shares.values()):
                state = replace(state, crossed_bounds=shares, notes=())
            case BoundsTyped(shares):
                state = _changed(state, {"rule": Bounds(dict(shares))}, load)
    except FairvizError as error:
        return replace(state, notes=(message_of(error),))
    return _with_rule_remembered(state)


def _varied(state: TabState, options: GeneratorOptions, load: Load) -> TabState:
    """A plan in force is chosen here and not by the generator, as older links must not get one."""
    had_plan = isinstance(state.table, Table) and SCHOOL_TODAY in state.table.names
    state = read(replace(unloaded(state), opening=generator_settings(options)), load)
    if not had_plan and isinstance(state.table, Table) and SCHOOL_TODAY in state.table.names:
        return noted(_changed(state, {"current": SCHOOL_TODAY}, load), *state.notes)
    return state


def _pinned(state: TabState, rows: Mapping[str, str] | None, load: Load) -> TabState:
    earlier, now = state.earlier_pins, state.settings.prepare.pins
    if rows is None:
        pins, earlier = (earlier[-1], earlier[:-1]) if earlier else (now, ())
    elif (pins := with_pins(state.settings, rows)) != now:
        earlier = (*earlier[-_MOST_UNDONE:], now)
    state = replace(state, chosen=without(state.chosen, ["pin"]))
    return replace(_changed(state, {"pin": pins}, load), earlier_pins=earlier)


def _file_changed(state: TabState, role: str, upload: Upload | None, load: Load) -> TabState:
    held, matrix = state.files.get(role), state.files.get("distances")
    is_in_use, state = isinstance(state.table, Table), unloaded(state)
    # NumPy's files have no names, so their columns stand for the sites in their order.
    is_unnamed = matrix is not None and matrix.content.startswith(b"\x93NUMPY")
    if role == "sites" and held and held != upload and is_in_use and is_unnamed:
        state = without_use(state, ["distances"], is_needed=True)
    if role == "distances" and (held is None) != (upload is None) and role not in state.missing:
        # It was the unit of other distances.
        state = replace(state, chosen=without(state.chosen, ["unit"]))
    files = without(state.files, [role]) | ({role: upload} if upload else {})
    needed = state.needed if upload else without(state.needed, [role])
    state = replace(state, files=files, unused=without(state.unused, [role]), needed=needed)
    last, awaited = state.last, state.awaited
    if role != TABLE or upload is None:
        return read(state, load, new_file=role if upload else "")
    if awaited and (not state.has_served or upload.name == _path(awaited)):
        state = read(_with_saved(_with_losses(state, awaited), awaited), load)
        return replace(state, has_served=state.last is not None)
    if last is not None:
        state = replace(
            state, chosen={**without(state.chosen, LAYOUT), **reused_layout(last, upload)}
        )
    return read(state, load, new_file=TABLE if last and held != upload else "")


def _path(settings: Settings) -> str:
    return settings.source.path if isinstance(settings.source, FileSource) else ""


def _loaded(state: TabState, event: Loaded, load: Load) -> TabState:
    settings = event.settings
    state = _at_source(state, _BLANK if isinstance(settings.source, FileSource) else settings)
    state = _with_losses(state, settings) if event.names_losses else state
    state = replace(state, earlier_pins=())
    if isinstance(source := settings.source, FileSource) and source.contents:
        files = {role: Upload(name, source.contents[role]) for role, name in source.names.items()}
        state = replace(state, files=files, unused={})
    if _path(settings):
        state = _with_saved(state, settings)
    else:
        is_upload = isinstance(settings.source, FileSource)
        opening = replace(_BLANK, k=settings.k) if is_upload else opening_settings(settings.source)
        chosen = differences(opening, settings)
        state = replace(state, opening=opening, settings=settings, chosen=chosen, last=None)
    return read(noted(replace(state, crossed_bounds=None), *event.notes), load)


def _with_losses(state: TabState, loaded: Settings) -> TabState:
    now, then = choices_of(state.settings), choices_of(loaded)
    own = {key: now[key] for key, value in own_choices(state).items() if value != then[key]}
    lost = losses(own, loaded)
    return noted(state, lost and f"The saved settings take the place of your choice of {lost}.")


def _with_saved(state: TabState, saved: Settings) -> TabState:
    """A settings file decides everything, and needs just the files that it names."""
    assert isinstance(saved.source, FileSource)
    needed, chosen = saved.source.side_files, choices_of(saved)
    if "sites" not in needed:
        has_people = saved.rule is None or any(map(chosen.get, PEOPLE))
        chosen = without(chosen, SITES if has_people else (*SITES, *PEOPLE))
    held = {**state.unused, **state.files}
    unused = {
        role: upload
        for role, upload in held.items()
        if role != TABLE and upload.name != needed.get(role)
        if role not in needed or role in state.unused
    }
    files = without(held, unused)
    names = {TABLE: saved.source.path, **needed}
    notes = [
        f"These settings were saved for the {NOUNS[role]} {quoted(names[role])}, and are now used "
        f"with {quoted(upload.name)}."
        for role, upload in files.items()
        if upload.name != names[role]
    ]
    notes += [
        f"These settings have no {NOUNS[role]}, so {quoted(unused[role].name)} is not in use."
        for role in unused
        if role in state.files
    ]
    is_own_table = TABLE in files and files[TABLE].name == saved.source.path
    state = replace(state, opening=_BLANK, settings=saved, chosen=chosen, last=None)
    state = replace(state, files=files, unused=unused, needed=needed, crossed_bounds=None)
    return noted(replace(state, awaited=None if is_own_table else saved, has_served=False), *notes)


def _key(settings: Settings) -> Hashable:
    """Each example keeps choices of its own."""
    kind: type = type(settings.source)
    return settings.source if kind is ExampleSource else kind


def _at_source(state: TabState, opening: Settings, *, to_any: bool = False) -> TabState:
    """The state that was left at the source of `opening`, or else a fresh one. It is unread."""
    here = replace(unloaded(state), earlier={})
    earlier = {**state.earlier, _key(state.opening): here}
    alike = [
        key for key, one in earlier.items() if type(one.opening.source) is type(opening.source)
    ]
    key = alike[-1] if to_any and alike else _key(opening)
    return replace(earlier.pop(key, TabState(opening, opening)), earlier=earlier)


def _changed(state: TabState, asked: Choices, load: Load) -> TabState:
    before, table = state.settings, state.table
    state = replace(state, notes=(), has_served=state.has_served or state.last is not None)
    if "text" in asked and isinstance(table, Table):
        changes.check_may_be_text(before.prepare, asked["text"])
    if "rule" in asked:
        state = replace(state, crossed_bounds=None)
    if asked.keys() & {"current", "close_sites", "id"}:  # Earlier pins may no longer apply.
        state = replace(state, earlier_pins=())
    if not isinstance(table, Table) or any(key in READING for key in asked):
        chosen, sheet = state.chosen, asked.get("sheet")
        # How one sheet is read says nothing of another.
        if sheet and not (isinstance(table, Table) and sheet == sheet_of(table, before.read)):
            chosen = without(chosen, LAYOUT)
        return read(unloaded(replace(state, chosen={**chosen, **asked})), load, asked=asked)

    insists = state.chosen.get("counts", ()) is None
    followed = changes.with_consequences(before, asked, table, insists_on_people=insists)
    # Closing a site has a note of its own on pins, and a plan's limits plainly go with it.
    told = [*asked, *["pin"] * ("close_sites" in asked), *_WITH_PLAN * ("current" in asked)]
    own = {key: choices_of(before)[key] for key in without(own_choices(state), told)}
    lost = losses(own, followed.settings)
    settings, groups = with_implied_map(followed.settings, table), state.groups
    if (settings.prepare, settings.grouping) != (before.prepare, before.grouping):
        groups = find_groups(table, settings)
    ruled = for_groups(settings, groups)

    changed = {**asked, **differences(with_choices(before, asked), followed.settings)}
    changed |= differences(settings, ruled.settings)
    chosen, unusual = dict(state.chosen), differences(state.opening, followed.settings)
    for keys in _TOGETHER:
        if any(key in changed for key in keys):
            chosen = without(chosen, keys) | {key: unusual[key] for key in keys if key in unusual}
    if insists and settings.prepare.counts is None:
        chosen["counts"] = None
    state = replace(state, settings=ruled.settings, chosen=chosen | changed, groups=groups)
    undone = f"That change also undid {lost}." if lost else ""
    return noted(state, *followed.messages, undone, *ruled.messages)


def _rule_chosen(state: TabState, kind: type, load: Load) -> TabState:
    """Each kind opens with the numbers that it was left with, if they are about these groups."""
    present = state.groups.groups if state.groups else ()
    known = [
        rule
        for (its_kind, about), rule in state.left_rules.items()
        if its_kind is kind and (not about or about.intersection(present))
    ] or [LeftRule(opening_rule(kind, state.groups, state.settings.rule), False, None)]
    found = known[-1]
    state = _changed(state, {"rule": found.rule, "trim": found.trim}, load)
    return replace(state, crossed_bounds=found.crossed_bounds)


def _with_rule_remembered(state: TabState) -> TabState:
    rule = state.settings.rule
    if state.groups is None and rule is not None and rule.depends_on_table:
        return state
    key = type(rule), groups_concerned(rule, state.groups)
    rules = {other: one for other, one in state.left_rules.items() if other != key}
    rules[key] = LeftRule(rule, state.settings.trim, state.crossed_bounds)
    return replace(state, left_rules=rules)
