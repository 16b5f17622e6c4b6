"""What each fair cluster is like, in the data's own units."""

from collections.abc import Iterable
from html import escape

import numpy as np
import pandas as pd
import streamlit as st

from fairviz.analysis.measures.features import cluster_means, describe_clusters, overall
from fairviz.analysis.prose.findings import people_text
from fairviz.common.wording import counted
from fairviz.figures.style import cluster_colour
from fairviz.model.measures import Measures

_MOST_FEATURES = 12


def show(fair: Measures, features: pd.DataFrame) -> None:
    noun = fair.groups.noun
    means, words = cluster_means(fair, features), describe_clusters(fair, features)
    sizes, everyone = fair.sizes, overall(fair, features)
    shown = _most_telling(means, everyone["spread"])
    places = [_decimal_places(means[name]) for name in shown]

    def line(head: str, description: str, size: float, values: Iterable[float]) -> str:
        numbers = [people_text(size), *map(_number, values, places)]
        cells = "".join(f"<td>{number}</td>" for number in numbers)
        return f'<tr><th>{head}</th><td class="words">{escape(description)}</td>{cells}</tr>'

    lines = [
        line(_chip(fair, cluster), words[cluster], sizes[cluster], means.loc[cluster, shown])
        for cluster in means.index
    ]
    heads = "".join(f"<th>{_breakable(name)}</th>" for name in (noun.title(), *shown))
    reading = "Each feature's mean in each fair cluster, in the data's own units." if shown else ""
    if hidden := len(means.columns) - len(shown):
        reading += f" Not shown: {counted(hidden, 'feature')} in which the clusters differ less."
    st.html(
        f'<h3 class="chart-title">{_title(sizes[fair.used], noun)}</h3>'
        f'<p class="chart-reading">{reading}</p><div class="clusters"><table>'
        f'<thead><tr><th>Cluster</th><th class="words">In short</th>{heads}</tr></thead>'
        f"<tbody>{''.join(lines)}</tbody>"
        f"<tfoot>{line('All', '', sizes.sum(), everyone['mean'][shown])}</tfoot></table></div>"
    )


def _title(sizes: np.ndarray, noun: str) -> str:
    fewest, most = people_text(sizes.min()), people_text(sizes.max())
    if len(sizes) == 1:
        return f"The one cluster holds all {noun}"
    if fewest == most:
        return f"Each cluster holds {most} {noun}".replace(" 1 rows", " 1 row")
    return f"The clusters hold from {fewest} to {most} {noun}"


def _most_telling(means: pd.DataFrame, spreads: pd.Series) -> list[str]:
    if len(means.columns) <= _MOST_FEATURES:
        return list(means.columns)
    spread = (means.std(ddof=0) / spreads).fillna(0)
    kept = set(spread.nlargest(_MOST_FEATURES).index)
    return [name for name in means.columns if name in kept]


def _decimal_places(means: pd.Series) -> int:
    """Enough to tell the clusters apart."""
    spread = (means.max() - means.min()) or means.abs().max() or 1
    return max(0, 2 - int(np.floor(np.log10(spread)))) if np.isfinite(spread) else 0


def _number(value: float, places: int) -> str:
    if np.isnan(value):
        return "–"
    return f"{value:z,.{places}f}" if places <= 8 and abs(value) < 1e15 else f"{value:.4g}"


def _chip(fair: Measures, cluster: int) -> str:
    name = escape(fair.names[cluster])
    return f'<span class="chip" style="border-color: {cluster_colour(cluster)}">{name}</span>'


def _breakable(name: str) -> str:
    short = escape(name if len(name) <= 60 else f"{name[:59]}…")
    return short.replace("_", "_<wbr>") if len(name) > 18 else short
