"""Measures any clustering by the same yardsticks, whether fairviz made it or the user did."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fairviz.analysis.studies.packed import Packed, pack, unpack
from fairviz.analysis.studies.plan_centres import centres_for, identified
from fairviz.common import maxima
from fairviz.common.arrays import Floats, Ints
from fairviz.common.frames import as_frame, category_codes
from fairviz.common.wording import quoted
from fairviz.data import Prepared, Table
from fairviz.data.preparing.groups import labels_as_written
from fairviz.errors import FairvizError
from fairviz.model.centres import make_clustering, make_geometry
from fairviz.model.limits.base import Placement
from fairviz.model.limits.connection import Connection
from fairviz.model.limits.reach import Reach
from fairviz.model.limits.sizes import SizeLimit
from fairviz.model.measures import Composition
from fairviz.model.metric.space import make_space
from fairviz.model.problem import Problem
from fairviz.solver.search.medoids import choose_medoids, cluster_means

NO_LABEL = "(no label)"


class Audit(Composition):
    """A clustering held against the problem's rule. `names` are what its clusters are called."""

    def __init__(
        self, problem: Problem, packed: Packed, names: Sequence[Any] | None = None
    ) -> None:
        sites = None if problem.sites is None else packed.chosen
        super().__init__(problem, packed.profiles, sites, names)
        self.packed, self.cost = packed, packed.cost

    @property
    def breaching_clusters(self) -> int:
        return len(self.breaching)

    @property
    def size_violation(self) -> float:
        """The most people by which a cluster is too small or too large."""
        return float(max(self.size_misses))

    @cached_property
    def _too_far(self) -> Floats:
        """The people in each cluster who are out of their centre's reach."""
        problem, packed, labels = self.problem, self.packed, self.packed.labels.astype(np.int64)
        if not problem.limits.reach.binds(self.groups):
            return np.zeros(len(self.names))
        placement = Placement(
            self.groups,
            make_geometry(problem),
            packed.chosen,
            labels,
            problem.identities(packed.chosen),
        )
        return np.array(problem.limits.reach.misses(placement), float)

    @property
    def too_far(self) -> float:
        """The people who are out of their centre's reach."""
        return float(self._too_far.sum())

    @cached_property
    def _placement(self) -> Placement:
        return identified(self.problem, unpack(self.problem, self.packed), self.names)

    @property
    def moved_from_current(self) -> float | None:
        """With `current`, the people who are in another cluster here."""
        if (current := self.problem.current) is None:
            return None
        return current.moved(self.groups, self._placement.identities[self._placement.labels])

    @property
    def pieces(self) -> Ints | None:
        """With `connectivity`, each cluster's number of connected pieces."""
        if (connection := self.problem.limits.find(Connection)) is None:
            return None
        return connection.borders.count_pieces(self.packed.labels.astype(np.int64), len(self.names))

    @cached_property
    def broken_limits(self) -> tuple[str, ...]:
        """In words, those that it breaks of the limits other than size and distance."""
        limits = self.problem.binding_limits.without(SizeLimit, Reach)
        return tuple(limit.kind for limit in limits if any(limit.misses(self._placement)))

    @property
    def table(self) -> pd.DataFrame:
        """A line for each cluster that has people or needs some: its size, breaches and shares."""
        limits, misses = self.problem.limits, np.array(self.size_misses, float)
        columns = {"max_violation": self.violations.max(axis=1)}
        if limits.sizes.is_set:
            columns["size_violation"] = misses
        if limits.reach.binds(self.groups):
            columns["too_far"] = self._too_far
        if self.pieces is not None:
            columns["pieces"] = self.pieces
        index = pd.Index(self.names, name="cluster", tupleize_cols=False)
        table = self.by_cluster(self.packed.labels, **columns).set_axis(index)
        return table[(self.sizes > 0) | (misses > 0)]

    def __repr__(self) -> str:
        noun = self.groups.noun
        limits = f", a size missed by {self.size_violation:,.6g}" if self.size_violation else ""
        limits += f", {self.too_far:,.6g} {noun} too far" if self.too_far else ""
        limits += "".join(f", the {kind} broken" for kind in self.broken_limits)
        return (
            f"Audit({self.breaching_clusters} of {self.n_clusters} clusters break "
            f"{self.problem.rule}, worst by {self.max_violation:,.4g} {noun}{limits}, "
            f"balance {self.balance:.3f}, cost {self.cost:,.6g})"
        )


def audit_labels(problem: Problem, labels: Any, what: str = "labels") -> Audit:
    """Each cluster gets the best centre found for it. Rows with no label make one more cluster."""
    codes, names = code_labels(labels, problem.n_rows, what)
    if not problem.is_plain:
        centres = centres_for(problem, codes, names)
    else:
        space = make_space(problem.points, problem.metric, problem.objective)
        centres = cluster_means(space, codes, np.zeros((len(names), len(space.columns))))
        if problem.objective == "median":
            centres = choose_medoids(space, codes, centres, choose_medoids(space, codes, centres))
    return Audit(problem, pack(problem, make_clustering(problem, codes, centres)), names)


def audit_column(problem: Problem, table: Table, prepared: Prepared, name: str) -> Audit:
    """Audits the labels in one of the table's columns, on the rows that are clustered."""
    labels = labels_as_written(table, name).iloc[prepared.rows]
    return audit_labels(problem, labels, f"column {quoted(name)}")


def code_labels(labels: Any, n_rows: int, what: str) -> tuple[Ints, tuple[Any, ...]]:
    frame = as_frame(labels, what)
    if frame.shape != (n_rows, 1):
        raise FairvizError(
            f"{what} must hold one label for each of the {n_rows:,} rows, "
            f"not the shape {frame.shape if frame.shape[1] > 1 else frame.shape[:1]}."
        )
    codes, values = category_codes(frame.iloc[:, 0], what, "cluster")
    # A column of whole numbers with gaps arrives as floats.
    names = [int(v) if isinstance(v, float) and v.is_integer() else v for v in values]
    if codes.min() < 0:
        codes, names = np.where(codes < 0, len(names), codes), [*names, NO_LABEL]
    if len(names) > (most := min(maxima.MAX_CLUSTERS, maxima.MAX_ROWS_TIMES_CLUSTERS // n_rows)):
        raise FairvizError(
            f"There are {len(names):,} different values in {what}, and the limit is {most} "
            "clusters; is it a column of cluster labels?"
        )
    return codes, tuple(names)
