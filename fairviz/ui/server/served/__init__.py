"""The script and the configuration that the `fairviz` command gives to Streamlit."""
