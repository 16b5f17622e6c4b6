import gzip
import io
import pickle
import sqlite3
import tarfile

import numpy as np
import pyarrow as pa
import pyarrow.feather
import pytest
import scipy.io
from PIL import Image

from fairviz.data import read_table
from fairviz.errors import FairvizError
from tests.support.tables import zipped

TABLE = pa.table({"x": [1, 2]})


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def tar(file):
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))


def arrow_stream(file):
    with pa.ipc.new_stream(file, TABLE.schema) as stream:
        stream.write(TABLE)


def database():
    connection = sqlite3.connect(":memory:")
    connection.executescript("create table t (x)")
    content = connection.serialize()
    connection.close()
    return content


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (written(lambda file: pyarrow.feather.write_feather(TABLE, file)), "Feather"),
        (written(arrow_stream), "Arrow"),
        (written(lambda file: np.save(file, [1])), ".npy"),
        (written(lambda file: np.savez(file, [1])), ".npz"),
        (written(lambda file: scipy.io.savemat(file, {"x": 1})), "MATLAB"),
        *(
            (written(lambda file, kind=kind: Image.new("RGB", (2, 2)).save(file, kind)), "image")
            for kind in ("png", "jpeg", "gif", "tiff", "bmp")
        ),
        (written(tar), "tar archive"),
        (pickle.dumps([1]), "pickle"),
        (database(), "SQLite"),
        (pa.compress(b"x\n1\n", "zstd", asbytes=True), "zstd"),
        (gzip.compress(b"X\n\0\0\0\3\0\4\3\1"), "rds"),
        (gzip.compress(b"RDX3\nX\n\0\0\0\3"), "RData"),
        (b"HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!", "SAS"),
        (b"\x03\x7c\x05\x01\x02\0\0\0\x41\0\x0b\0" + bytes(20), "dBase"),
        (zipped({"word/document.xml": "", "[Content_Types].xml": ""}), "Word"),
        (b'{"type": "Topology", "objects": {}}', "TopoJSON"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_refused_by_name(content, name):
    with pytest.raises(FairvizError, match=f"{name}.*does not read; "):
        read_table(content)


@pytest.mark.parametrize("name", ["ORCID", "BMI", "BZh", "X", "A", "CDF", "PARENT", "Obj", "RIFF"])
def test_a_first_column_may_start_like_another_format(name):
    assert read_table(f"{name}\n2\n3\n".encode()).values[name].tolist() == [2, 3]
