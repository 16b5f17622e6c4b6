"""Finds the columns by which two files are joined, however each program wrote the ids."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from fairviz.common.arrays import Ints
from fairviz.common.messages import Hint, Message
from fairviz.common.wording import quoted
from fairviz.data.reading.identifiers import name_words
from fairviz.data.reading.ids import CODES, ROW_NUMBERS, Ids, ids_in, key_names, named_column
from fairviz.data.roles import Candidate, Role, decide, stated
from fairviz.data.table import Table

# A rival key must find at least this share of the ids that the best one finds.
_NEARLY = 0.9


@dataclass(frozen=True, eq=False)
class Join:
    """`positions` has, for each cell of `own`, its place among the distinct `other` ids, or -1."""

    own: Ids
    other: Ids
    positions: Ints

    @cached_property
    def n_found(self) -> int:
        """This is how many of the other's distinct ids are found."""
        return int(np.count_nonzero(np.bincount(self.positions + 1)[1:]))

    @property
    def share(self) -> float:
        """This is the share of the own cells that are found."""
        return float((self.positions >= 0).mean())

    @property
    def strength(self) -> int:
        return min(self.own.strength, self.other.strength)

    @property
    def has_like_names(self) -> bool:
        return not set(name_words(self.own.name)).isdisjoint(name_words(self.other.name))

    @property
    def rank(self) -> tuple[bool, int, int, bool, int]:
        n_amounts = self.own.is_amount + self.other.is_amount
        return self.share >= 0.5, self.strength, self.n_found, self.has_like_names, -n_amounts

    def agrees_with(self, join: "Join") -> bool:
        """Whether the two lead to the same lines of the other file, wherever both find one."""
        both = (self.positions >= 0) & (join.positions >= 0)
        firsts = [np.unique(each.other.codes, return_index=True)[1] for each in (self, join)]
        return np.array_equal(firsts[0][self.positions[both]], firsts[1][join.positions[both]])


def join(own: Ids, other: Ids) -> Join:
    found = other.distinct.get_indexer(own.distinct)
    if (found < 0).any():
        # Ids that differ only in their spelling, such as 1.1 and 1.10, must match exactly.
        is_clear = ~other.loose.duplicated(keep=False)
        among_clear = other.loose[is_clear].get_indexer(own.loose)
        loose = np.append(np.flatnonzero(is_clear), -1)[among_clear]
        found = np.where((found < 0) & ~np.isin(loose, found), loose, found)
    return Join(own, other, np.where(own.distinct == "", -1, found)[own.codes])


def keys_of(table: Table, name: str | None, hint: Hint, file: str = "The table") -> list[Ids]:
    """The stated column, or all that could be a key. Amounts that repeat are no ids."""
    if name is not None:
        return [ids_in(table, named_column(table, name, hint, file))]

    names = key_names(table)
    keys = [n for n in names if not table.column(n).is_quantity or table.cells[n].is_unique]
    return [ids_in(table, name) for name in keys or names]


def joins_between(owns: Iterable[Ids], others: Sequence[Ids]) -> list[Join]:
    """Returns the joins that find anything, with the best first."""
    found = [each for own in owns for other in others if (each := join(own, other)).n_found]
    return sorted(found, key=lambda each: each.rank, reverse=True)


def key_role(
    hint: Hint,
    what: str,
    joins: Sequence[Join],
    columns: Sequence[str],
    *,
    is_stated: bool,
    side: str = "own",
) -> Role:
    """Why the first of the `joins` has its column on that side, and which could take its place."""
    best = joins[0]
    if is_stated:
        return stated(hint, getattr(best, side).name, columns)
    reason = f"It has {best.n_found:,} ids in common with the other file."
    by_name: dict[str, Candidate] = {}
    for each in joins:
        ids = getattr(each, side)
        is_rival = each.rank[0] and (each.strength == CODES or best.strength < CODES)
        if each is best or (is_rival and ids.name not in by_name):
            answer = each.agrees_with(best) or ids.name
            rank = each is best, each.rank
            by_name[ids.name] = Candidate(ids.name, rank, reason, ids.sample, answer)

    def is_close(_: Candidate, rival: Candidate) -> bool:
        return bool(rival.rank[1][2] >= _NEARLY * best.n_found)

    ranks = [each.rank[1] for each in by_name.values() if each.answer is not True]
    must_ask = best.strength < CODES and best.rank in ranks
    return decide(hint, what, by_name.values(), columns, is_close=is_close, must_ask=must_ask)


def with_key_doubt(role: Role, best: Join, files: str, *, needs_like_names: bool = False) -> Role:
    """Adds a warning to the role if the guessed key may be a mere row number."""
    is_weak = best.strength == ROW_NUMBERS
    is_weak |= needs_like_names and best.strength < CODES and not best.has_like_names
    if role.doubt or not role.reason or not is_weak:
        return role
    other = f" and {quoted(best.other.name)}" if best.other.name else ""
    hint = Hint(role.setting, choices=[(best.own.name, best.own.sample)])
    doubt = Message(
        f"{files} are joined by {quoted(best.own.name)}{other}, which may only number the rows of "
        "each file. Check that they mean the same in both, and state the key",
        hint,
        ".",
    )
    return replace(role, doubt=doubt)


def positions_in(table: Table, typed: Sequence[str]) -> Ints:
    """The row that each typed id names, by the column that has the most of them, or -1."""
    keys = [ids for ids in keys_of(table, None, Hint()) if ids.share_distinct == 1]
    found = joins_between([Ids.of("", pd.Series(typed, dtype=object))], keys) if typed else []
    return max(found, key=lambda each: each.n_found).positions if found else np.full(len(typed), -1)
