"""The sections on what is shared and what is private."""

from matplotlib.figure import Figure

from jsf import plot
from jsf.app.inputs import Inputs
from jsf.app.report.drawing import add_figure, axes
from jsf.explanation import Explanation
from jsf.page import Page

_MOST_BARS = 24
_MOST_PANELS = 6


def add_explained(page: Page, parts: Explanation, inputs: Inputs) -> None:
    page.heading("How much of each column is shared?")
    most = max(_MOST_BARS, len(inputs.views))
    ax = axes(1.1 + 0.24 * min(len(parts.explained_), most))
    adjusted = inputs.groups is not None or inputs.confounds is not None
    add_figure(
        page,
        "explained",
        plot.explained(parts, ax, most=most),
        "The share of a column's variance that the other views predict through the shared "
        "functions, on rows that were held out. Noise, and whatever only this view sees, get about "
        "0. A view's share is the mean over its columns, which explained.csv lists."
        + " What groups and confounds explain is taken out first."
        * adjusted,
    )


def add_quantities(page: Page, parts: Explanation) -> None:
    page.heading("How many quantities?")
    add_figure(
        page,
        "quantities",
        plot.quantities(parts, axes(2.8)),
        "One quantity gives several functions, as a string has overtones, but near any one row "
        "they all move in a single direction. So directions are counted, and a loop is one. A "
        "faint quantity beside a strong one can be missed, and separate classes are not counted.",
    )


def add_private(page: Page, parts: Explanation) -> None:
    page.heading("What does each view see alone?")
    names = list(parts.private_)[:_MOST_PANELS]
    n_rows = -(-len(names) // 2)
    figure = Figure(figsize=(9, 3.3 * n_rows), layout="constrained")
    for place, name in enumerate(names, 1):
        plot.private(parts, name, figure.add_subplot(n_rows, 2, place))
    page.figure(
        figure,
        "Each view's smoothest function that the others cannot predict, over the two columns that "
        "it follows best. It is not tested, and may be noise. private.csv has two for each view."
        + f" The first {_MOST_PANELS} views are drawn."
        * (len(names) < len(parts.private_)),
        "private",
    )
