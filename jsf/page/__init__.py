"""The builder of self-contained HTML pages."""

from jsf.page.page import Page

__all__ = ["Page"]
