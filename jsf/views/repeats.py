"""Rows that repeat others. A permutation tears copies apart, so they would pass for a link."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from sklearn.neighbors import NearestNeighbors

from jsf.views.aligned import Views
from jsf.views.groups import Trials
from jsf.views.sampling import FEWEST_ROWS, Sampling

_ODDS_RATIO = 10
_MANY_LEVELS = 100
_NEIGHBOUR = 10


def repeated_rows(
    sample: Views, names: list[str], sampling: Sampling
) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the exact copies, and of the other rows that are near copies in the named views.

    A near copy lies far closer to an earlier row than chance allows, among the rows that have the
    same views. That is judged beyond groups and confounds: a person's visits are no copies.
    """
    exact = copies(list(sample.arrays.values()), sampling)
    near = np.zeros_like(exact)
    for present in sample.subsets():
        rows = ~exact & np.all([sample.has(k) == (k in present) for k in sample.arrays], axis=0)
        views = [sample.arrays[name][rows] for name in names if name in present]
        if len(views) >= 2 and rows.sum() >= 4 * _NEIGHBOUR:
            points = np.hstack([_in_own_units(X) for X in map(sampling[rows].remainder, views)])
            near[rows] = _too_close(points, sampling.ordered or isinstance(sampling, Trials))
    return exact, near


def copies(views: Sequence[np.ndarray], sampling: Sampling) -> np.ndarray:
    """A mask of the rows that equal an earlier one in two views, or hold a logger's last reading.

    Views with few levels, such as an age and a diagnosis, tie by chance, and more so if they agree.
    So a pair of views counts only if a tie in one raises the odds of a tie in the other tenfold,
    and if the ties are no levels: they are rare in one view, the same in both, or span several
    measured columns. Enough distinct rows must remain, too: fewer are the classes of a category.
    """
    readings = np.array(
        [pd.factorize(np.array([row.tobytes() for row in X], object))[0] for X in views]
    )
    n, absent = readings.shape[1], np.array([np.isnan(X[:, 0]) for X in views])
    mask = sampling.stale(np.where(absent, n + np.arange(n), readings)).copy()
    tied = [(codes, X) for codes, X in zip(readings, views, strict=True) if codes.max() < n - 1]
    for (a, A), (b, B) in combinations(tied, 2):
        both = ~np.isnan(A[:, 0] + B[:, 0])
        n = np.count_nonzero(both)
        if n < FEWEST_ROWS:
            continue
        a, b, A, B = a[both], b[both], A[both], B[both]
        joint = pd.Index(a * len(both) + b)
        in_a, in_b, in_both = (_ties(codes) for codes in (a, b, joint.factorize()[0]))
        pairs = n * (n - 1) / 2
        in_neither = pairs - in_a - in_b + in_both
        odds_ratio = in_both * in_neither / (in_a - in_both + 0.25) / (in_b - in_both + 0.25)
        rare = min(in_a, in_b) * min(_MANY_LEVELS, n / 5) <= pairs
        no_levels = rare or in_a == in_b == in_both or _is_measured(A, a) or _is_measured(B, b)
        if odds_ratio >= _ODDS_RATIO and no_levels and joint.nunique() >= FEWEST_ROWS:
            mask[both] |= joint.duplicated()
    return mask


def _too_close(points: np.ndarray, ordered: bool) -> np.ndarray:
    """A mask of the points that are too close to an earlier one.

    In m dimensions, a neighbour lies within ρ times the distance of the k-th for a share k ρ^m of
    the rows. ρ is set for 1%, and nothing is marked unless ten times as many are that close.
    """
    n_rows = len(points)
    index = NearestNeighbors(n_neighbors=2 * _NEIGHBOUR + 1).fit(points)
    for rows in (np.arange(0, n_rows, n_rows // 300 + 1), np.arange(n_rows)):  # a quick look first
        distances, neighbours = index.kneighbors(points[rows])
        reach = distances[:, _NEIGHBOUR]
        halving = np.median(reach / np.maximum(distances[:, -1], 1e-300))  # 2 ** (-1 / m)
        # Where a series moves slowly, or its windows overlap, the next row is near but no copy.
        ratio = min(halving ** np.log2(100 * _NEIGHBOUR), 0.05 if ordered else 0.25)
        close = (distances < ratio * reach[:, None]) & (distances > 1e-6)  # 0 is for `copies`
        if ordered:  # a series that comes back to a state has not copied it
            close &= abs(neighbours - rows[:, None]) == 1
        if close.any(axis=1).mean() <= 0.1:
            return np.zeros(n_rows, dtype=bool)
    return (close & (neighbours < rows[:, None])).any(axis=1)


def _is_measured(X: np.ndarray, codes: np.ndarray) -> bool:
    """Whether a view has far more distinct values than distinct rows, which levels never have."""
    return np.unique(X[:, :10]).size > 1.5 * np.unique(codes).size


def _ties(codes: np.ndarray) -> float:
    """How many pairs of rows have equal codes."""
    counts = np.bincount(codes)
    return float(counts @ (counts - 1) / 2)


def _in_own_units(X: np.ndarray) -> np.ndarray:
    """A view around its median, with a typical row at distance 1."""
    X = (X - np.median(X, axis=0)) / (np.ptp(X, axis=0).max() or 1)
    lengths = np.linalg.norm(X, axis=1)
    return X / (np.median(lengths[lengths > 0]) if lengths.any() else 1)
