"""The names by which a rule calls a table's groups. Users' spellings are looser than Python's."""

from collections.abc import Iterable
from typing import Any

from fairviz.data.table import fold
from fairviz.errors import FairvizError
from fairviz.model.fairness.groups import Group, Groups
from fairviz.model.fairness.rules import Rule


def key_of(groups: Groups, position: int) -> Any:
    """The name of the group at this position, in a form that can be saved."""
    group = groups.groups[position]
    return group.text if len(groups.attributes) == 1 else (group.attribute, group.text)


def position_of(groups: Groups, key: Any) -> int | None:
    """Finds a group, also by the looser spellings that a link may hold."""
    try:
        return groups.find(key)
    except FairvizError:
        found = _groups_called(groups, str(key))
    return groups.groups.index(found[0]) if len(found) == 1 else None


def positions_of(groups: Groups, keys: Iterable[Any]) -> list[int]:
    """Returns the positions of the names that are found."""
    return [at for key in keys if (at := position_of(groups, key)) is not None]


def groups_concerned(rule: Rule | None, groups: Groups | None) -> frozenset[Group]:
    """The groups that the rule's numbers are about: none for a rule that suits any."""
    if groups is None or rule is None or not rule.depends_on_table:
        return frozenset()
    if not rule.named_groups:
        return frozenset(groups.groups)
    return frozenset(groups.groups[at] for at in positions_of(groups, rule.named_groups))


def respelled(rule: Rule | None, groups: Groups) -> Rule | None:
    """The reader joins "female" to "Female", so a rule may use either, or "sex:female"."""
    if rule is None:
        return None
    return rule.renamed({key: _own_spelling(groups, key) for key in rule.named_groups})


def _own_spelling(groups: Groups, typed: Any) -> Any:
    if not isinstance(typed, str):
        return typed
    found = _groups_called(groups, typed)
    if len({group.attribute for group in found}) > 1:
        raise FairvizError(
            f"Several protected columns have a group {typed!r}; name its column too, "
            f"as in '{found[0].attribute}:{found[0].text}'."
        )
    if len(found) != 1 or found[0].text == typed:
        return typed
    return found[0].text if len(groups.attributes) == 1 else (found[0].attribute, found[0].value)


def _groups_called(groups: Groups, typed: str) -> list[Group]:
    """The groups with just this name, or else with a looser spelling of it."""

    def names(group: Group) -> list[str]:
        return [group.text, *(f"{group.attribute}{colon}{group.text}" for colon in (":", ": "))]

    exact = [group for group in groups.groups if typed in names(group)]
    return exact or [group for group in groups.groups if fold(typed) in map(fold, names(group))]
