"""A control for each role that a column has in these files, with the reason for its guess."""

from contextlib import suppress
from functools import partial

import streamlit as st

from fairviz.data import Prepared, Table
from fairviz.data.preparing.account import roles_of
from fairviz.data.preparing.people import counts_role, total_role
from fairviz.data.preparing.sites import capacity_role
from fairviz.data.roles import Role, spelled
from fairviz.errors import FairvizError
from fairviz.settings import FileSource, kinds
from fairviz.settings.record import BY_PYTHON_NAME
from fairviz.ui.tab.visitor import visitor
from fairviz.ui.widgets import answers
from fairviz.ui.widgets.controls import choose, choose_several, control
from fairviz.ui.widgets.display import in_threes, plain
from fairviz.ui.widgets.front import ROLE_LABELS

_SYSTEM = "ReadOptions.crs"


def show(table: Table | None, prepared: Prepared | None = None) -> None:
    """Where the files cannot be read, every role that they could have is on offer."""
    settings, known = visitor().settings, {}
    with suppress(FairvizError):  # The page says why.
        known = roles_of(table) if table else {}
    known |= {role.setting: role for role in (prepared.roles if prepared else ())}
    source = settings.source
    files = {"table", None, *source.side_files} if isinstance(source, FileSource) else set()
    shown = [
        known.get(name, Role(name))
        for name in ROLE_LABELS
        if (files and name in known)
        or BY_PYTHON_NAME[name].value(settings) is not None
        or (table is None and BY_PYTHON_NAME[name].about in files)
    ]
    with st.container():
        if shown:
            st.subheader("What each column is for", anchor=False)
        in_threes(shown, _show_role)
        if table is not None and files:
            _explain_sidebar(table)


def _explain_sidebar(table: Table) -> None:
    """These are chosen in the sidebar, which has no room for the reasons."""
    options = visitor().settings.prepare
    guesses = [
        ("The counts are", options.counts, counts_role),
        ("The total is", options.weight, total_role),
    ]
    found = [(start, chosen, guess(table)) for start, chosen, guess in guesses if chosen]
    if table.sites is not None and options.site_capacity:
        found.append(("The capacities are", options.site_capacity, capacity_role(table.sites)))
    for start, chosen, role in found:
        if role.value == chosen:
            st.caption(plain(f"{start} {spelled(chosen)}. {_why(role)}"))


def _why(role: Role) -> str:
    rivals = ", or ".join(map(spelled, role.rivals[:3]))
    return role.reason + (rivals and f" It could also be {rivals}.")


def _show_role(role: Role) -> None:
    setting, label = BY_PYTHON_NAME[role.setting], ROLE_LABELS[role.setting]
    value, key = setting.value(visitor().settings), f"role-{setting.key}"
    guessed = f"Guessed: {spelled(role.value)}" if role.value and role.reason else "Guess it"
    guessed = "None" if role.reason and not role.value and not role.rivals else guessed
    apply, typed = partial(answers.apply, role.setting), {"accept_new_options": not role.columns}
    if role.setting == _SYSTEM:
        help = "For a file that states none. Give a code such as EPSG:27700."
        control(st.text_input, label, key, value or "", apply, placeholder=guessed, help=help)
    elif setting.kind is kinds.NAMES:
        choose_several(label, key, role.columns, value or (), apply, placeholder=guessed, **typed)
    else:
        choose(label, key, {None: guessed} | {n: n for n in role.columns}, value, apply, **typed)
    if role.reason and value is None:
        st.caption(plain(_why(role)))
