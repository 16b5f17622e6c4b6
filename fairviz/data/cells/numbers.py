"""Reads numbers as people write them: 1,234.5 and 1.234,5 and 12% and $3 and (40)."""

import re

import pyarrow as pa
import pyarrow.compute as pc

# The patterns are valid both for Python's `re` and for Arrow's RE2.
_GAP = " \u00a0\u202f\u2009"
_CODES = "USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|CNY|SEK|NOK|DKK|PLN|BRL|kr\\.?|zł|Kč"
_UNIT = f"(?:(?:US|[ACR])?[$€£¥₹₩₽₺₪¢%]|{_CODES})"
_SIGNS = (
    ("[−–]", "-"),
    (r"^\((.+)\)$", r"-\1"),  # accountants' negatives
    (f"^([-+]?)[{_GAP}]*{_UNIT}[{_GAP}]*", r"\1"),
    (f"[{_GAP}]*{_UNIT}$", ""),
    (r"^([0-9][0-9.,]*)-$", r"-\1"),
)
_SIGNS_COMPILED = [(re.compile(pattern), plain) for pattern, plain in _SIGNS]
# What a Chinese or Japanese keyboard types for these signs.
_FULL_WIDTH = {chr(ord(sign) + 0xFEE0): sign for sign in "0123456789.,+-"}
_NARROWED = str.maketrans(_FULL_WIDTH)
_OTHER = {".": ",", ",": "."}


def _pattern(decimal: str) -> str:
    thousands = f"[{_OTHER[decimal]}'’{_GAP}]"
    grouped = f"[1-9][0-9]{{0,2}}(?:{thousands}[0-9]{{3}})+"
    if decimal == ".":
        grouped += "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"  # lakh and crore
    digits = f"(?:(?:[0-9]+|{grouped})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"
    return f"^[-+]?(?:{digits}(?:[eE][-+]?[0-9]+)?|(?i:inf|infinity))$"


_PATTERNS = {decimal: _pattern(decimal) for decimal in _OTHER}
_ANY_NUMBER = re.compile("|".join(_PATTERNS.values()))


def looks_numeric(cell: str) -> bool:
    """Whether one cell is a number with either decimal mark."""
    if len(cell) > 400:
        return False
    if _ANY_NUMBER.match(cell):
        return True
    cell = cell.translate(_NARROWED)
    for pattern, plain in _SIGNS_COMPILED:
        cell = pattern.sub(plain, cell)
    return bool(_ANY_NUMBER.match(cell))


def any_match(cells: pa.ChunkedArray, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(cells, pattern)).as_py())


def without_signs(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Removes currency and percent signs, and writes every kind of minus as a leading "-"."""
    if any_match(cells, "[^0-9.,-]|-$"):
        if any_match(cells, "[０-９]"):
            for wide, narrow in _FULL_WIDTH.items():
                cells = pc.replace_substring(cells, wide, narrow)
        for pattern, plain in _SIGNS:
            cells = pc.replace_substring_regex(cells, pattern, plain)
    return cells


def units_in(cells: pa.ChunkedArray) -> list[str]:
    """The distinct currency and percent signs, and "" if percentages stand beside bare numbers.

    A bare 5 beside $5 is plain enough, but 0.5 beside 50% could be either half or 0.5%.
    """
    if not any_match(cells, _UNIT):
        return []
    signs = pc.struct_field(pc.extract_regex(cells, f"(?P<unit>{_UNIT})"), "unit")
    units = sorted(signs.drop_null().unique().to_pylist())
    is_bare = "%" in units and any_match(cells, "^[^%]*[1-9][^%]*$")
    return [*units, ""] if is_bare else units


def fits(bare: pa.ChunkedArray, decimal: str) -> pa.ChunkedArray:
    """Which bare cells are numbers when `decimal` is the decimal mark."""
    return pc.match_substring_regex(bare, _PATTERNS[decimal])


def to_floats(bare: pa.ChunkedArray, decimal: str) -> pa.ChunkedArray:
    """The values of bare cells; null for those that are no number."""
    bare = pc.if_else(fits(bare, decimal), bare, None)
    bare = pc.replace_substring_regex(bare, f"[{_OTHER[decimal]}'’{_GAP}]", "")
    return pc.cast(pc.replace_substring(bare, ",", "."), pa.float64())


def plain_floats(cells: pa.ChunkedArray) -> pa.ChunkedArray | None:
    """The fast way, for a column in which every cell is a number as programs write them."""
    try:
        pc.cast(cells[:100], pa.float64())  # failing on the whole column is slow
        return pc.cast(cells, pa.float64())
    except pa.ArrowInvalid:
        return None
