"""One trial of each kind. Each returns plain numbers."""

import warnings
from typing import Any

import numpy as np

import jsf
from experiments.calibration.ordinary import simulate
from experiments.scoring import explained_by
from jsf.datasets import spiral_and_torus, unrelated_views


def unrelated(
    shape: tuple[int, int, int], memory: float, seed: int, alpha: float, bandwidth: float, d: int
) -> dict[str, bool]:
    """For each rule: does it report a function? `shape` counts rows, columns and views."""
    views = unrelated_views(*shape, memory=memory, random_state=seed).views
    model = _fit(views, seed, alpha=alpha, time_series=memory > 0)
    reports = {
        "held_out": model.n_components_ > 0,
        "p_value_alone": bool((model.candidates_.p_value <= alpha).any()),
    }
    paper: dict[str, Any] = {"kernel": jsf.Gaussian(bandwidth), "n_basis": d, "n_draws": 1}
    for rule in ["permutation", "analytic"] if len(views) == 2 else ["permutation"]:
        reports[rule] = _fit(views, seed, selection=rule, **paper).n_components_ > 0
    return reports


def ordinary(kind: str, linked: bool, seed: int, alpha: float) -> bool:
    """Whether the defaults report a function on this kind of data."""
    views, time_series, told = simulate(kind, linked, seed)
    model = _fit(views, seed, told, alpha=alpha, time_series=time_series, standardize=True)
    return model.n_components_ > 0


def toy(
    n_rows: int, n_new: int, seed: int, alpha: float
) -> tuple[dict[str, float], np.ndarray, np.ndarray]:
    """How well the default fit follows z; then its functions, and z."""
    data = spiral_and_torus(n_rows + n_new, random_state=seed)
    model = _fit({name: X[:n_rows] for name, X in data.views.items()}, seed, alpha=alpha)
    z, z_new = np.split(data.truth["z"], [n_rows])
    facts: dict[str, float] = {"functions": model.n_components_}
    if model.n_components_:
        new = z_new, model.transform({name: X[n_rows:] for name, X in data.views.items()})
        facts["least_r2"] = explained_by(z, model.functions_).min()
        on_new = explained_by(z, model.functions_, new)[:3]
        facts |= {f"new_r2_f{m}": r2 for m, r2 in enumerate(on_new, 1)}
    return facts, model.functions_, z


def channels(first: np.ndarray, second: np.ndarray, seed: int, alpha: float) -> int:
    """How many functions two channels share over the epochs that both have."""
    n = min(len(first), len(second))
    return _fit([first[:n], second[:n]], seed, alpha=alpha, time_series=True).n_components_


def _fit(
    views: Any, seed: int, told: dict[str, Any] | None = None, **settings: Any
) -> jsf.JointlySmoothFunctions:
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Nothing is shared|The rows look ordered|.*repeat an earlier row"
        )
        # The fit must not draw from the stream that made the data.
        return jsf.JointlySmoothFunctions(random_state=[seed, 1], **settings).fit(
            views, **told or {}
        )
