"""Outlying rows and values, and the functions that a few rows dominate."""

import numpy as np
from scipy.spatial.distance import pdist
from sklearn.neighbors import NearestNeighbors

_NEIGHBOUR = 15
_ISOLATION = 3.0


class Isolation:
    """Which rows of a view are isolated. One that is so in two views would pass for shared.

    A row's 15th neighbour must be three times as far as for nine rows in ten. It must also be half
    the median distance away, which spares the tails of a bell curve.
    """

    def __init__(self, X: np.ndarray) -> None:
        points, row_to_point = np.unique(X, axis=0, return_inverse=True)
        self.mask, self._box = np.zeros(len(X), dtype=bool), (-np.inf, np.inf)
        if len(points) < 3 * _NEIGHBOUR:
            return
        self._centre = np.median(points, axis=0)
        some = points[:: len(points) // 500 + 1] - self._centre
        size = abs(some).max()  # so that squares neither overflow nor vanish
        self._unit = size * np.median(pdist(some / size))
        self._index = NearestNeighbors(n_neighbors=_NEIGHBOUR)
        reach = self._index.fit((points - self._centre) / self._unit).kneighbors()[0][:, -1]
        self._limit = max(_ISOLATION * np.quantile(reach, 0.9), 0.5)
        self.mask = (reach > self._limit)[row_to_point.ravel()]
        self._box = X[~self.mask].min(axis=0), X[~self.mask].max(axis=0)

    def suspects(self, X: np.ndarray) -> np.ndarray:
        """A quick look at further rows: which lie beyond the range of the usual ones?"""
        return np.asarray(((self._box[0] > X) | (self._box[1] < X)).any(axis=1))

    def __call__(self, X: np.ndarray) -> np.ndarray:
        """Which of these further rows are isolated."""
        mask = self.suspects(X)
        if mask.any():
            reach = self._index.kneighbors((X[mask] - self._centre) / self._unit)[0][:, -1]
            mask[mask] = reach > self._limit
        return mask


def localized(F: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    """For each standardised function: does a small cluster of rows hold a third of its variance?

    The cluster has from 3 rows to 2% of them, or 10, and stands apart: the squares then drop to a
    quarter at once. The tails of a bell curve also hold much variance, but thin out gradually.
    """
    n, flags = int(np.count_nonzero(fitted)), []
    k = min(max(10, n // 50), n - 1)
    for f in F.T:
        top = np.sort(np.partition(f[fitted] ** 2, -k - 1)[-k - 1 :])[::-1]
        apart = (np.cumsum(top)[:-1] > n / 3) & (top[:-1] > 4 * top[1:])
        flags.append(apart[2:].any())
    return np.array(flags, dtype=bool)
