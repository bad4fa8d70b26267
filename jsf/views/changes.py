"""The changes of a series, and the shifts at which they are compared."""

from math import ceil

import numpy as np

from jsf.views.sampling import Sampling

REACH = 5  # the longest shift is this part of a series
_MOST_ROWS = 2000  # that are compared at one shift


def typical_length(values: np.ndarray, sampling: Sampling) -> int:
    """The length of the series that a typical row is in, for the pair with the fewest rows."""
    pairs = sampling.pairs(values.shape[1], len(values))
    sizes = [np.bincount(both.series(len(rows))) for _, _, rows, both in pairs]
    return min(int(size @ size // size.sum()) for size in sizes)


def changes(X: np.ndarray, k: int) -> np.ndarray:
    """The sum of k rows, less that of the k rows before them."""
    sums = np.insert(X, 0, 0, axis=0).cumsum(axis=0, dtype=float)
    return sums[2 * k :] - 2 * sums[k:-k] + sums[: -2 * k]


def truncated_shifts(series: np.ndarray, stride: int, r: int) -> np.ndarray:
    """For the sorted codes of some series: their middle rows, and then r shifts to each side.

    None wraps around: a seam would break up a rhythm in every draw, but not in the data.
    """
    size, place = _sizes_and_places(series)
    step = max(int(size.mean()) // (REACH * r), 1)
    middle = _compared((place >= r * step) & (place < size - r * step), stride)
    return middle + step * np.r_[: r + 1, -r:0][:, None]


def shifts_and_reversals(series: np.ndarray, stride: int, alpha: float) -> np.ndarray:
    """The same for short series. Each takes a shift of its own, and half of them run backwards.

    That keeps a series' rhythms and memory too, and takes only half as many rows off its ends.
    """
    (size, place), count = _sizes_and_places(series), series[-1] + 1
    # A single series needs over 1 / alpha different draws, and each of its shifts gives two.
    reach = np.clip(ceil(0.6 / alpha) // count, size // REACH + 1, size // 2)
    rows, draws = _compared(place < size - reach, stride), ceil(10 / alpha)
    # The same at every call, so that a draw means the same shifts for all statistics.
    turns = 1 + np.random.default_rng(0).random((draws - 1, count)).argsort(axis=0)
    moves = reach[rows] + 1
    backwards, shift = np.divmod(2 * moves * turns[:, series[rows]] // draws, moves)
    return np.vstack([rows, rows + shift + backwards * (size - reach - 1 - 2 * place)[rows]])


def _compared(mask: np.ndarray, stride: int) -> np.ndarray:
    """Rows of the mask, at least `stride` apart. Every shift holds a copy of them."""
    return np.flatnonzero(mask)[:: max(stride, ceil(mask.sum() / _MOST_ROWS))]


def _sizes_and_places(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.bincount(series)[series], np.arange(len(series)) - np.searchsorted(series, series)
