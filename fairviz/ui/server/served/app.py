"""The script that `fairviz` serves.

It has a folder of its own because Streamlit puts that folder on the import path, and would take a
`pages` folder beside it for a list of scripts.
"""

from fairviz.ui.entry import main

main()
