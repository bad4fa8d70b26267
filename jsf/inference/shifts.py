"""Is anything shared by time series? The truncated time-shift test, on their changes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from math import ceil

import numpy as np
from scipy.linalg import orth

from jsf.inference.permutation import BATCH_CELLS, frobenius, p_values, stacked, standardised
from jsf.support.chunks import row_slices
from jsf.views import Sampling, TimeSeries

_SCALES = (1, 4, 16)  # rows whose mean is taken before differencing
_ROWS_PER_SCALE = 12
_REACH = 5  # the longest shift is this part of a series
_FEWEST_SHIFTS, _USUAL_SHIFTS = 19, 99  # to each side
_MOST_ROWS = 2000  # that are compared at one shift


@dataclass(frozen=True)
class ShiftTest:
    """How strongly the views' changes are linked at each shift.

    Attributes
    ----------
    scores : (shifts, scales, pairs) array
        In standard deviations over the shifts. The first shift is 0.
    factor : float
        What truncation multiplies a rank by: (2r + 1) / (r + 1).
    """

    scores: np.ndarray
    factor: float

    @property
    def p_value(self) -> float:
        return self.p_value_of(slice(None))

    def p_value_of(self, pairs: np.ndarray | slice) -> float:
        """For these pairs alone."""
        largest = self.scores[..., pairs].max(axis=(1, 2))
        return min(round(self.factor * float(p_values(largest[0], largest[1:])), 12), 1)


def shift_test(
    settings: Sequence[Sequence[np.ndarray]],
    sampling: Sampling | None = None,
    n_shifts: int | None = None,
    alpha: float = 0.05,
    random_state: int | np.random.Generator = 0,
) -> ShiftTest:
    """Test the hypothesis that time series are independent.

    For the changes A and B of two views' bases, and each of the shifts δ = -r ... r, it takes the
    RV coefficient of the middle of A and an equally long stretch of B that lies δ steps later.
    That is standardised over δ and averaged over the settings. With θ(δ) for the largest such
    score, over the pairs of views and over changes between means of 1, 4 and 16 rows::

        p = #{δ : θ(δ) ≥ θ(0)} / (r + 1)

    No series wraps around, so the test holds whenever one view's changes are stationary. Series
    too short for 19 shifts to each side, or for as many as `alpha` needs, get an approximate test
    with 2r random shifts: circular ones for a single series, and else one for each group.

    Parameters
    ----------
    settings : sequence of sequences of (n, d) arrays
        For each setting, each view's basis.
    sampling : jsf.views.TimeSeries, optional
        Each group is shifted within itself. The default is one series.
    n_shifts : int, optional
        The most that r may be. The default is 99, or as many as `alpha` needs.
    alpha : float
    random_state : int or Generator
        Only the shifts of short series are random.

    Returns
    -------
    ShiftTest

    References
    ----------
    Yuan and Shou (2024), A rigorous and versatile statistical test for correlations between
    stationary time series, PLOS Biology.

    Examples
    --------
    >>> x, y = np.random.default_rng(0).normal(size=(2, 500, 1)).cumsum(axis=1)
    >>> shift_test([[x, x + y]]).p_value, shift_test([[x, y]]).p_value > 0.05
    (0.01, True)
    """
    sampling, rng = sampling or TimeSeries(), np.random.default_rng(random_state)
    values = stacked([A for bases in zip(*settings, strict=True) for A in bases])
    values = values.reshape(len(values), len(settings[0]), len(settings), -1).swapaxes(0, 1)
    needed, length = max(_FEWEST_SHIFTS, ceil(1 / alpha) - 1), _length(values, sampling)
    most = n_shifts or max(_USUAL_SHIFTS, needed)
    truncated = length // _REACH >= needed
    r = min(most, length // _REACH) if truncated else most
    # Nearly every change is cut to one length, so that no single event can pass for a link.
    scores = shift_scores(values, sampling, np.zeros(values.shape[1]), r, truncated, 0.2, rng)
    return ShiftTest(scores.mean(axis=-1), (2 * r + 1) / (r + 1) if truncated else 1)


def shift_scores(
    values: np.ndarray,
    sampling: Sampling,
    blocks: np.ndarray,
    r: int,
    truncated: bool,
    uncut: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """The (2r + 1, scales, pairs, sets) standardised links of (K, n, sets, d) values.

    No change is taken across `blocks`. All but the share `uncut` of them are cut to one length.
    """
    length = _length(values, sampling)

    def links(sampling: TimeSeries, values: np.ndarray, blocks: np.ndarray, k: int) -> np.ndarray:
        series = sampling.series(len(blocks))
        order = np.argsort(series, kind="stable")
        runs = np.diff([series[order], blocks[order]], prepend=0).any(axis=0).cumsum()
        whole = runs[2 * k - 1 :] == runs[: 1 - 2 * k]
        X = _changes(values.swapaxes(0, 1)[order], k)[whole]
        if sampling.times is not None:  # else a drift moves both views far across every gap
            X /= _changes(sampling.times[order], k)[whole, None, None, None]
        X -= X.mean(axis=0)
        lengths = np.linalg.norm(X, axis=-1, keepdims=True) + 1e-30
        X *= np.minimum(1, np.quantile(lengths, uncut, axis=0) / lengths)
        rows = _shifted_rows(series[order][2 * k - 1 :][whole], r, truncated, rng)
        rows = rows[:, :: max(k // 4, ceil(rows.shape[1] / _MOST_ROWS))]
        known = _changes(sampling.span(len(blocks))[order], k)[whole][rows[0]]
        return _rv_coefficients(X, rows, orth(np.column_stack([known, np.ones(len(known))])))

    scales = [k for k in _SCALES if k == 1 or length >= _ROWS_PER_SCALE * k]
    found = [sampling.by_pair(partial(links, k=k), values, blocks) for k in scales]
    T = np.moveaxis(found, 2, 0)
    return standardised(T, T)


def _length(values: np.ndarray, sampling: Sampling) -> int:
    """The length of the series that a typical row is in, for the pair with the fewest rows."""
    pairs = sampling.pairs(values.shape[1], len(values))
    sizes = [np.bincount(both.series(len(rows))) for _, _, rows, both in pairs]
    return min(int(size @ size // size.sum()) for size in sizes)


def _changes(X: np.ndarray, k: int) -> np.ndarray:
    """The sum of k rows, less that of the k rows before them."""
    sums = np.insert(X, 0, 0, axis=0).cumsum(axis=0, dtype=float)
    return sums[2 * k :] - 2 * sums[k:-k] + sums[: -2 * k]


def _shifted_rows(
    series: np.ndarray, r: int, truncated: bool, rng: np.random.Generator
) -> np.ndarray:
    """For the sorted codes of some series: the rows to compare, and then 2r shifts of them."""
    size = np.bincount(series)[series]
    place = np.arange(len(series)) - np.searchsorted(series, series)
    if truncated:
        step = max(int(size.mean()) // (_REACH * r), 1)
        middle = np.flatnonzero((place >= r * step) & (place < size - r * step))
        return middle + step * np.r_[: r + 1, -r:0][:, None]
    shifts = rng.integers(2**30, size=(2 * r + 1, series[-1] + 1))
    if series[0] == series[-1]:
        return (place + (shifts - shifts[0])[:, series]) % size
    # Many short series would add up the error of wrapping around. Each takes a shift of its own.
    reach = (size + 2) // _REACH
    middle = np.flatnonzero((place >= reach) & (place < size - reach))
    moves = shifts[1:, series[middle]] % (2 * reach[middle] + 1) - reach[middle]
    return np.vstack([middle, middle + moves])


def _rv_coefficients(X: np.ndarray, rows: np.ndarray, Q: np.ndarray) -> np.ndarray:
    """||A'B|| / sqrt(||A'A|| ||B'B||) beyond the columns of Q, as (pairs, shifts, sets).

    X is (n, K, sets, d). A is a pair's first view on `rows[0]`, and B its second on each of `rows`.
    """
    X, Q = X.transpose(1, 2, 0, 3).astype(np.float32, order="C"), Q.astype(np.float32)
    A = X[:-1].take(rows[:1], axis=2)
    A = (A - Q @ (Q.T @ A)).mT.copy()
    own, found = frobenius(A @ A.mT), []
    for some in row_slices(len(rows), max(BATCH_CELLS // X.size, 1)):
        B = X[1:].take(rows[some], axis=2)
        known = Q.T @ B
        other = frobenius(B.mT @ B - known.mT @ known)
        links = [
            frobenius(A[j] @ B[j:]) / np.sqrt(own[j] * other[j:] + 1e-30) for j in range(len(A))
        ]
        found.append(np.concatenate(links))
    return np.concatenate(found, axis=2).mT
