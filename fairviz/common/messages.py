"""Notes and errors as data, so that each front names a setting in its own way.

A `Message` is text with parts that stay apart: the settings that it concerns, shares, and quoted
cells. As a `str` it reads as it should for a Python caller. The command line and the dashboard
each have a `Front` that words the same parts for their own users.

A setting is always given by its Python name, such as "n_clusters" or "ReadOptions.decimal".
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self


@dataclass(frozen=True)
class Name:
    """A setting's name, as a word of the sentence."""

    setting: str


@dataclass(frozen=True, init=False)
class Hint:
    """The settings that do what the sentence has just advised, in brackets.

    `to` is their value. Where the user has to decide, `choices` are values, each with a sample.
    """

    settings: tuple[str, ...]
    to: Any
    choices: tuple[tuple[Any, str], ...]
    is_typable: bool = True  # If its value is too long to type, only a button offers it.

    def __init__(
        self, *settings: str, to: Any = None, choices: Iterable[Any] = (), is_typable: bool = True
    ) -> None:
        vars(self).update(settings=settings, to=to, choices=tuple(choices), is_typable=is_typable)


@dataclass(frozen=True)
class Share:
    """A bound on a group's share that the user may type, as the decimal from 0 to 1."""

    decimal: str


@dataclass(frozen=True)
class Cells:
    """Words that quote the table's cells. The sentence must also read well without them."""

    text: str


Part = str | Name | Hint | Share | Cells


class Front:
    """Words a message for a Python caller. A subclass does so for another kind of user."""

    def name(self, setting: str) -> str:
        return setting

    def hint(self, hint: Hint) -> str:
        """What stands in the brackets. With nothing, they are left out."""
        if hint.to is None:
            return ", ".join(map(self.name, hint.settings))
        owner, _, argument = hint.settings[0].rpartition(".")
        return f"{owner}({argument}={hint.to!r})" if owner else f"{argument}={hint.to!r}"

    def share(self, share: Share) -> str:
        return share.decimal

    def text(self, message: str | Exception, *, with_cells: bool = True) -> str:
        """A note, or an error's message. Plain text stays as it is."""
        if isinstance(message, Exception):
            message = message_of(message)
        if not isinstance(message, Message):
            return str(message)
        return self._joined(message.parts, with_cells=with_cells)

    def _joined(self, parts: Iterable[Part], *, with_cells: bool = True) -> str:
        words = []
        for part in parts:
            match part:
                case Name():
                    words.append(self.name(part.setting))
                case Hint():
                    hint = part.is_typable and self.hint(part)
                    words.append(f" ({hint})" if hint else "")
                case Share():
                    words.append(self.share(part))
                case Cells():
                    words.append(self.text(part.text) if with_cells else "")
                case _:
                    words.append(self.text(part, with_cells=with_cells))
        return "".join(words)


class Message(str):
    """A sentence made of `parts`, which may be other messages.

    Formatting or joining it gives a plain `str` in Python's wording, so pass it on as a part.
    """

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> Self:
        message = super().__new__(cls, Front()._joined(parts))
        message.parts = parts
        return message

    def __reduce__(self) -> tuple[type[Self], tuple[Part, ...]]:
        return type(self), self.parts


def sentences(messages: Iterable[str]) -> Message:
    """Joins the messages that are not empty into one, with spaces between."""
    return Message(*[part for message in messages if message for part in (" ", message)][1:])


def message_of(error: Exception) -> str:
    """An error's text, with its parts if it has any."""
    return error.args[0] if error.args and isinstance(error.args[0], Message) else str(error)


def hints_in(message: Part) -> Iterator[Hint]:
    if isinstance(message, Hint):
        yield message
    elif isinstance(message, Cells):
        yield from hints_in(message.text)
    elif isinstance(message, Message):
        for part in message.parts:
            yield from hints_in(part)


def is_question(error: Exception) -> bool:
    """Whether nothing is wrong, but the user has to choose."""
    return any(hint.choices for hint in hints_in(message_of(error)))


def renamed(message: str, settings: Mapping[str, str | None]) -> str:
    """Puts other settings in the message's hints. One that becomes None is left out."""

    def each(part: Part) -> Part:
        if not isinstance(part, Hint) or part.settings[0] not in settings:
            return renamed(part, settings) if isinstance(part, Message) else part
        name = settings[part.settings[0]]
        return "" if name is None else Hint(name, to=part.to, choices=part.choices)

    return Message(*map(each, message.parts)) if isinstance(message, Message) else message


class Tip(str):
    """A note on something that went as it should, and so is no warning."""
