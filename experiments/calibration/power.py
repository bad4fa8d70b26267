"""How often a link is found, beside the two textbook permutation tests."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.preprocessing import scale

from experiments.calibration.trials import fit, verdict
from jsf.baselines.linear import ridge_basis

_DRAWS = 199
_RIDGE = 0.1  # of a view's largest variance
_STRONGEST = 0.95


class Link(NamedTuple):
    """One view sees z along some direction among its columns, and the other sees `curve(z)`."""

    curve: Callable[[np.ndarray], np.ndarray]
    n_columns: int
    size: float  # the correlation times √n, so that every number of rows is about as hard


LINKS = {
    "none": Link(np.positive, 3, 0.0),
    "linear_1_column": Link(np.positive, 1, 3.2),
    "linear_5_columns": Link(np.positive, 5, 4.2),
    "linear_30_columns": Link(np.positive, 30, 6.0),
    "absolute_value": Link(np.abs, 3, 8.0),
    "square": Link(np.square, 1, 6.5),
    "sine": Link(lambda z: np.sin(3 * z), 2, 14.0),
}


def trial(link: str, n_rows: int, seed: int, alpha: float) -> dict:
    """Which tests find this link. `reported` also needs `min_agreement`."""
    curve, p, size = LINKS[link]
    rng, r = np.random.default_rng(seed), min(size / np.sqrt(n_rows), _STRONGEST)
    z, views = rng.normal(size=n_rows), []
    for signal in (z, scale(curve(z))):
        direction = rng.normal(size=p)
        direction *= np.sqrt(r / (1 - r)) / np.linalg.norm(direction)
        views.append(scale(np.outer(signal, direction) + rng.normal(size=(n_rows, p))))
    return verdict(fit(views, seed, alpha)) | {
        "ridge_cca": _p_value(ridge_cca(*views), n_rows, rng) <= alpha,
        "distance_correlation": _p_value(distance_covariance(*views), n_rows, rng) <= alpha,
    }


def ridge_cca(X: np.ndarray, Y: np.ndarray) -> Callable[[np.ndarray], float]:
    """The first regularised canonical correlation, as a function of the order of Y's rows."""
    A, B = ridge_basis(X, _RIDGE), ridge_basis(Y, _RIDGE)
    return lambda order: float(np.linalg.norm(A.T @ B[order], 2))


def distance_covariance(X: np.ndarray, Y: np.ndarray) -> Callable[[np.ndarray], float]:
    """Székely, Rizzo and Bakirov's (2007) statistic, as a function of the order of Y's rows."""
    A, B = cdist(X, X), cdist(Y, Y)
    A += A.mean() - A.mean(axis=0) - A.mean(axis=1)[:, None]  # centring one of the two is enough
    return lambda order: float(np.vdot(A, B[order].take(order, axis=1))) / A.size


def _p_value(statistic: Callable[[np.ndarray], float], n: int, rng: np.random.Generator) -> float:
    null = np.array([statistic(rng.permutation(n)) for _ in range(_DRAWS)])
    return (1 + np.sum(null >= statistic(np.arange(n)))) / (1 + _DRAWS)
