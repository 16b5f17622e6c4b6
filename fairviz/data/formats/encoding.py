"""Turns text in any common encoding into UTF-8 with Unix line ends."""

import codecs
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import pyarrow as pa

from fairviz.common.messages import Cells, Hint
from fairviz.common.wording import quoted
from fairviz.data.formats.code_pages import Decoding, likely_decodings
from fairviz.data.formats.grid import Reading
from fairviz.errors import FairvizError

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_ENCODING = Hint("ReadOptions.encoding")
_SAMPLE = 1 << 16
# Enough distinct cells to tell code pages apart, and few enough to try each page on them.
_SAMPLE_CELLS, _SAMPLE_BYTES = 300, 8_000
# The code pages that a dBase file's language byte names. Many programs write 0x57 for any text.
_DBASE_LANGUAGES = {
    "cp437": b"\x01\x09\x0b\x0d\x0f\x11\x15\x18\x19\x1b",
    "cp850": b"\x02\x0a\x0e\x10\x12\x14\x16\x1a\x1d\x25\x37",
    "cp852": b"\x1f\x22\x23\x40\x64\x87",
    "cp865": b"\x08\x17\x66",
    "cp866": b"\x26\x65",
    "cp874": b"\x50\x7c",
    "cp932": b"\x13\x7b",
    "cp936": b"\x4d\x7a",
    "cp949": b"\x4e\x79",
    "cp950": b"\x4f\x78",
    "cp1252": b"\x03\x58\x59",
} | {
    f"cp{page}": bytes([byte])
    for byte, page in zip(
        b"\x24\x1c\x67\x6a\x6b\x6c\x86\x88\x7d\x7e\xc8\xc9\xca\xcb\xcc",
        (860, 863, 861, 737, 857, 863, 737, 857, 1255, 1256, 1250, 1251, 1254, 1253, 1257),
        strict=True,
    )
}


def to_utf8(data: bytes, reading: Reading) -> bytes:
    encoding, is_ascii = reading.options.encoding, data.isascii()
    if encoding is None:
        encoding, reason = _guess(data, reading)
        if encoding == "utf-8" and not (is_ascii or _is_utf8(data)):
            data = _mend(data, reading)
        reading.guess("encoding", encoding, reason)
    with _decoding(encoding):
        if codecs.lookup(encoding).name != "utf-8" or not (is_ascii or _is_utf8(data)):
            data, is_ascii = data.decode(encoding).encode(), False
    if not is_ascii:
        # Files that were joined end to end have a mark at each seam.
        data = data.replace(codecs.BOM_UTF8, b"")
    data = data.rstrip(b"\x1a\x00")  # DOS programs end a file with Ctrl-Z
    if len(_CONTROL.findall(data[:_SAMPLE])) > 1 + len(data[:_SAMPLE]) // 100:
        raise FairvizError(
            "The file is not a table that fairviz reads (CSV or other text, Excel, Parquet, JSON, "
            "a map file, Stata, SPSS or ARFF); if it is text, set its encoding",
            _ENCODING,
            ".",
        )
    if b"\x00" in data:  # the padding of fixed-width exports
        data = data.replace(b"\x00", b"")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def decode_texts(texts: list[bytes], reading: Reading) -> list[str]:
    """Decodes the texts of a binary file that does not state their encoding."""
    encoding, errors = reading.options.encoding, "strict"
    if encoding is None:
        encoding, reason = _guess_from_letters(b"\n".join(texts), reading)
        reading.guess("encoding", encoding, reason)
        errors = "replace"  # a field of fixed width may end inside a letter
    with _decoding(encoding):
        return [text.decode(encoding, errors) for text in texts]


def dbase_decoder(dbf: bytes, cpg: bytes, reading: Reading) -> Callable[[str], str]:
    """Decodes a Shapefile's text, which was read as Latin-1."""
    encoding = reading.options.encoding or _dbase_encoding(dbf, cpg, reading)
    with _decoding(encoding):
        b"text".decode(encoding, "replace")
    return lambda text: text.encode("latin-1").decode(encoding, "replace")


