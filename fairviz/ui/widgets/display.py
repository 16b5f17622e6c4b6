"""Shows text, figures and downloads. The user's text must pass through here, to stay text."""

import re
from collections.abc import Callable, Sequence
from html import escape
from pathlib import PurePath
from typing import Any, Literal

import streamlit as st

from fairviz.analysis.prose.findings import Finding
from fairviz.analysis.prose.plan_sheets import Sheet
from fairviz.data import Table, safe_file_name
from fairviz.figures import style
from fairviz.ui.tab.visitor import visitor
from fairviz.ui.widgets.front import DASHBOARD, Dashboard

_MARKUP = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit makes links, emoji, icons and arrows even of escaped text. A word joiner stops that.
_SPELLS = re.compile(r":(?=\S)|@|(?<=www)(?=\.)|[-<>~](?=[-=>])", re.IGNORECASE)
_ICONS = {"info": ":material/info:", "warning": ":material/warning:", "error": ":material/error:"}
_LONG_HEADLINE = 60
_MEDIA_TYPES = {
    ".csv": "text/csv",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".html": "text/html",
    ".json": "application/json",
    ".npz": "application/zip",
    ".fairviz": "application/octet-stream",
    ".geojson": "application/geo+json",
}


def plain(text: object) -> str:
    """Markdown that shows `text` as it is, for any label, caption, alert or radio option."""
    joined = _SPELLS.sub("\\g<0>\u2060", " ".join(str(text).split()))
    return _MARKUP.sub(r"\\\g<0>", joined)


def tell(
    message: str | Exception,
    kind: Literal["info", "warning", "error"] = "info",
    front: Dashboard = DASHBOARD,
) -> None:
    getattr(st, kind)(plain(front.text(message)), icon=_ICONS[kind])


def chart(
    figure: style.Figure,
    key: str,
    preview: Callable[[style.Figure], str] | None = None,
    **options: Any,
) -> Any:
    """Show a figure under its title and reading line. `options` go to `st.plotly_chart`.

    `preview` draws the figure as HTML, which stands in its place until Plotly has drawn it.
    """
    title, reading, figure = style.split_heading(figure)
    with st.container(gap=None):
        if title or reading:
            heading = f'<h3 class="chart-title">{title}</h3><p class="chart-reading">{reading}</p>'
            st.html(heading + (preview(figure) if preview else ""))
        config = style.CONFIG | options.pop("config", {})
        return st.plotly_chart(figure, key=key, config=config, **options)


def finding(found: Finding, about: str = "") -> None:
    headline, second, *more = (escape(text, False) for text in (*found[:2], *found.more))
    kind = "finding long" if len(found.headline) > _LONG_HEADLINE else "finding"
    st.html(
        f'<p class="finding-about">{escape(about)}</p>'
        f'<h2 class="{kind}">{headline} <span>{second}</span></h2>'
        + "".join(f'<p class="finding-more">{part}</p>' for part in more if part)
    )


def in_threes(items: Sequence[Any], show: Callable[[Any], object]) -> None:
    for start in range(0, len(items), 3):
        for item, column in zip(items[start : start + 3], st.columns(3), strict=False):
            with column, st.container(gap="xsmall"):
                show(item)


def download_name(ending: str, option: str = "") -> str:
    """Each file is named after the visitor's table, and after any `option` that it is about."""
    table = visitor().state.table
    stem = safe_file_name(table.name if isinstance(table, Table) else "")
    return "-".join([stem, *re.findall(r"\w+", option), ending])


def download(
    label: str,
    ending: str,
    make: Callable[[], bytes | str],
    tip: str | None = None,
    ok: bool = True,
    key: str = "",
    option: str = "",
) -> None:
    """The file is made only on a click, which does not rerun the page."""
    st.download_button(
        label,
        make,
        download_name(ending, option),
        _MEDIA_TYPES[PurePath(ending).suffix],
        key=key or f"download-{ending}",
        help=tip,
        on_click="ignore",
        icon=":material/download:",
        disabled=not ok,
    )


def sheet(content: Sheet, title: str = "", reading: str = "") -> None:
    def line(cells: list[str], tag: str) -> str:
        rest = "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells[1:])
        return f"<tr><th>{escape(cells[0])}</th>{rest}</tr>"

    body = "".join(line(cells, "td") for cells in content.rows)
    st.html(
        f'<h3 class="chart-title">{escape(title)}</h3>'
        f'<p class="chart-reading">{escape(reading)}</p>'
        f'<div class="clusters sheet" tabindex="0"><table>'
        f"<thead>{line(content.header, 'th')}</thead><tbody>{body}</tbody></table></div>"
    )
