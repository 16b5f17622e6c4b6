"""Long work in threads, with its turns, its caches and the host's caps. It calls no Streamlit."""
