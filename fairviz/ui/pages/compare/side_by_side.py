"""Today and the visitor's options: their pictures, their measures and their settings."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from fairviz.analysis.measures.plans import MeasuredOption
from fairviz.analysis.prose import options as prose
from fairviz.analysis.prose.findings import Finding
from fairviz.common.messages import Message, message_of
from fairviz.common.wording import quoted
from fairviz.errors import FairvizError
from fairviz.figures.comparison import option_charts
from fairviz.figures.report import options_report
from fairviz.settings.option import Option
from fairviz.ui import pages
from fairviz.ui.pages.parts.map_view import show_side_by_side
from fairviz.ui.results import options
from fairviz.ui.sidebar.saved import offer_saving
from fairviz.ui.tab.visitor import visitor
from fairviz.ui.widgets.controls import choose_several
from fairviz.ui.widgets.display import chart, download, finding, in_threes, plain, sheet, tell

_SHOWN = "options-shown"


def show() -> None:
    own = visitor()
    kept = options.of_this_table(own)
    with st.container():
        measured = list(filter(None, map(_measured, kept)))
    if measured:
        _show_options(measured, kept)
    else:
        st.header("No option is kept for this table yet", anchor=False)
        st.write(
            "On the Result page, choose **Keep as an option**. Then change the settings and keep "
            "another, to see them here side by side."
        )
        st.page_link(pages.page("result"), label="Go to Result", icon=":material/bubble_chart:")
    if others := [option for option in own.options if option not in kept]:
        st.caption("These were kept for other tables, and are saved with those.")
    if others or (kept and not measured):
        _offer_each(others if measured else own.options, "others")


def _measured(option: Option) -> MeasuredOption | None:
    try:
        return options.measured(option)
    except FairvizError as error:
        tell(Message(f"Option {quoted(option.name)} cannot be shown. ", message_of(error)), "error")
        return None


def _show_options(measured: list[MeasuredOption], kept: list[Option]) -> None:
    heading, shown = st.container(), _chosen(measured)
    with heading:
        finding(Finding(f"{prose.options_title(shown)}.", "", (prose.shared_conditions(shown),)))
    _offer_each(kept, "kept")
    with st.container():
        if not show_side_by_side(shown):
            charts = list(enumerate(option_charts(shown)))
            in_threes(charts, lambda each: chart(each[1], f"option-{each[0]}"))
    sheet(prose.measures_sheet(shown), "The measures", prose.options_notes(shown))
    if (settings := prose.settings_sheet(shown)).rows:
        sheet(settings, "The settings in which they differ")
    with st.container(horizontal=True):
        download(
            "Report on all options (HTML)",
            "options.html",
            lambda: options_report(measured),
            "One file that opens offline: the options side by side, and then each in full.",
        )
        offer_saving("save-on-compare")


def _chosen(measured: list[MeasuredOption]) -> list[MeasuredOption]:
    """The newest few, unless the visitor has chosen among these very options."""
    names, most = [option.name for option in measured], prose.MOST_SIDE_BY_SIDE
    if len(names) <= most:
        return measured
    among, chosen = st.session_state.get(_SHOWN, ((), ()))
    chosen = chosen if among == names and chosen else names[-most:]

    def choose(picked: tuple[str, ...]) -> None:
        st.session_state[_SHOWN] = names, picked[-most:]

    choose_several(f"Show up to {most}", "options-chosen", names, chosen, choose)
    return [option for option in measured if option.name in chosen]


def _offer_each(kept: Sequence[Option], key: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown("Bring back:", width="content")
        for at, option in enumerate(kept):
            if st.button(plain(option.name), f"back-{key}-{at}", icon=":material/bookmark:"):
                options.bring_back(option)
                st.switch_page(pages.page("result"))
        with st.popover("Remove", icon=":material/delete:", type="tertiary"):
            for at, option in enumerate(kept):
                remove = partial(options.remove, option)
                st.button(f"Remove {plain(option.name)}", f"remove-{key}-{at}", on_click=remove)
