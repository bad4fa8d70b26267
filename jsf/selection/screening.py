"""Spot rows and functions that would pass for shared structure."""

from collections.abc import Iterable

import numpy as np
from scipy.stats import rankdata
from sklearn.neighbors import NearestNeighbors

from jsf._support.chunks import sum_rows
from jsf.kernels import Gaussian

_NEIGHBOUR = 15
_ISOLATION = 3.0


def shared_outliers(views: Iterable[np.ndarray], n_rows: int) -> np.ndarray:
    """A mask of the rows that are isolated in at least two views.

    The indicator of such a row is smooth in both, so it would lead the functions and pass the test.
    """
    return sum(map(_isolated, views), np.zeros(n_rows)) >= 2


def _isolated(X: np.ndarray) -> np.ndarray:
    """Rows whose 15th neighbour is three times as far as for nine rows in ten.

    It must also be half the median distance away, which spares the tails of a bell curve.
    """
    points, row_to_point = np.unique(X, axis=0, return_inverse=True)
    if len(points) < 3 * _NEIGHBOUR:
        return np.zeros(len(X), dtype=bool)
    points = (points - np.median(points, axis=0)) / Gaussian().median_distance(points)
    reach = NearestNeighbors(n_neighbors=_NEIGHBOUR).fit(points).kneighbors()[0][:, -1]
    return (reach > max(_ISOLATION * np.quantile(reach, 0.9), 0.5))[row_to_point.ravel()]


def looks_ordered(X: np.ndarray) -> bool:
    """Whether consecutive rows are more alike than chance, by the lag-1 correlation of ranks."""
    ranks = rankdata(X[:, :: X.shape[1] // 100 + 1], axis=0) - (len(X) + 1) / 2
    return bool(np.sum(ranks[1:] * ranks[:-1]) > max(0.2, 4 / np.sqrt(len(X))) * np.sum(ranks**2))


def localized(F: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    """For each standardised function: do 2% of the fitted rows, or 10, hold half its variance?

    The k largest of f² sum to k t + Σ max(f² - t, 0), where t is the k-th largest. The sum is flat
    in t there, so t may come from a subsample and F need not be sorted or copied.
    """
    n = int(np.count_nonzero(fitted))
    k, stride = min(max(10, n // 50), n), len(F) // 100_000 + 1
    squares = F[::stride][fitted[::stride]] ** 2
    if not len(squares):
        squares = F[fitted] ** 2
    t = np.quantile(squares, 1 - k / n, axis=0, method="lower")
    excess = sum_rows(lambda f, mask: np.maximum(f[mask] ** 2 - t, 0).sum(axis=0), [F, fitted])
    return k * t + excess > n / 2
