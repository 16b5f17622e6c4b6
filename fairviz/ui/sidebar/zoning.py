"""The plan in force, and the limits that start from it or from a map."""

from functools import partial
from typing import Any

import streamlit as st

from fairviz.common.wording import counted, quoted
from fairviz.data import Table
from fairviz.data.preparing.sites import site_names
from fairviz.errors import FairvizError
from fairviz.model.limits.moves import LEAST
from fairviz.settings import changes
from fairviz.settings.choices import ZONING, value_in_words
from fairviz.settings.model import SETTINGS
from fairviz.settings.zoning import can_be_connected
from fairviz.ui.results import jobs
from fairviz.ui.state.events import Pinned
from fairviz.ui.tab.visitor import change, send, visitor
from fairviz.ui.widgets.controls import choose, choose_column, choose_several, setting_control

_SHARES = {share: share for share in ("5%", "10%", "15%", "25%")} | {None: "No limit"}
_LIMITS = {
    "max_moved": (
        {LEAST: "As few as possible", **_SHARES},
        "a number of people such as 500, or a share such as 8%",
        "fairviz uses the moves that you allow to shorten distances. People whose site is closed "
        "must move anyway, and are not counted.",
    ),
    "size_change": (
        _SHARES,
        "a share such as 12%, or the most shrinking and growth, such as 10%, 25%",
        "How far each size may differ from today's.",
    ),
}


def show_plan(table: Table) -> None:
    help = "The column that says where each row goes today. The result then starts from it."
    choose_column("Plan in force", "current", table.names, "None", help=help)


def show_limits(table: Table) -> None:
    """Each stands here while it can apply, or is set."""
    settings = visitor().settings
    options = settings.prepare
    for key in _LIMITS:
        if options.current or SETTINGS[key].value(settings) is not None:
            _show_limit(key)
    is_map = jobs.remember(("is connectable", table.digest), lambda: can_be_connected(table))
    if is_map or options.connected:
        help = "Each cluster is one piece of the map, which holds its site or centre."
        setting_control(st.toggle, ZONING["connected"], "connected", help=help)
    if options.connected and (options.current or settings.keep_islands):
        help = "A piece that is cut off today may stay where it is. No new one is made."
        setting_control(st.checkbox, ZONING["keep_islands"], "keep_islands", help=help)
    if options.current and table.sites is not None:
        _show_closed(table.sites)
    _show_pins()


def _show_limit(key: str) -> None:
    (names, expected, about), setting = _LIMITS[key], SETTINGS[key]

    def apply(new: Any) -> None:
        if isinstance(new, str) and new[:1].isalpha():  # The start of a choice's name.
            new = next((at for at, name in names.items() if new.lower() in name.lower()), new)
        try:
            value = new if new in names else setting.kind.syntax.parse(new)
            value = value if new in names else setting.kind.read(setting.kind.write(value))
        except ValueError:
            raise FairvizError(f"{quoted(new)} was not taken: type {expected}.") from None
        change(**{key: value})

    value = setting.value(visitor().settings)
    shown = (
        {value: value_in_words(key, visitor().settings)} | names if value not in names else names
    )
    help = f"{about} You can also type {expected}."
    name = key.replace("_", "-")
    choose(ZONING[key], name, shown, value, apply, accept_new_options=True, help=help)


def _show_closed(sites: Table) -> None:
    def close(names: tuple[str, ...]) -> None:
        options = visitor().settings.prepare
        for name in [one for one in site_names(sites) if (one in names) != (one in closed)]:
            options = changes.with_site_edit(options, sites, name, "closed", name in names)
        change(prepare=options)

    closed = visitor().settings.prepare.closed_sites
    choose_several("Closed sites", "closed", site_names(sites), closed, close, placeholder="None")


def _show_pins() -> None:
    state = visitor().state
    pins = state.settings.prepare.pins
    if not pins and not state.earlier_pins:
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption(f"{ZONING['pin']}: {counted(len(pins), 'row')}", width="stretch")
        undo_pins("Undo", "undo-pins")
        if pins:
            clear = partial(send, Pinned(dict.fromkeys(dict(pins), "")))
            st.button("Clear", "clear-pins", on_click=clear, help="Frees every pinned row.")


def undo_pins(label: str, key: str) -> None:
    if visitor().state.earlier_pins:
        st.button(label, key, on_click=send, args=(Pinned(None),))


def show_pin_column(table: Table) -> None:
    options = visitor().settings.prepare
    if options.current or options.pinned or table.sites is not None:
        help = "The site or cluster that each row must be in. A blank is free."
        choose_column(ZONING["pinned"], "pinned", table.names, "None", help=help)
