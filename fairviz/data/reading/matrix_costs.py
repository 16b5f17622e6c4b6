"""Which column of a list of pairs is the cost, told by how its numbers vary."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from fairviz.arrays import Ints
from fairviz.data.reading.identifiers import all_whole, name_words
from fairviz.data.reading.ids import ROW_NUMBERS, Ids, named_column, texts_of
from fairviz.data.reading.sums import parts_of
from fairviz.data.roles import Candidate, Role, decide, sample_of, stated
from fairviz.data.table import Table
from fairviz.messages import Hint, Message
from fairviz.wording import quoted

COST = Hint("ReadOptions.matrix_cost")
_NAMED = re.compile(r"cost|dist(?!rict)|time|duration|minut|second|length|met(er|re)|\bkm\b|mile")
_WHOLE_OR_MIDDLE = re.compile(r"total|median|mean|(?<!\d)0?50(?!\d)", re.IGNORECASE)
_SAMPLE = 5_000
# With fewer steps, a column could rise with another by chance.
_ENOUGH_STEPS = 8


def sample_lines(pairs: Table, origins: Ids) -> tuple[Ints, pd.DataFrame]:
    """All the lines of the first origins, and the columns that are mostly numbers there."""
    lines = np.flatnonzero(origins.codes < max(3, _SAMPLE * origins.share_distinct))[: 4 * _SAMPLE]
    numbers = pairs.values.iloc[lines].reset_index(drop=True)
    for name in [column.name for column in pairs.columns if column.kind != "number"]:
        own = pd.to_numeric(numbers[name].astype(object), errors="coerce")
        numbers = (
            numbers.assign(**{name: own})
            if own.count() * 2 > len(own)
            else numbers.drop(columns=name)
        )
    return lines, numbers.where(np.isfinite(numbers))


def _varies(values: pd.Series, groups: Ints | pd.Series) -> bool:
    """Whether lines of one group differ in it, or no group has two lines."""
    grouped = values.groupby(groups)
    return bool(not grouped.count().max() > 1 or (grouped.max() > grouped.min()).any())


def is_rank(numbers: pd.DataFrame, name: str, origins: Ints) -> bool:
    """Whether it says which of an origin's destinations is first, second and so on by a cost."""
    if name not in numbers or not all_whole(ranks := numbers[name].to_numpy()):
        return False
    order = np.lexsort((ranks, origins))
    is_within = np.diff(origins[order]) == 0
    steps = numbers.iloc[order].diff().iloc[1:][is_within]
    if "rank" in name_words(name) or len(steps) < _ENOUGH_STEPS or (steps[name] != 1).any():
        return "rank" in name_words(name)
    rising = [other for other in steps if (steps[other] >= 0).all() and steps[other].nunique() > 3]
    return any(_varies(numbers[other], numbers[name]) for other in rising)


def cost_role(pairs: Table, origins: Ids, destinations: Ids, given: str | None) -> Role:
    lines, numbers = sample_lines(pairs, origins)
    rows, sites = origins.codes[lines], destinations.codes[lines]
    names = [name for name in pairs.names if name not in (origins.name, destinations.name)]
    numbers = numbers[[name for name in names if name in numbers]]

    def fault(name: str) -> str:
        values = numbers[name]
        is_run = len(lines) > _ENOUGH_STEPS and np.array_equal(np.diff(values), np.diff(lines))
        if is_run or (
            name and Ids.of(name, values.head()).strength == ROW_NUMBERS and values.is_unique
        ):
            return "only numbers the lines"
        if not _varies(values, rows):
            return "is the same for every site"
        return "only ranks the sites" if is_rank(numbers, name, rows) else ""

    if given is not None:
        role = stated(COST, named_column(pairs, given, COST, "The distance matrix"), names)
    else:
        faults, complete = (
            {name: fault(name) for name in numbers.columns},
            numbers.fillna(0).iloc[:300],
        )
        sums = {
            name: parts_of(complete[name].to_numpy(), complete.drop(columns=name))
            for name in numbers.columns
        }
        parts = {
            part for name, own in sums.items() if len(own) > 1 and not faults[name] for part in own
        }

        def candidate(name: str) -> Candidate:
            fits = not faults[name], name not in parts, _varies(numbers[name], sites)
            is_named = bool(_NAMED.search(" ".join(name_words(name))))
            rank = fits, is_named, is_named and bool(_WHOLE_OR_MIDDLE.search(name))
            reason = "It is the sum of others." if sums[name][1:] else "It differs between sites."
            sample, values = (
                sample_of(texts_of(pairs.cells[name].head(3))),
                complete[name].to_numpy(),
            )
            # Minutes and seconds give the same plan.
            shape = (values / (np.abs(values).max() or 1)).round(3).tobytes()
            return Candidate(
                name, rank, "No column fits better." if faults[name] else reason, sample, shape
            )

        found = list(map(candidate, numbers.columns)) or [
            Candidate(names[-1], ((), True), "It is the last.")
        ]
        role = decide(
            COST,
            "The matrix's cost",
            found,
            names,
            is_close=lambda best, rival: best.rank[0] == rival.rank[0],
            must_ask=not max(each.rank for each in found)[1],
        )
    if not role.doubt and role.value in numbers and (told := fault(str(role.value))):
        doubt = (
            f"The matrix's cost, {quoted(role.value)}, {told}; check that it is the right column"
        )
        return replace(role, doubt=Message(doubt, COST, "."))
    return role
