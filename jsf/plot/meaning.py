"""What the functions mean: the columns that drive them, and the covariates that they follow."""

import pandas as pd
from matplotlib.axes import Axes

from jsf.explanation import Explanation
from jsf.plot import canvas
from jsf.support.checks import check_choice, check_count


def drivers(
    parts: Explanation, function: str = "f1", ax: Axes | None = None, *, most: int = 20
) -> Axes:
    """Sorted bars: the columns that follow a function most closely, with their 95% intervals.

    The figure on the right is the R² of a smooth curve. Beside a short bar, it marks a curved link.

    Parameters
    ----------
    parts : Explanation
    function : str
        Its name.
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
    >>> drivers(parts, "f2", ax=Figure().subplots()).get_title()
    'What drives f2'
    """
    check_count("most", most)
    table = parts.drivers_
    if table.empty:
        return canvas.left_empty(canvas.axes(ax))
    check_choice("function", function, table.function.unique().tolist())
    table = table[table.function == function]
    shown = table.loc[table.groupby("view").cumcount().nsmallest(most).index]
    shown = shown.sort_values("correlation", ascending=False)
    ax = canvas.axes(ax, height=1.5 + 0.24 * len(shown))
    r, low, high = shown[["correlation", "low", "high"]].to_numpy().T
    whiskers = {"xerr": [r - low, high - r], "error_kw": {"linewidth": 0.8}}
    canvas.column_bars(ax, shown, parts.described_views_, r, **whiskers)
    ax.axvline(0, color="black", linewidth=0.8)
    ax.set(xlim=(-1.02, 1.02), xticks=[-1, -0.5, 0, 0.5, 1])
    ax.set(xlabel="rank correlation", title=f"What drives {function}")
    for place, share in enumerate(shown.r2):
        beside = ax.get_yaxis_transform()
        ax.text(1.01, place, f"R² {share:.2f}", transform=beside, va="center", size="small")
    return ax


def variance(parts: Explanation, ax: Axes | None = None) -> Axes:
    """The share of each view's variance that lies along each function.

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
    >>> X = jsf.datasets.airplane(200).views
    >>> parts = jsf.explain(jsf.JointlySmoothFunctions(2, 20, jsf.Gaussian(0.5)).fit(X), X)
    >>> variance(parts, ax=Figure().subplots()).get_yticklabels()[0].get_text()
    'parameters'
    """
    if parts.variance_.empty:
        return canvas.left_empty(canvas.axes(ax))
    table = parts.variance_.pivot_table("share", "view", "function", sort=False)
    ax = canvas.axes(ax, height=1.4 + 0.35 * len(table))
    shares = table.to_numpy()
    return canvas.heat_map(ax, shares, table.index, "share of variance", top=shares.max())


def associations(table: pd.DataFrame, ax: Axes | None = None, *, most: int = 20) -> Axes:
    """How much of each function each covariate explains. A star marks p ≤ 0.05.

    Parameters
    ----------
    table : DataFrame
        From `jsf.associations`.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    most : int
        How many covariates to show, the closest first.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import jsf
    >>> from matplotlib.figure import Figure
    >>> table = jsf.associations(age := range(50), {"sex": ["f", "m"] * 25, "age": age})
    >>> associations(table, ax=Figure().subplots()).get_yticklabels()[0].get_text()
    'age'
    """
    check_count("most", most)
    if table.empty:
        return canvas.left_empty(canvas.axes(ax))
    r2, p = (table.pivot_table(k, "covariate", "function", sort=False) for k in ("r2", "p_value"))
    shown = r2.max(axis=1).nlargest(most).index
    ax = canvas.axes(ax, height=1.4 + 0.35 * len(shown))
    stars = p.loc[shown].to_numpy() <= 0.05
    canvas.heat_map(ax, r2.loc[shown].to_numpy(), shown, "R²", names=r2.columns, stars=stars)
    ax.set_xlabel("* p ≤ 0.05, corrected for the number of pairs")
    return ax
