"""The fairness rule: its kind, and its numbers."""

from collections.abc import Callable
from functools import partial
from types import NoneType
from typing import Any, NamedTuple

import streamlit as st

from fairviz.errors import FairvizError
from fairviz.model.fairness.groups import Groups
from fairviz.model.fairness.rules import (
    Balance,
    Bounds,
    Exact,
    MinShare,
    Rule,
    Tolerance,
    data_shares,
    joint_share,
)
from fairviz.settings.naming import key_of, position_of, positions_of
from fairviz.settings.rules import best_balance
from fairviz.ui.results.session import TOLERANCE_STEP
from fairviz.ui.state.events import BoundsTyped, RuleChosen
from fairviz.ui.tab.visitor import change, send, visitor
from fairviz.ui.widgets.controls import choose, choose_several, control, setting_control
from fairviz.ui.widgets.display import plain

_MOST_BANDS_TOLD = 6  # Each takes a line, and the sidebar must stay short.
_PERCENT = {"min_value": 0.0, "max_value": 100.0, "step": 1.0, "format": "%g"}
_SHARE = {"min_value": 0.0, "max_value": 1.0, "step": TOLERANCE_STEP, "format": "%g"}


class _Panel(NamedTuple):
    """A rule's entry in the list, and its controls. The groups are None until there are some."""

    title: str
    show: Callable[[Any, Groups | None], None]


def show() -> None:
    state = visitor().state
    rule, titles = state.settings.rule, {kind: panel.title for kind, panel in PANELS.items()}
    choose(
        "Rule for every cluster", "rule", titles, type(rule), lambda kind: send(RuleChosen(kind))
    )
    with st.container():
        PANELS[type(rule)].show(rule, state.groups)


def _slider(label: str, key: str, value: Any, kind: Callable[[float], Rule], help: str) -> None:
    def apply(new: float) -> None:
        change(rule=kind(round(new, 6)))

    control(st.slider, label, key, float(value), apply, help=help, **_SHARE)


def show_tolerance(rule: Tolerance, groups: Groups | None, key: str = "tolerance") -> None:
    help = (
        "How far a group's share of a cluster may stray from its share p overall: "
        "from p(1−δ) to p/(1−δ). 0.2 is the four-fifths rule, and 1 allows anything."
    )
    _slider("Tolerance (δ)", key, rule.delta, Tolerance, help)
    if groups is not None and len(groups.groups) <= _MOST_BANDS_TOLD:
        lines = [
            f"{plain(name)}: {float(100 * low):.1f}–{float(high):.1%} (data {float(share):.1%})"
            for name, share in zip(groups.names, data_shares(groups), strict=True)
            for low, high in [rule.limits(share)]
        ]
        if visitor().settings.prepare.current and len(lines) == 2 and groups.splits_rows([0, 1]):
            # The smaller group's bounds are the tighter, and say it all.
            lines = [lines[int(groups.sizes.argmin())]]
        st.caption("  \n".join(lines))


def _show_balance(rule: Balance, groups: Groups | None) -> None:
    help = "In each cluster, the rows of the smallest group divided by those of the largest."
    _slider("Least balance (b)", "balance", rule.ratio, Balance, help)
    if groups is not None:
        st.caption(f"The whole table has {best_balance(groups):g}, so no clustering can have more.")


def _show_exact(_rule: Exact, _groups: Groups | None) -> None:
    setting_control(
        st.toggle,
        "Leave out a few rows",
        "trim",
        help="Exact shares allow several clusters only if the groups' sizes have a common divisor. "
        "This leaves out as few rows as it can, so that they have a large one.",
    )


def _share_box(label: str, key: str, share: Any, apply: Callable[[float], object]) -> None:
    """The box shows a percentage, and `apply` gets it as a share."""
    shown = round(100 * float(share), 8)
    control(st.number_input, label, key, shown, lambda new: apply(round(new / 100, 10)), **_PERCENT)


def _show_bounds(rule: Bounds, groups: Groups | None) -> None:
    if groups is None:
        return
    typed = visitor().state.crossed_bounds or rule.shares
    pairs = {
        at: pair for key, pair in typed.items() if (at := position_of(groups, key)) is not None
    }

    def put(at: int, side: int, share: float) -> None:
        low, high = pairs.get(at, (0, 1))
        pairs[at] = (low, share) if side else (share, high)
        send(BoundsTyped({key_of(groups, each): pairs[each] for each in sorted(pairs)}))

    for at, (name, share) in enumerate(zip(groups.names, data_shares(groups), strict=True)):
        with st.container(gap=None, key=f"bounds-{at}"):
            st.markdown(f"**{plain(name)}** :gray[({float(100 * share):.3g}% of {groups.noun})]")
            for side, column in enumerate(st.columns(2)):
                label, key = ("At least % (α)", "At most % (β)")[side], f"bound-{at}-{side}"
                with column:
                    _share_box(label, key, pairs.get(at, (0, 1))[side], partial(put, at, side))


def _show_min_share(rule: MinShare, groups: Groups | None) -> None:
    if groups is None:
        return

    def name_groups(names: tuple[str, ...]) -> None:
        if not names:
            raise FairvizError("The rule needs at least one group; add another one first.")
        change(rule=MinShare([key_of(groups, groups.names.index(n)) for n in names], rule.share))

    positions = positions_of(groups, rule.groups)
    chosen = [groups.names[at] for at in positions]
    choose_several("Groups", "min-share-groups", groups.names, chosen, name_groups)
    label = "Together at least %"
    _share_box(label, "min-share", rule.share, lambda new: change(rule=MinShare(rule.groups, new)))
    st.caption(
        f"Together they are {float(joint_share(groups, positions)):.1%} of all {groups.noun}."
    )


PANELS: dict[type, _Panel] = {
    Tolerance: _Panel("Near the data's shares", show_tolerance),
    Bounds: _Panel("Bounds for each group", _show_bounds),
    Exact: _Panel("Exactly the data's shares", _show_exact),
    Balance: _Panel("Balance of the groups", _show_balance),
    MinShare: _Panel("A minimum share", _show_min_share),
    NoneType: _Panel("No rule", lambda _rule, _groups: None),
}
