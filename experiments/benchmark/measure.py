"""Measure a fit or a command, each in a process of its own."""

import time
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.metrics import normalized_mutual_info_score

from experiments.benchmark import cells
from experiments.benchmark.inputs import supplied
from experiments.compare.scores import rescaled
from experiments.compare.search import fit as fit_baseline
from experiments.harness import function_table, isolated, programs
from experiments.harness.fits import Case, timed_fit
from experiments.scoring import explained_by
from jsf.datasets import spiral_and_torus

Facts = dict[str, float]
_BEST = 4


def measure_toy(case: Case, seed: int, python: str | None) -> tuple[Facts, pd.DataFrame]:
    """Time, memory and the best four R² against z; and the functions beside z."""
    data = spiral_and_torus(case.n_rows, random_state=seed)
    functions, facts = timed_fit(case, data.views, python)
    z = programs.scored(data.truth["z"])
    # datafold returns the constant too, whose rounding error would score as one more function.
    functions = functions[:, functions.var(axis=0) > 0.01 * np.mean(functions**2, axis=0)]
    # By rank, not by position: it may also mix the constant into its leading functions.
    best = sorted(explained_by(z, functions), reverse=True)[:_BEST]
    facts |= {f"r2_best{rank}": r2 for rank, r2 in enumerate(best, 1)}
    return facts, function_table(functions, z=z)


def measure_cells(case: Case, seed: int) -> Facts:
    """Time and memory, and how well k-means finds the cells' types in the result."""
    views, types = cells.simulate(case.n_rows, seed)
    F, facts = timed_fit(case, views)
    clusters = KMeans(cells.N_TYPES, n_init=3, random_state=seed).fit_predict(rescaled(F))
    return facts | {"nmi": normalized_mutual_info_score(programs.scored(types), clusters)}


def measure_real(case: Case, views: dict[str, np.ndarray], seed: int, python: str | None) -> Facts:
    """Time and memory only: `experiments.compare` says how good the functions are."""
    if case.program == "mofa":
        settings = {"n_components": case.n_components, "seed": seed}
        return fit_baseline("mofa", settings, [(views, {})], python).outcome.facts
    return timed_fit(case, views)[1]


def measure_command(words: list[str], checkout: Path | None, seed: int) -> Facts:
    """Wall time and peak memory of `python -m <words>` from a cold cache, imports included."""
    with supplied(words, seed) as cold:
        start = time.perf_counter()
        facts = isolated(programs.command, {"words": cold}, checkout=checkout).facts
        return {"seconds": time.perf_counter() - start, "peak_mb": facts["peak_mb"]}
