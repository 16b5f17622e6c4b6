"""Studies of a table: what fairness costs, which bound is dearest, and how methods compare.

The studies take plain arrays or frames, and do not scale them. The price of fairness is the extra
cost of a fair clustering, as a share of the cost of the ordinary one.

Studies
-------
sweep
    The price of fairness at each tolerance.
choose_k
    Cost and silhouette at each k, and the k that the rows suggest.
tightest
    The tightest tolerance that a budget pays for.
rank_bounds
    What loosening each bound of a result would save.
prove
    A certified lower bound with any rows or sites as centres, and the true price of fairness.
compare
    Every method on the same rows under the same rule.
audit
    Your own cluster labels, held against a rule.

Examples
--------
>>> from fairviz import analysis
>>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
>>> analysis.sweep(X, sex, 2, [0.2, 0.5]).table["cost"].tolist()
[10.0, 7.0]
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fairviz.analysis.api import audit, choose_k, compare, prove, rank_bounds, sweep, tightest

__all__ = ["audit", "choose_k", "compare", "prove", "rank_bounds", "sweep", "tightest"]


def __getattr__(name: str) -> Any:
    """The studies load the solver, which the figures and the measures should not wait for."""
    if name not in __all__:
        raise AttributeError(f"module 'fairviz.analysis' has no attribute {name!r}")
    from fairviz.analysis import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return list(__all__)
