"""Recognises numeric columns that name rows, so that they are not clustered by default."""

import re

import numpy as np

_POSTCODES = {"zip", "zipcode", "postcode", "postalcode", "postal", "plz", "postleitzahl"}
_NAMES_A_THING = _POSTCODES | {"id", "uuid", "guid", "phone", "ssn"}
# These also end the names of real measurements, such as "body mass index".
_MAY_NAME_A_ROW = {"no", "nr", "number", "key", "code", "index", "idx", "row", "rowid", "serial"}
# Some languages join the words, as in "Personalnr." or "klantnummer".
_JOINED_ENDINGS = ("nr", "nummer")
_ENOUGH_ROWS = 20


def why_identifier(name: str, values: np.ndarray, is_first: bool) -> str:
    """The reason to take a numeric column for an identifier, or "" if there is none."""
    reason = _by_name_or_order(name, values, is_first) if _all_whole(values[:100]) else ""
    return reason if reason and _all_whole(values) else ""


def _by_name_or_order(name: str, values: np.ndarray, is_first: bool) -> str:
    words = re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())
    ends = set(words[:1] + words[-1:])
    if ends & _NAMES_A_THING and (words[-1] in _NAMES_A_THING | _MAY_NAME_A_ROW or "id" in ends):
        return "its name says so"
    is_named = bool(set(words[-1:]) & _MAY_NAME_A_ROW) or words == ["unnamed"] or name == "#"
    is_named |= any(word.endswith(_JOINED_ENDINGS) for word in words[-1:])
    is_run = np.ptp(values) == len(values) - 1
    if not (is_named or is_run) or len(np.unique(values)) < len(values):
        return ""
    if is_named:
        return "its name says so and no value repeats"
    is_unnamed_index = is_first and name == "column_1" and len(values) > 3
    if is_unnamed_index or (len(values) >= _ENOUGH_ROWS and (is_first or values.min() in (0, 1))):
        return "it numbers the rows"
    return ""


def _all_whole(values: np.ndarray) -> bool:
    return not np.isinf(values).any() and np.array_equal(values, np.floor(values), equal_nan=True)
