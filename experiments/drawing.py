"""What the experiments' figures share: a titled figure, a grid of panels, a confusion matrix."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.metrics import ConfusionMatrixDisplay
from sklearn.preprocessing import normalize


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
    display = ConfusionMatrixDisplay(100 * normalize(counts, "l1"), display_labels=stages)
    scale = {"vmin": 0, "vmax": 100, "aspect": "auto"}
    display.plot(ax=ax, cmap="Blues", values_format=".0f", colorbar=False, im_kw=scale)
    ax.set_yticklabels(
        [f"{stage} ({total:,})" for stage, total in zip(stages, totals, strict=True)]
    )
    ax.set(xlabel="predicted stage, % of the row", ylabel=f"scored stage ({unit})")
