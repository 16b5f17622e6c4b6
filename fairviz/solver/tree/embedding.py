"""Random trees that dominate the metric (section 3.3; Fakcharoenphol, Rao and Talwar 2004)."""

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.model.trees import Carving, Embedding, Tree


def sample_tree(distances: Floats, random: np.random.Generator) -> Embedding:
    """Carve the locations with balls of halving radius, taken in one random order.

    Each part stands at the height of half its diameter, so two locations are as far apart as the
    smallest part that holds both is wide. That dominates the metric, and is never more than the
    height that the part's radius would give. Locations that coincide hang from one node.
    """
    k = len(distances)
    distances = np.maximum(distances, distances.T)
    order = random.permutation(k)
    radius = float(distances.max()) * 2 ** random.random()
    # Inner nodes are numbered from the top for now, starting at k.
    parents, heights = [-1] * k, [0.0] * k

    def add_part(members: Ints, parent: int) -> int:
        if len(members) == 1:
            parents[members[0]] = parent
            return int(members[0])
        parents.append(parent)
        heights.append(float(distances[np.ix_(members, members)].max()) / 2)
        for member in members:
            parents[member] = len(parents) - 1
        return len(parents) - 1

    nodes, levels = np.full(k, add_part(np.arange(k), -1)), []
    while unsplit := [node for node in np.unique(nodes).tolist() if heights[node] > 0]:
        radius /= 2
        balls = order[(distances[order] <= radius).argmax(axis=0)]
        # Zero distances in a matrix that is no metric could keep a part together for ever.
        alone = radius < distances[distances > 0].min() / 2
        balls, above = np.arange(k) if alone else balls, nodes.copy()
        for node in unsplit:
            if len(owners := np.unique(balls[above == node])) > 1:
                for owner in owners:
                    members = np.flatnonzero((above == node) & (balls == owner))
                    nodes[members] = add_part(members, node)
        if (nodes != above).any():
            levels.append(Carving(radius, balls, nodes.copy()))

    number = np.append(np.arange(k), np.arange(len(parents) - 1, k - 1, -1))
    up, height = np.array(parents), np.array(heights)
    tree = Tree(
        np.where(up < 0, -1, number[up])[number],
        np.where(up < 0, 0.0, height[up] - height)[number],
        np.zeros(len(up), bool),
    )
    renumbered = (Carving(each.radius, each.balls, number[each.nodes]) for each in levels)
    return Embedding(tree, order, tuple(renumbered))
