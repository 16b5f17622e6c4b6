"""Gets the variables of a Stata or SPSS file from ReadStat. `child_process` runs this file."""

import io
from typing import Any

import pyreadstat


def read(data: bytes, format: str, encoding: str | None, most_rows: int) -> dict[str, Any]:
    """If `most_rows` is 0, only the header is read. The number of rows may then be None."""
    parse = pyreadstat.read_dta if format == "Stata" else pyreadstat.read_sav
    cells, about = parse(
        io.BytesIO(data),
        metadataonly=not most_rows,
        row_limit=most_rows,
        encoding=encoding,
        # It knows only some of the date formats, and wraps durations at 24 hours.
        disable_datetime_conversion=True,
        output_format="dict",
    )
    variables = [
        {
            "name": name or "",
            "cells": cells[name],
            "labels": list(about.variable_value_labels.get(name, {}).items()),
            "lacks_labels": about.variable_to_label.get(name) not in (None, *about.value_labels),
            "display": about.original_variable_types[name] or "",
            "storage": about.readstat_variable_types[name],
        }
        for name in about.column_names
    ]
    return {"rows": about.number_rows, "variables": variables}
