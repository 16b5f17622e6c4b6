"""Fair clustering: k clusters in which every protected group's share stays within your bounds.

Given n rows that belong to groups X_1, ..., X_l, fairviz looks for k centres and clusters C_1, ...,
C_k of low total distance such that, for every cluster i and group j::

    alpha_j |C_i|  <=  |C_i ∩ X_j|  <=  beta_j |C_i|

Every result is checked against its rule in exact arithmetic before it is returned.

Estimators
----------
FairKMedian, FairKMeans
    Find the centres and the clusters, with scikit-learn's interface.
fair_assign
    Assign rows to centres that are already fixed.
Sites
    Where the centres may stand, and how many people each may take.

Rules
-----
Tolerance, Bounds, Exact, Balance, MinShare, Oracle
    What each cluster must meet. Pass one as `fairness`.

Errors
------
FairvizError, InfeasibleError, NotFoundError
    Bad input, a request that no clustering can meet, and a search that ran out of time.

See Also
--------
fairviz.analysis : What fairness costs, and audits of your own clusters.
fairviz.figures : Plotly charts of results and studies.
fairviz.data : Reading files and preparing their columns.

References
----------
Z. Dai, Y. Makarychev and A. Vakilian, "Fair Representation Clustering with Several Protected
Classes", arXiv:2202.01391.

Examples
--------
>>> from fairviz import FairKMedian, Tolerance
>>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
>>> model = FairKMedian(2, fairness=Tolerance(0.2), random_state=0).fit(X, sensitive_features=sex)
>>> model.labels_.tolist()
[1, 1, 1, 1, 0, 0]
>>> model.cost_, model.unfair_cost_
(10.0, 7.0)
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from fairviz.errors import FairvizError, InfeasibleError, NotFoundError
from fairviz.former_names import FormerNames
from fairviz.model.fairness.rules import Balance, Bounds, Exact, MinShare, Oracle, Tolerance

if TYPE_CHECKING:
    from fairviz.estimators import FairKMeans, FairKMedian
    from fairviz.model.sites import Sites
    from fairviz.solver.fixed_centres import fair_assign

__version__ = "0.3.0"
__all__ = [
    "Balance",
    "Bounds",
    "Exact",
    "FairKMeans",
    "FairKMedian",
    "FairvizError",
    "InfeasibleError",
    "MinShare",
    "NotFoundError",
    "Oracle",
    "Sites",
    "Tolerance",
    "fair_assign",
]

sys.meta_path.insert(0, FormerNames())

# These load pandas, numba or scikit-learn, which the fronts should not have to wait for.
_LAZY = {
    "FairKMeans": "fairviz.estimators",
    "FairKMedian": "fairviz.estimators",
    "Sites": "fairviz.model.sites",
    "fair_assign": "fairviz.solver.fixed_centres",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'fairviz' has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
