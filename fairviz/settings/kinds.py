"""The kinds of value that a setting can hold, in a link, in a settings file and after a flag."""

import json
import math
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from fairviz.common import maxima
from fairviz.common.wording import listed
from fairviz.data import Bands
from fairviz.data.maxima import MAX_COLUMNS
from fairviz.data.options import SEPARATORS
from fairviz.model.fairness.rules import Number
from fairviz.model.limits.moves import LEAST
from fairviz.model.limits.sizes import PERCENTAGE
from fairviz.settings import syntax
from fairviz.settings.syntax import Syntax, written_share

_LONGEST_TEXT = 10_000
_MARK = r"\\t|[^\"'\r\n\0\x80-\U0010ffff]"


def same(value: Any) -> Any:
    return value


@dataclass(frozen=True)
class Kind:
    """`read` checks JSON that nobody vouches for, and `write` gives JSON.

    `read` raises ValueError or TypeError if a value is not what the kind `expects`.
    """

    expects: str
    syntax: Syntax
    read: Callable[[Any], Any]
    write: Callable[[Any], Any] = same
    in_link: Literal["text", "names", "numbers", "json"] = "json"

    def to_text(self, value: Any) -> str:
        if isinstance(value, str):
            return value
        text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
        if value is None or self.in_link == "json":
            return text
        plain = ",".join(map(str, value))
        return plain if self.from_text(plain) == list(value) else text

    def from_text(self, text: str) -> Any:
        if self.in_link == "text":
            return text
        if self.in_link != "json" and text != "null" and not text.startswith("["):
            parts = text.split(",") if text else []
            return parts if self.in_link == "names" else [_parsed(part) for part in parts]
        return _parsed(text)


def _parsed(text: str) -> Any:
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    return text


def _require(holds: object, value: Any) -> Any:
    if not holds:
        raise ValueError
    return value


def _text(value: Any) -> str:
    _require(isinstance(value, str) and len(value) <= _LONGEST_TEXT, value)
    value.encode()  # JSON can hold half a character, which nothing could show
    return value


def _number(value: Any) -> float:
    return _require(type(value) in (int, float) and math.isfinite(value), value)


def items(value: Any, read: Callable[[Any], Any], most: int) -> tuple:
    return tuple(map(read, _require(isinstance(value, list) and len(value) <= most, value)))


def choice(choices: Collection[str]) -> Kind:
    return Kind(
        f"one of {listed(choices)}",
        Syntax(choices=tuple(choices)),
        lambda value: _require(_text(value) in choices, value),
        in_link="text",
    )


def whole(lowest: int, highest: int) -> Kind:
    def read(value: Any) -> int:
        return int(_require(lowest <= _number(value) <= highest and value == int(value), value))

    return Kind(f"a whole number from {lowest} to {highest:,}", syntax.WHOLE, read, int)


def read_share(value: Any) -> Number:
    if isinstance(value, str):
        value = Fraction(_require(re.fullmatch("[0-9]{1,30}/[0-9]{1,30}", value), value))
    else:
        _number(value)
    return _require(0 <= value <= 1, value)


def _bands(value: Any) -> Bands:
    column, cut = items(value, same, 2)
    if not isinstance(cut, list):
        return Bands(_text(column), count=whole(2, maxima.MAX_GROUPS).read(cut))
    edges = tuple(map(float, items(cut, _number, maxima.MAX_GROUPS - 1)))
    return Bands(_text(column), _require(edges and list(edges) == sorted(set(edges)), edges))


def _encoding(value: Any) -> str:
    try:
        b"text".decode(_text(value), "ignore")
    except LookupError:
        raise ValueError from None
    return value


def _positive(value: Any) -> float:
    return float(_require(_number(value) > 0, value))


def _amount(value: Any) -> float:
    return float(_require(_number(value) >= 0, value))


def _size(value: Any) -> float | str:
    return value if isinstance(value, str) and PERCENTAGE.fullmatch(value) else _amount(value)


