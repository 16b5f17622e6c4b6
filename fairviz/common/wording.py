"""Small pieces that messages share."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, SupportsFloat

from fairviz.errors import FairvizError


def quoted(text: object) -> str:
    """The user's text, cut short and with control characters made visible."""
    whole = str(text)
    return repr(whole if len(whole) <= 60 else whole[:57] + "...")


def listed(
    texts: Iterable[object], most: int = 8, *, written: Callable[[Any], str] = quoted
) -> str:
    items = list(texts)
    shown = ", ".join(written(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def number_text(value: float) -> str:
    """The shortest text that reads back as `value`, with no ".0" after a whole number."""
    value = float(value)
    return str(int(value)) if value.is_integer() and abs(value) < 1e21 else repr(value)


def amount_text(amount: SupportsFloat) -> str:
    """A number of people, which need not be whole."""
    return f"{float(amount):,.15g}"


def cost_text(cost: float) -> str:
    return f"{cost:,.0f}" if 1e4 <= cost < 1e15 else f"{cost:,.5g}"


def check_choice(setting: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise FairvizError(f"{setting} must be one of {listed(choices)}, not {quoted(value)}.")
