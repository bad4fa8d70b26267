"""The changes of a series, and the shifts at which they are compared."""

import numpy as np

from jsf.views.sampling import Sampling

REACH = 5  # the longest shift is this part of a series


def typical_length(values: np.ndarray, sampling: Sampling) -> int:
    """The length of the series that a typical row is in, for the pair with the fewest rows."""
    pairs = sampling.pairs(values.shape[1], len(values))
    sizes = [np.bincount(both.series(len(rows))) for _, _, rows, both in pairs]
    return min(int(size @ size // size.sum()) for size in sizes)


def changes(X: np.ndarray, k: int) -> np.ndarray:
    """The sum of k rows, less that of the k rows before them."""
    sums = np.insert(X, 0, 0, axis=0).cumsum(axis=0, dtype=float)
    return sums[2 * k :] - 2 * sums[k:-k] + sums[: -2 * k]


def shifted_rows(
    series: np.ndarray, r: int, truncated: bool, rng: np.random.Generator
) -> np.ndarray:
    """For the sorted codes of some series: the rows to compare, and then 2r shifts of them."""
    size = np.bincount(series)[series]
    place = np.arange(len(series)) - np.searchsorted(series, series)
    if truncated:
        step = max(int(size.mean()) // (REACH * r), 1)
        middle = np.flatnonzero((place >= r * step) & (place < size - r * step))
        return middle + step * np.r_[: r + 1, -r:0][:, None]
    shifts = rng.integers(2**30, size=(2 * r + 1, series[-1] + 1))
    if series[0] == series[-1]:
        return (place + (shifts - shifts[0])[:, series]) % size
    # Many short series would add up the error of wrapping around. Each takes a shift of its own.
    reach = (size + 2) // REACH
    middle = np.flatnonzero((place >= reach) & (place < size - reach))
    moves = shifts[1:, series[middle]] % (2 * reach[middle] + 1) - reach[middle]
    return np.vstack([middle, middle + moves])
