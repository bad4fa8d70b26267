"""Plots of a fitted model: whether its functions are real, and which views see them."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from jsf.plot.canvas import BLUE, GREY, RED, axes, heat_map, legible, nothing_shared

if TYPE_CHECKING:
    from jsf import JointlySmoothFunctions

_MOST_TRIES = 100  # more lines would merge into a block


def agreement(model: "JointlySmoothFunctions", ax: Axes | None = None) -> Axes:
    """Each tested function's statistic, against the best that misaligned views reach.

    A function is kept if its dot lies above the red line, where its p-value equals `alpha`, and
    its agreement above the dotted line of `min_agreement`. For independent rows the dot is that
    agreement. For a time series it is the agreement of changes, and a dash marks that of levels.

    Parameters
    ----------
    model : JointlySmoothFunctions
        Fitted with something left at "auto", so that the held-out test ran.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import jsf
    >>> from matplotlib.figure import Figure
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 200, 1))
    >>> views = [x, x + noise / 10]
    >>> model = jsf.JointlySmoothFunctions("auto", 10, jsf.Gaussian(1), random_state=0)
    >>> agreement(model.fit(views), ax=Figure().subplots()).get_xlabel()
    'candidate function'
    """
    tested, null = model.candidates_, np.sort(model.null_)
    if not len(null):
        raise ValueError("This model ran no test. Fit it with n_components='auto' for one.")
    ax = axes(ax)
    tries = model.null_[:_MOST_TRIES]
    ax.hlines(tries, 0.4, len(tested) + 0.6, RED, alpha=0.2, lw=0.6, label="misaligned tries")
    ax.axhline(chance_level(model), color=RED, lw=1.8, label=f"p = {model.alpha:g}")
    if model.min_agreement > 0:
        ax.axhline(model.min_agreement, color="black", ls=":", lw=1, label="least agreement kept")
    position, kept = np.arange(1, len(tested) + 1), tested["kept"].to_numpy(bool)
    values, levels = tested["statistic"].to_numpy(), tested["agreement"].to_numpy()
    if apart := not np.allclose(values, levels, atol=1e-3):
        ax.scatter(position, levels, color="black", marker="_", lw=1, label="agreement of levels")
    for which, colour, label in ((kept, BLUE, "kept"), (~kept, GREY, "not kept")):
        if which.any():
            ax.scatter(position[which], values[which], color=colour, label=label, zorder=3)
    for name, y in model.summary()["agreement"].iloc[legible(model.n_components_, 12)].items():
        at = np.flatnonzero(kept & (levels == y))[0]
        point = position[at], values[at]
        ax.annotate(name, point, (0, 5), textcoords="offset points", size=8, ha="center")
    ax.set(xlabel="candidate function", ylabel=f"agreement{' of changes' * apart} on unseen rows")
    ax.set(xlim=(0.4, len(tested) + 0.6), ylim=(min(0, *values, *levels, null[0]) - 0.05, 1.12))
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def chance_level(model: "JointlySmoothFunctions") -> float:
    """The statistic that a function must exceed for a p-value of at most alpha."""
    allowed = int(model.alpha * (len(model.null_) + 1) + 1e-9)
    return float(np.sort(model.null_)[-max(allowed, 1)])


def smoothness(model: "JointlySmoothFunctions", ax: Axes | None = None) -> Axes:
    """The share of each function's variance that each view's smooth functions hold.

    Parameters
    ----------
    model : JointlySmoothFunctions
        Fitted. Its `smoothness_` is drawn, with a row for each view.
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
    >>> model = jsf.JointlySmoothFunctions(3, 20, jsf.Gaussian(0.3)).fit(views)
    >>> smoothness(model, ax=Figure().subplots()).images[0].get_array().shape
    (2, 3)
    """
    ax = axes(ax, height=1 + 0.4 * len(model.view_names_))
    if not model.n_components_:
        return nothing_shared(ax)
    return heat_map(ax, model.smoothness_.T, model.view_names_, "smoothness", signed=False)
