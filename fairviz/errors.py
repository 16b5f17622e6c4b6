"""The errors that fairviz raises on purpose, and its warnings."""

import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Self

from fairviz.common.messages import Message, Part


class FairvizError(ValueError):
    """Bad input. It is a `ValueError` whose message names the column, group or setting at fault.

    Parameters
    ----------
    *parts : str
        The message, in pieces.

    Examples
    --------
    >>> from fairviz import Tolerance
    >>> Tolerance(20)
    Traceback (most recent call last):
    fairviz.errors.FairvizError: The tolerance must be between 0 and 1, not 20. For 20%, write 0.2.
    """

    def __init__(self, *parts: Part) -> None:
        super().__init__(Message(*parts))


@dataclass(frozen=True)
class Remedy:
    """New values for settings, under which the whole request was solved, and the words for that."""

    changes: Mapping[str, Any]
    parts: tuple[Part, ...]


class Unmet(FairvizError):
    """A request with no answer. Its message is the `cause`, followed by any `remedies`.

    `asked` is the k and the rule that the remedies are for. A `request` is a problem that was
    refused before the solver was loaded, for which `solver.solve.advise` can still find some.
    """

    def __init__(self, *parts: Part) -> None:
        super().__init__(*parts)
        self.cause = Message(*parts)
        self.remedies: Sequence[Remedy] = ()
        self.asked: Any = None
        self.request: Any = None

    def with_remedies(self, remedies: Sequence[Remedy], asked: Any) -> Self:
        told = [part for remedy in remedies for part in ("; or ", *remedy.parts)][1:]
        which = "This" if len(remedies) == 1 else "Each of these"
        advice = [f" {which} was tried and works: ", *told, "."] if remedies else []
        error = type(self)(self.cause, *advice)
        error.cause, error.remedies, error.asked = self.cause, tuple(remedies), asked
        return error

    def __reduce__(self) -> tuple[Any, ...]:
        # An error that goes to another process leaves the rows behind.
        return type(self), self.args, vars(self) | {"request": None}


class InfeasibleError(Unmet):
    """A request that no clustering can meet, as is proven.

    The message names the limits at fault, and any changes that were tried and work.

    Parameters
    ----------
    *parts : str
        The message, in pieces.

    Examples
    --------
    >>> from fairviz import Bounds, InfeasibleError, fair_assign
    >>> try:
    ...     fair_assign([[0], [1]], ["F", "M"], Bounds({"F": (0.6, 1)}))
    ... except InfeasibleError as error:
    ...     print(error)  # doctest: +ELLIPSIS
    No clustering gives every cluster at least 60% of 'F', ... lower bound to 0.5 or less.
    """


class NotFoundError(Unmet):
    """No clustering that meets the request was found in time, and none was proven impossible.

    Parameters
    ----------
    *parts : str
        The message, in pieces.

    Examples
    --------
    It is a `FairvizError`, but unlike an `InfeasibleError` it may go away with a longer time limit.

    >>> from fairviz import FairvizError, InfeasibleError, NotFoundError
    >>> issubclass(NotFoundError, FairvizError), issubclass(NotFoundError, InfeasibleError)
    (True, False)
    """


class OutOfTime(FairvizError):
    """The time limit ended a step that has no answer until it is complete."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the solve that called it."""


@contextmanager
def refusing(errors: Any, message: str) -> Iterator[None]:
    """Gives `message` for these errors of other libraries. Our own pass, as does lack of memory."""
    try:
        yield
    except (FairvizError, MemoryError):
        raise
    except errors as error:
        raise FairvizError(message) from error


def warn(message: str) -> None:
    """A warning that points at the caller's own line, however deep in fairviz it arises."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("fairviz."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
