"""Names the formats that fairviz does not read, and says what to do with each."""

import re
from collections.abc import Collection

from fairviz.errors import FairvizError

_EXPORT = "export the table as CSV"
_FROM_PYTHON = "load it in Python and save the table as Parquet or CSV"
_FROM_DOCUMENT = "copy the table into a spreadsheet, and save it as CSV or xlsx"
_FROM_R = "save the table with write.csv"
_UNPACK = "unpack it first"
# How a file starts, what it is, and the way out. No table of text can start in these ways.
_STARTS = (
    (rb"\0{12}\xc2\xea\x81|HEADER RECORD\*{7}LIB|\*\*COMPRESSED\*\*", "a SAS file", _EXPORT),
    (rb".{40}ASCII SPSS PORT FILE", "an SPSS portable file", "save it as .sav or CSV"),
    (rb".{8}ENCRYPTEDSAV", "an SPSS file with a password", "save it without one"),
    (rb"ARROW1\0|FEA1\0|\xff{4}..\0\0", "a Feather or Arrow file", _FROM_PYTHON),
    (rb"RD[XAB][23]\n[XAB]\n", "an RData file of R", _FROM_R),
    (rb"X\n\0\0\0[\x02\x03]|A\n[23]\n[0-9]{6}\n", "an rds file of R", _FROM_R),
    (rb"MATLAB [0-9.]+ MAT-file", "a MATLAB file", "save the table with writetable"),
    (rb"\x89HDF\r\n", "an HDF5 file", _FROM_PYTHON),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _FROM_PYTHON),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb".{8}DUCK.\0\0\0", "a DuckDB database", _EXPORT),
    (rb"\0\x01\0\0Standard (Jet|ACE) DB", "an Access database", _EXPORT),
    (rb"\x80[\x02-\x05]|\(dp0\n|c\w+(\.\w+)*\n\w+\np0\n\(", "a Python pickle", _FROM_PYTHON),
    (rb"\x93NUMPY", "a NumPy .npy file", _FROM_PYTHON),
    (rb"\0\0\x27\x0a\0\0", "a Shapefile without its other files", "zip it with its .dbf and .prj"),
    (
        rb"[\x03\x04\x30-\x32\x83\x8b\xf5].[\x01-\x0c][\x01-\x1f]...\0....\0\0",
        "a dBase file",
        _EXPORT,
    ),
    (rb"ORC.{0,200}?[\0-\x08]", "an ORC file", _FROM_PYTHON),
    (rb"Obj\x01", "an Avro file", _FROM_PYTHON),
    (rb"PARE\x15|PARE.{0,4}\0", "an encrypted Parquet file", "save it without encryption"),
    (
        rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|BM....\0{4}|\0...ftyp(hei|avi)",
        "an image",
        "give the table itself, as CSV or xlsx",
    ),
    (rb"\{\\rtf", "an RTF document", _FROM_DOCUMENT),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard (zstd) archive", _UNPACK),
    (rb"\x04\x22\x4d\x18", "an LZ4 archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb".{257}ustar(\0| {2}\0)", "a tar archive", _UNPACK),
)
# The name of a member that tells what a zip is.
_MEMBERS = (
    (r"word/document\.xml", "a Word document", _FROM_DOCUMENT),
    (r"ppt/presentation\.xml", "a PowerPoint file", _FROM_DOCUMENT),
    (r"content\.xml", "an OpenDocument file", "save it as xlsx or CSV"),
    (r"Index/Document\.iwa", "a Numbers or Pages file", _EXPORT),
    (r".*\.npy", "a NumPy .npz file", _FROM_PYTHON),
)


def refuse_by_start(data: bytes) -> None:
    for start, name, way_out in _STARTS:
        if re.match(start, data, re.DOTALL):
            raise _refusal(name, way_out)


def refuse_by_members(members: Collection[str]) -> None:
    for pattern, name, way_out in _MEMBERS:
        if any(re.fullmatch(pattern, member, re.IGNORECASE) for member in members):
            raise _refusal(name, way_out)


def refuse_old_word(data: bytes) -> None:
    """A .doc file comes in the same container as an .xls file, with other streams inside."""
    if "WordDocument".encode("utf-16-le") in data and "Workbook".encode("utf-16-le") not in data:
        raise _refusal("a Word document", _FROM_DOCUMENT)


def _refusal(name: str, way_out: str) -> FairvizError:
    return FairvizError(f"This is {name}, which fairviz does not read; {way_out}.")
