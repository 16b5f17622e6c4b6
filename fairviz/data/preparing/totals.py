"""Finds the rows that are totals of other rows, by their words and by their sums.

A sum can match by chance, so each match is weighed in digits of evidence: a total of 1,665 that
is right to the last digit has about three, and a total of 3 has next to none.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairviz.common.messages import Cells, Message
from fairviz.common.wording import counted, listed, quoted
from fairviz.data.preparing.places import leave_out_hint
from fairviz.data.table import Table, per_table

# A short cell that ends in one of these is a total, whatever its numbers.
_SURE_WORDS = (
    "grand total|sub-?total|sous-total|total g[ée]n[ée]ral|totale generale|total geral|insgesamt"
    "|(?:zwischen|gesamt)summe|gesamtergebnis|(?:sub|eind)totaal|ogółem|celkem|összesen|yhteensä"
    "|gesamt|summe|totaal|totaux|toplam|ukupno|skupaj|kokku|i alt|σύνολο|итого|всего|всього|المجموع"
    "|الإجمالي|合計|合计|小計|小计|総計|总计|總計|합계|소계|총계"
)
# These are also firms and answers, so the rest of the row has to agree.
_WORDS = (
    f"{_SURE_WORDS}|total[eist]?|sum|summa|suma|somme|soma|all|overall|zusammen|ensemble|razem"
    "|spolu|jumlah|tổng|разом|कुल|รวม|計|전체"
)
# For Arrow's RE2, whose \b knows only ASCII. Chinese and Japanese have no spaces.
_EDGE = r"[^\p{Latin}\p{Cyrillic}\p{Greek}]"
_HAS_WORD = f"(?i)(?:^|{_EDGE})(?:{_WORDS})(?:$|{_EDGE})"
_IS_SURE = re.compile(rf"(?i)\W*(?:\S+\s+){{0,2}}(?:{_SURE_WORDS})\W*")
_LONGEST_LABEL = 60

# Digits of evidence: chance gives one table in a thousand three. A word makes up for half.
_DIGITS_ALONE, _DIGITS_WITH_WORD = 3.0, 1.5
# Being as large as many rows together is itself unlikely, so each further part adds a little.
_DIGITS_PER_PART, _MOST_PARTS = 0.15, 6
# The parts of a total may be rounded, but not by more than this share of it.
_MOST_ROUNDING = 0.01
_MOST_DECIMALS = 6
# These bound the work on a wide or long table.
_MOST_COLUMNS, _MOST_PROBES, _SAMPLE, _FIRST_BLOCKS = 12, 4, 1000, 20
_MOST_NAMED = 3


@dataclass(frozen=True, eq=False)
class _Amounts:
    """A column in units of its last digit, so that sums are exact. A gap is 0."""

    values: np.ndarray
    is_rounded: bool


@per_table
def find_totals(table: Table) -> np.ndarray:
    """The positions of the rows that seem to be totals, in rising order."""
    names = [column.name for column in table.columns if column.is_quantity]
    amounts = [_amounts(table.values[name].to_numpy()) for name in names[:_MOST_COLUMNS]]
    is_total = _by_word(table, amounts)
    if amounts:
        is_total |= _subtotals(amounts, is_total)
        is_total |= _grand_total(amounts, is_total)
    return np.flatnonzero(is_total)


def totals_note(table: Table, kept: np.ndarray, asked: tuple[int, ...]) -> Message:
    """Names the `kept` totals. Its flag also repeats those that are `asked` to be left out."""
    named = listed(kept, _MOST_NAMED, written=partial(_row_name, table))
    hint = leave_out_hint(np.intersect1d(find_totals(table), asked), kept)
    seem, them = ("seems to be a total", "it") if len(kept) == 1 else ("seem to be totals", "them")
    cure = f"leave {them} out" if hint.is_typable else f"remove {them} from the file"
    start = f"{counted(len(kept), 'clustered row')} {seem} of other rows"
    return Message(start, Cells(Message(f": {named}; if so, ", cure, hint)), ".")


def _row_name(table: Table, row: int) -> str:
    cells = [table.cells[c.name].iloc[row] for c in table.columns if c.kind == "text"]
    labels = pa.array([cell for cell in cells if isinstance(cell, str) and cell], pa.string())
    best = [*labels.filter(pc.match_substring_regex(labels, _HAS_WORD)), *labels][:1]
    return f"row {row + 1:,}" + "".join(f" ({quoted(label.as_py())})" for label in best)


def _amounts(values: np.ndarray) -> _Amounts:
    values = np.where(np.abs(values) < 2.0**53, values, 0.0)
    sample = values[:: max(1, len(values) // _SAMPLE)]
    for decimals in range(_MOST_DECIMALS + 1):
        if np.allclose(sample, sample.round(decimals), rtol=1e-13, atol=0):
            break
    step = 1
    if decimals == 0:  # incomes in whole thousands match as easily as small numbers do
        step = max(1, np.gcd.reduce(sample.astype(np.int64)))
    return _Amounts(np.rint(values * (10.0**decimals / step)), is_rounded=decimals > 0)


def _digits(
    totals: np.ndarray, sums: np.ndarray, parts: np.ndarray, *, may_be_rounded: bool
) -> np.ndarray:
    """The evidence that each total is its sum of so many non-zero parts."""
    size, error = np.abs(totals), np.abs(totals - sums)
    allowed = np.minimum(np.sqrt(parts), _MOST_ROUNDING * size) if may_be_rounded else 0
    digits = np.log10(np.maximum(size, 1) / (2 * error + 1))
    digits += _DIGITS_PER_PART * (np.minimum(parts, _MOST_PARTS) - 2)
    return np.where((error <= allowed) & (parts >= 2) & (size > 0), digits, 0)


def _evidence(
    amounts: list[_Amounts],
    rows: np.ndarray,
    blocks: np.ndarray,
    is_part: np.ndarray,
    *,
    has_word: bool = False,
) -> np.ndarray:
    """Returns the digits of evidence that each of `rows` is the sum of the parts in its block."""
    evidence, own = np.zeros(len(rows)), blocks[rows]
    for column in amounts:
        values = column.values[: len(blocks)] * is_part
        totals, sums = column.values[rows], np.bincount(blocks, values)[own]
        if not (np.abs(totals - sums) < _MOST_ROUNDING * np.abs(totals)).any():
            continue
        parts = np.bincount(blocks, values != 0)[own]
        is_loose = has_word or column.is_rounded
        digits = _digits(totals, sums, parts, may_be_rounded=is_loose)
        # Among ten columns, a match is ten times as likely.
        evidence += np.maximum(digits - np.log10(len(amounts)), 0)
    return evidence


def _by_word(table: Table, amounts: list[_Amounts]) -> np.ndarray:
    texts = [table.values[c.name] for c in table.columns if c.kind == "text"][:_MOST_COLUMNS]
    categories = [cells.cat.codes.to_numpy() + 1 for cells in texts if cells.dtype == "category"]
    is_total = np.zeros(table.n_rows, dtype=bool)
    # A column in which most rows have such a word is about something else.
    marks = list(map(_has_word, texts))
    worded = [(c, m) for c, m in zip(texts, marks, strict=True) if 0 < 2 * m.sum() <= len(m)]
    if not worded:
        return is_total
    has_word = np.logical_or.reduce([mark for _, mark in worded])
    for cells, mark in worded:
        rows, ends = np.flatnonzero(mark), np.cumsum(mark)
        # The parts stand above their total, or below it, or anywhere, or share a category with it.
        ways = (ends - mark, ends, np.zeros_like(ends), *categories[:_MOST_PROBES])
        agrees = _is_sparser(texts, rows)
        # A row with such a word in another column may be a total, or a part like any other.
        for is_part in [~mark] if np.array_equal(mark, has_word) else [~mark, ~has_word]:
            for blocks in ways:
                evidence = _evidence(amounts, rows, blocks, is_part, has_word=True)
                agrees |= evidence >= _DIGITS_WITH_WORD
        is_total[rows] |= _judge_labels(cells.iloc[rows], agrees)
    return is_total


def _is_sparser(texts: list[pd.Series], rows: np.ndarray) -> np.ndarray:
    """Which of `rows` lack a text that every other row has, as a total of averages does."""
    found = np.zeros(len(rows), dtype=bool)
    for cells in texts:
        if (is_blank := cells.isna().to_numpy()).sum() == is_blank[rows].sum():
            found |= is_blank[rows]
    return found


def _has_word(cells: pd.Series) -> np.ndarray:
    is_coded = cells.dtype == "category"
    texts = pa.array(cells.cat.categories if is_coded else cells, pa.large_string())
    is_short = pc.less_equal(pc.utf8_length(texts), _LONGEST_LABEL)
    is_match = pc.match_substring_regex(texts, _HAS_WORD)
    found = np.asarray(pc.and_(is_short, is_match).fill_null(False))
    return np.append(found, False)[cells.cat.codes.to_numpy()] if is_coded else found


def _judge_labels(cells: pd.Series, agrees: np.ndarray) -> np.ndarray:
    """Rows of one label are judged together, so that a few chance matches count for nothing."""
    codes, labels = pd.factorize(cells)
    share = (np.bincount(codes, agrees) / np.bincount(codes))[codes]
    is_sure = np.array([bool(_IS_SURE.fullmatch(label)) for label in labels])[codes]
    # Many labels, such as "All Saints" and "All Souls", are also judged together.
    is_usual = 4 * agrees.sum() >= len(agrees)
    return is_sure | (is_usual & ((share > 0.5) | (agrees & (share == 0.5))))


def _subtotals(amounts: list[_Amounts], known: np.ndarray) -> np.ndarray:
    """Rows that each add up the block above them, from the top on, or the same upside down."""
    for probe in amounts[:_MOST_PROBES]:
        is_free, largest = ~known, np.argmax(probe.values * ~known)
        # A grand total, its subtotals and their parts make three equal sums.
        if 3 * probe.values[largest] == probe.values.sum(where=is_free):
            is_free[largest] = False
        for step in (1, -1):
            turned = [_Amounts(one.values[::step], one.is_rounded) for one in amounts]
            rows = _chain_of_totals(turned, probe.values[::step], is_free[::step])
            if len(rows):
                found = np.zeros_like(known)
                found[::step][rows] = True
                return found
    return np.zeros_like(known)


def _chain_of_totals(amounts: list[_Amounts], probe: np.ndarray, is_free: np.ndarray) -> np.ndarray:
    def weigh(rows: np.ndarray) -> np.ndarray:
        is_end = np.bincount(rows) > 0
        is_part = is_free[: len(is_end)] & ~is_end
        return _evidence(amounts, rows, np.cumsum(is_end) - is_end, is_part)

    ends = _block_ends(probe * is_free)
    rows = np.fromiter(islice(ends, _FIRST_BLOCKS), np.int64)
    # Blocks of one part show nothing, and neither do 1, 2, 3 in a table that starts by counting.
    if not len(rows) or rows[-1] < 3:
        return rows[:0]
    _, distinct = np.unique(probe[rows], return_index=True)
    if weigh(rows)[distinct].sum() < _DIGITS_ALONE:
        return rows[:0]
    rows = np.append(rows, np.fromiter(ends, np.int64))
    # Past the last real total, the chain may go on by chance.
    sure = np.flatnonzero(weigh(rows) >= _DIGITS_WITH_WORD)
    return rows[: sure.max(initial=-1) + 1]


def _block_ends(values: np.ndarray) -> Iterator[int]:
    """Each row that equals the sum of all rows since the last such row."""
    running = np.cumsum(values)
    # A row ends a block if the running sum had this value where the block began.
    needed = np.where(values != 0, running - 2 * values, np.nan)
    start, before, width = 0, 0.0, 64
    while start < len(values):
        hits = np.flatnonzero(needed[start : start + width] == before)
        if len(hits):
            yield (end := start + int(hits[0]))
            start, before, width = end + 1, running[end], 64
        else:
            start, width = start + width, 4 * width


def _grand_total(amounts: list[_Amounts], known: np.ndarray) -> np.ndarray:
    """The row, wherever it stands, that is the sum of all others but the `known` totals."""
    found = np.zeros_like(known)
    for probe in amounts if (~known).sum() > 3 else ():
        values = probe.values * ~known
        row = np.abs(values).argmax()
        if abs(values.sum() - 2 * values[row]) <= _MOST_ROUNDING * abs(values[row]) > 0:
            found[row] = True
            blocks = np.zeros(len(known), np.int64)
            if _evidence(amounts, np.array([row]), blocks, ~known & ~found)[0] >= _DIGITS_ALONE:
                break
            found[row] = False
    return found
