"""What the experiments' figures share: a titled figure, a grid of panels, annotated matrices."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure


def new_figure(title: str, width: float, height: float) -> Figure:
    """Pass any user's text in the title through `jsf.plot.plain`."""
    figure = Figure(figsize=(width, height), layout="constrained")
    figure.suptitle(title, fontsize=13)
    return figure


def panels(title: str, count: int, n_columns: int, size: tuple[float, float]) -> Figure:
    """A figure with `count` axes of this size, in rows of `n_columns`."""
    n_rows = -(-count // n_columns)
    figure = new_figure(title, size[0] * n_columns, 0.6 + size[1] * n_rows)
    for place in range(1, count + 1):
        figure.add_subplot(n_rows, n_columns, place)
    return figure


def confusion_matrix(ax: Axes, counts: np.ndarray, stages: Sequence[str], unit: str) -> None:
    """Counts by scored (row) and predicted (column) stage, as percentages of each row."""
    totals = counts.sum(axis=1)
    rows = [f"{stage} ({total:,})" for stage, total in zip(stages, totals, strict=True)]
    annotated_matrix(ax, 100 * counts / np.maximum(totals, 1)[:, None], rows, stages, 100, 0)
    ax.set(xlabel="predicted stage, % of the row", ylabel=f"scored stage ({unit})")


def annotated_matrix(
    ax: Axes, values: np.ndarray, rows: Sequence, columns: Sequence, top: float, decimals: int
) -> None:
    """Values from 0 to `top` as shades of blue, each with its number."""
    ax.imshow(values, cmap="Blues", vmin=0, vmax=top, aspect="auto")
    ax.set_xticks(range(len(columns)), columns)
    ax.set_yticks(range(len(rows)), rows)
    for (row, column), value in np.ndenumerate(values):
        colour = "white" if value > 0.6 * top else "black"
        text = f"{value:.{decimals}f}"
        ax.text(column, row, text, c=colour, size=8.5, ha="center", va="center", in_layout=False)
