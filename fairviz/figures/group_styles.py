"""The colour and shape in which each group's rows are drawn, on every page."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fairviz.common.arrays import Bools
from fairviz.figures import style
from fairviz.model.fairness.groups import Groups

# Longer names would leave a legend room for only one column.
_LONGEST_NAME = 36
_SHARED_MARKER = "x-open"


@dataclass(frozen=True, eq=False)
class GroupStyle:
    """How some `types` are drawn. `name` is escaped for Plotly."""

    name: str
    colour: str
    marker: str
    types: Bools


def type_styles(groups: Groups) -> list[GroupStyle]:
    """Each type gets one. Where shapes run out, the smallest share a grey one that says so."""
    return _styles(groups, groups.type_names, np.eye(groups.n_types, dtype=bool), None)


def attribute_styles(groups: Groups, positions: list[int]) -> list[GroupStyle]:
    """Each group at these positions gets one. Between them they must hold each row once."""
    names = [groups.names[at] for at in positions]
    return _styles(groups, names, groups.membership[:, positions].T, positions)


def legend_keys(styles: Sequence[GroupStyle], *, coloured: bool = True) -> list[style.Mark]:
    """Traces that only make the entries of a legend."""

    def key(group: GroupStyle) -> style.Mark:
        colour = group.colour if coloured else style.NEUTRAL
        marker = {"symbol": group.marker, "size": 9, "color": colour}
        return style.scatter([None], [None], name=group.name, showlegend=True, marker=marker)

    return list(map(key, styles))


def _styles(
    groups: Groups, names: Sequence[str], types: Bools, positions: list[int] | None
) -> list[GroupStyle]:
    shown = np.arange(len(names))
    if len(shown) > len(style.GROUP_MARKERS):
        by_size = np.argsort(-(types @ groups.type_counts), kind="stable")
        shown = np.sort(by_size[: len(style.GROUP_MARKERS) - 1])
    labels, styles = style.labels(names, _LONGEST_NAME), []
    for rank, at in enumerate(shown.tolist()):
        members = [positions[at]] if positions else np.flatnonzero(groups.membership[at]).tolist()
        # A mix of groups has a colour after theirs, and after that of a minimum share's union.
        position = members[0] if len(members) == 1 else len(groups.groups) + 1 + rank
        colour, marker = style.group_colour(position), style.GROUP_MARKERS[rank]
        styles.append(GroupStyle(labels[at], colour, marker, types[at]))
    if rest := len(names) - len(shown):
        name = f"{rest} other {'groups' if positions or groups.disjoint else 'combinations'}"
        styles.append(GroupStyle(name, style.NEUTRAL, _SHARED_MARKER, types[shown].sum(0) == 0))
    return styles
