"""Reads the source anew, and works out the settings for it from what was chosen."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import Any

from fairviz.common.messages import hints_in, message_of
from fairviz.common.wording import listed, quoted
from fairviz.data import GeneratorOptions, ReadOptions, Table, read_table
from fairviz.data.maxima import check_shape
from fairviz.errors import FairvizError
from fairviz.settings import FileSource, Settings, changes
from fairviz.settings.building import find_groups, with_implied_map
from fairviz.settings.choices import (
    GENERAL,
    LAYOUT,
    PEOPLE,
    READING,
    SITES,
    Choices,
    choices_of,
    differences,
    losses,
    named,
    with_choices,
    without,
)
from fairviz.settings.fitting import COLUMNS, for_groups, for_table
from fairviz.settings.model import EVERY_SITE, SETTINGS, SIDE_FILES
from fairviz.settings.option import Load
from fairviz.ui.state.identities import placed, tied
from fairviz.ui.state.value import NOUNS, TABLE, LastRead, NoUpload, TabState, Upload

_GENERATED_COLUMNS = 4
_NOT_SHOWN_BY_COLUMNS = ("encoding", "decimal", "skip_footer")


def unloaded(state: TabState) -> TabState:
    """Drops the table, and frees the choices from the order of that table's lines."""
    chosen = state.chosen
    if isinstance(state.table, Table) and state.last is not None:
        chosen = tied(chosen, state.table, state.last.columns)
    return replace(state, chosen=chosen, table=None, groups=None, notes=())


def read(
    state: TabState, load: Load, *, new_file: str = "", asked: Collection[str] = ()
) -> TabState:
    """Reads an `unloaded` state. A note says which choices apply to the role `new_file`.

    A column that a file lacks is set aside, unless it has just been `asked` for.
    """
    aside = {key for key in READING if SETTINGS[key].about not in (None, TABLE, *state.files)}
    while True:
        tried = _with_source(state, aside)
        try:
            table = _own_table(tried, load)
            tried = _with_source(_carried(tried, table), aside)
            return _fitted(tried, _with_side_files(tried, table), new_file)
        except FairvizError as error:
            # A new one, as the frames of the first would keep a whole table in memory.
            fault = (NoUpload if isinstance(error, NoUpload) else FairvizError)(message_of(error))
        except MemoryError:
            fault = FairvizError("This machine has too little memory for the table.")
        hinted = {name for hint in hints_in(message_of(fault)) for name in hint.settings}
        stated = [key for key in READING if SETTINGS[key].about and state.chosen.get(key)]
        blamed = {key for key in stated if SETTINGS[key].python_name in hinted} - aside - {*asked}
        if not blamed:
            return replace(tried, table=fault)
        aside |= blamed


def reused_layout(last: LastRead, upload: Upload) -> Choices:
    """The last file's way of reading, if it gives the same columns in this one."""
    earlier = last.files[TABLE]
    if upload.content == earlier.content:
        return last.layout
    if layout := without(last.layout, () if upload.name == earlier.name else _NOT_SHOWN_BY_COLUMNS):
        with suppress(FairvizError):
            table = read_table(upload.content, upload.name, with_choices(Settings(), layout).read)
            return layout if set(last.columns) <= set(table.names) else {}
    return {}


def own_choices(state: TabState) -> dict[str, Any]:
    """Returns the choices that differ from what the source opens with."""
    usual = choices_of(state.opening)
    return {key: value for key, value in state.chosen.items() if value != usual[key]}


def noted(state: TabState, *notes: str) -> TabState:
    return replace(state, notes=(*state.notes, *filter(None, notes)))


def without_use(state: TabState, roles: Collection[str], *, is_needed: bool) -> TabState:
    """These files are held until the visitor says whether they still apply."""
    held = {role: state.files[role] for role in roles}
    needed = {**state.needed, **{role: upload.name for role, upload in held.items()}}
    state = replace(state, files=without(state.files, held), unused={**state.unused, **held})
    return replace(state, needed=needed if is_needed else {})


def _with_source(state: TabState, aside: set[str]) -> TabState:
    """The settings as far as they can be known with no table."""
    source = state.opening.source
    if isinstance(source, FileSource):
        names = {role: upload.name for role, upload in state.files.items()}
        source = FileSource(names.get(TABLE, ""), may_open=False).with_side_files(names)
    reading = {key: state.chosen[key] for key in READING if key in state.chosen.keys() - aside}
    options = with_choices(state.opening, reading).read
    return replace(state, settings=replace(state.settings, source=source, read=options))


def _with_side_files(state: TabState, table: Table) -> Table:
    if files := [f"the {NOUNS[role]} {quoted(name)}" for role, name in state.missing.items()]:
        them = "it" if len(files) == 1 else "them"
        advice = f"Upload {them} in the sidebar, or choose there to go on without {them}."
        if state.missing.keys() <= state.unused.keys():
            advice = f"Another file has changed. Say in the sidebar whether to use {them} again."
        raise NoUpload(f"These settings need {' and '.join(files)}. {advice}")
    for role, kind in SIDE_FILES.items():
        if role in state.files:
            table = kind.add(table, state.files[role].content, state.settings.read)
    return table


def check_generated(settings: Settings) -> None:
    if isinstance(settings.source, GeneratorOptions):
        check_shape(settings.source.rows, _GENERATED_COLUMNS)


def _own_table(state: TabState, load: Load) -> Table:
    settings, upload = state.settings, state.files.get(TABLE)
    check_generated(settings)
    if not isinstance(settings.source, FileSource):
        return load(settings)
    if upload is None:
        source = state.awaited and state.awaited.source
        asked = "Upload a table"
        if isinstance(source, FileSource) and not state.has_served:
            asked = f"These settings are for {quoted(source.path)}; upload that file"
        raise NoUpload(f"{asked}.")
    # A file's name is never opened: it comes from a visitor, and the disk is the server's.
    return read_table(upload.content, upload.name, settings.read)


