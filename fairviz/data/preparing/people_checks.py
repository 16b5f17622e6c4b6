"""The columns that count people, and the checks on their numbers, whoever chose them."""

import re
from collections.abc import Iterator
from itertools import islice, permutations

import numpy as np
import pandas as pd

from fairviz.common.arrays import Floats, Ints
from fairviz.common.maxima import MAX_GROUPS, MOST_PEOPLE
from fairviz.common.messages import Cells, Hint, Message
from fairviz.common.wording import amount_text, counted, listed, number_text, quoted
from fairviz.data.options import PrepareOptions
from fairviz.data.preparing import features
from fairviz.data.preparing.people import (
    COUNTS,
    TOTAL_WORD,
    WEIGHT,
    count_sample,
    countable,
    look_like_counts,
    uncounted,
)
from fairviz.data.preparing.places import leave_out_hint, sample_of_rows
from fairviz.data.preparing.strays import find_strays, stray_message
from fairviz.data.reading import areas
from fairviz.data.reading.coordinates import place_role
from fairviz.data.reading.identifiers import all_whole, name_words
from fairviz.data.reading.ids import ROW_NUMBERS, ids_in, row_id, row_list, row_title
from fairviz.data.reading.sums import equal_sums, parts_of, slack
from fairviz.data.table import Column, Table
from fairviz.errors import FairvizError

_SHARE_WORD = re.compile(r"pct|pc|perc(ent(age)?)?|share|prop(ortion)?|frac(tion)?|rate|ratio")
_MARGIN = re.compile(
    r"(?<![a-z])moe(?![a-z])|margin of error|^[a-z]+\d+\w*_\d{3,4}m$", re.IGNORECASE
)
_MOST_NESTINGS = 30


def people_columns(table: Table, options: PrepareOptions) -> tuple[list[Column], list[Column]]:
    """The counts, and the weight if there is one."""
    _refuse_values_as_counts(table, options.counts or ())
    counts = list(dict.fromkeys(map(table.column, options.counts or ())))
    weight = [table.column(options.weight)] if options.weight else []
    if counts and options.protected:
        raise FairvizError(
            "A row is either one person with protected attributes or an area with counts, not both",
            COUNTS,
            ".",
        )
    if len(counts) == 1 and not weight:
        raise FairvizError(
            f"With only {quoted(counts[0].name)}, everyone is in one group. Add the other groups' "
            "counts, or name the column that holds each area's total",
            Hint("PrepareOptions.counts", "PrepareOptions.weight"),
            ".",
        )
    if len(counts) > MAX_GROUPS:
        raise FairvizError(f"There are {len(counts):,} counts, and the limit is {MAX_GROUPS}.")
    if counts and options.merge_below:
        fault = "Counts cannot be merged; add their columns up in the file, or merge none"
        raise FairvizError(fault, Hint("PrepareOptions.merge_below"), ".")
    if strays := find_strays(table, counts + weight, is_wanted=True):
        groups = map(table.column, options.protected)
        raise FairvizError(stray_message(table, strays, groups, is_note=False))
    for column in counts + weight:
        if column.problem:
            raise FairvizError(column.problem)
        if column.kind != "number":
            raise FairvizError(f"Column {quoted(column.name)} holds no numbers of people.")
    return counts, weight


def _refuse_values_as_counts(table: Table, names: tuple[str, ...]) -> None:
    for column in table.columns if names and set(names).isdisjoint(table.names) else ():
        values = table.values[column.name]
        if values.dtype == "category" and set(names) <= set(values.cat.categories):
            found = _long_counts(table, (column.name,), None)
            raise FairvizError(
                f"{listed(names)} are values of {quoted(column.name)} and no columns. If the file "
                "has a line for each area and group, name the columns of groups and of people",
                Hint(*areas.LONG_COUNTS.settings, to=found),
                ".",
            )


def read_people(table: Table, column: Column, rows: Ints) -> Floats:
    values = table.values[column.name].to_numpy()[rows]
    if (wrong := np.flatnonzero((values < 0) | (values > MOST_PEOPLE))).size:
        value = number_text(values[wrong[0]])
        raise FairvizError(
            f"Column {quoted(column.name)} has {value} people in {row_title(table, rows[wrong[0]])}"
            "; correct it, or count that value as missing",
            Hint("ReadOptions.missing", to=(*column.missing_words, value)),
            ".",
        )
    return values


