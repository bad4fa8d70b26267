"""From a fitted model to its findings in words, a page, figures and tables."""

from jsf.reporting.folder import Report, report

__all__ = ["Report", "report"]
