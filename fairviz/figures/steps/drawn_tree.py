"""A sampled tree on the map of its locations, and the balls that carve it."""

import numpy as np

from fairviz.analysis.walkthrough.trees import balls_in_order
from fairviz.common.arrays import Bools, Floats
from fairviz.figures import style
from fairviz.figures.steps.film import Film, Layers
from fairviz.figures.steps.ground import Ground
from fairviz.figures.steps.marks import FEW_LOCATIONS, INK, ROOMY, dots, labels, lines
from fairviz.figures.style import Mark
from fairviz.model.trees import Carving, Embedding

# With more locations, a level's balls come all at once, and the edges have no room for lengths.
_MOST_IN_DETAIL, _MOST_NAMED = 6, 4
_NODE_COLOUR = "#D9DBE0"


class DrawnTree:
    """Each node of the binary form stands amid its children, at `split`.

    Before the Steiner nodes are added, each lies hidden in the node above it: that is `whole`.
    On a ring the nodes would crowd the rim, so each is given a `pull` towards the origin.
    """

    def __init__(
        self, embedding: Embedding, locations: Floats, ground: Ground, pull: float = 0
    ) -> None:
        self.embedding, self.ground, self.k = embedding, ground, len(locations)
        self.tree = tree = embedding.tree.binarised()
        self.real = np.flatnonzero(~tree.steiner)
        self.whole = np.vstack([locations, np.zeros((len(tree.parents) - self.k, 2))])
        self.is_roomy = self.k <= _MOST_IN_DETAIL and ground.spacing(locations) > ROOMY
        room = 68 if self.is_roomy else 30 if self.k <= FEW_LOCATIONS else 0
        placed = list(range(self.k))

        def place(xy: Floats, node: int, amid: list[int]) -> None:
            xy[node] = xy[amid].mean(axis=0)
            if room:
                xy[node] = ground.clear_spot(xy[node], xy[placed], (0, room // 2, room, 110), room)
            placed.append(node)

        for node, below in list(zip(self.real.tolist(), embedding.tree.children, strict=True))[
            self.k :
        ]:
            place(self.whole, node, self.real[list(below)].tolist())
            self.whole[node] *= 1 - pull
        added = np.flatnonzero(tree.steiner).tolist()
        for node in added[::-1]:
            self.whole[node] = self.whole[tree.parents[node]]
        self.split = self.whole.copy()
        for node in added:
            place(self.split, node, [*tree.children[node], tree.parents[node]])

    def layers(self, *, is_binary: bool = True, reached: Bools | None = None) -> Layers:
        """The tree, or as much of it as has grown down to the `reached` locations and nodes."""
        tree, k, xy = self.tree, self.k, self.split if is_binary else self.whole
        is_few, is_shown = k <= FEW_LOCATIONS, ~tree.steiner | is_binary
        if reached is not None:
            xy, is_shown = xy.copy(), is_shown & reached
            for node in np.flatnonzero(~reached)[::-1]:
                xy[node] = xy[tree.parents[node]]
        above, below, is_added = xy[tree.parents[:-1]], xy[:-1], tree.steiner[:-1]
        marker = {
            "symbol": np.where(tree.steiner[k:], "diamond", "square"),
            "size": np.where(
                is_shown[k:],
                (22 if self.is_roomy else 16 if is_few else 8) + 2 * tree.steiner[k:],
                0,
            ),
            "color": np.where(tree.steiner[k:], "#C9BAF7", _NODE_COLOUR),
            "opacity": 1,
            "line": {"color": style.NEUTRAL, "width": 1},
        }
        names = [str(node) if is_shown[node] and is_few else " " for node in range(k, len(xy))]
        font = {"color": INK, "size": 13 if self.is_roomy else 10}
        layers = {
            "edges": lines(
                above[~is_added], below[~is_added], style.NEUTRAL, 2.5 if is_few else 1.5
            ),
            "edges1": lines(above[is_added], below[is_added], style.ACCENT, 2.5, dash="dot"),
            "nodes": dots(xy[k:], mode="markers+text", marker=marker, text=names, textfont=font),
        }
        if self.is_roomy and reached is None:
            layers["labels1"] = self.lengths(xy)
        return layers

    def lengths(self, xy: Floats, more: dict[int, str] | None = None) -> Mark:
        """Each edge's length, and any `more` about the edge above a node, if there is room."""
        tree, more = self.tree, more or {}
        pixels = np.linalg.norm(xy[:-1] - xy[tree.parents[:-1]], axis=1) / self.ground.pixel
        edges, name = np.flatnonzero(~tree.steiner[:-1]), "d = " * (self.k <= _MOST_NAMED)
        texts = [
            f"{name}{tree.lengths[at]:.3g}{more.get(at, '') * bool(pixels[at] > ROOMY)}"
            for at in edges.tolist()
        ]
        return labels(self.middles(xy)[edges], texts, 14)

    def middles(self, xy: Floats) -> Floats:
        """Of the edge above each node. A location's rows take up its end of the edge."""
        share = np.where(np.arange(len(xy) - 1) < self.k, 0.62, 0.5)[:, None]
        return xy[:-1] + share * (xy[self.tree.parents[:-1]] - xy[:-1])

    def path(self, start: int, end: int) -> list[int]:
        """The nodes on the way from one location to another."""
        under = self.tree.leaves_under
        up, down = (np.flatnonzero(under[:, at]).tolist() for at in (start, end))
        top = min(set(up) & set(down))
        return up[: up.index(top) + 1] + down[: down.index(top)][::-1]

    def along_edges(self) -> Floats:
        """Points all along the edges, for labels to keep clear of."""
        return np.linspace(self.split[:-1], self.split[self.tree.parents[:-1]], 9).reshape(-1, 2)

    def carve(self, film: Film, base: Layers, scale: float) -> None:
        """Adds the frames in which each level's balls part the locations, and the tree grows."""
        embedding, k = self.embedding, self.k
        reached, parts = np.arange(len(self.whole)) == self.tree.root, np.full(k, k)
        for number, level in enumerate(embedding.levels):
            # A location that is alone in its part is a leaf already, and no ball matters to it.
            balls = [members for _, members in balls_in_order(embedding.order, level, parts >= k)]
            taken = np.logical_or.accumulate([np.zeros(k, bool), *balls])
            caption = f"Smaller balls, of radius {level.radius:.3g}, carve each part again."
            grown = self.layers(is_binary=False, reached=reached)
            if not number:
                caption = (
                    f"Balls of radius {level.radius:.3g} carve the locations, in random order."
                )
                grown = {name: mark | {"opacity": 0} for name, mark in grown.items()}
            turns = taken if k <= _MOST_IN_DETAIL or not number else taken[[0, -1]]
            for turn, own in enumerate(turns):
                hold = 1100 if turn == len(turns) - 1 else 100
                layers = base | grown | self._balls(level, own, scale)
                film.add(layers, caption, move=650 if turn else 300, hold=hold)
            parts, reached = level.nodes, reached.copy()
            reached[self.real[parts]] = True
            layers = base | self.layers(is_binary=False, reached=reached)
            caption = "" if number else "Each part becomes a node, and a tree grows from them."
            film.add(layers | self._balls(level, own, scale), caption, hold=300 if number else 1200)

    def _balls(self, level: Carving, taken: Bools, scale: float) -> Layers:
        xy, is_centre = self.whole[: self.k], np.isin(np.arange(self.k), level.balls[taken])
        marker = {
            "size": is_centre * 2 * level.radius * scale / self.ground.pixel,
            "color": style.faded(style.ACCENT, 0.11),
            "opacity": 1,
            "line": {"color": style.faded(style.ACCENT, 0.7), "width": 1.5},
        }
        ends = np.where(taken[:, None], xy[level.balls], xy)
        ties = lines(xy, ends, style.faded(style.ACCENT, 0.6), dash="dot")
        return {"balls": dots(xy, marker=marker), "ties": ties}
