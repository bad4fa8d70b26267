"""Is the number of quantities right? Simulations in which it is known, fitted with the defaults."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.stats import zscore

import jsf
from experiments.calibration.trials import fit, verdict
from jsf.exceptions import recorded_warnings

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
    rng = np.random.default_rng([seed, *f"{shape}{noise}".encode()])  # each case has its own map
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


def trial(shape: str, n_rows: int, noise: float, seed: int, alpha: float) -> dict:
    """Whether the count is right, and whether what is claimed for it is true."""
    views = simulate(shape, n_rows, noise, seed)
    model = fit(views, seed, alpha)
    with recorded_warnings():  # "Nothing is shared" is a count of 0
        parts = jsf.explain(model, views)
    excess = parts.n_quantities_ - sum(PIECES[piece][0] for piece in shape.split("+"))
    return verdict(model) | {
        "right": excess == 0,
        "clear": parts.count_is_clear_,
        "clear_but_wrong": parts.count_is_clear_ and excess != 0,
        "at_least_but_fewer": parts.count_is_lower_bound_ and excess > 0,
    }
