"""The foot of the Result page: the downloads, and the ways to get this result again."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from fairviz.analysis.measures import exports
from fairviz.analysis.measures.compactness import Zones, area_map_of
from fairviz.analysis.measures.gains import Gains
from fairviz.analysis.measures.plans import Plans
from fairviz.analysis.measures.proof import Proof
from fairviz.data import Prepared, Table, csv_bytes
from fairviz.data.export import check_fits_excel
from fairviz.errors import FairvizError
from fairviz.figures.report import html_report
from fairviz.model.result import Result
from fairviz.settings import FileSource, Settings, command_line, python_snippet, to_json, to_link
from fairviz.settings.code import source_words
from fairviz.settings.syntax import shell_line
from fairviz.settings.zoning import can_be_connected
from fairviz.ui.results import options, session
from fairviz.ui.results.session import Solved
from fairviz.ui.sidebar.saved import offer_saving
from fairviz.ui.widgets.display import download, download_name
from fairviz.ui.widgets.front import DASHBOARD

_ProofSoFar = Callable[[], Proof | None]


def show_takeaway(solved: Solved, proof: _ProofSoFar) -> None:
    """The proof may arrive after this is drawn."""
    st.subheader("Take it away", anchor=False)
    _show_downloads(solved, proof)
    _offer_repeats(solved)


def _download(*arguments: Any, **more: Any) -> None:
    more["option"] = options.kept_name()
    download(*arguments, **more)


def offer_labels(solved: Solved) -> None:
    table, prepared, plans = solved.table, solved.prepared, session.plans(solved)
    today = " It also says where each goes today, and whether it moves." * bool(plans.current)
    _download(
        "Assignment (CSV)" if prepared.holds_areas else "Labels (CSV)",
        "labels.csv",
        lambda: exports.labels_csv(table, prepared, plans),
        f"Every row of the table with its {plans.fair.noun}, or a gap if it was left out.{today}",
    )


# As a fragment, so that ticking the box does not redraw the charts.
@st.fragment
def _show_downloads(solved: Solved, proof: _ProofSoFar) -> None:
    table, prepared, result = solved.table, solved.prepared, solved.result
    plans = session.plans(solved)
    with st.container(horizontal=True):
        offer_labels(solved)
        if plans.current is None:
            _download(
                "Centres (CSV)",
                "centres.csv",
                lambda: csv_bytes(exports.centres_table(table, prepared, result)),
                "Each cluster's centre, in the data's own units.",
            )
            _download(
                "Shares (CSV)",
                "shares.csv",
                lambda: csv_bytes(exports.shares_table(result)),
                "Each group's share of each cluster, and what the rule allows.",
            )
        else:
            _download(
                "Gains and losses (CSV)",
                "gains.csv",
                lambda: csv_bytes(Gains(plans).table()),
                f"Each {plans.fair.noun}'s people and shares, today and in the new plan.",
            )
        _offer_maps(solved, plans)
        obstacle = _excel_obstacle(table)
        _download(
            "Workbook (Excel)",
            "clusters.xlsx",
            lambda: exports.workbook(table, prepared, plans),
            obstacle or "All the tables in one file.",
            ok=not obstacle,
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        offer_saving("save-on-result")
        button = st.container(width="content")
        with_rows = st.checkbox(
            "Include single rows in the report",
            key="report-with-rows",
            help="Adds the centres, and each row's own values on the map or the chart of points.",
        )

        def report() -> str:
            given: dict[str, Any] = {"with_rows": with_rows, "proof": proof()}
            return html_report(solved.settings, table, prepared, result, **given)

        with button:
            _download(
                "Report (HTML)",
                "report.html",
                report,
                "One file on this result that opens offline. Compare has one on all options.",
            )


def _offer_maps(solved: Solved, plans: Plans) -> None:
    table, prepared, name = solved.table, solved.prepared, options.kept_name()

    def outlines() -> bytes:
        areas = area_map_of(table, prepared, is_wanted=True)
        assert areas is not None
        return exports.zones_geojson(plans, plans.fair.zones or Zones(areas, plans.fair), name)

    if prepared.places is not None:
        _download(
            "Map (GeoJSON)",
            "clusters.geojson",
            lambda: exports.geojson(table, prepared, plans),
            f"Every row with its shape or point and its {plans.fair.noun}, for a GIS.",
        )
    if table.shapes is not None and can_be_connected(table):
        tip = "One outline for each zone, with its figures, for a GIS."
        _download("Zone outlines (GeoJSON)", "zones.geojson", outlines, tip)


def _excel_obstacle(table: Table) -> str:
    try:
        check_fits_excel(table)
    except FairvizError as error:
        return DASHBOARD.text(error)
    return ""


# Filled only when open, as the browser takes half a second to load what colours the code.
@st.fragment
def _offer_repeats(solved: Solved) -> None:
    label = "Get the same labels again: Python, command line, link or settings file"
    folded = st.expander(label, key="repeats", on_change="rerun")
    if folded.open:
        with folded:
            _show_repeats(solved.settings, solved.prepared, solved.result)


def _show_repeats(settings: Settings, prepared: Prepared, result: Result) -> None:
    is_upload = isinstance(settings.source, FileSource)
    where = " Run it in the folder that holds your files." if is_upload else ""
    if result.out_of_time:
        st.caption("This run was ended by its time limit, so another may give other labels.")
    python, shell, link, saved = st.tabs(["Python", "Command line", "Link", "Settings file"])
    with python:
        st.code(python_snippet(settings, prepared, result.problem), "python")
        st.caption(f"`labelled` is the table with its clusters.{where}")
    with shell:
        labels = download_name("labels.csv")
        st.code(f"{command_line(settings)} --out {labels}", "bash", wrap_lines=True)
        st.caption(f"Add `--report report.html` for the report.{where}")
    with link:
        if is_upload:
            st.caption("A link cannot carry your table. Share the settings file beside it.")
        else:
            home = (st.context.url or "").rstrip("/")
            st.code(to_link(settings, f"{home}/"), None, wrap_lines=True)
            st.caption(
                "It restores this data and every setting. The part from `?` on works after the "
                "address of any fairviz dashboard."
            )
    with saved:
        tip = "It holds the settings and the names of columns and groups, and no rows."
        download("Settings (JSON)", "settings.json", lambda: to_json(settings), tip)
        st.caption(f"Open it in the sidebar, or pass it to this command.{where}")
        # A settings file opens no file itself, so the command names those that it is for.
        files = source_words(settings) if is_upload else []
        words = ["fairviz", "solve", "--settings", download_name("settings.json"), *files]
        st.code(shell_line(words), "bash", wrap_lines=True)
