"""Files, examples and generators give a `Table`; `prepare` makes points and groups of it.

`read_table`, `load_example` and `generate` give the table, and `labelled_table` gives it back with
its clusters. `touching` says which of its areas touch. `EXAMPLES` and `GENERATORS` list what is
built in, by name.
"""

from fairviz.data.builtin.examples import EXAMPLES, Example, load_example
from fairviz.data.builtin.generators import GENERATORS, Generator, GeneratorOptions, generate
from fairviz.data.export import csv_bytes, excel_bytes, labelled_table, safe_file_name
from fairviz.data.options import Bands, PrepareOptions, ReadOptions
from fairviz.data.preparing.features import guess_coordinates
from fairviz.data.preparing.groups import protected_candidates
from fairviz.data.preparing.losses import LeftOut
from fairviz.data.preparing.preparation import prepare
from fairviz.data.preparing.prepared import Prepared
from fairviz.data.preparing.selection import default_features
from fairviz.data.reading.matrix import with_distances
from fairviz.data.reading.reader import read_table
from fairviz.data.reading.side_files import with_neighbours, with_shapes, with_sites
from fairviz.data.table import Column, Guess, Table
from fairviz.data.zones.connectivity import touching

__all__ = [
    "EXAMPLES",
    "GENERATORS",
    "Bands",
    "Column",
    "Example",
    "Generator",
    "GeneratorOptions",
    "Guess",
    "LeftOut",
    "PrepareOptions",
    "Prepared",
    "ReadOptions",
    "Table",
    "csv_bytes",
    "default_features",
    "excel_bytes",
    "generate",
    "guess_coordinates",
    "labelled_table",
    "load_example",
    "prepare",
    "protected_candidates",
    "read_table",
    "safe_file_name",
    "touching",
    "with_distances",
    "with_neighbours",
    "with_shapes",
    "with_sites",
]
