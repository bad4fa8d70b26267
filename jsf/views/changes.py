"""The changes of a series, and the shifts at which they are compared."""

import numpy as np

from jsf.views.sampling import Sampling

REACH = 5  # the longest shift is this part of a series
_LEAST_REACH = 12  # rows, for a single series: 26 draws then differ, so p can reach 0.05


def typical_length(values: np.ndarray, sampling: Sampling) -> int:
    """The length of the series that a typical row is in, for the pair with the fewest rows."""
    pairs = sampling.pairs(values.shape[1], len(values))
    sizes = [np.bincount(both.series(len(rows))) for _, _, rows, both in pairs]
    return min(int(size @ size // size.sum()) for size in sizes)


def changes(X: np.ndarray, k: int) -> np.ndarray:
    """The sum of k rows, less that of the k rows before them."""
    sums = np.insert(X, 0, 0, axis=0).cumsum(axis=0, dtype=float)
    return sums[2 * k :] - 2 * sums[k:-k] + sums[: -2 * k]


def shifted_rows(series: np.ndarray, r: int, truncated: bool) -> np.ndarray:
    """For the sorted codes of some series: the rows to compare, and then 2r shifts of them.

    None wraps around: a seam would break up a rhythm in every draw, but not in the data. Unless
    `truncated`, each series takes a shift of its own, and half of the draws run backwards. That
    keeps a series' rhythms and memory too, and takes only half as many rows off its ends.
    """
    size = np.bincount(series)[series]
    place = np.arange(len(series)) - np.searchsorted(series, series)
    if truncated:
        step = max(int(size.mean()) // (REACH * r), 1)
        middle = np.flatnonzero((place >= r * step) & (place < size - r * step))
        return middle + step * np.r_[: r + 1, -r:0][:, None]
    reach = np.clip(_LEAST_REACH // (series[-1] + 1), size // REACH + 1, size // 2)
    rows = np.flatnonzero(place < size - reach)
    # The same at every call, so that a draw means the same shifts for all statistics.
    turns = np.random.default_rng(0).random((2 * r, series[-1] + 1)).argsort(axis=0)
    backwards, moves = np.divmod(turns[:, series[rows]] * (reach[rows] + 1) // r, reach[rows] + 1)
    mirrored = (size - reach - 1 - 2 * place)[rows]
    return np.vstack([rows, rows + moves + backwards * mirrored])
