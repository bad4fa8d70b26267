"""What the order of a view's rows shows: nothing, a sorting, or the flow of time."""

import numpy as np

from jsf.views.correlation import ranks
from jsf.views.sampling import Sampling

_MOST_COLUMNS = 100
_SERIAL, _FLOWING = 3, 4  # standard deviations


def row_order(X: np.ndarray, sampling: Sampling) -> tuple[bool, bool]:
    """Are neighbouring rows alike? And does their order matter even within a few rows?

    A table that is sorted by class has only the first. Both are asked within groups and beyond
    confounds, of the columns' ranks and of their distances from the middle.
    """
    A = ranks(X[None, :, :: X.shape[1] // _MOST_COLUMNS + 1])[0]
    series = sampling.series(len(X))
    order = np.argsort(series, kind="stable")
    A = sampling.remainder(np.hstack([A, abs(A) - abs(A).mean(axis=0)]))[order]
    series, sizes = series[order], np.bincount(series)[series[order]]

    def ahead(lag: int, room: int) -> tuple[np.ndarray, np.ndarray]:
        rows = np.flatnonzero(series[room:] == series[:-room])
        return A[rows + lag] - A[rows], rows

    # In a random order, the squared step between two rows of a group has a known mean.
    by_chance = 2 * np.sum(A**2, axis=1) * sizes / np.maximum(sizes - 1, 1)
    by_chance = (np.bincount(series, by_chance)[series]) / sizes
    error = 2 * np.linalg.norm(A.T @ A) / np.sqrt(len(A))
    serial = flowing = False
    for lag in (1, 2, 3, 4):
        steps, rows = ahead(lag, lag)
        serial |= by_chance[rows].sum() - np.sum(steps**2) > _SERIAL * error
    for far in (2, 4, 8):
        near, later = (np.linalg.norm(ahead(lag, far)[0], axis=1) for lag in (1, far))
        flowing |= abs(np.sign(later - near).sum()) > _FLOWING * np.sqrt(len(A))
    return serial, flowing
