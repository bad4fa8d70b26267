"""Rows that repeat others. A copy of a tuning row among the test rows would be no test."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from sklearn.neighbors import NearestNeighbors

from jsf.selection.screening import in_own_units
from jsf.views import Sampling

_FEWEST_DISTINCT = 40  # fewer are the levels of a category, not readings
_FEWEST_PAIRED = 15  # unless each value of one view comes with just one of the other
_NEIGHBOUR = 10


def copies(views: Sequence[np.ndarray], sampling: Sampling) -> np.ndarray:
    """A mask of the rows that equal an earlier one in two views, or hold a logger's last reading.

    Views with a few levels repeat by chance, and how often they do is their link. So a pair of
    views counts only if one of them alone tells most of the pair's distinct rows apart.
    """
    readings = np.array(
        [pd.factorize(np.array([row.tobytes() for row in X], object))[0] for X in views]
    )
    mask, n = sampling.held(readings).copy(), readings.shape[1]
    for a, b in combinations([codes for codes in readings if codes.max() < n - 1], 2):
        repeated = pd.Index(a * n + b).duplicated()
        distinct, (fewer, more) = n - repeated.sum(), sorted([a.max() + 1, b.max() + 1])
        if _FEWEST_DISTINCT <= distinct <= 2 * more or _FEWEST_PAIRED <= distinct == fewer:
            mask |= repeated
    return mask


def near_copies(views: Sequence[np.ndarray], n_rows: int, sampling: Sampling) -> np.ndarray:
    """A mask of the rows that lie far closer to an earlier row, in all views, than chance allows.

    In m dimensions, a neighbour lies within ρ times the distance of the k-th for a share k ρ^m of
    the rows. ρ is set for 1%, and nothing is marked unless ten times as many are that close.
    """
    none = np.zeros(n_rows, dtype=bool)
    if len(views) < 2 or n_rows < 4 * _NEIGHBOUR:
        return none
    points = np.hstack([in_own_units(X) for X in views])
    distances, rows = NearestNeighbors(n_neighbors=2 * _NEIGHBOUR).fit(points).kneighbors()
    reach = distances[:, _NEIGHBOUR - 1]
    halving = np.median(reach / np.maximum(distances[:, -1], 1e-300))  # 2 to the power of -1 / m
    # Where a series moves slowly, or its windows overlap, the next row is near but no copy.
    ratio = min(halving ** np.log2(100 * _NEIGHBOUR), 0.05 if sampling.ordered else 0.25)
    close = (distances < ratio * reach[:, None]) & (distances > 1e-7)  # exact ones: see `copies`
    return (close & (rows < np.arange(n_rows)[:, None])).any(axis=1) & (
        close.any(axis=1).mean() > 0.1
    )
