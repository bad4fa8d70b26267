"""Columns whose influence on the views does not count as shared."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

_ROWS_PER_FEATURE = 8
_MOST_KNOTS = 30
_MOST_BUMPS = 150
_CELL_ROWS = 4
_REGION_ROWS = 750
_KERNEL = (1, 1), (0.2, 0.1), (0.05, 0.01)  # each Gaussian's squared width and weight
_LINEAR = 10  # the weight of a linear kernel beside them, so that a plain slope costs little
_MOST_LEVERAGE = 0.4
_RIDGES = np.logspace(-4, 3, 15)[:, None]


@dataclass(frozen=True)
class Confounds:
    numbers: np.ndarray  # (n, p), standardised
    categories: np.ndarray  # (n, q), as codes from 0

    def __getitem__(self, rows: np.ndarray) -> "Confounds":
        return Confounds(self.numbers[rows], self.categories[rows])

    @property
    def interact(self) -> bool:
        return self.numbers.shape[1] + self.categories.shape[1] > 1

    @cached_property
    def points(self) -> np.ndarray:
        """The numbers, and a column for each level of the categories."""
        return np.hstack([self.numbers, *(x[:, None] == np.unique(x) for x in self.categories.T)])

    def group_means(self, codes: np.ndarray) -> "Confounds":
        """Each row's group mean. A category that varies within groups gives its levels' shares."""
        first = np.unique(codes, return_index=True)[1][codes]
        constant = np.all(self.categories == self.categories[first], axis=0)
        levels = [x[:, None] == np.unique(x)[1:] for x in self.categories.T[~constant]]
        means = pd.DataFrame(np.hstack([self.numbers, *levels])).groupby(codes).transform("mean")
        return Confounds(means.to_numpy(float), self.categories[:, constant])

    def features(self) -> np.ndarray:
        """A basis of smooth functions of the columns, as rich as these rows can bear.

        Levels and splines take each column alone, and Gaussian bumps their interactions.
        """
        n, p = self.numbers.shape
        n_knots = min(n // (_ROWS_PER_FEATURE * max(p, 1)) - 2, _MOST_KNOTS)
        parts = [self.points, *(_splines(x, n_knots) for x in self.numbers.T)]
        if self.interact:
            centres = self.points[:: max(_ROWS_PER_FEATURE, n // _MOST_BUMPS)]
            squared = cdist(self.points, centres, "sqeuclidean")
            parts.append(np.exp(-2 * squared / (squared.mean() or 1)))
        return np.hstack(parts).astype(float)

    def less_interactions(self, X: np.ndarray) -> np.ndarray:
        """X less its kernel ridge regression on the confounds, which is finer than `features`.

        Each region of the confounds has a fit of its own, and each column the ridge that best
        predicts a row that is left out. The fit's mean leverage is the share of that prediction's
        error that is due to the fit, and not to noise. That share is alike in two views and would
        pass for a link, so a column with much of it becomes 0.
        """
        left, leverage = X.copy(), 0
        for rows in np.array_split(KDTree(self.points).indices, ceil(len(X) / _REGION_ROWS)):
            squared = cdist(self.points[rows], self.points[rows], "sqeuclidean")
            squared /= squared.mean() or 1
            kernel = sum(weight * np.exp(-squared / width) for width, weight in _KERNEL)
            kernel += _LINEAR * self.points[rows] @ self.points[rows].T
            (values, U), Y = np.linalg.eigh(kernel), X[rows] - X[rows].mean(axis=0)
            shares = _RIDGES / (values + _RIDGES)  # of each eigenvector, that a fit leaves
            errors = [1 / (U**2 @ h) @ abs(U * h @ (U.T @ Y)) for h in shares]
            best = shares[np.argmin(errors, axis=0)].T
            left[rows] = U @ (best * (U.T @ Y))
            leverage += np.sum(1 - best, axis=0) / len(X)
        return left * (leverage < _MOST_LEVERAGE)

    def cells(self, within: np.ndarray) -> np.ndarray:
        """Codes that part the rows of equal `within` further, into a few with like confounds."""
        kinds = np.unique(np.column_stack([within, self.categories]), axis=0, return_inverse=True)
        codes = kinds[1].ravel()
        if not self.numbers.size:
            return codes
        order = KDTree(self.numbers, leafsize=1).indices  # neighbours in it are close in space
        order = order[np.argsort(codes[order], kind="stable")]
        place = np.arange(len(order)) - np.searchsorted(codes[order], codes[order])
        cells = np.empty_like(codes)
        cells[order] = np.cumsum(place % _CELL_ROWS == 0)
        return cells


def _splines(x: np.ndarray, n_knots: int) -> np.ndarray:
    knots = np.unique(np.quantile(x, np.linspace(0, 1, max(n_knots, 0)), method="nearest"))
    if len(knots) < 2:
        return np.empty((len(x), 0))
    return BSpline.design_matrix(x, np.pad(knots, 3, mode="edge"), 3).toarray()
