"""The one way to decide what a column is for: it is stated, or guessed, or the user is asked."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from fairviz.common.messages import Hint, Message
from fairviz.common.wording import listed, quoted
from fairviz.errors import FairvizError

Columns = str | tuple[str, ...]
_MOST_RIVALS = 5


@dataclass(frozen=True)
class Role:
    """Which column has a part to play, such as the key of a join, and why."""

    setting: str  # the one that states it, such as "ReadOptions.matrix_cost"
    value: Columns | None = None
    reason: str = ""  # empty if it was stated
    rivals: tuple[Columns, ...] = ()  # those that would give another answer
    doubt: str = ""  # a warning to stand beside the finding
    columns: tuple[str, ...] = ()  # all that could be stated

    @property
    def column(self) -> str | None:
        """This is the value, if that is a single column."""
        return self.value if isinstance(self.value, str) else None


class Candidate(NamedTuple):
    """The highest `rank` wins. Two with the same `answer`, unless that is None, are no rivals."""

    value: Columns
    rank: Any
    reason: str
    sample: str = ""
    answer: Any = None


def decide(
    hint: Hint,
    what: str,
    candidates: Iterable[Candidate],
    columns: Sequence[str],
    *,
    is_close: Callable[[Candidate, Candidate], bool] = lambda best, rival: False,
    must_ask: bool = False,
) -> Role:
    """The best of the candidates, and among equals the first. `what` ends "could be …".

    A rival that `is_close` gets a warning, or with `must_ask` a question, which is an error.
    """
    ranked = sorted(candidates, key=lambda each: each.rank, reverse=True)
    if not ranked:
        return Role(
            hint.settings[0], None, "No column seems to fit this role.", columns=tuple(columns)
        )
    best, doubt = ranked[0], ""
    rivals = [each for each in ranked[1:] if best.answer is None or each.answer != best.answer]
    if close := [each for each in rivals if is_close(best, each)][:_MOST_RIVALS]:
        choice = Hint(*hint.settings, choices=((c.value, c.sample) for c in (best, *close)))
        names = [spelled(each.value) for each in (best, *close)]
        if must_ask:
            raise FairvizError(f"{what} could be {' or '.join(names)}; choose one", choice, ".")
        taken = f"{what} is taken to be {names[0]}, but could be {' or '.join(names[1:])}"
        doubt = Message(taken, "; choose one", choice, ".")
    others = tuple(each.value for each in rivals)
    return Role(hint.settings[0], best.value, best.reason, others, doubt, tuple(columns))


def stated(hint: Hint, value: Columns | None, columns: Sequence[str]) -> Role:
    return Role(hint.settings[0], value, columns=tuple(columns))


def spelled(value: Columns) -> str:
    *first, last = [value] if isinstance(value, str) else value
    return f"{listed(first, 6)} and {quoted(last)}" if first else quoted(last)


def sample_of(texts: Iterable[str]) -> str:
    return listed(list(dict.fromkeys(texts))[:3], written=lambda text: str(text)[:30])
