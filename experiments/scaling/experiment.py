"""Measure both fast solvers over N and over d, and fit the growth that the paper predicts."""

import logging
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter
from omegaconf import DictConfig
from scipy.stats import linregress

from experiments.drawing import new_figure
from experiments.harness import Record, function_table, hardware
from experiments.harness.fits import Case, timed_fit
from experiments.harness.programs import scored
from jsf.datasets import spiral_and_torus
from jsf.page import Page
from jsf.plot import BLUE, RED
from jsf.support.checks import check_count

log = logging.getLogger(__name__)

DATASET = "simulated_toy"
SOLVERS = {"sparse": "knn", "low_rank": "gaussian"}  # and the kernel of each
_QUANTITIES = {"seconds": "time (s)", "peak_mb": "peak memory (MB)"}
_CURVES = list(product(SOLVERS, _QUANTITIES))


def run(config: DictConfig, folder: str | Path) -> pd.DataFrame:
    """Write the run's files into `folder`, and return its metrics."""
    check_count("repeats", config.repeats)
    record, rows, cases = Record(config, folder), [], _cases(config)
    for repeat in range(1, config.repeats + 1):
        with record.step(f"Measuring, run {repeat} of {config.repeats}"):
            facts, functions = record.cache(_measure, cases, config.seed, key=(repeat, hardware()))
        rows += facts
    runs = pd.DataFrame(rows)
    for (axis, solver, size), group in runs.groupby(["axis", "solver", "size"], sort=False):
        record.measure(DATASET, solver, f"{axis}={size}", **group[list(_QUANTITIES)].median())
    record.finish(_report(record, runs), functions)
    return record.metrics


def _measure(cases: dict[tuple[str, str, int], Case], seed: int) -> tuple[list[dict], pd.DataFrame]:
    """A row of facts for each case, and the last case's functions."""
    rows: list[dict] = []
    for (axis, solver, size), case in cases.items():
        log.info("  %d/%d %s, %s = %d", len(rows) + 1, len(cases), solver, axis, size)
        data = spiral_and_torus(case.n_rows, random_state=seed)
        functions, facts = timed_fit(case, data.views)
        rows.append({"axis": axis, "solver": solver, "size": size, **facts})
    return rows, function_table(functions, z=scored(data.truth["z"]))


def _cases(config: DictConfig) -> dict[tuple[str, str, int], Case]:
    by_n, by_d, cases = config.against_n, config.against_d, {}
    for solver, kernel in SOLVERS.items():
        if min(len(set(by_n[solver])), len(set(by_d[solver]))) < 2:
            raise ValueError(f"A curve takes two sizes. Give more for the {solver} solver.")
        for n in by_n[solver]:
            cases["N", solver, n] = Case(by_n.n_basis, n_rows=n, kernel=kernel, **config.model)
        for d in by_d[solver]:
            cases["d", solver, d] = Case(d, n_rows=by_d.n_rows, kernel=kernel, **config.model)
    return cases


def _report(record: Record, runs: pd.DataFrame) -> Page:
    """The page of curves. What is fitted to each also goes into the metrics."""
    config = record.config
    page = Page("How time and memory grow, on the simulated spiral and torus")
    page.lead(f"{config.repeats} runs of each size, each in a fresh process, on {hardware()}.")
    page.notes(record.notes)
    fixed = {"N": f"d = {config.against_n.n_basis}", "d": f"N = {config.against_d.n_rows:,}"}
    for axis, setting in fixed.items():
        figure = new_figure(f"Simulated spiral and torus at {setting}", 10, 7)
        for ax, (solver, quantity) in zip(figure.subplots(2, 2).flat, _CURVES, strict=True):
            # The paper predicts N log N for the sparse solver's time, and linear growth otherwise.
            term = "N log N" if (axis, solver, quantity) == ("N", "sparse", "seconds") else axis
            own = runs[(runs.axis == axis) & (runs.solver == solver)].set_index("size")
            fit = _fit_and_draw(ax, own[quantity], term)
            ax.set(xlabel=axis, ylabel=_QUANTITIES[quantity], title=solver)
            fit = {f"{quantity}_{name}": value for name, value in fit.items()}
            if quantity == "seconds":  # other jobs on the machine hardly change CPU time
                fit["cpu_seconds_exponent"] = _exponent(own.cpu_seconds)
            record.measure(DATASET, solver, f"against_{axis}", **fit)
        caption = (
            "Medians, with bars from the least to the most. Memory is the whole process's. For "
            f"its sparse solver's seconds, the paper fits {config.published[axis.lower()]}."
        )
        record.show(page, f"against_{axis.lower()}", figure, caption)
    return page


def _fit_and_draw(ax: Axes, measured: pd.Series, term: str) -> dict[str, float]:
    """Fit measured = slope × term + intercept. The index holds each run's size."""
    line = linregress(_evaluate(term, measured.index.to_numpy()), measured)
    by_size, r2 = measured.groupby("size"), line.rvalue**2
    median = by_size.median()
    bars = [median - by_size.min(), by_size.max() - median]
    ax.errorbar(median.index, median, bars, fmt="o", color=BLUE, capsize=4, label="measured")
    grid = np.linspace(median.index.min(), median.index.max())
    label = f"{line.slope:.3g} {term} {line.intercept:+.3g} (R² {r2:.3f})"
    fitted = line.slope * _evaluate(term, grid) + line.intercept
    ax.plot(grid, fitted, color=RED, lw=1.2, label=label)
    ax.set_ylim(0, 1.35 * measured.max())
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    ax.legend(frameon=False, loc="upper left")
    return {"slope": line.slope, "r2": r2, "exponent": _exponent(measured)}


def _exponent(measured: pd.Series) -> float:
    """The slope on logarithmic axes: 1 for linear growth, and 2 for quadratic."""
    median = measured.groupby("size").median()
    return linregress(np.log(median.index), np.log(median)).slope


def _evaluate(term: str, size: np.ndarray) -> np.ndarray:
    return size * np.log(size) if term == "N log N" else size