def doubts(
    table: Table,
    options: PrepareOptions,
    counts: dict[str, Floats],
    totals: dict[str, Floats],
    rows: Ints,
) -> Iterator[str]:
    """Warnings on the people. A count above its total is refused."""
    every = counts | totals
    unlike = {name: why for name in every if (why := why_no_people(table, name))}
    for name, why in unlike.items():
        hint = COUNTS if name in counts else WEIGHT
        start = f"Column {quoted(name)} is counted as people, but {why}; choose numbers of people"
        is_share = "share" in why or "percent" in why
        cure = " A share times its total, worked out in the file, is one." if is_share else ""
        unlike[name] = Message(start, hint, ".", cure)
    for name, values in counts.items():
        for total_name, total in totals.items():
            if (over := np.flatnonzero(values > total)).size:
                raise FairvizError(
                    f"There are {number_text(values[over[0]])} in {quoted(name)} in "
                    f"{row_title(table, rows[over[0]])}, above its total of "
                    f"{number_text(total[over[0]])} in {quoted(total_name)}; choose another total",
                    WEIGHT,
                    ", or the counts that go with this one",
                    COUNTS,
                    ". " if name in unlike else ".",
                    unlike.get(name, ""),
                )
    yield from unlike.values()
    for name in every:
        yield from features.code_notes(table.column(name), every[name])
    if counts and not totals and not unlike:
        yield from islice(_counted_twice(table, counts, rows), 1)
    if every and not options.protected:
        yield from _repeats(table, options, np.column_stack(list(every.values())), rows)
    groups = tuple(table.column(name).name for name in options.protected)
    numbers = [name for name in groups if table.column(name).kind == "number"]
    is_placed = table.sites is not None or place_role(table).value
    if numbers and not totals and look_like_counts(table, numbers):
        yield Message(
            f"The protected columns {listed(numbers)} look like counts of people, but each row is "
            "clustered as one person. If the rows are areas, name them as counts",
            COUNTS,
            ".",
        )
    elif not (groups or every) and table.sites is not None and (names := uncounted(table)):
        start = f"Each row counts as one person, though {listed(names, 4)} could count its people"
        yield Message(start, COUNTS if names[1:] else Hint(*WEIGHT.settings, to=names[0]), ".")
    elif groups and is_placed and (found := _long_counts(table, groups, next(iter(totals), None))):
        uncounted_line = f", and a line counts as one person and not as its {quoted(found[-1])}"
        yield Message(
            f"The table seems to have a line for each area and each {listed(groups)}, so an area "
            "can be split between clusters",
            "" if totals else uncounted_line,
            ". To mend that, read each area's lines as its counts",
            Hint(*areas.LONG_COUNTS.settings, to=found),
            ".",
        )


def why_no_people(table: Table, name: str) -> str:
    """Why a column seems to be something else than a number of people, or ""."""
    values, sample = table.values[name].dropna().to_numpy(), count_sample(table)
    if not len(values):
        return ""
    if table.column(name).identifier and ids_in(table, name).strength == ROW_NUMBERS:
        return "it only numbers the rows"
    if any(_MARGIN.search(each) for each in (name, *table.column(name).aliases)):
        return "it seems to be a margin of error"
    is_named = "%" in name or any(map(_SHARE_WORD.fullmatch, name_words(name)))
    is_signed = str(table.cells[name].iloc[table.values[name].argmax()]).endswith("%")
    if is_signed or (is_named and values.max() <= 200):
        return "it seems to hold percentages" if values.max() > 1 else "it seems to hold shares"
    if name not in sample or len(sample) < 4 or values.max() > 100 or np.ptp(values) == 0:
        return ""
    whole, own = 100 if values.max() > 1 else 1, sample[name].to_numpy()
    others = sample.drop(columns=name)
    if whole == 1 and all_whole(values):
        return ""
    if parts := parts_of(whole - own, others):
        return f"with {listed(parts, 3)} it adds up to {whole} in every row, as shares do"
    totals = [str(each) for each in others if TOTAL_WORD.fullmatch(str(each))]
    for total in totals if not all_whole(values) else ():
        shares = whole * others.div(others[total].replace(0, np.nan), axis=0)
        if (is_source := (shares.sub(own, axis=0).abs().max() <= slack(own))).any():
            return f"it is {quoted(is_source.idxmax())} as a share of {quoted(total)}"
        if all_whole(others[total].to_numpy()) and others[total].median() > 1.5 * whole:
            return f"it has fractions and never passes {whole}, unlike {quoted(total)}"
    return ""


