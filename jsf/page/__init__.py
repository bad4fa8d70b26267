"""The builder of self-contained HTML pages, and their figures as files."""

from jsf.page.figures import FIGURE_FORMATS, save_figure
from jsf.page.page import Page

__all__ = ["FIGURE_FORMATS", "Page", "save_figure"]
