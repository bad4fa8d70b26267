"""What the order of a view's rows shows: nothing, a sorting, or the flow of time."""

from typing import Any

import numpy as np

from jsf.views.aligned import as_dense, as_floats
from jsf.views.correlation import ranks
from jsf.views.sampling import Sampling

_MOST_COLUMNS = 100
_SERIAL, _FLOWING = 3, 4  # standard deviations
_SMOOTH = 0.25  # classes of k rows reach 1 / k


def column_ranks(X: Any) -> np.ndarray:
    """The centred ranks of the hundred columns that are least often 0."""
    X = as_floats(X)
    fullest = np.argsort(-(X != 0).sum(axis=0), kind="stable")[:_MOST_COLUMNS]
    return ranks(as_dense(X[:, fullest])[None])[0]


def row_order(X: np.ndarray, sampling: Sampling) -> tuple[bool, bool, bool]:
    """Are neighbouring rows alike? Does their order matter within eight rows? Even within two?

    A table that is sorted by class has the first, and with small classes the second. All are asked
    within groups and beyond confounds, of the columns' ranks and their distances from the middle.
    """
    A, series = column_ranks(X), sampling.series(len(X))
    order = np.argsort(series, kind="stable")
    A = sampling.remainder(np.hstack([A, abs(A) - abs(A).mean(axis=0)]))[order]
    series = series[order]

    def steps(lag: int, room: int) -> np.ndarray:
        rows = np.flatnonzero(series[room:] == series[:-room])
        return np.sum((A[rows + lag] - A[rows]) ** 2, axis=1)

    # In a random order, the squared step between two rows of a group is twice its variance.
    sizes = np.bincount(series)
    by_chance = 2 * np.bincount(series, np.sum(A**2, axis=1)) / np.maximum(sizes - 1, 1)
    alike = max(by_chance @ (sizes - k).clip(0) - steps(k, k).sum() for k in (1, 2, 3, 4))
    error = 2 * np.linalg.norm(A.T @ A) / np.sqrt(len(A))
    further = [abs(np.sign(steps(k, k) - steps(1, k)).sum()) for k in (2, 4, 8) if k < sizes.max()]
    flowing = max(further, default=0) > _FLOWING * np.sqrt(len(A))
    return alike > _SERIAL * error, flowing, flowing and further[0] > _SMOOTH * len(A)
