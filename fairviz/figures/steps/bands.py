"""The foot of the stage: each cluster's share of a group, against the band that the rule allows."""

import numpy as np

from fairviz.figures import style
from fairviz.figures.shares import Strip, share_strips
from fairviz.figures.steps.film import Layers
from fairviz.figures.steps.marks import INK, discs, labels, paths
from fairviz.model.fairness.requirement import FREE
from fairviz.model.measures import Composition

_MOST_STRIPS = 2
# In pixels. The foot's own axes run from 0 to 100 across, and down in pixels.
_ONE_STRIP, _EACH_STRIP, _PADDING = 72, 46, 4
# A group is rare below the first share, and its strip runs to 100% if it needs the second.
_RARE, _LARGE = 0.05, 0.35
_WORD_SIDES = ["middle right", "middle left", "middle right"]
_AT_FOOT = {"xaxis": "x2", "yaxis": "y2"}


class ShareBands:
    """It has strips for the groups whose bounds the `ordinary` clusters miss by most."""

    def __init__(self, ordinary: Composition) -> None:
        self.requirement, missed = ordinary.problem.requirement, ordinary.violations.max(axis=0)
        strips = share_strips(self.requirement) if len(ordinary.groups.names) > 1 else []
        # Two groups are told by the first, as in the text, unless the second is rare.
        for at, (tally, rest) in enumerate((strip.tally, strip.rest) for strip in strips):
            if rest is not None and rest < tally and self.requirement.overall_share(tally) > _RARE:
                strips[at] = Strip(rest, self.requirement.joint_band(rest, tally), tally)
        strips.sort(key=lambda strip: -missed[list(strip.tallies)].max())
        self.strips, self.n_left_out = strips[:_MOST_STRIPS], len(strips[_MOST_STRIPS:])
        self.step = _ONE_STRIP if len(strips) == 1 else _EACH_STRIP
        self.height = self.step * len(self.strips) + 2 * _PADDING * bool(strips)
        # A rare group's band would be lost on a strip that ran to 100%.
        highest = np.nanmax(ordinary.shares, axis=0)
        needed = [max(highest[strip.tally], float(strip.band[1] % 1)) for strip in self.strips]
        self.tops = [1.0 if each > _LARGE else max(1, np.ceil(15 * each)) / 10 for each in needed]

    def layers(self, clusters: Composition) -> Layers:
        layers: Layers = {}
        k = len(clusters.profiles)
        for at, (strip, top) in enumerate(zip(self.strips, self.tops, strict=True)):
            (low, high), y = map(float, strip.band), (at + 0.5) * self.step + 9 + _PADDING
            half, colour = self.step / 2 - 12, style.group_colour(strip.tally)
            name = style.escape(self.requirement.tally_names[strip.tally], 18)
            wanted = f"{100 * low:.3g}% to {100 * high:.3g}%"
            wanted = f"exactly {100 * low:.3g}%" if low == high else wanted
            title = f"Share of {name}" + ("" if strip.band == FREE else f": the rule is {wanted}")
            left, right = 100 * low / top, 100 * min(high / top, 1)
            box = [(left, y - half), (right, y - half), (right, y + half), (left, y + half)]
            band = paths(np.array([[*box, box[0]]]), colour) | {"visible": strip.band != FREE}
            shares = np.nan_to_num(clusters.shares[:, strip.tally])
            # Clusters with the same share would hide each other.
            ys = y + (np.linspace(-1, 1, k) if k > 1 else 0) * (half - 8)
            is_out = clusters.violations[:, strip.tallies].any(axis=1)
            marks = discs(
                np.column_stack([100 * np.minimum(shares / top, 1), ys * np.ones(k)]),
                np.where(is_out, style.BREACH, style.NEUTRAL).tolist(),
                size=18,
            )
            marks["marker"]["opacity"] = (clusters.sizes > 0).astype(float)
            marks["text"] = np.where(clusters.sizes > 0, marks["text"], " ")
            marks["marker"]["color"] = np.where(is_out, style.BREACH, "white")
            marks["textfont"] = {"size": 12, "color": np.where(is_out, "white", INK)}
            words = labels(
                np.array([(0, y - half - 9), (-3, y), (103, y)]),
                [title, "0%", f"{100 * top:.3g}%" + "+" * bool(shares.max() > top)],
                size=13,
            )
            layers |= {
                f"bands{at}0": paths(np.array([[(0, y), (100, y)]]), style.BAND, 2),
                f"bands{at}1": band | {"fill": "toself", "fillcolor": style.faded(colour, 0.2)},
                f"bands{at}2": words | {"textposition": _WORD_SIDES},
                f"shares{at}": marks,
            }
        return {name: mark | _AT_FOOT for name, mark in layers.items()}
