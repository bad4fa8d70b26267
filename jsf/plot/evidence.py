"""Plots of a fitted model: whether its functions are real, and which views see them."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from jsf.plot.canvas import BLUE, GREY, RED, axes, heat_map, legible, nothing_shared

if TYPE_CHECKING:
    from jsf import JointlySmoothFunctions


def agreement(model: "JointlySmoothFunctions", ax: Axes | None = None) -> Axes:
    """Each tested function's agreement, against the best that misaligned views reach.

    A function is kept if it lies above both the red line, where its p-value equals `alpha`, and
    the dotted line of `min_agreement`.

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
    ax.hlines(null, 0.4, len(tested) + 0.6, RED, alpha=0.3, lw=0.6, label="misaligned tries")
    ax.axhline(chance_level(model), color=RED, lw=1.8, label=f"p = {model.alpha:g}")
    if model.min_agreement > 0:
        ax.axhline(model.min_agreement, color="black", ls=":", lw=1, label="least that is kept")
    position, kept = np.arange(1, len(tested) + 1), tested["kept"].to_numpy(bool)
    values = tested["agreement"].to_numpy()
    for which, colour, label in ((kept, BLUE, "kept"), (~kept, GREY, "not kept")):
        if which.any():
            ax.scatter(position[which], values[which], color=colour, label=label, zorder=3)
    for name, y in model.summary()["agreement"].iloc[legible(model.n_components_, 12)].items():
        x = position[kept & (values == y)][0]
        ax.annotate(name, (x, y), (0, 5), textcoords="offset points", size=8, ha="center")
    ax.set(xlabel="candidate function", ylabel="agreement on unseen rows")
    ax.set(xlim=(0.4, len(tested) + 0.6), ylim=(min(0, *values, null[0]) - 0.05, 1.12))
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def chance_level(model: "JointlySmoothFunctions") -> float:
    """The agreement that a function must exceed for a p-value of at most alpha."""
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
