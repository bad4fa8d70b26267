"""The airplane's figures."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import jsf
from experiments.drawing import new_figure
from jsf.datasets import Dataset, airplane_steady_state, airplane_velocity
from jsf.plot import level_sets

_SHOWN = 3


def flight() -> Figure:
    figure = new_figure("Simulated airplane: three parameters and two observations", 8, 3.2)
    ax = figure.add_subplot(xlim=(-5, 5), ylim=(-2, 2))
    ax.set_axis_off()
    ax.text(0, 0, "✈", size=120, color="#3b6ea5", ha="center", va="center")
    for label, start, end in [
        ("controls: fuel flow $p_1$\nand thrust $p_2$", (-3.7, 0), (-1.1, 0)),
        ("wind $p_3$, hidden", (3.2, 1.5), (0.7, 0.8)),
        ("altitude $x_1$", (0, -1.9), (0, -0.9)),
        ("speed $x_2$", (1.9, 0), (4, 0)),
    ]:
        ax.annotate(label, end, start, arrowprops={"arrowstyle": "->"}, ha="center", va="center")
    return figure


def phase_portraits(triples: Sequence[Sequence[float]]) -> Figure:
    figure = new_figure("Simulated airplane: phase portraits", 4.6 * len(triples), 4.6)
    axes = figure.subplots(1, len(triples), squeeze=False)[0]
    for ax, triple in zip(axes, np.array(triples, dtype=float), strict=True):
        rest = airplane_steady_state(triple)
        x1, x2 = np.meshgrid(*(rest[:, None] + np.linspace(-1, 1, 101)))
        u, v = np.moveaxis(airplane_velocity(np.dstack([x1, x2]), triple), -1, 0)
        ax.streamplot(x1, x2, u, v, color="#3b6ea5", linewidth=0.8, density=1.3, arrowsize=0.9)
        ax.plot(*rest, "o", color="red", markersize=9, zorder=5)
        ax.set(xlabel="altitude $x_1$", ylabel="speed $x_2$", aspect="equal")
        ax.set_title("$(p_1, p_2, p_3) = ({:g}, {:g}, {:g})$".format(*triple))
    return figure


def functions(model: jsf.JointlySmoothFunctions, data: Dataset) -> Figure:
    shown, effective = model.functions_[:, :_SHOWN], data.truth["effective"]
    figure = new_figure(
        "Simulated airplane: the functions follow $p_1 + p_2^3$", 3.9 * shown.shape[1], 11
    )
    axes = figure.subplots(3, shown.shape[1], squeeze=False)
    p1, p2 = np.meshgrid(*[np.linspace(-1, 1, 200)] * 2)
    for m, (f, (top, middle, bottom)) in enumerate(zip(shown.T, axes.T, strict=True)):
        top.scatter(effective, f, c=f, s=7, linewidths=0)
        top.set(xlabel="$p_1 + p_2^3$", title=f"$f_{m + 1}$")

        levels = np.quantile(f, [0.1, 0.3, 0.5, 0.7, 0.9]).tolist()
        controls = data.views["parameters"]
        level_sets(model, "parameters", controls, function=f"f{m + 1}", levels=levels, ax=middle)
        # The true curves lie at the values of p1 + p2³ where the function takes the same levels.
        curve = np.polynomial.Chebyshev.fit(effective, f, deg=12)
        truth = curve((p1 + p2**3).clip(*curve.domain))
        middle.contour(p1, p2, truth, levels, colors="black", linestyles="dashed", linewidths=1)
        middle.set_xlabel("fuel flow $p_1$", parse_math=True)
        middle.set_ylabel("thrust $p_2$", parse_math=True)
        middle.set(title="", aspect="equal")

        bottom.scatter(*data.views["steady_state"].T, c=f, s=7, linewidths=0)
        bottom.set(xlabel="altitude $x_1$", ylabel="speed $x_2$")
    lines = [Line2D([], [], color="red"), Line2D([], [], color="black", linestyle="dashed")]
    labels = ["learned level sets", "$p_1 + p_2^3 = C$"]
    figure.legend(lines, labels, loc="outside lower center", ncols=2, frameon=False)
    return figure
