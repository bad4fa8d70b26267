"""One trial of each kind. Each returns plain numbers by name, among them `verdict`'s."""

from typing import Any

import numpy as np

import jsf
from experiments.calibration.ordinary import simulate
from experiments.scoring import explained_by
from jsf.datasets import spiral_and_torus, unrelated_views
from jsf.exceptions import recorded_warnings

_MISSES = 0.2  # a function with a lower R² misses the link


def unrelated(
    n_views: int, memory: float, n_rows: int, n_columns: int, paper: dict, seed: int, alpha: float
) -> dict:
    """Also whether each of the paper's rules reports a function."""
    views = unrelated_views(n_rows, n_columns, n_views, memory=memory, random_state=seed).views
    found = verdict(fit(views, seed, alpha))
    kernel, d = jsf.Gaussian(paper["bandwidth"]), n_rows // paper["rows_per_basis_function"]
    for rule in ["permutation", "analytic"] if n_views == 2 else ["permutation"]:
        model = fit(views, seed, alpha, selection=rule, kernel=kernel, n_basis=d, n_draws=1)
        found[rule] = model.n_components_ > 0
    return found


def ordinary(kind: str, linked: bool, seed: int, alpha: float) -> dict:
    views, settings, told = simulate(kind, linked, seed)
    model = fit(views, seed, alpha, told, **settings)
    return _following(model, views[-1][:, -1]) if linked else verdict(model)  # with its noise


def toy(n_rows: int, seed: int, alpha: float) -> dict:
    data = spiral_and_torus(n_rows, random_state=seed)
    return _following(fit(data.views, seed, alpha), data.truth["z"])


def channels(first: np.ndarray, second: np.ndarray, seed: int, alpha: float) -> dict:
    """Over the epochs that both have."""
    return verdict(fit([first[: len(second)], second[: len(first)]], seed, alpha))


def fit(
    views: Any, seed: int, alpha: float, told: dict | None = None, **settings: Any
) -> jsf.JointlySmoothFunctions:
    """The default fit. Its verdict and its notes on the rows are expected, and not shown."""
    # The fit must not draw from the stream that made the data.
    model = jsf.JointlySmoothFunctions(random_state=[seed, 1], alpha=alpha, **settings)
    with recorded_warnings():
        return model.fit(views, **told or {})


def verdict(model: jsf.JointlySmoothFunctions) -> dict:
    return {"reported": model.n_components_ > 0, "p_value_alone": model.p_value_ <= model.alpha}


def _following(model: jsf.JointlySmoothFunctions, link: np.ndarray) -> dict:
    found = verdict(model) | {"functions": model.n_components_}
    if model.n_components_:
        r2 = explained_by(link, model.functions_)
        found |= {"missing": np.sum(r2 < _MISSES), "r2_f1": r2[0], "least_r2": r2.min()}
    return found
