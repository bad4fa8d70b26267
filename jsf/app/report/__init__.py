"""The page about one fit, for a reader who does not know the method."""

from jsf.app.report.page import FIGURES, fit_report

__all__ = ["FIGURES", "fit_report"]
