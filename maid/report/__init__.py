"""One self-contained page about a model, for a decision maker."""

from maid.report.page import report_html

__all__ = ["report_html"]
