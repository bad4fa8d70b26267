"""Plots of the functions' values, an (N, M) array such as `model.functions_`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter
from numpy.typing import ArrayLike

from jsf.plot import canvas
from jsf.support.terminal import short_names
from jsf.views.correlation import ranks, unit

MOST_POINTS = 20_000


def traces(
    functions: ArrayLike,
    labels: ArrayLike | None = None,
    time: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The functions one above the other, over the rows or over `time`, coloured by `labels`.

    Parameters
    ----------
    functions : array of shape (N, M)
        Such as `model.functions_`. Above 20,000 rows, a random 20,000 are used.
    labels : array of shape (N,), optional
        Classes get a legend, and a quantity a colour scale.
    time : array of shape (N,), optional
        Numbers or dates. Its name, if it has one, labels the axis.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = traces(np.eye(3), labels=["W", "N1", "W"], ax=Figure().subplots())
    >>> [tick.get_text() for tick in ax.get_yticklabels()]
    ['f1', 'f2', 'f3']
    """
    values = _as_matrix(functions)
    n, m = values.shape
    colours = canvas.as_labels(labels, n)
    x = pd.RangeIndex(1, n + 1, name="row") if time is None else pd.Index(time)
    if len(x) != n:
        raise ValueError(f"There are {len(x)} times for {n} rows. Give one for each.")
    ax = canvas.axes(ax, height=1 + 0.8 * m)
    if not m:
        return canvas.left_empty(ax)
    rows = canvas.thinned(n, MOST_POINTS)
    low, high = np.nanmin(values, axis=0), np.nanmax(values, axis=0)
    lanes = 0.88 * (values[rows] - (low + high) / 2) / np.where(high > low, high - low, 1)
    shown = None if colours is None else colours.iloc[np.repeat(rows, m)]
    size = np.clip(6000 / len(rows), 1, 12)
    canvas.dots(ax, x[rows].repeat(m), (lanes - np.arange(m)).ravel(), shown, size, legend=True)
    ax.set_yticks(-np.arange(m), canvas.function_names(m))
    ax.set_yticks(-np.arange(m - 1) - 0.5, minor=True)
    ax.grid(axis="y", which="minor", color="0.88")
    ax.tick_params(axis="y", which="both", length=0)
    ax.set(xlabel=canvas.plain(x.name or "time"), ylim=(0.5 - m, 0.5), xmargin=0.01)
    if x.dtype.kind == "M":
        ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))
    return ax


def scatter(
    functions: ArrayLike,
    labels: ArrayLike | None = None,
    pair: tuple[str, str] = ("f1", "f2"),
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """One function against another, coloured by `labels`.

    Parameters
    ----------
    functions : array of shape (N, M)
        Such as `model.functions_`. Above 20,000 rows, a random 20,000 are used.
    labels : array of shape (N,), optional
        Classes get a legend, and a quantity a colour scale.
    pair : two names
        The functions across and up, such as `("f1", "f3")`.
    legend : bool
        Whether to explain the colours.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> scatter(np.eye(3), pair=("f1", "f3"), ax=Figure().subplots()).get_ylabel()
    'f3'
    """
    values = _as_matrix(functions)
    colours = canvas.as_labels(labels, len(values))
    if not values.shape[1]:
        return canvas.left_empty(canvas.axes(ax))
    if isinstance(pair, str) or len(pair) != 2:
        raise ValueError(f'pair must be two functions, such as ("f1", "f2"); got {pair!r}.')
    across, up = (canvas.function_position(each, values.shape[1]) for each in pair)
    ax, rows = canvas.axes(ax, height=5), canvas.thinned(len(values), MOST_POINTS)
    x, y = values[rows, across], values[rows, up]
    shown = None if colours is None else colours.iloc[rows]
    canvas.dots(ax, x, y, shown, np.clip(10_000 / len(rows), 1.5, 16), legend)
    ax.set(xlabel=pair[0], ylabel=pair[1])
    return ax


def field(
    functions: ArrayLike, position: ArrayLike, function: str = "f1", ax: Axes | None = None
) -> Axes:
    """A map of one function over two covariates, such as an animal's x and y.

    Each hexagon shows the function's mean over the rows that fall in it.

    Parameters
    ----------
    functions : array of shape (N, M)
        Such as `model.functions_`.
    position : array or DataFrame of shape (N, 2)
        Its columns' names label the axes. Rows with a missing value are left out.
    function : str
        Its name.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> xy = pd.DataFrame(np.random.default_rng(0).random((500, 2)), columns=["x", "y"])
    >>> field(xy.x - xy.y, xy, ax=Figure().subplots()).get_xlabel()
    'x'
    """
    values, table = _as_matrix(functions), pd.DataFrame(position)
    if table.shape != (len(values), 2):
        raise ValueError(f"position has shape {table.shape}. Pass {len(values)} rows of 2 columns.")
    shown = values[:, canvas.function_position(function, values.shape[1])]
    ax, size = canvas.axes(ax, height=5), int(np.clip(np.sqrt(len(shown) / 12), 4, 30))
    x, y = table.to_numpy(float).T
    cells = ax.hexbin(x, y, C=shown, gridsize=size, cmap="coolwarm")
    ax.figure.colorbar(cells, ax=ax, label=function, pad=0.02)
    across, up = canvas.column_names(table.columns)
    ax.set(xlabel=across, ylabel=up)
    return ax


def correlations(
    functions: ArrayLike, views: Mapping[str, Any], most: int = 20, ax: Axes | None = None
) -> Axes:
    """The rank correlation of each function with the input columns that it follows best.

    Parameters
    ----------
    functions : array of shape (N, M)
        Such as `model.functions_`. Above 20,000 rows, a random 20,000 are used.
    views : dict of arrays or DataFrames, each of shape (N, columns)
        Rows in which a view is absent are left out for that view.
    most : int
        How many columns to show: each function's best, then each one's second best, and so on.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> x = np.arange(5.0)
    >>> ax = correlations(x, {"a": pd.DataFrame({"cube": -(x**3)})}, ax=Figure().subplots())
    >>> ax.get_yticklabels()[0].get_text(), ax.texts[0].get_text()
    ('a: cube', '-1.00')
    """
    values = _as_matrix(functions)
    if not values.shape[1]:
        return canvas.left_empty(canvas.axes(ax))
    rows, names, links = canvas.thinned(len(values), MOST_POINTS), [], []
    for name, view in views.items():
        if len(view) != len(values):
            raise ValueError(f"View {name!r} has {len(view)} rows, the functions {len(values)}.")
        columns = pd.DataFrame(view)
        both = np.hstack([values[rows], columns.iloc[rows].to_numpy(float)])
        (scores,) = unit(ranks(both[None, np.isfinite(both).all(axis=1)]))
        of_functions, of_columns = np.hsplit(scores, [values.shape[1]])
        names += [f"{name}: {column}" for column in short_names(map(str, columns), 28)]
        links += list(of_columns.T @ of_functions)
    best = np.sort(pd.unique(np.argsort(-np.abs(links), axis=0, kind="stable").ravel())[:most])
    ax = canvas.axes(ax, height=1 + 0.3 * len(best))
    return canvas.heat_map(
        ax, np.array(links)[best], np.array(names)[best], "rank correlation", signed=True
    )


def _as_matrix(functions: ArrayLike) -> np.ndarray:
    values = np.asarray(functions, dtype=float)
    if values.ndim not in (1, 2) or not len(values):
        raise ValueError(f"functions has shape {values.shape}. Pass a row for each sample.")
    return values[:, None] if values.ndim == 1 else values
