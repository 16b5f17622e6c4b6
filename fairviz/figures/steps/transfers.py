"""The rows that go from each location to each cluster, as a Sankey diagram."""

import numpy as np
import plotly.graph_objects as go

from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.common.wording import counted
from fairviz.figures import style
from fairviz.figures.group_styles import legend_keys, type_styles
from fairviz.figures.steps.marks import legend_layout

# More bands cannot be told apart, and each is an SVG element for the browser to draw.
_MOST_BANDS = 600
# Between two nodes, so that their labels do not touch.
_GAP_PIXELS = 14
# Where fewer rows than this share for each location move, those that stay would hide them.
_VISIBLE_SHARE = 0.005
# Locations past this many do not count, so a tenth of the rows is always enough.
_MOST_COUNTED_LOCATIONS = 20
# Plotly takes a node's position of zero to mean none.
_NEARLY_ZERO = 0.001
_LEFT_OF_PLOT = {"x": 0, "xanchor": "right", "xshift": -10}
_RIGHT_OF_PLOT = {"x": 1, "xanchor": "left", "xshift": 10}


def transfers_chart(run: RecordedRun, before: Ints, transfers: Ints) -> go.Figure:
    """`transfers` is (from, to, types), and leads out of the profiles `before`."""
    k, moved, styles = run.k, int(transfers.sum()), type_styles(run.groups)
    least_visible = _VISIBLE_SHARE * min(k, _MOST_COUNTED_LOCATIONS) * before.sum()
    shows_staying = not moved or moved >= least_visible
    flows = transfers.copy()
    if shows_staying:
        flows[range(k), range(k)] = before - transfers.sum(axis=1)
    bands = np.stack([flows @ group.types for group in styles], axis=2)
    kept = np.argwhere(bands)
    hidden = max(0, len(kept) - _MOST_BANDS)
    kept = kept[np.sort(np.argsort(bands[tuple(kept.T)], kind="stable")[hidden:])]
    sources, targets, band_styles = kept.T
    amounts = bands[sources, targets, band_styles]
    # Nodes below k are the locations, on the left, and the others are the clusters.
    nodes, band_ends = np.unique(np.concatenate([sources, k + targets]), return_inverse=True)
    on_left = nodes < k
    height = max(330, 120 + 24 * int(max(on_left.sum(), (~on_left).sum())))
    middles = _node_middles(np.bincount(band_ends, np.tile(amounts, 2)), on_left, height)
    names = [f"{'Location' if node < k else 'Cluster'} {node % k}" for node in nodes]
    sankey = {
        "type": "sankey",
        "valueformat": ",d",
        "arrangement": "fixed",
        "node": {
            "customdata": names,
            "x": np.where(on_left, _NEARLY_ZERO, 1 - _NEARLY_ZERO).tolist(),
            "y": middles.tolist(),
            "color": style.NEUTRAL,
            "pad": _GAP_PIXELS,
            "thickness": 16,
            "line": {"width": 0},
            "hovertemplate": "%{customdata}: %{value} rows<extra></extra>",
        },
        "link": {
            "source": band_ends[: len(kept)].tolist(),
            "target": band_ends[len(kept) :].tolist(),
            "value": amounts.tolist(),
            "label": [styles[at].name for at in band_styles],
            "color": [
                style.faded(styles[at].colour, 0.22 if stays else 0.75)
                for at, stays in zip(band_styles, sources == targets, strict=True)
            ],
            "hovertemplate": "%{value} %{label}<br>%{source.customdata} to %{target.customdata}"
            "<extra></extra>",
        },
    }
    routes = counted(int(np.count_nonzero(transfers.sum(axis=2))), "route")
    subtitle = "A band's colour is its group and its width the number of rows."
    if shows_staying:
        subtitle += " Pale bands stay where they are."
    else:
        subtitle += f" The {counted(run.problem.n_rows - moved, 'row')} that stay are left out."
    if hidden:
        subtitle += f" The {hidden:,} thinnest bands are left out."
    layout = legend_layout(styles, below=10)
    layout["margin"] |= {"l": 88, "r": 76, "t": 12}
    # Plotly's own labels would lie across the bands.
    label = {"xref": "paper", "yref": "paper", "yanchor": "middle", "showarrow": False}
    layout["annotations"] = [
        label | {"text": name, "y": 1 - middle} | (_LEFT_OF_PLOT if is_left else _RIGHT_OF_PLOT)
        for name, middle, is_left in zip(names, middles, on_left, strict=True)
    ]
    return style.make_figure(
        [sankey, *legend_keys(styles)],
        f"Moved: {counted(moved, 'row')} along {routes}" if moved else "Every row stays put",
        subtitle,
        height + 12 + layout["margin"]["b"],
        xaxis={"visible": False},
        yaxis={"visible": False},
        **layout,
    )


def _node_middles(sizes: np.ndarray, on_left: Bools, height: int) -> Floats:
    """The middle of each node, as a share of the height, with both sides in numerical order."""
    gap, middles = _GAP_PIXELS / height, np.zeros(len(sizes))
    most_gaps = max(on_left.sum(), (~on_left).sum()) - 1
    shares = sizes / sizes[on_left].sum() * (1 - gap * most_gaps)
    for side in (on_left, ~on_left):
        slots = shares[side] + (1 - shares[side].sum() + gap) / side.sum()
        middles[side] = np.cumsum(slots) - slots / 2 - gap / 2
    return np.maximum(middles, _NEARLY_ZERO)
