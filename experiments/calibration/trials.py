"""One trial of each kind, which returns plain numbers, and the way to run many."""

from collections.abc import Callable
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

import jsf
from experiments.calibration.ordinary import simulate
from experiments.harness import Record
from experiments.scoring import explained_by
from jsf.datasets import spiral_and_torus, unrelated_views
from jsf.exceptions import recorded_warnings


def each(trial: Callable[..., Any], jobs: list[tuple], label: str, record: Record) -> list[Any]:
    """`trial(*job)` for every job, on all cores and through the cache."""
    cache = record.cache
    with record.step(label):
        results = Parallel(-1, return_as="generator")(delayed(cache)(trial, *job) for job in jobs)
        return list(tqdm(results, total=len(jobs), leave=False, disable=None))


def unrelated(
    shape: tuple[int, int, int], memory: float, seed: int, alpha: float, bandwidth: float, d: int
) -> dict[str, bool]:
    """For each rule: does it report a function? `shape` counts rows, columns and views."""
    views = unrelated_views(*shape, memory=memory, random_state=seed).views
    model = fit(views, seed, alpha=alpha)
    reports = {
        "held_out": model.n_components_ > 0,
        "p_value_alone": model.p_value_ <= alpha,
    }
    paper: dict[str, Any] = {"kernel": jsf.Gaussian(bandwidth), "n_basis": d, "n_draws": 1}
    for rule in ["permutation", "analytic"] if len(views) == 2 else ["permutation"]:
        reports[rule] = fit(views, seed, selection=rule, **paper).n_components_ > 0
    return reports


def ordinary(kind: str, linked: bool, seed: int, alpha: float) -> tuple[int, float]:
    """How many functions the defaults report on this kind of data, and the p-value."""
    views, settings, told = simulate(kind, linked, seed)
    model = fit(views, seed, told, alpha=alpha, **settings)
    return model.n_components_, model.p_value_


def beside_drifts(seed: int, alpha: float) -> np.ndarray:
    """Each kept function's R² on a link that lies beside unrelated random walks."""
    views = simulate("walks", True, seed)[0]
    link = views[0][:, -1]  # as the first view sees it, with its noise
    model = fit(views, seed, alpha=alpha)
    return explained_by(link, model.functions_) if model.n_components_ else np.empty(0)


def toy(
    n_rows: int, n_new: int, seed: int, alpha: float
) -> tuple[dict[str, float], np.ndarray, np.ndarray]:
    """How well the default fit follows z; then its functions, and z."""
    data = spiral_and_torus(n_rows + n_new, random_state=seed)
    model = fit({name: X[:n_rows] for name, X in data.views.items()}, seed, alpha=alpha)
    z, z_new = np.split(data.truth["z"], [n_rows])
    facts: dict[str, float] = {"functions": model.n_components_}
    if model.n_components_:
        new = z_new, model.transform({name: X[n_rows:] for name, X in data.views.items()})
        facts["least_r2"] = explained_by(z, model.functions_).min()
        on_new = explained_by(z, model.functions_, new)[:3]
        facts |= {f"new_r2_f{m}": r2 for m, r2 in enumerate(on_new, 1)}
    return facts, model.functions_, z


def channels(first: np.ndarray, second: np.ndarray, seed: int, alpha: float) -> tuple[int, float]:
    """How many functions two channels share over the epochs that both have, and the p-value."""
    n = min(len(first), len(second))
    model = fit([first[:n], second[:n]], seed, alpha=alpha)
    return model.n_components_, model.p_value_


def fit(
    views: Any, seed: int, told: dict[str, Any] | None = None, **settings: Any
) -> jsf.JointlySmoothFunctions:
    """The default fit. Its verdict and its notes on the rows are expected, and not shown."""
    with recorded_warnings():
        # The fit must not draw from the stream that made the data.
        return jsf.JointlySmoothFunctions(random_state=[seed, 1], **settings).fit(
            views, **told or {}
        )
