"""Figures with a row for each stage or channel."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.metrics import confusion_matrix

from experiments.sleep.figures.canvas import Names, broken, new_figure, present, time_unit
from experiments.sleep.protocols import Outcome
from jsf.plot import RED, plain


def confusion(outcomes: dict[str, Outcome], title: str, names: Names = None) -> Figure:
    """A confusion matrix for each protocol, in per cent of each scored stage's frames."""
    figure = new_figure(title, 1 + 3.8 * len(outcomes), 3.4)
    axes = figure.subplots(1, len(outcomes), squeeze=False)[0]
    for ax, (protocol, outcome) in zip(axes, outcomes.items(), strict=True):
        shown = present(outcome.labels, names)
        counts = confusion_matrix(outcome.labels, outcome.predicted, labels=list(shown))
        totals, labels = counts.sum(axis=1), list(shown.values())
        rows = [f"{label} ({total})" for label, total in zip(labels, totals, strict=True)]
        _annotated_grid(ax, 100 * counts / totals[:, None], rows, labels, top=100, decimals=0)
        ax.set(xlabel="predicted stage", ylabel="scored stage (frames)")
        ax.set_title(f"{protocol} folds: {outcome.metrics()['accuracy']:.1%}", size="medium")
    return figure


def smoothness(scores: np.ndarray, channels: list[str], title: str) -> Figure:
    """The (M, K) smoothness scores, a column for each function."""
    scores = scores[:25]
    figure = new_figure(title, max(6, 1.8 + 0.44 * len(scores)), 1.2 + 0.3 * len(channels))
    names = [f"f{m + 1}" for m in range(len(scores))]
    _annotated_grid(figure.subplots(), scores.T, [*map(plain, channels)], names, top=1, decimals=2)
    return figure


def disagreement(
    levels: pd.DataFrame, spans: pd.DataFrame, times: np.ndarray, title: str
) -> Figure:
    """A line for each channel, on which 1 is the threshold, over its bad spans."""
    figure = new_figure(title, 11, 1.1 + 0.36 * levels.shape[1])
    ax, (seconds, unit) = figure.subplots(), time_unit(times)
    elapsed = broken(times / seconds, times)
    for row, (channel, level) in enumerate(levels.items()):
        ax.axhline(row, c="0.8", lw=0.5, ls="--")
        ax.plot(
            elapsed, row + 0.45 * (1 - broken(level.clip(0, 2).to_numpy(), times)), "0.2", lw=0.6
        )
        own = spans[spans.channel == channel]
        ranges = np.column_stack([own.start, own.end - own.start]) / seconds
        ax.broken_barh(ranges.tolist(), (row - 0.48, 0.96), color=RED, alpha=0.3, lw=0)
    ax.set_yticks(range(levels.shape[1]), map(plain, levels.columns))
    ax.set(xlabel=unit, xlim=(elapsed[0], elapsed[-1]), ylim=(levels.shape[1] - 0.5, -0.5))
    ax.spines[["top", "right"]].set_visible(False)
    return figure


def _annotated_grid(
    ax: Axes, values: np.ndarray, rows: list[str], columns: list[str], top: float, decimals: int
) -> None:
    ax.imshow(values, cmap="Blues", vmin=0, vmax=top, aspect="auto")
    ax.set_xticks(range(len(columns)), columns)
    ax.set_yticks(range(len(rows)), rows)
    for (row, column), value in np.ndenumerate(values):
        colour = "white" if value > 0.6 * top else "black"
        text = f"{value:.{decimals}f}"
        ax.text(column, row, text, c=colour, size=8.5, ha="center", va="center", in_layout=False)
