"""How it works: the paper's algorithm, step by step, on the sidebar's data or on a lesson."""

from fairviz.ui.pages.walkthrough.page import show

__all__ = ["show"]
