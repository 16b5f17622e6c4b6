"""Spells out the dates and times that Stata and SPSS store as counts of days or seconds."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial

from fairviz.common.wording import number_text

Speller = Callable[[float], str]

_STATA_START, _SPSS_START = datetime(1960, 1, 1), datetime(1582, 10, 14)


def _day(start: datetime, unit: str, count: float) -> str:
    return (start + timedelta(**{unit: count})).date().isoformat()


def _moment(start: datetime, unit: str, count: float) -> str:
    return str(start + timedelta(**{unit: count}))


def _part_of_year(parts: int, pattern: str, count: float) -> str:
    years, part = divmod(int(count), parts)
    return pattern.format(_STATA_START.year + years, part + 1)


def _duration(count: float) -> str:
    minutes, seconds = divmod(round(abs(count), 6), 60)
    clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "-" * (count < 0) + clock.rstrip("0").rstrip(".")


_SPELLERS: dict[str, Speller] = {
    r"%-?t?d.*": partial(_day, _STATA_START, "days"),
    r"%-?tc.*": partial(_moment, _STATA_START, "milliseconds"),
    r"%-?tw.*": partial(_part_of_year, 52, "{}w{}"),
    r"%-?tm.*": partial(_part_of_year, 12, "{}-{:02}"),
    r"%-?tq.*": partial(_part_of_year, 4, "{}q{}"),
    r"%-?th.*": partial(_part_of_year, 2, "{}h{}"),
    # Years are spelled already. Leap seconds and business days need calendars that no file holds.
    r"%-?t.*|(WKDAY|MONTH)[0-9.]*": number_text,
    r"([AEJS]?DATE|QYR|MOYR|WKYR)[0-9.]*": partial(_day, _SPSS_START, "seconds"),
    r"(DATETIME|YMDHMS)[0-9.]*": partial(_moment, _SPSS_START, "seconds"),
    r"[DM]?TIME[0-9.]*": _duration,
}


def speller(display: str) -> Speller | None:
    """How to write the values of a variable with this display format, if it is one of time."""
    for pattern, spell in _SPELLERS.items():
        if re.fullmatch(pattern, display):
            return partial(_or_number, spell)
    return None


def _or_number(spell: Speller, count: float) -> str:
    try:
        return spell(count)
    except (OverflowError, ValueError):  # beyond the year 9999
        return number_text(count)