def sheet_of(table: Table, options: ReadOptions) -> str | None:
    guessed = (str(guess.value) for guess in table.guesses if guess.setting == "sheet")
    return options.layer or options.sheet or next(guessed, None)


def _carried(state: TabState, table: Table) -> TabState:
    """The choices that were made for the last table, as they are for this one."""
    last, sheet = state.last, sheet_of(table, state.settings.read)
    kinds: dict[str, str] = {column.name: column.kind for column in table.columns}
    if last is not None:
        contents = [TABLE in files and files[TABLE].content for files in (last.files, state.files)]
        is_same_file = contents[0] == contents[1] and sheet == last.sheet
        if isinstance(state.opening.source, GeneratorOptions) or not is_same_file:
            state = _for_new_table(state, last, table)
        before = with_choices(state.opening, state.chosen)
        retyped = changes.for_new_types(before, table, last.kinds, is_same_file=is_same_file)
        chosen = {**state.chosen, **differences(before, retyped.settings)}
        state = noted(replace(state, chosen=chosen), *retyped.messages)
        kinds = {**last.kinds, **kinds} if is_same_file else kinds
    layout = {key: value for key, value in own_choices(state).items() if key in LAYOUT}
    return replace(state, last=LastRead(state.files, sheet, layout, table.names, kinds))


def _for_new_table(state: TabState, last: LastRead, table: Table) -> TabState:
    """A table that has the columns keeps the choices. Any other keeps only whom to protect."""
    own, names = own_choices(state), set(table.names)
    used = {name for key in COLUMNS for name in _names(choices_of(state.settings)[key])}
    is_namesake = TABLE in last.files and last.files[TABLE].name == table.name
    is_alike = names >= set(last.columns) or (is_namesake and names >= used & set(last.columns))
    # A matrix may go by the rows' order, but sites and shapes do not.
    old = [role for role in SIDE_FILES if state.files.get(role) is last.files.get(role, False)]
    stale = [role for role in old if role == "distances" or not is_alike]
    dropped, lacking, rule = [], [], own.get("rule", Settings().rule)
    if not is_alike:
        people = _people(with_choices(Settings(), own))
        lacking = [name for name in people if name not in names]
        kept = GENERAL if lacking else (*GENERAL, *PEOPLE, "bands")
        dropped = [key for key in state.chosen if key not in (*kept, *READING)]
        dropped += ["rule"] * (rule is None or (rule.depends_on_table and not rule.named_groups))
        dropped += ["k"] * (own.get("k") == EVERY_SITE)
        state = replace(state, left_rules={}, crossed_bounds=None)
    misread = [key for key in last.layout if state.chosen.get(key) != last.layout[key]]
    gone = [named([*misread, *(key for key in dropped if key in own)])]
    gone = [*filter(None, gone), *(f"the {NOUNS[role]}" for role in stale)]
    state = replace(state, chosen=without(state.chosen, dropped))
    state = without_use(state, stale, is_needed=is_alike)
    return noted(
        state,
        f"This table has no {listed(lacking)}, so choose its columns anew." if lacking else "",
        f"Not carried over from the last table: {', '.join(gone)}." if gone else "",
    )


def _names(value: str | tuple[str, ...] | None) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) else value or ()


def _people(settings: Settings) -> list[str]:
    return [name for key in PEOPLE for name in _names(SETTINGS[key].value(settings))]


def _fitted(state: TabState, table: Table, new_file: str) -> TabState:
    assert state.last is not None
    chosen, notes = placed(state.chosen, table, state.last.columns)
    wanted = replace(with_choices(state.opening, chosen), source=state.settings.source)
    wanted = replace(wanted, read=state.settings.read)
    fitted = for_table(wanted, table)
    settings, applied = fitted.settings, choices_of(fitted.settings)
    notes += fitted.messages
    if isinstance(settings.source, FileSource):
        decided = {key for key, value in chosen.items() if applied[key] or not value}
        if any(map(chosen.get, PEOPLE)) and not any(map(applied.get, PEOPLE)):
            decided -= set(PEOPLE)
        if table.sites and isinstance(settings.k, int) and settings.k > table.sites.n_rows:
            decided.discard("k")
        settings = changes.with_guesses(settings, table, decided)
        before, guessed = _people(state.settings), _people(settings)
        if before and guessed and before != guessed and decided.isdisjoint(PEOPLE):
            notes.append(f"The groups now come from {listed(guessed)}, which is a guess.")
    stated = {key: value if key in READING else applied[key] for key, value in chosen.items()}
    if lost := losses(stated, settings):
        notes.append(f"These choices cannot apply to the present files, and are set aside: {lost}.")
    settings = with_implied_map(settings, table)
    is_placed = settings.prepare.latitude or table.distances is not None or "latitude" in chosen
    if state.settings.prepare.latitude and not is_placed and isinstance(wanted.source, FileSource):
        notes.append("The rows are no longer placed on a map, but clustered by their features.")
    groups = find_groups(table, settings)
    ruled = for_groups(settings, groups)
    now, own = choices_of(ruled.settings), own_choices(replace(state, chosen=chosen))
    about = {TABLE: without(own, GENERAL), "sites": SITES}.get(new_file, ())
    if kept := [key for key in own if key in about and own[key] and own[key] == now[key]]:
        notes.append(f"Kept for this file too: {named(kept)}.")
    state = replace(state, settings=ruled.settings, table=table, groups=groups)
    return noted(state, *notes, *ruled.messages)
