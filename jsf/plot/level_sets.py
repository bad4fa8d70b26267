"""Which combinations of a view's columns leave a function unchanged."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.spatial import KDTree

from jsf.plot.canvas import axes, column_names, function_position, plain

_GRID = 120


def level_sets(
    model: Any,
    view: str,
    points: Any,
    *,
    function: str = "f1",
    columns: Sequence[int | str] = (0, 1),
    levels: int | Sequence[float] = 7,
    ax: Axes | None = None,
) -> Axes:
    """Draw a function's level sets, in red, over the rows of one view.

    The curves come from the view's out-of-sample extension on a grid, and stop where there are no
    rows nearby. If the view holds a system's parameters and the other its outputs, the settings
    along one curve are those that this function cannot tell apart.

    Parameters
    ----------
    model : JointlySmoothFunctions
        Fitted.
    view : str
        The view's name.
    points : array or DataFrame of shape (n, columns)
        Rows of that view. They are drawn, coloured by the function.
    function : str
        Its name.
    columns : two names or positions
        The columns to draw. Others are held at their medians.
    levels : int or sequence of float
        How many curves, with equal shares of the rows between them; or the function's values there.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import jsf
    >>> from matplotlib.figure import Figure
    >>> views = jsf.datasets.spiral_and_torus(200).views
    >>> model = jsf.JointlySmoothFunctions(2, 20, jsf.Gaussian(0.3)).fit(views)
    >>> ax = Figure().subplots()
    >>> level_sets(model, "spiral", views["spiral"], function="f2", ax=ax).get_title()
    'f2 on spiral'
    """
    estimates = model.transform_views({view: points})[view]
    position = function_position(function, estimates.shape[1])
    colours = estimates[:, position]
    present = np.isfinite(colours)
    table, colours = pd.DataFrame(points)[present], colours[present]
    pair = _two_columns(table, columns)
    plane = table[pair].to_numpy(dtype=float)
    x, y = np.meshgrid(*np.linspace(plane.min(axis=0), plane.max(axis=0), _GRID).T)
    grid = pd.DataFrame({**table.median(), pair[0]: x.ravel(), pair[1]: y.ravel()})
    grid = grid[table.columns]
    heights = model.transform_views({view: grid})[view][:, position]
    heights = np.ma.masked_where(~_near(grid[pair].to_numpy(), plane), heights).reshape(x.shape)
    if isinstance(levels, int):
        levels = np.unique(np.quantile(colours, np.linspace(0, 1, levels + 2)[1:-1])).tolist()

    ax = axes(ax, height=5)
    ax.scatter(plane[:, 0], plane[:, 1], c=colours, s=7, linewidths=0)
    ax.contour(x, y, heights, levels, colors="red", linestyles="solid", linewidths=1.4)
    across, up = column_names(pair)
    ax.set(xlabel=across, ylabel=up)
    ax.set_title(f"{function} on {plain(view)}")
    return ax


def _two_columns(table: pd.DataFrame, columns: Sequence[int | str]) -> list[Any]:
    known: dict[int | str, Any] = {c: c for c in table if isinstance(c, str)}
    known.update(enumerate(table.columns))
    pair = [known.get(column) for column in columns]
    if len(pair) != 2 or None in pair or pair[0] == pair[1] or (table[pair].nunique() < 2).any():
        raise ValueError(
            f"columns must be two different columns that vary, by position or name; got {columns}, "
            f"and the view has {list(table.columns)}."
        )
    return pair


def _near(grid: np.ndarray, plane: np.ndarray) -> np.ndarray:
    """Whether each grid point is as close to the rows as the sparser rows are to each other."""
    unit = np.ptp(plane, axis=0)
    tree = KDTree(np.unique(plane, axis=0) / unit)
    spacing = np.quantile(tree.query(tree.data, k=[min(5, tree.n)])[0], 0.9)
    return tree.query(grid / unit)[0] <= spacing
