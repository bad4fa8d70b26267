"""Is the number of quantities right? Simulations in which it is known, fitted with the defaults."""

import logging
import warnings
from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd
from numpy.random import Generator
from omegaconf import DictConfig
from scipy.stats import zscore

import jsf
from experiments.calibration import trials
from experiments.harness import Record
from jsf.page import Page
from jsf.support.checks import check_choice, check_count

log = logging.getLogger(__name__)

_COLUMNS = 8  # of each sensor
_FAINT = 0.3  # of the other pieces' spread


def _sphere(rng: Generator, n: int, width: int) -> np.ndarray:
    points = rng.normal(size=(n, width))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


# The number of quantities in a piece, and its coordinates. A shape joins pieces with "+".
PIECES: dict[str, tuple[int, Callable[[Generator, int], np.ndarray]]] = {
    "line": (1, lambda rng, n: rng.random((n, 1))),
    "faint": (1, lambda rng, n: rng.random((n, 1))),
    "bell": (1, lambda rng, n: rng.normal(size=(n, 1))),
    "skewed": (1, lambda rng, n: rng.gamma(3, size=(n, 1))),
    "loop": (1, lambda rng, n: _sphere(rng, n, 2)),
    "sphere": (2, lambda rng, n: _sphere(rng, n, 3)),
    "classes": (0, lambda rng, n: rng.normal(size=(8, 4))[rng.integers(8, size=n)]),  # no direction
}


def simulate(shape: str, n_rows: int, noise: float, seed: int) -> list[np.ndarray]:
    """Two sensors. Each bends the shared coordinates and one of its own by a random map."""
    rng = np.random.default_rng(seed)
    pieces = shape.split("+")
    shared = [zscore(PIECES[p][1](rng, n_rows)) * (_FAINT if p == "faint" else 1) for p in pieces]
    views = []
    for _ in range(2):
        hidden = np.hstack([*shared, zscore(rng.random((n_rows, 1)))])
        mixing = rng.normal(size=(2, hidden.shape[1], _COLUMNS)) / np.sqrt(hidden.shape[1])
        first, second = hidden @ mixing
        clean = zscore(np.logaddexp(0, 2 * first) / 2 + np.arctan(second))
        views.append(clean + noise * rng.normal(size=clean.shape))
    return views


def trial(shape: str, n_rows: int, noise: float, seed: int) -> tuple[int, bool, bool]:
    """The count, whether it is called clear, and whether it is called a lower bound."""
    views = simulate(shape, n_rows, noise, seed)
    with warnings.catch_warnings(action="ignore"):  # "Nothing is shared" is a count of 0
        parts = jsf.explain(jsf.JointlySmoothFunctions(random_state=seed).fit(views), views)
    return parts.n_quantities_, parts.count_is_clear_, parts.count_is_lower_bound_


def check(settings: DictConfig) -> None:
    """Refuse bad settings before the long trials that come first."""
    check_count("quantities.runs", settings.runs)
    check_count("quantities.n_rows", settings.n_rows, minimum=40)
    for piece in "+".join(settings.shapes).split("+"):
        check_choice("A piece of quantities.shapes", piece, PIECES)


def section(record: Record, page: Page) -> None:
    """Run the trials of `config.quantities`, and add their metrics and their part of the page."""
    settings = record.config.quantities
    cases = list(product(settings.shapes, settings.noise, range(settings.runs)))
    jobs = [
        (shape, settings.n_rows, noise, record.config.seed * 10**6 + k)
        for k, (shape, noise, _) in enumerate(cases)
    ]
    found = trials.each(trial, jobs, "Counting quantities", record)
    runs = pd.DataFrame(cases, columns=["shape", "noise", "run"])
    runs[["count", "clear", "at_least"]] = pd.DataFrame(found)
    runs["truth"] = [sum(PIECES[p][0] for p in shape.split("+")) for shape in runs["shape"]]
    runs["right"] = runs["count"] == runs.truth

    subsets = {"all": runs, "called_clear": runs[runs.clear], "called_unclear": runs[~runs.clear]}
    for name, some in (subsets | dict(iter(runs.groupby("shape", sort=False)))).items():
        record.measure("simulated_quantities", "explain", name, runs=len(some))
        if len(some):
            record.measure("simulated_quantities", "explain", name, right=some.right.mean())
    said = (
        f"The count is right in {runs.right.sum()} of {len(runs)} simulations, and in "
        f"{runs.right[runs.clear].sum()} of the {runs.clear.sum()} in which it is called clear. "
        f"It is given as 'at least' in {runs.at_least.sum()}, and that is true in "
        f"{(runs['count'] <= runs.truth)[runs.at_least].sum()}."
    )
    marked = runs["count"].astype(str) + np.select([runs.clear, runs.at_least], ["", "+"], "?")
    table = marked.groupby([runs["shape"], runs.truth, runs.noise], sort=False).agg(" ".join)
    wide = table.unstack(sort=False).rename(columns="noise {:g}".format).reset_index()
    page.heading("Is the number of quantities right?")
    page.text(said)
    page.table(
        wide,
        f"Two simulated sensors of {settings.n_rows:,} rows: each run's count, with ? where it is "
        "called unclear and + where it is called a lower bound. Classes have no right count, and "
        "should get ?. Noise is relative to a column's standard deviation. The count's thresholds "
        "were set on other simulations.",
    )
    log.info("%s\n\n%s\n", said, wide.to_string(index=False))
