"""What a proof says of a result, and its certificate."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fairviz.model.fairness.people import CountedGroups
from fairviz.model.fairness.requirement import Requirement
from fairviz.model.problem import Problem
from fairviz.model.result import Clustering, Result, relative_excess


@dataclass(frozen=True, eq=False, repr=False)
class Proof:
    """Lower bounds that hold with any rows, or any of the sites, as centres; from `analysis.prove`.

    All of it rests on the certificate, and none on the integer solver of the method "optimal".

    Attributes
    ----------
    result : Result
        The result that was given, or a cheaper fair one that was met on the way.
    lower_bound, ordinary_lower_bound : float
        No fair clustering of these rows costs less, and no clustering without the rule.
    gap : float
        How far the cost of `result` is above `lower_bound`, as a share of that.
    price_range : (float, float)
        The least and the greatest that the true price of fairness can be.
    ignored : tuple of str
        The limits that the bounds leave out, in words: connection, the limit on moves, pins, and
        without sites the change in size. The bounds are true all the same, but may be far lower.
    certificate : dict of ndarray
        The problem with all its rows, the clusterings, and the numbers that prove all of the above.
    out_of_time : bool
        Whether it was stopped early. The bounds hold all the same.

    Examples
    --------
    >>> from fairviz import FairKMedian, analysis
    >>> from fairviz.proof.check import check
    >>> model = FairKMedian(2, random_state=0)
    >>> proof = analysis.prove(model.fit([[0], [1], [5], [6]], sensitive_features=list("abab")))
    >>> check(proof.certificate)[0] >= proof.lower_bound > 1.98
    True
    """

    result: Result
    certificate: dict[str, Any]
    out_of_time: bool = False

    @property
    def lower_bound(self) -> float:
        return float(self.certificate["lower_bound"])

    @property
    def ordinary_lower_bound(self) -> float:
        return float(self.certificate["ordinary_lower_bound"])

    @property
    def gap(self) -> float:
        return relative_excess(self.result.cost, self.lower_bound)

    @property
    def price_range(self) -> tuple[float, float]:
        least, most = self.certificate["price_range"]
        return float(least), float(most)

    @property
    def ignored(self) -> tuple[str, ...]:
        return tuple(map(str, self.certificate.get("ignored", ())))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the certificate, for `python -m fairviz.proof.check`. It holds every row.

        Parameters
        ----------
        path : str or path
            The file is in NumPy's .npz format.

        Examples
        --------
        >>> import tempfile
        >>> from fairviz import FairKMedian, analysis
        >>> model = FairKMedian(2).fit([[0], [1], [5], [6]], sensitive_features=list("abab"))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     analysis.prove(model).save(f"{folder}/certificate.npz")
        """
        Path(path).write_bytes(certificate_bytes(self, self.result))

    def __repr__(self) -> str:
        least, most = self.price_range
        return (
            f"Proof(cost {self.result.cost:,.6g}, at most {self.gap:.2%} above the best; "
            f"price of fairness {least:.2%} to {most:.2%})"
        )


def best_bound(proof: Proof) -> float:
    """The certificate's bound, or that of the integer solver if it is higher."""
    return min(max(proof.lower_bound, proof.result.optimum_bound or 0.0), proof.result.cost)


def certificate_bytes(proof: Proof, result: Result) -> bytes:
    """The file is about `result`: the proof's own, or the costlier one that it began from."""
    certificate = proof.certificate
    if result is not proof.result and result.cost != proof.result.cost:
        certificate = certificate | _clustering("cheaper_", proof.result.fair)
        certificate |= _clustering("", result.fair)
        certificate["gap"] = relative_excess(result.cost, proof.lower_bound)
    np.savez(content := io.BytesIO(), allow_pickle=False, **certificate)
    return content.getvalue()


def statement(
    problem: Problem, fewest: np.ndarray, most: np.ndarray, ignored: Sequence[str] = ()
) -> dict[str, Any]:
    """The problem, as `fairviz.proof.check` describes it. The sizes are exact, by candidate."""
    requirement, sites = problem.requirement, problem.sites
    candidates = problem.points if sites is None else sites.points
    count = len(candidates)
    constraints = np.zeros(requirement.tally_matrix.shape, object)
    for line, constraint in zip(constraints, requirement.essential, strict=True):
        sign = -1 if constraint.upper else 1
        line[constraint.tally], line[constraint.against] = sign, -sign * constraint.ratio
    # With room for all, a size must never bind, not even by rounding.
    most = np.where(most >= problem.groups.total, 2 * most, most)
    return {
        "format_version": 2,
        "metric": problem.metric,
        "points": problem.points,
        "candidates": np.empty((count, 0)) if problem.metric == "precomputed" else candidates,
        "k": problem.n_clusters,
        "fixed": np.zeros(count, bool) if sites is None else sites.fixed,
        "tallies": np.array(requirement.tally_names),
        **_exactly("counts", *_counts(requirement)),
        **_exactly("constraints", constraints),
        **_exactly("size_min", np.broadcast_to(fewest, count)),
        **_exactly("size_max", np.broadcast_to(most, count)),
        "max_distance": problem.limits.reach.max_distance,
        **({"ignored": np.array(ignored)} if ignored else {}),
    }


def claims(result: Result, fair_bound: float, ordinary_bound: float) -> dict[str, Any]:
    """The clusterings, and what the bounds say of them."""
    least = max(0.0, relative_excess(fair_bound, min(result.unfair_cost, result.cost)))
    prices = least, relative_excess(result.cost, ordinary_bound)
    return {
        **_clustering("", result.fair),
        **_clustering("ordinary_", result.ordinary),
        "gap": relative_excess(result.cost, fair_bound),
        "price_range": np.array(prices if result.problem.requirement.essential else (0.0, 0.0)),
    }


def _clustering(prefix: str, clustering: Clustering) -> dict[str, Any]:
    labels, centres = clustering.labels, clustering.chosen
    if len(np.unique(centres)) < len(centres):  # Clusters at one centre count as one.
        centres, labels = np.unique(centres[labels], return_inverse=True)
    fields = {"labels": labels, "centres": centres, "cost": clustering.cost}
    return {prefix + name: value for name, value in fields.items()}


def _counts(requirement: Requirement) -> tuple[np.ndarray, int]:
    """Each row's tallies as whole numbers, and what those must be divided by."""
    groups, tallies = requirement.groups, requirement.tallies.T
    if not isinstance(groups, CountedGroups):
        return 1 * tallies[groups.row_types], 1
    if groups.is_mixed:
        return groups.amounts @ tallies, groups.scale
    return groups.amounts * tallies[groups.row_types], groups.scale


def _exactly(name: str, numbers: np.ndarray, scale: int = 1) -> dict[str, np.ndarray]:
    """The numbers are stored as floats, and also as text if those are not exact."""
    if numbers.dtype != object and scale == 1:
        return {name: numbers.astype(float)}
    codes, distinct = pd.factorize(numbers.ravel())
    exact = [Fraction(number) / scale for number in distinct.tolist()]
    forms = {name: np.array(exact, float)}
    if exact != forms[name].tolist():
        forms[f"exact_{name}"] = np.array(list(map(str, exact)))
    return {key: form[codes].reshape(numbers.shape) for key, form in forms.items()}
