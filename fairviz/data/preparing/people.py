"""Guesses which columns count people, by their sums and then by their names."""

import re
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from fairviz.common.messages import Hint
from fairviz.common.wording import quoted
from fairviz.data.preparing.strays import find_strays
from fairviz.data.reading.coordinates import place_role
from fairviz.data.reading.sums import parts_of, sample_rows
from fairviz.data.roles import Candidate, Role, decide
from fairviz.data.table import Table, per_table

COUNTS, WEIGHT = Hint("PrepareOptions.counts"), Hint("PrepareOptions.weight")
_GROUP_WORD = re.compile(
    r"white|black|asian|hisp|latin[oax]|native|(?<![a-z])(fe)?males?(?![a-z])|women|poverty|poor"
    r"|minority|lunch|^[bp]\d+_?\d{3}[en]?$"
)
_REST_WORD = re.compile(r"others?$|rest$|no[nt][ _-]", re.IGNORECASE)
TOTAL_WORD = re.compile(
    r"(tot(al)?)?[ _]?(pop(ulation)?)?[ _]?\d*"
    r"|((all|total)[ _](\w+[ _])?)?(people|persons|residents|pupils|students)",
    re.IGNORECASE,
)
# These measure something, whichever group they mention.
_MEASURE_WORD = re.compile(
    r"(?<![a-z])(age|years?|income|hours|score|rate|pct|percent|share|mean|median|margin|area"
    r"|a?land|a?water|price|salary|pay|rent)(?![a-z])|%"
)
# These bound the search for columns that add up.
_SAMPLE, _MOST_COLUMNS, _MOST_TOTALS, _MOST_SPLITS, _LONGEST_RUN = 10_000, 120, 16, 3, 12
# Fewer values are codes, such as 0 and 1.
_FEWEST_VALUES = 3


def countable(table: Table) -> list[str]:
    """The columns whose numbers could be people."""
    place = place_role(table).value or ()
    quantities = [c.name for c in table.columns if c.is_quantity and c.name not in place]
    return [name for name in quantities if table.values[name].min() >= 0]


def _suppressed(table: Table) -> list[str]:
    """Columns of numbers with a few words among them, as census offices write "<10"."""
    texts = (column for column in table.columns if column.kind == "text")
    return [strays.column.name for strays in find_strays(table, texts) if strays.are_few]


@per_table
def count_choices(table: Table) -> list[str]:
    names = {*countable(table), *_suppressed(table)}
    return [name for name in table.names if name in names]


@per_table
def count_sample(table: Table) -> pd.DataFrame:
    return sample_rows(table, countable(table)[:_MOST_COLUMNS])


@per_table
def _plausible(table: Table) -> list[str]:
    def is_plausible(name: str) -> bool:
        values = table.values[name].iloc[:_SAMPLE].dropna()
        is_varied = values.nunique() >= _FEWEST_VALUES and values.max() > _FEWEST_VALUES
        return is_varied and not _MEASURE_WORD.search(name.lower())

    return list(filter(is_plausible, count_sample(table).columns))


def _names_a_group(table: Table, name: str) -> bool:
    return any(_GROUP_WORD.search(each.lower()) for each in (name, *table.column(name).aliases))


def _splits(table: Table) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Totals, with columns that add up to them. A rare group need not look like a count itself."""
    sample, totals = count_sample(table), _plausible(table)
    for total in sorted(totals, key=lambda name: -sample[name].sum())[:_MOST_TOTALS]:
        rest = sample.loc[:, [not sample[total].equals(sample[name]) for name in sample]]
        for _ in range(_MOST_SPLITS):
            if not (parts := parts_of(sample[total].to_numpy(), rest)):
                break
            yield total, parts
            rest = rest.drop(columns=list(parts))
    # With fewer rows than columns many sums fit, and neighbours are the likeliest parts.
    by_values = {sample[name].to_numpy().tobytes(): name for name in totals if sample[name].any()}
    for first in range(sample.shape[1] - 1):
        run = sample.iloc[:, first : first + _LONGEST_RUN]
        for last, line in enumerate(np.ascontiguousarray(run.to_numpy().cumsum(axis=1).T), 1):
            if line.tobytes() in by_values and run.iloc[:, :last].any().sum() > 1:
                yield by_values[line.tobytes()], tuple(run.columns[:last])


@per_table
def counts_role(table: Table) -> Role:
    """The columns that add up to the most people, or else those that are named for groups."""
    is_located, found = place_role(table).value is not None, []
    is_located &= not set(place_role(table).value or ()) <= {"x", "y"}
    for total, parts in dict.fromkeys(_splits(table)):
        is_named = any(_names_a_group(table, name) for name in parts)
        # Marks add up too, so a sum alone does not make people.
        if is_named or is_located:
            people, first = round(count_sample(table)[total].sum()), table.names.index(parts[0])
            reason = f"They add up to {quoted(total)}."
            found.append(Candidate(parts, (is_named, people, -first, -len(parts)), reason))
    if not found and table.spread:
        found.append(Candidate(table.spread, 0, "They were made of a line for each group."))
    usable = {*_plausible(table), *_suppressed(table)} if is_located and not found else set()
    named = [name for name in table.names if name in usable and _names_a_group(table, name)]
    if named:
        named = [n for n in table.names if n in named or (n in usable and _REST_WORD.match(n))]
    if not found and len(named) > 1 and is_located:
        found.append(Candidate(tuple(named[:_LONGEST_RUN]), 0, "Their names are those of groups."))
    return decide(COUNTS, "The counts", found, table.names)


def guess_counts(table: Table) -> tuple[str, ...]:
    return tuple(counts_role(table).value or ())


def total_role(table: Table) -> Role:
    found = [
        Candidate(name, count_sample(table)[name].sum(), "It is named for all the people.")
        for name in _plausible(table)
        if TOTAL_WORD.fullmatch(name)
    ]
    return decide(WEIGHT, "The total", found, table.names)


def guess_total(table: Table) -> str | None:
    return total_role(table).column


def uncounted(table: Table) -> tuple[str, ...]:
    """The columns that seem to count the people in each row."""
    return guess_counts(table) or tuple(filter(None, [guess_total(table)]))


def look_like_counts(table: Table, names: Collection[str]) -> bool:
    """Whether these columns, chosen as protected, seem to count people and not to describe one."""
    plausible, guessed = _plausible(table), guess_counts(table)
    is_areal = bool(guessed) or table.shapes is not None or bool(guess_total(table))
    return bool(names) and all(
        name in guessed or (name in plausible and (is_areal or _names_a_group(table, name)))
        for name in names
    )
