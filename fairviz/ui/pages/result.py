"""The Result page."""

import streamlit as st

from fairviz.analysis.measures import finding
from fairviz.figures import points_chart, shares_chart
from fairviz.ui import session
from fairviz.ui.display import chart, plain


def show() -> None:
    solved = session.solved()
    st.header(plain(finding(solved.result)), anchor=False)
    chart(shares_chart(solved.result), "shares")
    chart(points_chart(solved.result, solved.prepared.features), "points")
