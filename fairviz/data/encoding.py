"""Turns text in any common encoding into UTF-8 with Unix line ends."""

import codecs
import re

import pyarrow as pa

from fairviz.data.grid import Findings
from fairviz.data.wording import quoted
from fairviz.errors import FairvizError

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 874, 932, 949, 950, 850)]
_CODE_PAGES += ["gb18030", "mac_roman"]
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_SAMPLE = 1 << 16
_TURKISH_ONLY = set("ğĞıİşŞ".encode("cp1254"))
_TURKISH = _TURKISH_ONLY | set("âçÇîöÖûüÜ".encode("cp1254"))


def to_utf8(data: bytes, encoding: str | None, findings: Findings) -> bytes:
    is_ascii = data.isascii()
    if encoding is None:
        encoding, reason = _guess(data, findings)
        if encoding == "utf-8" and not (is_ascii or _is_utf8(data)):
            data = _mend(data, findings)
        findings.guess("encoding", encoding, reason)
    try:
        if codecs.lookup(encoding).name != "utf-8" or not (is_ascii or _is_utf8(data)):
            data, is_ascii = data.decode(encoding).encode(), False
    except UnicodeError as error:
        raise FairvizError(
            f"The file is not valid {encoding} text; set its encoding (--encoding)."
        ) from error
    except (LookupError, ValueError) as error:
        raise FairvizError(f"There is no text encoding called {quoted(encoding)}.") from error
    if not is_ascii:
        # Files that were joined end to end have a mark at each seam.
        data = data.replace(codecs.BOM_UTF8, b"")
    data = data.rstrip(b"\x1a\x00")  # DOS programs end a file with Ctrl-Z
    if len(_CONTROL.findall(data[:_SAMPLE])) > 1 + len(data[:_SAMPLE]) // 100:
        raise FairvizError(
            "The file is not a table that fairviz reads (CSV or other text, Excel, Parquet or "
            "JSON); if it is text, set its encoding (--encoding)."
        )
    if b"\x00" in data:  # the padding of fixed-width exports
        data = data.replace(b"\x00", b"")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def _is_utf8(data: bytes) -> bool:
    """Checks in place, where `decode` would build a copy of up to four times the size."""
    offsets = pa.array([0, len(data)], pa.int64()).buffers()[1]
    try:
        pa.LargeStringArray.from_buffers(1, offsets, pa.py_buffer(data)).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _guess(data: bytes, findings: Findings) -> tuple[str, str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding, "The file starts with this encoding's byte-order mark."
    head = data[:_SAMPLE]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 20, 10 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be", "Zero bytes alternate with the text."
    if _is_utf8(data):
        return "utf-8", "The whole file is valid UTF-8."
    if _is_mostly_utf8(data):
        return "utf-8", "Most of the file's special letters are valid UTF-8."
    encoding = _code_page(data)
    findings.notes.append(
        f"The file is not UTF-8 and was read as {encoding}; "
        "if letters look wrong, set the encoding (--encoding)."
    )
    return encoding, "The file is not UTF-8, and its letters fit this code page best."


def _from_first_special(data: bytes) -> bytes:
    first = re.search(rb"[\x80-\xff]", data)
    start = max(0, first.start() - 100) if first else 0
    return data[start : start + 16 * _SAMPLE]


def _is_mostly_utf8(data: bytes) -> bool:
    text = _from_first_special(data).decode(errors="replace")
    invalid = text.count("\ufffd")
    return len(re.findall("[^\x00-\x7f]", text)) - invalid >= 2 * invalid


def _mend(data: bytes, findings: Findings) -> bytes:
    """Reads the stray bytes of a UTF-8 file, left by an edit on Windows, as Western letters."""
    findings.notes.append(
        "The file is UTF-8 but for some bytes, which were read as cp1252 (--encoding)."
    )
    letters = bytes(range(128, 256)).decode("cp1252", errors="replace")
    strays = dict(enumerate(letters, 0xDC80))
    return data.decode(errors="surrogateescape").translate(strays).encode()


def _code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    # Digits and separators would drown the few words that tell code pages apart.
    cells = re.split(rb'[,;\t\r\n"]', _from_first_special(data))
    words = b" ".join(list(dict.fromkeys(cell for cell in cells if not cell.isascii()))[:500])
    # As cp1252 these are Icelandic letters, but Icelandic would have its accented vowels too.
    special = {byte for byte in set(words) if byte > 127}
    if special & _TURKISH_ONLY and special <= _TURKISH:
        return "cp1254"
    matches = from_bytes(words[:_SAMPLE], cp_isolation=_CODE_PAGES, threshold=1.0)
    best = matches.best()
    if best is None:
        return "latin-1"
    # A few words rarely single out one page, and the Western one is by far the most used.
    for match in matches:
        if "cp1252" in match.could_be_from_charset and match.chaos <= best.chaos + 0.05:
            return "cp1252"
    return best.encoding
