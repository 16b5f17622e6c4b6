"""The dashboard, for `streamlit run app.py` in a checkout."""

from fairviz.ui.entry import main

main()
