"""The dashboard, for `streamlit run app.py` in a checkout."""

from fairviz.ui.loading import load

load("fairviz.ui.shell").main()
