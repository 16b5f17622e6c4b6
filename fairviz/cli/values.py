"""The flags' values as click's types. `settings/syntax.py` has the small languages themselves."""

import csv
from collections.abc import Callable
from typing import Any

import click

from fairviz.common.wording import quoted
from fairviz.data import GeneratorOptions
from fairviz.settings import syntax
from fairviz.settings.model import GENERATOR_SETTINGS
from fairviz.settings.syntax import Syntax


class Parsed(click.ParamType):
    """A flag's value, read by `parse`. `example` shows the form when that fails."""

    def __init__(self, name: str, parse: Callable[[str], Any], example: str) -> None:
        self.name, self._parse, self._example = name, parse, example

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return self.name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value)
        except (ValueError, ZeroDivisionError, csv.Error):
            self.fail(f"write it like {self._example}, not {quoted(value)}.", param, ctx)


def param_type(typed: Syntax) -> click.ParamType:
    if typed.choices:
        return click.Choice(typed.choices)
    if typed.example:
        return Parsed(str(typed.metavar), typed.parse, typed.example)
    return click.types.convert_type(typed.parse)


def _parse_generator(text: str) -> GeneratorOptions:
    parsers = {each.field: each.kind.syntax.parse for each in GENERATOR_SETTINGS.values()}
    kind, *controls = (part.strip() for part in text.split(","))
    chosen = dict(control.split("=") for control in controls)
    if not set(chosen) <= set(parsers):
        raise ValueError(text)
    values = {name: parsers[name](value) for name, value in chosen.items()}
    if "shares" in values:
        values.setdefault("groups", len(values["shares"]))
    return GeneratorOptions(kind, **values)


NAMES = param_type(syntax.NAMES)
SHARE = param_type(syntax.SHARE)
GENERATOR = Syntax(
    "KIND[,NAME=VALUE]",
    _parse_generator,
    example="blobs,rows=600,groups=2,shares=2:1,segregation=0.8,seed=0",
)
