"""A run of the paper's algorithm, followed along one of its trees."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairviz.arrays import Bools, Ints
from fairviz.fairness.groups import Groups
from fairviz.figures import style
from fairviz.figures.plane import Plane
from fairviz.result import Clustering, Result
from fairviz.tree.trace import ExactStages, Trace, TreeRun

_MOST_SWATCHES = len(style.GROUP_COLOURS)


@dataclass(frozen=True, eq=False)
class Swatch:
    """How some `types` are drawn. `name` is escaped for Plotly."""

    name: str
    colour: str
    marker: str
    types: Bools


@dataclass(frozen=True, eq=False)
class Walk:
    """`runs` are the trace's trees, then any sampled since. `runs[followed]` gave `clustering`."""

    result: Result
    plane: Plane
    runs: tuple[TreeRun, ...]
    followed: int
    clustering: Clustering

    @property
    def trace(self) -> Trace:
        assert self.result.trace is not None
        return self.result.trace

    @property
    def exact(self) -> ExactStages:
        assert self.trace.exact is not None
        return self.trace.exact

    @property
    def run(self) -> TreeRun:
        return self.runs[self.followed]

    @property
    def groups(self) -> Groups:
        return self.result.problem.groups

    @property
    def k(self) -> int:
        return len(self.trace.medoids)

    @property
    def start(self) -> Ints:
        """Each row's location when the tree problem begins."""
        return self.trace.home if self.trace.exact is None else self.trace.exact.labels

    @cached_property
    def swatches(self) -> list[Swatch]:
        """One for each type. Where colours run out, the smallest types share a grey one."""
        groups = self.groups
        shown = np.arange(groups.n_types)
        if len(shown) > _MOST_SWATCHES:
            shown = np.sort(np.argsort(-groups.type_counts, kind="stable")[: _MOST_SWATCHES - 1])
        swatches = []
        for at, kind in enumerate(shown):
            # A type that is one group has that group's look, as on every page.
            members = np.flatnonzero(groups.membership[kind])
            look = int(members[0]) if groups.disjoint else len(groups.groups) + at
            name = style.escape(groups.type_names[kind], 36)
            own = np.arange(groups.n_types) == kind
            swatches.append(Swatch(name, style.group_colour(look), style.group_marker(look), own))
        if (rest := ~np.isin(np.arange(groups.n_types), shown)).any():
            swatches.append(Swatch(f"{rest.sum()} smaller types", style.NEUTRAL, "x", rest))
        return swatches

    def node_name(self, node: int) -> str:
        if node < self.k:
            return f"location {node}"
        return f"root {node}" if node == self.run.binary.root else f"node {node}"


def vector_text(counts: Ints, signed: bool = False) -> str:
    """A profile such as "(8, 1)", or a q such as "(−2, +3)"."""
    parts = [count_text(count, signed) for count in counts.tolist()]
    return f"({', '.join(parts)})"


def count_text(count: int, signed: bool = True) -> str:
    return (f"{count:+d}" if signed and count else str(count)).replace("-", "−")
