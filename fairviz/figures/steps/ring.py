"""The ring of locations: one tree, the mean of many, and how that mean grows with k."""

from functools import cache

import numpy as np

from fairviz.analysis.walkthrough.ring import SIZES, TREES_FOR_SIZE, harmonic_sum, sample_ring
from fairviz.figures import style
from fairviz.figures.steps.drawn_tree import DrawnTree
from fairviz.figures.steps.film import Film, Layers
from fairviz.figures.steps.ground import ground_round
from fairviz.figures.steps.marks import CHOSEN, curve, discs, dots, labels, lines, paths

# The film stops after so many trees. A bar of the worst stretch is this share of the ring's radius.
_STOPS = (2, 3, 4, 5, 7, 10, 15, 20, 30, 50, 100, 200, 300)
_LONGEST_BAR = 0.5
_NAMED_RANKS, _PULL = 8, 0.16


@cache
def ring_film() -> Film:
    ring = sample_ring()
    ground = ground_round(1.25 * ring.points)
    film = Film("ring", ground)
    between = (ring.points + np.roll(ring.points, -1, axis=0)) / 2
    limit = np.vstack([between, between[:1]])[None] * (1.06 + _LONGEST_BAR)

    def bars(trees: int) -> Layers:
        shares = ring.means(trees) / ring.worst
        ends, is_cut = between * (1.06 + _LONGEST_BAR * shares[:, None]), shares > 1 - 1e-9
        return {
            "spokes": paths(limit, style.NEUTRAL, 1, dash="dot", shape="spline"),
            "pair": lines(1.06 * between, ends, style.ACCENT, 9),
            "pair1": lines(1.06 * between[is_cut], ends[is_cut], style.BREACH, 9),
        }

    first = DrawnTree(ring.embeddings[0], ring.points, ground, _PULL)
    base = {"locations": discs(ring.points)}
    film.add(
        base, f"{len(between)} locations stand on a ring, each 1 from the next.", "bare", hold=900
    )
    first.carve(film, base, scale=1)
    caption = f"This tree puts some neighbours {ring.worst:.1f} times as far apart as they are."
    film.add(base | first.layers(is_binary=False) | bars(1), caption, "ring")
    for trees in _STOPS:
        drawn = DrawnTree(ring.embeddings[trees - 1], ring.points, ground, _PULL).layers(
            is_binary=False
        )
        # Under names of its own, one tree fades into the next, and its edges do not fly about.
        tree = {f"{name}{trees}": drawn[name] for name in ("edges", "nodes")}
        caption = (
            f"Over {trees} trees, the worst pair's mean stretch is ×{ring.means(trees).max():.1f}."
        )
        film.add(
            base | tree | bars(trees), caption, "many", move=350, hold=550 if trees < 6 else 200
        )
    return film


@cache
def ring_in_binary() -> tuple[Layers, int]:
    """The ring's first tree in its binary form, and its number of Steiner nodes."""
    ring = sample_ring()
    drawn = DrawnTree(ring.embeddings[0], ring.points, ring_film().ground, _PULL)
    return drawn.layers(), int(drawn.tree.steiner.sum())


def chances() -> Layers:
    """The first pair, and every location as large as its chance to come before all nearer ones."""
    points = sample_ring().points
    # A slight lean to one side settles the ties, so that the ranks take turns.
    nearest = points[
        np.argsort(np.linalg.norm(points - (0.6 * points[0] + 0.4 * points[1]), axis=1))
    ]
    ranks = np.arange(1, len(points) + 1)
    marker = {"size": 34 / np.sqrt(ranks), "color": style.ACCENT, "opacity": 0.75}
    named = [*range(_NAMED_RANKS), *range(_NAMED_RANKS + 3, len(points), 7)]
    texts = [f"1/{at + 1}" if at else "1" for at in named]
    return {
        "pair": lines(0.85 * points[:1], 0.85 * points[1:2], CHOSEN, 5),
        "locations": dots(nearest, marker=marker | {"line": {"width": 0}}),
        "labels": labels(1.2 * nearest[named], texts, 14),
        "labels1": labels(0.72 * points[:2].mean(axis=0), ["the pair"], color=CHOSEN),
    }


def growth_chart() -> style.Figure:
    rings = [sample_ring(k, TREES_FOR_SIZE) for k in SIZES]
    means = [float(ring.stretches.mean()) for ring in rings]
    gain = np.ceil(10 * np.diff(means).max()) / 10
    series = {
        "Worst pair of any one tree": ([ring.worst for ring in rings], style.BREACH, "solid"),
        "Mean over the trees": (means, style.ACCENT, "solid"),
        "1 + ½ + … + 1/k": (list(map(harmonic_sum, SIZES)), style.NEUTRAL, "dash"),
    }
    return style.make_figure(
        [
            curve(SIZES, values, name, colour, dash)
            for name, (values, colour, dash) in series.items()
        ],
        f"Doubling k about doubles the worst, but adds at most {gain} to the mean",
        f"Each dot is measured on {TREES_FOR_SIZE} sampled trees.",
        height=270,
        xaxis=style.axis("Locations on the ring, k", tickvals=SIZES[1:]),
        yaxis=style.axis("Stretch of neighbours", tickprefix="×", rangemode="tozero"),
        legend={"x": 0.02, "y": 1, "bgcolor": style.CLEAR},
        margin={"t": 8},
    )
