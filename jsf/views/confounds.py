"""Columns whose influence on the views does not count as shared."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

_ROWS_PER_FEATURE = 8
_MOST_KNOTS = 30
_MOST_BUMPS = 150
_CELL_ROWS = 4


@dataclass(frozen=True)
class Confounds:
    numbers: np.ndarray  # (n, p), standardised
    categories: np.ndarray  # (n, q), as codes from 0

    def __getitem__(self, rows: np.ndarray) -> "Confounds":
        return Confounds(self.numbers[rows], self.categories[rows])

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
        levels = [codes[:, None] == np.unique(codes) for codes in self.categories.T]
        n_knots = min(n // (_ROWS_PER_FEATURE * max(p, 1)) - 2, _MOST_KNOTS)
        parts = [*levels, self.numbers, *(_splines(x, n_knots) for x in self.numbers.T)]
        if p + len(levels) > 1:
            points = np.hstack([self.numbers, *levels])
            centres = points[:: max(_ROWS_PER_FEATURE, n // _MOST_BUMPS)]
            squared = cdist(points, centres, "sqeuclidean")
            parts.append(np.exp(-2 * squared / (squared.mean() or 1)))
        return np.hstack(parts).astype(float)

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
