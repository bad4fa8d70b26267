"""Plots of what `jsf.explain` returns."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from jsf.explanation import Explanation
from jsf.explanation.count import THRESHOLD, UNCLEAR
from jsf.plot.canvas import BLUE, GREY, RED, axes, column_bars, column_names, left_empty, plain
from jsf.support.checks import check_count


def explained(parts: Explanation, ax: Axes | None = None, *, most: int = 30) -> Axes:
    """A bar for each column: the share of its variance that the other views explain.

    Parameters
    ----------
    parts : Explanation
    ax : Axes, optional
        Where to draw. The default is a new figure.
    most : int
        How many columns to show: each view's best, then each one's second best, and so on.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import jsf
    >>> from matplotlib.figure import Figure
    >>> X = jsf.datasets.airplane(200).views
    >>> parts = jsf.explain(jsf.JointlySmoothFunctions(2, 20, jsf.Gaussian(0.5)).fit(X), X)
    >>> explained(parts, ax=Figure().subplots()).get_yticklabels()[0].get_text()
    'parameters: column 0'
    """
    check_count("most", most)
    table = parts.explained_
    places = table.groupby("view").shared.rank(method="first", ascending=False)
    shown = table.loc[places.nsmallest(most).index.sort_values()]
    ax = axes(ax, height=1.2 + 0.24 * len(shown))
    bars = column_bars(ax, shown, parts.described_views_, shown.shared)
    ax.bar_label(bars, [f"{share:.0%}" for share in shown.shared], padding=3, size=8)
    ax.set_xlim(0, 1.08)
    ax.set_xlabel("variance that the other views explain, on unseen rows")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    if not parts.n_quantities_:
        ax.set_title(parts.headline)
    elif len(shown) < len(table):
        ax.set_title(f"Each view's best columns: {len(shown)} of {len(table):,}")
    return ax


def quantities(parts: Explanation, ax: Axes | None = None) -> Axes:
    """The evidence for the number of quantities: how far the functions spread in each direction.

    A bar is the median over neighbourhoods of rows, and its whisker spans their quartiles. Those
    above the red line are counted. The count is unclear if one ends in the band, if the link is
    weak, or if the rows are few or clustered.

    Parameters
    ----------
    parts : Explanation
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import jsf
    >>> from matplotlib.figure import Figure
    >>> X = jsf.datasets.airplane(300).views
    >>> parts = jsf.explain(jsf.JointlySmoothFunctions(2, 20, jsf.Gaussian(0.5)).fit(X), X)
    >>> quantities(parts, ax=Figure().subplots()).get_title()
    '1 quantity'
    """
    ax, table, count = axes(ax, height=3.2), parts.directions_, parts.n_quantities_
    if not count:
        return left_empty(ax)
    ax.axhspan(*UNCLEAR, color=RED, alpha=0.12, lw=0, label="unclear")
    ax.axhline(THRESHOLD, color=RED, label="counted above this")
    whiskers = np.array([table.spread - table.low, table.high - table.spread])
    colours = np.where(table.counted, BLUE, GREY)
    ax.bar(table.direction, table.spread, 0.6, color=colours, yerr=whiskers, zorder=2)
    ax.set(xlabel="direction", ylabel="spread, relative to the first", ylim=(0, 1.05))
    ax.set(xticks=table.direction, xlim=(0.4, max(len(table), 4) + 0.6))
    doubt = "" if parts.count_is_clear_ else ", but the count is unclear"
    ax.set_title(f"{parts.count_}{doubt}")
    ax.legend(loc="upper right", frameon=False)
    return ax


def private(parts: Explanation, view: str, ax: Axes | None = None, *, function: str = "p1") -> Axes:
    """A view's rows, coloured by one of its private functions.

    The axes are the two columns that the function follows best. With only one column, the
    function itself is the second axis.

    Parameters
    ----------
    parts : Explanation
    view : str
    ax : Axes, optional
        Where to draw. The default is a new figure.
    function : str
        "p1" is the first column of `parts.private_[view]`, "p2" the second, and so on.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import jsf
    >>> from matplotlib.figure import Figure
    >>> X = jsf.datasets.airplane(200).views
    >>> parts = jsf.explain(jsf.JointlySmoothFunctions(2, 20, jsf.Gaussian(0.5)).fit(X), X)
    >>> private(parts, "steady_state", ax=Figure().subplots()).get_title()
    'p1, private to steady_state'
    """
    table = parts.private_with_columns(view, function)
    x, y, values = table.to_numpy().T[[0, 1, -1]]
    ax = axes(ax, height=5)
    ax.set_title(f"{function}, private to {plain(view)}")
    if not values.any():
        return left_empty(ax, "Nothing is left")
    limit, size = float(np.quantile(abs(values), 0.98)), np.clip(10_000 / len(values), 3, 16)
    dots = ax.scatter(x, y, size, values, cmap="coolwarm", lw=0, rasterized=True)
    dots.set_clim(-limit, limit)
    ax.figure.colorbar(dots, ax=ax, label=function, pad=0.02)
    across, up = column_names(table.columns[:2])
    ax.set(xlabel=across, ylabel=up)
    return ax
