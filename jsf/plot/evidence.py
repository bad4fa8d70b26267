"""Plots of a fitted model: whether its functions are real, and which views see them."""

import numpy as np
from matplotlib.axes import Axes

from jsf import JointlySmoothFunctions
from jsf.plot.canvas import BLUE, GREY, axes, heat_map, left_empty, legible


def agreement(model: JointlySmoothFunctions, ax: Axes | None = None) -> Axes:
    """Each candidate function's agreement on held-out rows, with its 95% interval.

    A function is kept if it stands out from chance, with a p-value of at most `alpha`, and its
    agreement reaches the dotted line of `min_agreement`.

    Parameters
    ----------
    model : JointlySmoothFunctions
        Fitted with something left at "auto", so that the test ran.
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
    evidence = model.result_.evidence
    if evidence is None:
        raise ValueError("This model ran no test. Fit it with n_components='auto' for one.")
    ax, values = axes(ax), evidence.agreement
    position, kept = np.arange(1, len(values) + 1), model.candidates_["kept"].to_numpy(bool)
    significant = evidence.p_value <= model.alpha
    if model.min_agreement > 0:
        ax.axhline(model.min_agreement, color="black", ls=":", lw=1, label="least agreement kept")
    for which, colour, face, label in (
        (kept, BLUE, np.where(significant[kept], BLUE, "white"), "kept"),
        (~kept & significant, GREY, GREY, f"p ≤ {model.alpha:g}, not kept"),
        (~kept & ~significant, GREY, "white", f"p > {model.alpha:g}"),
    ):
        if which.any():
            at, low, high = position[which], evidence.agreement_low, evidence.agreement_high
            ax.vlines(at, low[which], high[which], colour, lw=0.8)
            ax.scatter(at, values[which], 24, face, edgecolors=colour, label=label, zorder=3)
    for m in legible(model.n_components_, 12):
        at = evidence.kept[m]
        top = position[at], np.fmax(values[at], evidence.agreement_high[at])
        ax.annotate(
            f"f{m + 1}", top, (0, 5), textcoords="offset points", size=7, ha="center", rotation=90
        )
    ax.set(xlabel="candidate function", ylabel="agreement on unseen rows")
    ax.set(xlim=(0.4, len(values) + 0.6), ylim=(min(0, ax.get_ylim()[0]), 1.12))
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def smoothness(model: JointlySmoothFunctions, ax: Axes | None = None) -> Axes:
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
        return left_empty(ax)
    return heat_map(ax, model.smoothness_.T, model.view_names_, "smoothness")
