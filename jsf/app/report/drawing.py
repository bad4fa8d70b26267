"""Figures of the report's width."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jsf.page import Page

MOST_ROWS = 12  # of a table, before the rest is folded away


def axes(height: float) -> Axes:
    return Figure(figsize=(9, height), layout="constrained").subplots()


def add_figure(page: Page, name: str, ax: Axes, caption: str) -> None:
    assert isinstance(ax.figure, Figure)
    page.figure(ax.figure, caption, name)
