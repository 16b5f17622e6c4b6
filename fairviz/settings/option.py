"""A result that is kept under a name: its settings, its files and its labels."""

import hashlib
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fairviz.common.wording import quoted
from fairviz.data import Table
from fairviz.errors import FairvizError
from fairviz.model.centres import make_clustering, with_moves_of
from fairviz.model.check import find_fault
from fairviz.model.clustering import Clustering
from fairviz.model.problem import Problem
from fairviz.model.result import Result
from fairviz.settings.building import load_table
from fairviz.settings.model import EVERY_SITE, TABLE, FileSource, Settings, sets_k_by_plan

MAX_OPTIONS, LONGEST_NAME = 20, 60
LABEL_TYPE = np.dtype("<u2")
Load = Callable[[Settings], Table]


class BareClustering(NamedTuple):
    """`chosen` is as for a `Clustering`."""

    labels: np.ndarray
    chosen: np.ndarray


@dataclass(frozen=True, eq=False)
class Labels:
    """What is stored of a result. Nobody vouches for it until it has been `checked`."""

    fair: BareClustering
    ordinary: BareClustering
    out_of_time: bool = False

    @classmethod
    def of(cls, result: Result) -> "Labels":
        fair, ordinary = (
            BareClustering(each.labels.astype(LABEL_TYPE), each.chosen)
            for each in (result.fair, result.ordinary)
        )
        return cls(fair, ordinary, result.out_of_time)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(
            b"".join(a.tobytes() for a in (*self.fair, *self.ordinary))
        ).hexdigest()

    def checked(self, problem: Problem) -> tuple[Clustering, Clustering]:
        """The fair and the ordinary clustering, if both pass the exact check."""
        fair = _passed(problem, self.fair)
        ordinary = _passed(with_moves_of(problem, fair).without_rule(), self.ordinary)
        return fair, ordinary


def _passed(problem: Problem, bare: BareClustering) -> Clustering:
    labels, chosen = bare.labels.astype(np.int64), bare.chosen
    fault = "does not fit the table"
    if (
        len(labels) == problem.n_rows
        and labels.max() < len(chosen)
        and _are_centres(problem, chosen)
    ):
        clustering = make_clustering(problem, labels, chosen)
        if not (fault := find_fault(problem, clustering)):
            return clustering
    raise FairvizError(f"the stored clustering {fault}")


def _are_centres(problem: Problem, chosen: np.ndarray) -> bool:
    is_too_few = problem.current is not None and len(chosen) < problem.n_clusters
    if is_too_few or len(chosen) > problem.n_clusters:
        return False
    if problem.objective == "means":
        return chosen.shape[1:] == problem.points.shape[1:] and chosen.dtype.kind == "f"
    is_positions = chosen.ndim == 1 and chosen.dtype.kind == "i"
    return is_positions and 0 <= chosen.min() <= chosen.max() < len(problem.sites or problem.points)


@dataclass(frozen=True, eq=False)
class Option:
    """Its `settings` hold the files' contents too. With no `labels` it is solved anew."""

    name: str
    settings: Settings
    labels: Labels | None = None

    def answers(self, settings: Settings) -> bool:
        """Whether it is a result of these settings, which hold their files' contents too."""
        ours, theirs = (
            replace(each, unit=None, k=EVERY_SITE if sets_k_by_plan(each) else each.k)
            for each in (self.settings, settings)
        )
        return ours == theirs and files_of(ours) == files_of(theirs)

    def is_of_table(self, settings: Settings) -> bool:
        """Whether it has the same main table, whatever the other files."""
        if isinstance(settings.source, FileSource):
            return files_of(self.settings).get(TABLE, b"") == files_of(settings).get(TABLE)
        return self.settings.source == settings.source


def files_of(settings: Settings) -> dict[str, bytes]:
    return dict(settings.source.contents) if isinstance(settings.source, FileSource) else {}


def loading_once(load: Load = load_table) -> Load:
    """Options that share their files then share one table."""
    known: list[tuple[object, Table]] = []

    def shared(settings: Settings) -> Table:
        key = settings.source, settings.read, files_of(settings)
        if (table := next((table for other, table in known if other == key), None)) is None:
            known.append((key, table := load(settings)))
        return table

    return shared


def checked_name(name: str) -> str:
    if not 0 < len(name := " ".join(name.split())) <= LONGEST_NAME:
        raise FairvizError(
            f"An option's name has from 1 to {LONGEST_NAME} characters, unlike {quoted(name)}."
        )
    return name


def free_name(taken: Collection[str], wanted: str = "") -> str:
    """`wanted`, with a number if another has that name. By default it is "Option A" or the next."""
    if wanted:
        stem = wanted[: LONGEST_NAME - 5]
        names = [wanted, *(f"{stem} ({at})" for at in range(2, len(taken) + 3))]
    else:
        names = [f"Option {letter}" for letter in "ABCDEFGHIJKLMNOPQRSTUVWXYZ"]
    return next(name for name in names if name not in taken)
