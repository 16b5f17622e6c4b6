"""Further colours for when a chosen palette runs out."""

from collections.abc import Sequence

import numpy as np

from fairviz.common.arrays import Floats

# Björn Ottosson's Oklab, in which distance follows how different two colours look.
_TO_CONES = np.array([[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]])
_TO_OKLAB = np.array(
    [[0.2105, 0.7936, -0.0041], [1.9780, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]]
)
# Between these, a colour shows on both white and near-black.
_DARKEST, _LIGHTEST = 0.47, 0.80
# Below, a colour passes for the grey of "the rest". Above, it glares beside the chosen ones.
_DULLEST, _BRIGHTEST = 0.06, 0.19
# Red against green counts for half, as most colour-blind readers see little of it.
_WEIGHTS = (1, 0.5, 1)


def distinct_colours(taken: Sequence[str], count: int) -> tuple[str, ...]:
    """Each "#rrggbb" is as far as it can be from those `taken` and from those before it."""
    levels = np.arange(0, 256, 17)
    rgb = np.stack(np.meshgrid(levels, levels, levels), axis=-1).reshape(-1, 3)
    lab = _oklab(rgb)
    lightness, chroma = lab[:, 0], np.hypot(lab[:, 1], lab[:, 2])
    is_fit = (lightness > _DARKEST) & (lightness < _LIGHTEST)
    is_fit &= (chroma > _DULLEST) & (chroma < _BRIGHTEST)
    rgb, places = rgb[is_fit], lab[is_fit] * _WEIGHTS
    others = _oklab(np.array([list(bytes.fromhex(colour[1:])) for colour in taken])) * _WEIGHTS
    gaps = np.linalg.norm(places[:, None] - others, axis=2).min(axis=1)
    colours = []
    for _ in range(count):
        farthest = gaps.argmax()
        colours.append(f"#{bytes(rgb[farthest].tolist()).hex().upper()}")
        gaps = np.minimum(gaps, np.linalg.norm(places - places[farthest], axis=1))
    return tuple(colours)


def _oklab(rgb: np.ndarray) -> Floats:
    linear = (rgb / 255) ** 2.2
    return np.cbrt(linear @ _TO_CONES.T) @ _TO_OKLAB.T
