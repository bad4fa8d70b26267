"""Fitted growth curves, and the figure that shows them on the measurements."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter
from scipy.stats import linregress

from jsf.plot import BLUE, RED

SOLVERS = {"sparse": "knn", "low_rank": "gaussian"}  # and the kernel of each
_QUANTITIES = {"seconds": "time (s)", "peak_mb": "peak memory (MB)"}


@dataclass(frozen=True)
class Curve:
    """quantity = slope × term + intercept, where the term is N, N log N or d."""

    axis: str
    solver: str
    quantity: str
    term: str
    slope: float
    intercept: float
    r2: float


def fit_curves(runs: pd.DataFrame) -> list[Curve]:
    """The paper predicts N log N for the sparse solver's time, and linear growth otherwise."""
    curves = []
    for (axis, solver), group in runs.groupby(["axis", "solver"], sort=False):
        for quantity in _QUANTITIES:
            term = "N log N" if (axis, solver, quantity) == ("N", "sparse", "seconds") else axis
            line = linregress(_evaluate(term, group["size"].to_numpy()), group[quantity])
            fit = line.slope, line.intercept, line.rvalue**2
            curves.append(Curve(axis, solver, quantity, term, *fit))
    return curves


def draw(runs: pd.DataFrame, curves: list[Curve], title: str) -> Figure:
    figure = Figure(figsize=(10, 7), layout="constrained")
    figure.suptitle(title, fontsize=14)
    for ax, curve in zip(figure.subplots(2, 2).flat, curves, strict=True):
        own = runs[(runs.axis == curve.axis) & (runs.solver == curve.solver)]
        values = own.groupby("size")[curve.quantity]
        median = values.median()
        bars = [median - values.min(), values.max() - median]
        ax.errorbar(median.index, median, bars, fmt="o", color=BLUE, capsize=4, label="measured")
        grid = np.linspace(median.index.min(), median.index.max())
        label = f"{curve.slope:.3g} {curve.term} {curve.intercept:+.3g} (R² {curve.r2:.3f})"
        fitted = curve.slope * _evaluate(curve.term, grid) + curve.intercept
        ax.plot(grid, fitted, color=RED, lw=1.2, label=label)
        ax.set(xlabel=curve.axis, ylabel=_QUANTITIES[curve.quantity], title=curve.solver)
        ax.set_ylim(0, 1.35 * values.max().max())
        ax.xaxis.set_major_formatter(EngFormatter(sep=""))
        ax.legend(frameon=False, loc="upper left")
    return figure


def _evaluate(term: str, size: np.ndarray) -> np.ndarray:
    return size * np.log(size) if term == "N log N" else size
