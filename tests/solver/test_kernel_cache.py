"""A cached kernel is reused until anything that was compiled into it changes."""

import sys
from importlib import import_module, invalidate_caches

import pytest

SOURCES = {
    "constant": "FACTOR = 2\n",
    "pair": """
from typing import NamedTuple

class Pair(NamedTuple):
    first: int
    second: int
""",
    "inner": """
from fairviz.common.arrays import kernel
from toy_constant import FACTOR

@kernel
def scaled(x):
    return FACTOR * x
""",
    "outer": """
from fairviz.common.arrays import kernel
from toy_inner import scaled
from toy_pair import Pair

@kernel
def answer(x):
    return scaled(x) + Pair(1, 50).first
""",
}


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports the outer kernel afresh, as a new run would."""
    for name, source in SOURCES.items():
        (tmp_path / f"toy_{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    # Python's own cache misses an edit of the same length within a second.
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name in SOURCES:
            sys.modules.pop(f"toy_{name}", None)

    def outer():
        forget()
        invalidate_caches()
        return import_module("toy_outer").answer

    yield outer
    forget()


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("inner", "FACTOR * x", "FACTOR * x * x", 201),
        ("constant", "2", "30", 301),
        ("pair", "first: int\n    second", "second: int\n    first", 70),
    ],
)
def test_an_edit_in_another_file_is_noticed(name, old, new, expected, load, tmp_path):
    assert load()(10) == 21
    (tmp_path / f"toy_{name}.py").write_text(SOURCES[name].replace(old, new))
    assert load()(10) == expected


def test_with_no_edit_nothing_is_compiled_again(load):
    assert load()(10) == 21
    again = load()
    assert again(10) == 21
    assert again.stats.cache_hits and not again.stats.cache_misses