def _dbase_encoding(dbf: bytes, cpg: bytes, reading: Reading) -> str:
    # ESRI's programs write "1252", "ANSI 1252" or "88591".
    stated = re.sub("^8859-?", "iso8859-", cpg[:40].decode("ascii", "ignore").strip())
    stated = re.sub(r"^(ANSI |OEM )?(?=\d)", "cp", stated)
    with suppress(LookupError, ValueError):
        b"text".decode(stated, "replace")
        return stated
    body = int.from_bytes(dbf[8:10], "little")
    names = [dbf[at : at + 11].partition(b"\0")[0] for at in range(32, body - 32, 32)]
    text = b"\n".join([*names, dbf[body:]])
    pages = [page for page, languages in _DBASE_LANGUAGES.items() if dbf[29] in languages]
    if pages and not _is_mostly_utf8(text):
        return pages[0]
    cells = re.sub(rb"  +", b"\n", _from_first_special(text))
    encoding, reason = _guess_from_letters(cells, reading)
    reading.guess("encoding", encoding, reason)
    return encoding


@contextmanager
def _decoding(encoding: str) -> Iterator[None]:
    try:
        yield
    except UnicodeError as error:
        raise FairvizError(
            f"The file is not valid {encoding} text; set its encoding", _ENCODING, "."
        ) from error
    except (LookupError, ValueError) as error:
        raise FairvizError(f"There is no text encoding called {quoted(encoding)}.") from error


def _is_utf8(data: bytes) -> bool:
    """Checks in place, where `decode` would build a copy of up to four times the size."""
    offsets = pa.array([0, len(data)], pa.int64()).buffers()[1]
    try:
        pa.LargeStringArray.from_buffers(1, offsets, pa.py_buffer(data)).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _guess(data: bytes, reading: Reading) -> tuple[str, str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding, "The file starts with this encoding's byte-order mark."
    head = data[:_SAMPLE]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 20, 10 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be", "Zero bytes alternate with the text."
    return _guess_from_letters(data, reading)


def _guess_from_letters(data: bytes, reading: Reading) -> tuple[str, str]:
    if _is_utf8(data):
        return "utf-8", "The whole file is valid UTF-8."
    if _is_mostly_utf8(data):
        return "utf-8", "Most of the file's special letters are valid UTF-8."
    best, *others = likely_decodings(_special_cells(data))
    reading.note(
        f"The file is not UTF-8 and was read as {best.encoding}",
        Cells("".join(_compared(best, other) for other in others[:2])),
        "; if letters look wrong, set the encoding",
        _ENCODING,
        ".",
    )
    return best.encoding, "The file is not UTF-8, and its letters fit this code page best."


def _compared(best: Decoding, other: Decoding) -> str:
    read, instead = next((a, b) for a, b in zip(best.cells, other.cells, strict=True) if a != b)
    return f"; {quoted(read)} would be {quoted(instead)} in {other.encoding}"


def _from_first_special(data: bytes) -> bytes:
    first = re.search(rb"[\x80-\xff]", data)
    start = max(0, first.start() - 100) if first else 0
    return data[start : start + 16 * _SAMPLE]


def _is_mostly_utf8(data: bytes) -> bool:
    text = _from_first_special(data).decode(errors="replace")
    invalid = text.count("\ufffd")
    return len(re.findall("[^\x00-\x7f]", text)) - invalid >= 2 * invalid


def _mend(data: bytes, reading: Reading) -> bytes:
    """Reads the stray bytes of a UTF-8 file, left by an edit on Windows, as Western letters."""
    reading.note("The file is UTF-8 but for some bytes, which were read as cp1252", _ENCODING, ".")
    letters = bytes(range(128, 256)).decode("cp1252", errors="replace")
    strays = dict(enumerate(letters, 0xDC80))
    return data.decode(errors="surrogateescape").translate(strays).encode()


def _special_cells(data: bytes) -> list[bytes]:
    """Distinct cells that are not ASCII. Digits and separators would drown these few words."""
    sample = _from_first_special(data)
    cells = re.split(rb'[,;\t\r\n"]', sample)
    if len(cells) > 1 and not data.endswith(sample):
        cells.pop()  # the sample may end inside a letter
    found, size = [], 0
    for cell in dict.fromkeys(cell for cell in cells if not cell.isascii()):
        found.append(cell[:_SAMPLE])
        size += len(cell)
        if len(found) == _SAMPLE_CELLS or size > _SAMPLE_BYTES:
            break
    return found
