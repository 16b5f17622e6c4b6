"""Studies of a table: what fairness costs, which bound is dearest, and how methods compare."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fairviz.analysis.api import audit, compare, rank_bounds, sweep, tightest

__all__ = ["audit", "compare", "rank_bounds", "sweep", "tightest"]


def __getattr__(name: str) -> Any:
    """The studies load the solver, which the figures and the measures should not wait for."""
    if name not in __all__:
        raise AttributeError(f"module 'fairviz.analysis' has no attribute {name!r}")
    from fairviz.analysis import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return list(__all__)
