"""Rank correlations between views, of levels and of changes."""

from functools import lru_cache
from itertools import combinations, pairwise

import numpy as np
from scipy.stats import rankdata

_BLOCKS = (1, 4, 12)  # rows whose mean is taken before differencing
_FEWEST_CHANGES = 5
_TREND_DEGREE = 4
_CHANGES_PER_DEGREE = 8
_STEEP = 0.99
_LEFT_BY_CHANCE = 0.8  # of the variance of changes without a trend, after the polynomial


def rank_correlations(estimates: np.ndarray) -> np.ndarray:
    """Spearman's r between each pair of views.

    Parameters
    ----------
    estimates : (K, n, M) array
        Each view's estimate of M functions.

    Returns
    -------
    (pairs, M) array
        The pairs are in the order of ``np.triu_indices(K, 1)``. A constant gives 0.

    Examples
    --------
    >>> x = np.arange(5.0)[:, None]
    >>> rank_correlations(np.array([x, x**3, -x])).round(6).ravel().tolist()
    [1.0, -1.0, -1.0]
    """
    return products(unit(ranks(estimates)))


def ranks(values: np.ndarray) -> np.ndarray:
    """Centred mean ranks along the rows of (K, n, M)."""
    return rankdata(values, axis=1) - (values.shape[1] + 1) / 2


def unit(values: np.ndarray) -> np.ndarray:
    """Columns of ranks at length 1. One with nothing left but rounding error stays near 0."""
    return values / np.maximum(np.linalg.norm(values, axis=1, keepdims=True), 1e-3)


def products(values: np.ndarray | list[np.ndarray]) -> np.ndarray:
    """The inner products of each pair of views, function by function: (K, n, M) -> (pairs, M)."""
    return np.array([np.einsum("nm,nm->m", a, b) for a, b in combinations(values, 2)])


def change_correlations(
    values: np.ndarray, times: np.ndarray, series: np.ndarray, folds: np.ndarray
) -> np.ndarray:
    """The best rank correlation r_k of the changes between means of k rows, as (pairs, M).

    Levels of drifting series agree by chance, and their changes do not. A change is taken per unit
    of time, or else a drift would make both views move far across every gap. Each fold's values
    come from a fit of their own, so r_k is taken within the folds, and then averaged. Fisher's z
    puts it on the scale of k = 1: a small one is divided by about √k.
    """
    order = np.lexsort([series, folds])
    values, times, folds = values[:, order], times[order], folds[order]
    run = np.cumsum(np.diff([series[order], folds], prepend=-1).any(axis=0))
    place = np.arange(len(run)) - np.searchsorted(run, run)
    best = np.zeros((len(values) * (len(values) - 1) // 2, values.shape[2])) - 1
    for k in _BLOCKS:
        last = np.flatnonzero(place % k == k - 1)  # of each whole block
        sums = sum(values[:, last - back] for back in range(k))
        changes = np.diff(sums, axis=1) / np.diff(times[last])[:, None]
        total, m = 0.0, 0
        for fold in range(folds[-1] + 1):
            inside = (run[last[1:]] == run[last[:-1]]) & (folds[last[1:]] == fold)
            count = int(inside.sum())
            if count >= _FEWEST_CHANGES:
                scores = _beyond_trend(unit(ranks(changes[:, inside])), run[last[1:]][inside])
                total, m = total + count * products(scores), m + count
        if m:
            z = np.arctanh(total / m * (1 - 1 / m**2))  # finite for equal ranks
            best = np.maximum(best, np.tanh(z * np.sqrt((m - 3) / (len(times) - 3))))
    return best


def less_steep_trends(X: np.ndarray, times: np.ndarray, series: np.ndarray) -> np.ndarray:
    """X, less a polynomial in time wherever that is 99% of a column's variance in a series.

    Such a column is a clock. Any two clocks share every smooth function of time.
    """
    X = X.copy()
    for rows in (np.flatnonzero(series == code) for code in np.unique(series)):
        if degree := min(_TREND_DEGREE, len(rows) // _CHANGES_PER_DEGREE):
            t, Y = times[rows], X[rows] - X[rows].mean(axis=0)
            Q = np.linalg.qr(np.vander((t - t.mean()) / np.ptp(t), degree + 1))[0]
            trend = Q @ (Q.T @ Y)
            X[rows] -= trend * (np.sum(trend**2, axis=0) > _STEEP * np.sum(Y**2, axis=0))
    return X


def _beyond_trend(scores: np.ndarray, series: np.ndarray) -> np.ndarray:
    """Unit columns less their trend, and damped if little is left.

    A function of a steep trend changes at a rate that is itself a trend, and what a polynomial
    leaves of that is alike in two views.
    """
    scores = _less_polynomials(scores, series)
    left = np.sum(scores**2, axis=1, keepdims=True) + 1e-12
    return scores * np.minimum(left / _LEFT_BY_CHANCE, 1) / np.sqrt(left)


def _less_polynomials(values: np.ndarray, series: np.ndarray) -> np.ndarray:
    """(K, m, M) values less a polynomial in each of the sorted series."""
    values, starts = values.copy(), np.flatnonzero(series[1:] != series[:-1]) + 1
    for start, end in pairwise([0, *starts.tolist(), len(series)]):
        Q = _polynomials(end - start)
        values[:, start:end] -= Q @ (Q.T @ values[:, start:end])
    return values


@lru_cache(maxsize=512)
def _polynomials(n: int) -> np.ndarray:
    """Orthonormal on n points, up to the degree that they can bear. None if that is 0."""
    degree = min(_TREND_DEGREE, n // _CHANGES_PER_DEGREE)
    return np.linalg.qr(np.vander(np.linspace(-1, 1, n), degree + 1))[0][:, : n * degree]
