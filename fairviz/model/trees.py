"""A tree over the locations, as sampled and in the binary form that the dynamic program needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairviz.common.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Tree:
    """Nodes 0 to k−1 are the leaves, which are the locations; inner nodes hold no centre.

    Every node comes before its parent, so the root is last; its parent is −1. `lengths[u]` is the
    length of the edge above u. `steiner` marks the nodes that `binarised` added.
    """

    parents: Ints
    lengths: Floats
    steiner: Bools

    @property
    def root(self) -> int:
        return len(self.parents) - 1

    @cached_property
    def children(self) -> tuple[tuple[int, ...], ...]:
        below: list[list[int]] = [[] for _ in self.parents]
        for node, parent in enumerate(self.parents[:-1].tolist()):
            below[parent].append(node)
        return tuple(map(tuple, below))

    @cached_property
    def n_leaves(self) -> int:
        return sum(not children for children in self.children)

    @cached_property
    def leaves_under(self) -> Bools:
        """Says which locations lie under each node, in the shape (nodes, locations)."""
        under = np.eye(len(self.parents), self.n_leaves, dtype=bool)
        for node, parent in enumerate(self.parents[:-1]):
            under[parent] |= under[node]
        return under

    def subtree_sums(self, profiles: Ints) -> Ints:
        """Adds up the (locations, types) profiles under each node, to give (nodes, types)."""
        return self.leaves_under @ profiles

    def distances(self) -> Floats:
        """The length of the path between each pair of locations."""
        under = self.leaves_under
        one_way = (under.T * self.lengths) @ ~under
        return one_way + one_way.T

    def flow_cost(self, before: Ints, after: Ints) -> float:
        """Adds up edge length × ‖q‖₁, where q is what the subtree below the edge takes in."""
        return float(self.lengths @ np.abs(self.subtree_sums(after - before)).sum(axis=1))

    def binarised(self) -> "Tree":
        """The same distances with two children to each inner node (section 3.4.1)."""
        k = self.n_leaves
        parents, lengths, steiner = [-1] * k, self.lengths[:k].tolist(), [False] * k
        new_number = list(range(k))
        for node in range(k, len(self.parents)):
            *others, last = (new_number[child] for child in self.children[node])
            for child in reversed(others):
                parents[child] = parents[last] = len(parents)
                last = len(parents)
                parents.append(-1)
                lengths.append(0.0)
                steiner.append(True)
            lengths[last], steiner[last] = self.lengths[node], False
            new_number.append(last)
        return Tree(np.array(parents), np.array(lengths), np.array(steiner))


@dataclass(frozen=True, eq=False)
class Carving:
    """One level of an FRT decomposition.

    Within each part of the level above, a location joins the first ball in the random order that
    reaches it. `balls[i]` is the location at the centre of i's ball, and `nodes[i]` is the node of
    the sampled tree that stands for i's new part.
    """

    radius: float
    balls: Ints
    nodes: Ints


@dataclass(frozen=True, eq=False)
class Embedding:
    """A sampled FRT tree, with the random order and the levels, from the top, that made it."""

    tree: Tree
    order: Ints
    levels: tuple[Carving, ...]
