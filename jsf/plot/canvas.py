"""What all plots share: new axes, users' text, heat maps and the colours of labels."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from jsf.support.checks import check_choice
from jsf.support.terminal import short_names
from jsf.views.labels import as_numbers, label_values

BLUE, GREY, RED = "#1f6fb4", "#9aa3ae", "#c8402f"
PALETTE = [colormaps["tab20"](i) for i in (*range(0, 20, 2), *range(1, 20, 2))]
_CLASS_COLOURS = [*PALETTE, *colormaps["tab20b"](range(0, 20, 2))]


def axes(ax: Axes | None, height: float = 4.0) -> Axes:
    """`ax`, or axes on a new pyplot figure, which a notebook then shows."""
    if ax is not None:
        return ax
    from matplotlib import pyplot  # only here, so that reports need no display

    return pyplot.subplots(figsize=(7.5, height), layout="constrained")[1]


def plain(text: object, most: int = 36) -> str:
    r"""A user's text as a short label in which Matplotlib sees no formula.

    Parameters
    ----------
    text : object
        Anything with a `str`. Control characters become spaces.
    most : int
        A longer text loses its middle.

    Returns
    -------
    str

    Examples
    --------
    >>> print(plain("$5 to\n$9"))
    \$5 to \$9
    """
    line = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(text))
    if len(line) > most:
        line = f"{line[: most // 2]}…{line[1 - most // 2 :]}"
    return line.replace("$", r"\$")


def function_names(count: int) -> list[str]:
    return [f"f{number}" for number in range(1, count + 1)]


def function_position(function: str, count: int) -> int:
    """The column of a function, given by its name."""
    names = function_names(count)
    check_choice("function", function, names)
    return names.index(function)


def legible(count: int, most: int) -> list[int]:
    """The functions to name: all of them, or if that would crowd, f1, f5, f10 and so on."""
    return list(range(count)) if count <= most else [0, *range(4, count, 5)]


def left_empty(ax: Axes, text: str = "No shared function") -> Axes:
    ax.text(0.5, 0.5, text, ha="center", va="center", transform=ax.transAxes)
    ax.set_axis_off()
    return ax


def column_names(columns: Iterable[object]) -> list[str]:
    return [plain(name, 40) for name in short_names(columns)]


def column_bars(ax: Axes, table: pd.DataFrame, views: list[str], lengths: Any, **style: Any) -> Any:
    """A bar for each row of a table, named by its `view` and `column` and coloured by the view."""
    colours = [PALETTE[views.index(view) % len(PALETTE)] for view in table.view]
    names = table.column.astype(object).groupby(table.view).transform(column_names)
    ax.set_yticks(range(len(table)), table.view.map(lambda view: f"{plain(view, 20)}: ") + names)
    bars = ax.barh(range(len(table)), lengths, color=colours, **style)
    ax.set_ylim(len(table) - 0.4, -0.6)
    return bars


def heat_map(
    ax: Axes,
    values: np.ndarray,
    rows: Iterable[str],
    label: str,
    signed: bool = False,
    top: float = 1,
    names: Iterable[str] | None = None,
    stars: np.ndarray | None = None,
) -> Axes:
    """A row for each name and a column for each function, with the values written in."""
    M = values.shape[1]
    cmap, bottom = ("RdBu_r", -top) if signed else ("Blues", 0)
    image = ax.imshow(values, cmap=cmap, vmin=bottom, vmax=top or 1, aspect="auto")
    named, names = legible(M, 20), function_names(M) if names is None else list(names)
    ax.set_xticks(named, [plain(names[column], 8) for column in named])
    ax.set_yticks(range(len(values)), [plain(row) for row in rows])
    ax.tick_params(length=0)
    style: dict[str, Any] = {"ha": "center", "va": "center", "size": 9 if M <= 12 else 7}
    for (row, column), value in np.ndenumerate(values):
        number = f"{value:.2f}" if M <= 20 else ""
        star = "*" if stars is not None and stars[row, column] else ""
        if number or star:
            colour = "white" if abs(value) > 0.6 * top else "black"
            ax.text(column, row, number + star, color=colour, in_layout=False, **style)
    if M > 20:
        ax.figure.colorbar(image, ax=ax, pad=0.02)
    ax.set_title(label)
    return ax


def dots(
    ax: Axes, x: Any, y: np.ndarray, labels: pd.Series | None, size: float, legend: bool
) -> None:
    """A scatter plot coloured by category, or on a scale if the labels are a quantity."""
    style: dict[str, Any] = {"s": size, "linewidths": 0, "rasterized": True}
    if labels is None:
        ax.scatter(x, y, color=BLUE, **style)
        return
    title = "" if labels.name is None else plain(labels.name)
    if labels.dtype.kind == "f":
        scale = colormaps["viridis"].with_extremes(bad=GREY)
        drawn = ax.scatter(x, y, c=labels, cmap=scale, plotnonfinite=True, **style)
        if legend:
            ax.figure.colorbar(drawn, ax=ax, label=title, pad=0.02)
        return
    names, codes = list(labels.cat.categories), labels.cat.codes.to_numpy()
    # The code of no class is -1, and so takes the last colour.
    colours = np.array([*_CLASS_COLOURS[: len(names)], (0.8, 0.8, 0.8, 1)])
    ax.scatter(x, y, c=colours[codes], **style)
    if legend:
        if labels.hasnans:
            names.append("other or none")
        handles = [Line2D([], [], marker="o", ls="", color=c) for c in colours[: len(names)]]
        where: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
        ax.legend(
            handles, list(map(plain, names)), title=title, ncols=1 + len(names) // 13, **where
        )


def as_labels(labels: ArrayLike | None, length: int) -> pd.Series | None:
    """Floats for a quantity; else the classes, or the commonest of many, in natural order."""
    if labels is None:
        return None
    series = label_values(pd.Series(labels).reset_index(drop=True))
    if len(series) != length:
        raise ValueError(f"There are {len(series)} labels for {length} rows. Give one for each.")
    if series.dtype.kind == "f":
        return series
    classes = pd.Series(series.astype(object).value_counts().index)
    if len(classes) > len(_CLASS_COLOURS):
        classes = classes[: len(PALETTE)]
    shown = sorted(zip(as_numbers(classes).fillna(np.inf), classes, strict=True), key=_natural)
    return series.cat.set_categories([label for _, label in shown])


def thinned(length: int, most: int) -> np.ndarray:
    """At most `most` positions, in a fixed random order: no period or class hides another."""
    return np.random.default_rng(0).choice(length, min(length, most), replace=False)


def _natural(entry: tuple[float, object]) -> tuple[float, str]:
    return entry[0], re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(entry[1]))