def _capacity(value: Any) -> tuple[str, float | None]:
    site, seats = items(value, same, 2)
    return _text(site), None if seats is None else _amount(seats)


def _size_change(value: Any) -> Any:
    if not isinstance(value, list):
        return _size(value)
    shrinking, growth = items(value, lambda side: None if side is None else _size(side), 2)
    return shrinking, growth


def _pin(value: Any) -> tuple[str, str]:
    id, cluster = items(value, _text, 2)
    return id, cluster


def _names(noun: str, most: int) -> Kind:
    return Kind(f"a list of {noun}", syntax.NAMES, lambda v: items(v, _text, most), list, "names")


_ROW, _K = whole(1, maxima.MAX_ROWS), whole(1, maxima.MAX_CLUSTERS)

TEXT = Kind("a name", syntax.NAME, _text, in_link="text")
SWITCH = Kind(
    "true or false", syntax.SWITCH, lambda value: _require(isinstance(value, bool), value), bool
)
SHARE = Kind("a number from 0 to 1", syntax.SHARE, read_share, written_share)
STRENGTH = Kind(
    "a number from 0 to 1", syntax.NUMBER, lambda value: float(read_share(value)), float
)
SECONDS = Kind("a positive number of seconds", syntax.SECONDS, _positive, float)
SEED = whole(0, 2**32 - 1)  # what NumPy's RandomState, and so scikit-learn, takes
ENCODING = Kind("a text encoding, such as 'utf-8'", syntax.NAME, _encoding, in_link="text")
SEPARATOR = Kind(
    f"one character or one of {listed(SEPARATORS)}",
    syntax.NAME,
    lambda value: _require(_text(value) in SEPARATORS or re.fullmatch(_MARK, value), value),
    in_link="text",
)
NAMES = _names("names", MAX_COLUMNS)
WEIGHTS = Kind(
    "a list of positive numbers",
    syntax.WEIGHTS,
    lambda value: items(value, _positive, maxima.MAX_GROUPS),
    lambda weights: list(map(float, weights)),
    "numbers",
)
ROWS = Kind(
    "a list of row numbers, counted from 1",
    syntax.ROWS,
    lambda value: items(value, lambda row: _ROW.read(row) - 1, maxima.MAX_ROWS),
    lambda rows: [int(row) + 1 for row in rows],
    "numbers",
)
BANDS = Kind(
    'a list such as [["age", [30, 50]], ["income", 4]], with rising edges',
    syntax.BANDS,
    lambda value: items(value, _bands, maxima.MAX_GROUPS),
    lambda cuts: [[cut.column, list(map(float, cut.edges)) or int(cut.count)] for cut in cuts],
)
CLUSTERS = Kind(
    _K.expects,
    syntax.CLUSTERS,
    lambda value: value if value == "all" else _K.read(value),
    lambda k: k if k == "all" else int(k),
)
SIZE = Kind("a number of people, or a part of an equal share such as 90%", syntax.SIZE, _size)
DISTANCE = Kind("a distance of zero or more", syntax.DISTANCE, _amount, float)
SITES = _names("sites", maxima.MAX_SITES)
CAPACITIES = Kind(
    'a list such as [["Elm", 450], ["Oak", null]]',
    syntax.CAPACITIES,
    lambda value: items(value, _capacity, maxima.MAX_SITES),
    lambda seats: list(map(list, seats)),
)
MOVES = Kind(
    f"a number of people, a share of them such as 15%, or {LEAST!r}",
    syntax.MOVES,
    lambda value: value if value == LEAST else _size(value),
)
SIZE_CHANGE = Kind(
    'a share such as 15%, or the most shrinking and growth, such as ["10%", "25%"]',
    syntax.SIZE_CHANGE,
    _size_change,
    lambda change: list(change) if isinstance(change, tuple) else change,
)
PINS = Kind(
    'a list such as [["T05", "Elm"]]',
    syntax.PINS,
    lambda value: items(value, _pin, maxima.MAX_ROWS),
    lambda pins: list(map(list, pins)),
)
