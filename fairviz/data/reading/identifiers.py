"""Recognises numeric columns that name rows or places, so they are not clustered by default."""

import re

import numpy as np

_POSTCODES = {"zip", "zipcode", "postcode", "postalcode", "postal", "plz", "postleitzahl"}
_NAMES_A_THING = _POSTCODES | {"id", "uuid", "guid", "phone", "ssn", "fips", "geoid", "objectid"}
# These also end the names of real measurements, such as "atomic number".
_MAY_NAME_A_ROW = {"no", "nr", "number", "key", "code", "idx", "row", "rowid", "serial"}
# "People per zip" and "lines of code" are quantities, and so are those "without id".
_RELATES = {"per", "by", "in", "of", "on", "pro", "je", "no", "has", "with", "without"}
_ENOUGH_ROWS = 20

# The patterns are for a name's letters alone, so that ZCTA5CE10 is "zctace".
_PLACE = (
    "state|county|cnty|tract|block|blkgrp|zcta|zip|puma|cbsa|msa|cousub|ward|precinct|district"
    "|borough|boro|municipality|commune|kreis|landkreis|gemeinde|bezirk|lau|taz"
)
_THING = (
    "case|customer|cust|client|user|member|person|patient|subject|subj|participant|respondent|resp"
    "|student|pupil|teacher|school|employee|emp|staff|applicant|household|hh|family|account|acct"
    "|loan|order|invoice|transaction|product|item|store|site|station|sample|record|row|obs"
    "|object|obj|feature|parcel|session|visit|survey|study|unit|company|firm|player|passenger"
    "|unique|global|geo|loc|location|place|region|country|city|area|zone"
)
_CODE = re.compile(
    "fid|oid|gid|uid|origfid|ogcfid|targetfid|joinfid|seqn|ags|ars|insee|gisjoin|geocode|affgeoid"
    f"|(?:census|us|home)?(?:{_PLACE})+(?:group)?(?:fp|fips|ce|ns|id|code|cd|no|nr|num|number)?"
    f"|(?:{_THING})(?:id|fp|fips|code|key|no|nr)"
    f"|fips(?:{_PLACE}|st|co|code)|geoidfq"
    f"|(?:.*(?:{_PLACE}|regional|gebiet)s?)?(?:schlüssel|schluessel|kennziffer)"
)
# Some languages join the words, as in "Personalnr." or "klantnummer".
_MAY_BE_CODE = re.compile(f"(?:{_THING}|orig|original|old)?(?:index|num)|.*nr|.*nummer")
# Programmers join them too, as in "policyid", but these endings belong to ordinary words.
_JOINED_ID = re.compile("(?!.*(?:aid|oid|acid|lipid|mid|uid|lid|rid|bid|vid|heid)$).+id")
_LEAST_CODE_DIGITS = 5
_UNITS = {"inr", "snr"}
# A census tract's number has two decimals.
_TRACT = re.compile("(?:census)?tract(?:ce|id|code|no|num|number)?")


def name_words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())


def why_identifier(name: str, values: np.ndarray, is_first: bool) -> str:
    """The reason to take a numeric column for an identifier, or "" if there is none."""
    words = name_words(name)
    if _TRACT.fullmatch("".join(words)):
        return "its name says so"
    if not all_whole(values[:100]):
        return ""
    reason = "its name says so" if _names_a_code(words) else _by_order(name, values, is_first)
    return reason if reason and all_whole(values) else ""


def _names_a_code(words: list[str]) -> bool:
    if not words or _RELATES.intersection(words[-2:-1]):
        return False
    if words[0] == "id" or words[-1] in _NAMES_A_THING:
        return True
    if words[-1] in _MAY_NAME_A_ROW and _NAMES_A_THING.intersection((words[0], *words[-2:])):
        return True
    # Only with its ending does "birth county code" differ from "median income, county".
    ending = words[-2:] if words[-1] in _MAY_NAME_A_ROW else words
    return any(_CODE.fullmatch("".join(part)) for part in (words, ending))


def _may_name_rows(name: str, values: np.ndarray) -> bool:
    words = name_words(name)
    if not words or _RELATES.intersection(words[-2:-1]) or words[-1] in _UNITS:
        return name == "#"
    if words[-1] in _MAY_NAME_A_ROW or words == ["unnamed"]:
        return True
    if _JOINED_ID.fullmatch(words[-1]):
        widths = np.floor(np.log10(np.abs(values) + 0.5)) + 1
        is_rising = (np.diff(values) > 0).all()
        return bool(_LEAST_CODE_DIGITS <= widths.min() == widths.max() or is_rising)
    return bool(_MAY_BE_CODE.fullmatch("".join(words)))


def _by_order(name: str, values: np.ndarray, is_first: bool) -> str:
    is_named, is_run = _may_name_rows(name, values), np.ptp(values) == len(values) - 1
    if not (is_named or is_run) or len(np.unique(values)) < len(values):
        return ""
    if is_named:
        return "its name says so and no value repeats"
    is_unnamed_index = is_first and name == "column_1" and len(values) > 3
    if is_unnamed_index or (len(values) >= _ENOUGH_ROWS and (is_first or values.min() in (0, 1))):
        return "it numbers the rows"
    return ""


def all_whole(values: np.ndarray) -> bool:
    return not np.isinf(values).any() and np.array_equal(values, np.floor(values), equal_nan=True)
