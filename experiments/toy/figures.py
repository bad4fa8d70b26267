"""The toy problem's figures."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.drawing import new_figure, panels
from experiments.toy.methods import N_COMPARED, ToyFit, Views

_BLUE, _GREEN, _RED, _GREY = "#2a62b8", "#19b34a", "#d9532c", "#8b94a1"
_DOT: dict[str, Any] = {"s": 4, "linewidths": 0}


def illustration(
    views: Views, z: np.ndarray, examples: list[np.ndarray], smoothness: np.ndarray
) -> Figure:
    figure = new_figure("Simulated spiral and torus: each column is one function on both", 13, 6.6)
    titles = (
        "the common variable $z$",
        "smooth on the spiral",
        "smooth on the torus",
        "jointly smooth",
    )
    for column, (title, values) in enumerate(zip(titles, [z, *examples], strict=True)):
        spiral: Any = figure.add_subplot(2, 4, column + 1, aspect="equal", title=title)
        spiral.scatter(*views["spiral"].T, c=values, s=6, linewidths=0)
        torus: Any = figure.add_subplot(2, 4, column + 5, projection="3d", elev=40)
        torus.scatter(*views["torus"].T, c=values, s=9, linewidths=0, depthshade=False)
        torus.set_box_aspect(np.ptp(views["torus"], axis=0), zoom=1.35)
        for view, ax in enumerate((spiral, torus)):
            ax.set_axis_off()
            if column:
                label = f"smoothness {smoothness[column - 1, view]:.3f}"
                Axes.text(ax, 0.5, -0.04, label, transform=ax.transAxes, ha="center", fontsize=11)
    return figure


def comparison(z: np.ndarray, ours: ToyFit, left: ToyFit, right: ToyFit) -> Figure:
    figure = new_figure("Simulated spiral and torus: the first functions against $z$", 12, 6.8)
    axes, n = figure.subplots(2, N_COMPARED, sharex=True), len(ours.train)
    for m, (top, bottom) in enumerate(axes.T):
        top.scatter(z[:n], ours.train[:, m], color=_BLUE, label="fitted", **_DOT)
        top.scatter(
            z[n:], ours.test[:, m], 22, _GREEN, edgecolors="white", linewidths=0.5, label="held out"
        )
        top.set_title(f"$f_{m + 1}$")
        bottom.scatter(z[:n], left.train[:, m], color=_BLUE, label=r"$\phi$, spiral", **_DOT)
        bottom.scatter(z[:n], right.train[:, m], color=_RED, label=r"$\psi$, torus", **_DOT)
        bottom.set(title=rf"$\phi_{m + 1}$ and $\psi_{m + 1}$", xlabel="$z$")
    for ax, label, size in zip(
        axes[:, 0], ("jointly smooth functions", "NCCA"), (1.5, 3), strict=True
    ):
        ax.set_ylabel(label, fontsize=12)
        ax.legend(markerscale=size)
    return figure


def against_threshold(z: np.ndarray, ours: ToyFit) -> Figure:
    threshold = ours.facts["threshold"]
    title = f"Simulated spiral and torus: smoothness against the threshold $E_0$ = {threshold:.4f}"
    figure = panels(title, ours.train.shape[1], 4, (3.25, 2.8))
    for m, ax in enumerate(figure.axes):
        score = ours.smoothness[m]
        passes = score > threshold
        ax.scatter(z, ours.train[:, m], color=_BLUE if passes else _GREY, **_DOT)
        ax.set(xlabel="$z$", title=f"$f_{{{m + 1}}}$: {score:.4f} {'>' if passes else '≤'} $E_0$")
    return figure
