"""Everything that decides a result: how it becomes a `Problem`, and how it is saved and shared.

The command line and the dashboard both go through here, which is why they give the same labels.
"""

from fairviz.settings.building import build_problem, load_table
from fairviz.settings.code import command_line, python_snippet
from fairviz.settings.fitting import for_table
from fairviz.settings.model import (
    ExampleSource,
    FileSource,
    Restored,
    Settings,
    example_settings,
    generator_settings,
)
from fairviz.settings.saved import from_json, from_query, is_page_key, to_json, to_link, to_query

__all__ = [
    "ExampleSource",
    "FileSource",
    "Restored",
    "Settings",
    "build_problem",
    "command_line",
    "example_settings",
    "for_table",
    "from_json",
    "from_query",
    "generator_settings",
    "is_page_key",
    "load_table",
    "python_snippet",
    "to_json",
    "to_link",
    "to_query",
]
