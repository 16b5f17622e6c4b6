"""The controls, text, charts and buttons that the sidebar and the pages are made of."""
