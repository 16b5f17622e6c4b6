"""One HTML file that tells a result to someone who has neither fairviz nor a network."""

from fairviz.figures.report.page import html_report, options_report

__all__ = ["html_report", "options_report"]
