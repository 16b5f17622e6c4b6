"""Which column of a list of pairs is the cost, told by how its numbers vary."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from fairviz.common.arrays import Ints
from fairviz.common.messages import Hint, Message
from fairviz.common.wording import quoted
from fairviz.data.reading.identifiers import all_whole, name_words
from fairviz.data.reading.ids import ROW_NUMBERS, Ids, ids_in, named_column
from fairviz.data.reading.sums import parts_of
from fairviz.data.roles import Candidate, Role, decide, sample_of, stated
from fairviz.data.table import Table

COST = Hint("ReadOptions.matrix_cost")
_NAMED = re.compile(r"cost|dist(?!rict)|time|duration|minut|second|length|met(er|re)|\bkm\b|mile")
_WHOLE_OR_MIDDLE = re.compile(r"total|median|mean|(?<!\d)0?50(?!\d)", re.IGNORECASE)
_SAMPLE = 5_000
# With fewer steps, a column could rise with another by chance.
_ENOUGH_STEPS = 8


def sample_lines(pairs: Table, origins: Ids) -> tuple[Ints, pd.DataFrame]:
    """Takes all the lines of the first origins, and the columns that are mostly numbers there."""
    lines = np.flatnonzero(origins.codes < max(3, _SAMPLE * origins.share_distinct))[: 4 * _SAMPLE]
    numbers = pairs.values.iloc[lines].reset_index(drop=True)
    for name in [column.name for column in pairs.columns if column.kind != "number"]:
        own = pd.to_numeric(numbers[name].astype(object), errors="coerce")
        if 2 * own.count() > len(own):
            numbers[name] = own
        else:
            del numbers[name]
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
    names = [name for name in pairs.names if name not in (origins.name, destinations.name)]
    numbers = numbers[[name for name in names if name in numbers]]
    starts = origins.codes[lines]
    faults = {name: _fault(numbers, name, lines, starts) for name in numbers.columns}
    if given is not None:
        role = stated(COST, named_column(pairs, given, COST, "The distance matrix"), names)
    elif numbers.columns.empty:  # Its cells will be refused.
        role = stated(COST, max(names[::-1], key=_is_named), names)
    else:
        found = list(_candidates(numbers, faults, destinations.codes[lines]))
        must_ask = not max(each.rank for each in found)[1]
        role = decide(
            COST, "The matrix's cost", found, names, is_close=_is_close, must_ask=must_ask
        )
    fault = faults.get(str(role.value), "")
    texts = [name for name in names if name not in numbers and _is_named(name)]
    texts = [n for n in texts if _varies(pd.Series(ids_in(pairs, n).codes[lines]), starts)]
    if texts and given is None and not _is_named(str(role.value)):
        fault = f"was taken because {quoted(texts[0])} holds no plain numbers"
    if fault and not role.doubt:
        start = f"The matrix's cost, {quoted(role.value)}, {fault}"
        return replace(role, doubt=Message(start, "; check that it is the right column", COST, "."))
    return role


def _is_named(name: str) -> bool:
    return bool(_NAMED.search(" ".join(name_words(name))))


def _fault(numbers: pd.DataFrame, name: str, lines: Ints, origins: Ints) -> str:
    values = numbers[name]
    is_run = len(lines) > _ENOUGH_STEPS and np.array_equal(np.diff(values), np.diff(lines))
    if is_run or (Ids.of(name, values.head()).strength == ROW_NUMBERS and values.is_unique):
        return "only numbers the lines"
    if not _varies(values, origins):
        return "is the same for every site"
    return "only ranks the sites" if is_rank(numbers, name, origins) else ""


def _candidates(numbers: pd.DataFrame, faults: dict[str, str], sites: Ints) -> Iterator[Candidate]:
    first = numbers.fillna(0).iloc[:300]
    sums = {name: parts_of(first[name].to_numpy(), first.drop(columns=name)) for name in faults}
    parts = {part for name, own in sums.items() if own[1:] and not faults[name] for part in own}
    for name, fault in faults.items():
        fits, is_named = (not fault, _varies(numbers[name], sites)), _is_named(name)
        rank = fits, is_named, name not in parts, is_named and bool(_WHOLE_OR_MIDDLE.search(name))
        reason = "It is the sum of others." if sums[name][1:] else "It differs between sites."
        sample = sample_of(f"{value:.6g}" for value in numbers[name].head(3))
        # Minutes and seconds give the same plan.
        shape = (first[name] / (first[name].abs().max() or 1)).round(3).to_numpy().tobytes()
        yield Candidate(name, rank, "No column fits better." if fault else reason, sample, shape)


def _is_close(best: Candidate, rival: Candidate) -> bool:
    """Any that could be a cost is, unless it is a part and the best is none."""
    return bool(best.rank[0] == rival.rank[0] and rival.rank[2] >= best.rank[2])
