"""Measures any clustering by the same yardsticks, whether fairviz made it or the user did."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fairviz.analysis.studies.packed import Packed, pack, unpack
from fairviz.analysis.studies.plan_centres import centres_for
from fairviz.common import maxima
from fairviz.common.arrays import Floats, Ints
from fairviz.common.frames import as_frame, category_codes
from fairviz.common.wording import quoted
from fairviz.data import Prepared, Table
from fairviz.data.preparing.groups import labels_as_written
from fairviz.errors import FairvizError
from fairviz.model.fairness.check import Breach, find_breaches, max_violation
from fairviz.model.metric.space import make_space
from fairviz.model.problem import Problem
from fairviz.solver.methods.places import distances_to, measure
from fairviz.solver.search.medoids import choose_medoids, cluster_means

NO_LABEL = "(no label)"


@dataclass(frozen=True, eq=False, repr=False)
class Audit:
    """A clustering held against the problem's rule. `names` are what its clusters are called."""

    problem: Problem
    packed: Packed
    names: tuple[Any, ...]

    @property
    def cost(self) -> float:
        return self.packed.cost

    @property
    def n_clusters(self) -> int:
        return self.packed.n_clusters

    @cached_property
    def breaches(self) -> list[Breach]:
        return find_breaches(self.problem.requirement, self.packed.profiles)

    @property
    def max_violation(self) -> float:
        """The worst breach of the rule, in people."""
        return max_violation(self.breaches)

    @property
    def breaching_clusters(self) -> int:
        return len({breach.cluster for breach in self.breaches})

    @cached_property
    def _size_misses(self) -> list[Fraction]:
        return self.problem.demands.size_misses(self.packed.profiles.sum(axis=1), self.packed.sites)

    @property
    def size_violation(self) -> float:
        """The most people by which a cluster is too small or too large."""
        return float(max(self._size_misses))

    @cached_property
    def _too_far(self) -> Floats:
        """The people in each cluster who are out of their centre's reach."""
        problem, k = self.problem, len(self.packed.centres)
        if not problem.demands.limits_reach:
            return np.zeros(k)
        found = unpack(problem, self.packed)
        distances = distances_to(problem, found.chosen)[found.labels, np.arange(problem.n_rows)]
        is_too_far = problem.demands.is_too_far(distances)
        return np.bincount(found.labels, problem.groups.weighted(1.0 * is_too_far), k).astype(float)

    @property
    def too_far(self) -> float:
        """The people who are out of their centre's reach."""
        return float(self._too_far.sum())

    @property
    def balance(self) -> float:
        """The lowest ratio, in any cluster, of an attribute's smallest group to its largest."""
        groups = self.problem.groups
        counts = self.packed.profiles @ groups.membership
        parts = [counts[:, positions] for positions in groups.attributes.values()]
        ratios = [row.min() / row.max() for part in parts for row in part if row.any()]
        return float(min(ratios, default=1.0))

    @property
    def table(self) -> pd.DataFrame:
        """A line for each cluster that has people or needs some: its size, breaches and shares."""
        groups, demands, profiles = self.problem.groups, self.problem.demands, self.packed.profiles
        sizes, misses = profiles.sum(axis=1).astype(float), np.array(self._size_misses, float)
        used = np.flatnonzero((sizes > 0) | (misses > 0))
        columns: dict[str, Any] = {}
        if demands.sites is not None and self.packed.sites is not None:
            columns["site"] = list(map(demands.sites.name, self.packed.sites[used].tolist()))
        columns["rows"] = np.bincount(self.packed.labels, minlength=len(sizes))[used]
        if groups.weights is not None:
            columns["people"] = sizes[used].astype(np.int64 if groups.is_whole else float)
        columns["max_violation"] = [
            max_violation([one for one in self.breaches if one.cluster == at]) for at in used
        ]
        if demands.limits_sizes:
            columns["size_violation"] = misses[used]
        if demands.limits_reach:
            columns["too_far"] = self._too_far[used]
        counts = (profiles[used] @ groups.membership).astype(float).T
        shares = counts / np.where(sizes[used] > 0, sizes[used], np.nan)
        columns |= {f"share of {name}": row for name, row in zip(groups.names, shares, strict=True)}
        index = pd.Index([self.names[at] for at in used], name="cluster", tupleize_cols=False)
        return pd.DataFrame(columns, index=index)

    def __repr__(self) -> str:
        noun = self.problem.groups.noun
        limits = f", a size missed by {self.size_violation:,.6g}" if self.size_violation else ""
        limits += f", {self.too_far:,.6g} {noun} too far" if self.too_far else ""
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
    return Audit(problem, pack(problem, measure(problem, codes, centres)), names)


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