def _counted_twice(table: Table, counts: dict[str, Floats], rows: Ints) -> Iterator[str]:
    """With no total, an area's people are the sum of its counts, which then must not overlap."""
    sample, everyone = count_sample(table), np.sum(list(counts.values()), axis=0)
    chosen = sample[[name for name in counts if name in sample]]
    inside = (
        (whole, part)
        for whole, part in permutations(chosen.columns, 2)
        if sample[part].any() and (sample[whole] >= sample[part]).all()
    )
    for whole, part in islice(inside, _MOST_NESTINGS):
        rest = (sample[whole] - sample[part]).to_numpy()
        if TOTAL_WORD.fullmatch(whole) and (2 * counts[whole] >= everyone).all():
            fault = "seems to be a total"
        elif parts := parts_of(rest, sample.drop(columns=[whole, part])):
            fault = f"seems to be a total, that of {listed((part, *parts), 4)}"
        else:
            continue
        start = f"Column {quoted(whole)} {fault}, so people are counted twice. "
        yield Message(start, f"Take it or {quoted(part)} out of the counts", COUNTS, ".")
    if sides := equal_sums(chosen):
        start = "The counts {} have as many people as {} in every row".format(*map(listed, sides))
        end = ", so people seem to be counted twice. Take one of the two out"
        yield Message(start, end, COUNTS, ".")

    def is_total(name: str) -> bool:
        return bool(TOTAL_WORD.fullmatch(name) or parts_of(sample[name].to_numpy(), chosen)[1:])

    totals = [name for name in sample.columns if name not in counts and is_total(name)]
    values = table.values[totals].iloc[rows].fillna(np.inf)
    most, room = np.max(list(counts.values()), axis=0), slack(everyone[:1000])
    fitting = [name for name in totals if (values[name] >= most).all()]
    if fitting and all((everyone > values[name] + room).any() for name in fitting):
        name = fitting[0]
        yield Message(
            f"The counts add up to more than {quoted(name)} in "
            f"{counted((everyone > values[name] + room).sum(), 'row')}, and to "
            f"{amount_text(everyone.sum().round(2))} people in all, so some seem to be counted "
            "twice. Groups may overlap if a column gives the total",
            Hint(*WEIGHT.settings, to=name),
            ".",
        )


def _repeats(table: Table, options: PrepareOptions, people: Floats, rows: Ints) -> Iterator[str]:
    """A join in another program repeats an area's line for each of its parts."""
    if (name := row_id(table).column) is None or table.cells[name].is_unique:
        return
    lines = pd.DataFrame(people).assign(id=table.values[name].to_numpy()[rows]).dropna()
    again = rows[lines.index[lines.duplicated() & lines.drop(columns="id").any(axis=1)]]
    if len(again):
        start = f"In {counted(len(again), 'row')}, {quoted(name)} and the people repeat another's"
        cure = f": {row_list(table, again)}; to count them once, leave out the repeats"
        yield Message(start, Cells(Message(cure, leave_out_hint(options.leave_out, again))), ".")


def _long_counts(
    table: Table, groups: tuple[str, ...], weight: str | None
) -> tuple[str, ...] | None:
    """The value for `ReadOptions.long_counts`, if there is a line for each area and group."""
    # An area's lines share its place, which is quick to disprove for a million people's homes.
    if pair := place_role(table).value:
        x, y = (table.values[name].to_numpy() for name in pair)
        if not any(((x == x[at]) & (y == y[at])).sum() > 1 for at in sample_of_rows(len(x), 9)):
            return None
    places, kinds = areas.area_codes(table, groups)
    n_areas, n_kinds = places.max() + 1, kinds.max() + 1
    # With no weight, people who share a home could pass for an area's groups.
    is_full = table.n_rows >= 1.25 * n_areas if weight else table.n_rows == n_areas * n_kinds
    if not is_full or min(n_areas, n_kinds) < 2 or not pd.Index(places * n_kinds + kinds).is_unique:
        return None
    names = [weight] if weight else countable(table)
    people = [name for name in names if weight or not areas.is_even(table, name, places)]
    return (*groups, people[0]) if people else None
