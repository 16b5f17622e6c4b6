"""Fair clustering: k clusters in which every protected group's share stays within your bounds."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fairviz.errors import FairvizError, InfeasibleError
from fairviz.fairness.rules import Balance, Bounds, Exact, MinShare, Oracle, Tolerance

if TYPE_CHECKING:
    from fairviz.assign.given import fair_assign
    from fairviz.estimators import FairKMeans, FairKMedian

__version__ = "0.1.0"
__all__ = [
    "Balance",
    "Bounds",
    "Exact",
    "FairKMeans",
    "FairKMedian",
    "FairvizError",
    "InfeasibleError",
    "MinShare",
    "Oracle",
    "Tolerance",
    "fair_assign",
]

# These load numba or scikit-learn, which the command line and the dashboard should not wait for.
_LAZY = {
    "FairKMeans": "fairviz.estimators",
    "FairKMedian": "fairviz.estimators",
    "fair_assign": "fairviz.assign.given",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'fairviz' has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
