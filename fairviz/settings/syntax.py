"""How values are typed after flags, such as `--bands age=30,50`: to read them and to write them."""

import csv
import math
import re
import shlex
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from fairviz.common.wording import number_text
from fairviz.data import Bands
from fairviz.model.fairness.rules import Number
from fairviz.model.limits.moves import LEAST
from fairviz.model.limits.sizes import PERCENTAGE

SHARE_PATTERN = r"-?(?:[0-9]+/[0-9]+|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE]-?[0-9]{1,3})?%?)"
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+")


@dataclass(frozen=True)
class Syntax:
    """`parse` raises ValueError on bad text, and `write` gives a text for each use of the flag.

    A language of our own has an `example`, which is shown when `parse` fails. If a flag `repeats`,
    `parse` gives tuples, which are joined.
    """

    metavar: str | None = None
    parse: Callable[[str], Any] = str
    write: Callable[[Any], list[str]] = lambda value: [str(value)]
    example: str = ""
    choices: tuple[str, ...] = ()
    repeats: bool = False

    def words(self, flag: str, value: Any) -> list[str]:
        """The arguments that give this flag this value."""
        if self is SWITCH:
            return [flag] if value else []
        return [word for text in self.write(value) for word in (flag, text)]


def shell_line(words: Iterable[str]) -> str:
    """Quotes for a POSIX shell. Unless a word needs single quotes, it runs on Windows too."""

    def quoted(word: str) -> str:
        if re.fullmatch(r"[\w+=:,./-]+", word):
            return word
        return shlex.quote(word) if re.search(r'[$`\\"!]', word) else f'"{word}"'

    return " ".join(map(quoted, words))


def parse_names(text: str) -> tuple[str, ...]:
    """Split at commas, as one line of CSV, so that a name with a comma can be quoted."""
    cells = next(csv.reader([text], skipinitialspace=True), [])
    return tuple(cell.strip() for cell in cells if cell.strip())


def written_names(names: Iterable[str]) -> str:
    return ",".join(
        '"' + name.replace('"', '""') + '"' if re.search('[,"\r\n]', name) else name
        for name in names
    )


def parse_share(text: str) -> float | Fraction:
    text = text.strip()
    if not re.fullmatch(SHARE_PATTERN, text):
        raise ValueError(text)
    exact = Fraction(Decimal(text[:-1])) / 100 if text.endswith("%") else Fraction(text)
    # Rules read a float as the decimal that it prints as, so only 1/3 and the like need more.
    return float(exact) if abs(exact) > 1 or Fraction(str(float(exact))) == exact else exact


def written_share(share: Number) -> float | str:
    """A float where that is exact, as rules read floats by their decimals, and else "1/3"."""
    exact = Fraction(str(share))
    return float(exact) if Fraction(str(float(exact))) == exact else str(exact)


def _parse_bands(text: str) -> tuple[Bands]:
    if match := re.fullmatch("(.+):([0-9]+)", text):
        return (Bands(match[1], count=int(match[2])),)
    if "=" in text:
        column, edges = text.rsplit("=", 1)
        return (Bands(column, tuple(map(float, edges.split(",")))),)
    return (Bands(text),)


def _written_bands(cut: Bands) -> str:
    edges = ",".join(map(number_text, cut.edges))
    return f"{cut.column}={edges}" if edges else f"{cut.column}:{cut.count}"


def parse_size(text: str) -> float | str:
    """A number of people, or a part of an equal share such as "90%"."""
    if PERCENTAGE.fullmatch(text := text.strip()):
        return text
    return float(text.replace(",", "") if _THOUSANDS.fullmatch(text) else text)


def written_size(size: float | str) -> str:
    return size if isinstance(size, str) else number_text(size)


def _parse_capacity(text: str) -> tuple[tuple[str, float | None]]:
    site, seats = text.rsplit("=", 1)
    if seats.strip() and not 0 <= float(seats) < math.inf:
        raise ValueError(text)
    return ((site, float(seats) if seats.strip() else None),)


def _parse_moves(text: str) -> float | str:
    if text.strip().lower() == LEAST:
        return LEAST
    if isinstance(most := parse_size(text), float) and not 0 <= most < math.inf:
        raise ValueError(text)
    return most


def _parse_size_change(text: str) -> Any:
    """One share, or two of which either may be empty. A bare 15 is surely meant as 15%."""

    def side(text: str) -> float | str:
        if isinstance(share := parse_size(text), float) and not 0 <= share <= 1:
            raise ValueError(text)
        return share

    if len(sides := re.split("[,:]", text)) == 1:
        return side(text)
    shrinking, growth = (side(each) if each.strip() else None for each in sides)
    if shrinking == 0 and sides[1].isdecimal() and growth:  # 0,1 has a decimal comma.
        raise ValueError(text)
    return shrinking, growth


def _written_size_change(change: Any) -> list[str]:
    def side(share: float | str | None) -> str:
        if share is None or share == math.inf:
            return ""
        if isinstance(share, str) or share <= 1:
            return written_size(share)
        return f"{(100 * Decimal(number_text(share))).normalize():f}%"

    sides = change if isinstance(change, tuple) else (change,)
    return [",".join(map(side, sides)) or ","]


def _parse_pin(text: str) -> tuple[tuple[str, str]]:
    id, cluster = map(str.strip, text.split("=", 1))
    if not id:
        raise ValueError(text)
    return ((id, cluster),)


SWITCH = Syntax()  # a flag with no value
NAME = Syntax("NAME")
WHOLE = Syntax("N", int)
NUMBER = Syntax("N", float)
SECONDS = Syntax("SECONDS", float)
NAMES = Syntax("A,B", parse_names, lambda names: [written_names(names)], "sex,race", repeats=True)
SHARE = Syntax("SHARE", parse_share, lambda share: [str(written_share(share))], "0.2, 20% or 1/5")
WEIGHTS = Syntax(
    "A:B",
    lambda text: tuple(map(float, text.split(":"))),
    lambda weights: [":".join(map(number_text, weights))],
    "3:2:1",
)
ROWS = Syntax(
    "3,17",
    lambda text: tuple(int(number) - 1 for number in text.split(",")),
    lambda rows: [",".join(str(row + 1) for row in rows)],
    "3,17",
    repeats=True,
)
BANDS = Syntax(
    "COLUMN[=EDGES|:N]",
    _parse_bands,
    lambda cuts: list(map(_written_bands, cuts)),
    "age=30,50 or age:4",
    repeats=True,
)
CLUSTERS = Syntax("N", lambda text: text if text == "all" else int(text), example="6")
SIZE = Syntax("N", parse_size, lambda size: [written_size(size)], "450 or 90%")
DISTANCE = Syntax("D", float, lambda distance: [number_text(distance)])
CAPACITIES = Syntax(
    "SITE=N",
    _parse_capacity,
    lambda seats: [f"{site}={'' if n is None else number_text(n)}" for site, n in seats],
    "Elm=450",
    repeats=True,
)
MOVES = Syntax("N", _parse_moves, lambda most: [written_size(most)], "500, 15% or least")
SIZE_CHANGE = Syntax(
    "SHARE[,SHARE]",
    _parse_size_change,
    _written_size_change,
    "15%, or 10%,25% for shrinking and growth",
)
PINS = Syntax(
    "ID=SITE", _parse_pin, lambda pins: list(map("=".join, pins)), "T05=Elm", repeats=True
)
