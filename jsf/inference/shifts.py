"""Is anything shared by time series? The truncated time-shift test, on their changes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import ceil, comb

import numpy as np
from scipy.linalg import orth

from jsf.inference.permutation import p_values, stacked, standardised
from jsf.views import Sampling, TimeSeries
from jsf.views.changes import REACH, changes, shifts_and_reversals, truncated_shifts, typical_length
from jsf.views.correlation import shifted_links

_SCALES = (1, 4, 16)  # rows whose mean is taken before differencing
_ROWS_PER_SCALE = 12
_FEWEST_SHIFTS, _USUAL_SHIFTS = 19, 99  # to each side
_BEYOND_DOUBT = 6  # standard deviations over all shifts, its own included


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

    def beyond_doubt(self, pairs: np.ndarray | slice = slice(None)) -> bool:
        """Whether a link of these pairs stands out far more than a p-value can show."""
        return self.scores[0][:, pairs].max() > _BEYOND_DOUBT


def shift_test(
    settings: Sequence[Sequence[np.ndarray]],
    sampling: Sampling | None = None,
    n_shifts: int | None = None,
    alpha: float = 0.05,
    uncut: float = 0.2,
) -> ShiftTest:
    """Test the hypothesis that time series are independent.

    For the changes A and B of two views' bases, and each of the shifts δ = -r ... r, it takes the
    size ||A'B|| / (||A|| ||B||), in Frobenius norms, of the link between the middle of A and an
    equally long stretch of B that lies δ steps later.
    That is standardised over δ, to z, and the settings are joined as log mean exp(z): near their
    mean for a faint link, and near the largest for a clear one. With θ(δ) for the largest such
    score, over the pairs of views and over changes between means of 1, 4 and 16 rows::

        p = #{δ : θ(δ) ≥ θ(0)} / (r + 1)

    No series wraps around, so the test holds whenever one view's changes are stationary. Series
    too short for 19 shifts to each side, or for as many as `alpha` needs, get an approximate test
    whose 10 / `alpha` draws shift each group on its own, and also reverse it.

    Parameters
    ----------
    settings : sequence of sequences of (n, d) arrays
        For each setting, each view's basis.
    sampling : jsf.views.TimeSeries, optional
        Each group is shifted within itself. The default is one series.
    n_shifts : int, optional
        The most that r may be. The default is 99, or as many as `alpha` needs.
    alpha : float
    uncut : float
        All but this share of the changes are cut to one length, so that no single event can pass
        for a link.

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
    sampling = sampling or TimeSeries()
    values = stacked([A for bases in zip(*settings, strict=True) for A in bases])
    values = values.reshape(len(values), len(settings[0]), len(settings), -1).swapaxes(0, 1)
    needed, length = max(_FEWEST_SHIFTS, ceil(1 / alpha) - 1), typical_length(values, sampling)
    shifts, factor = partial(shifts_and_reversals, alpha=alpha), 1.0
    if length // REACH >= needed:
        r = min(n_shifts or max(_USUAL_SHIFTS, needed), length // REACH)
        shifts, factor = partial(truncated_shifts, r=r), (2 * r + 1) / (r + 1)
    scores = shift_scores(values, sampling, np.zeros(values.shape[1]), shifts, uncut)
    return ShiftTest(np.log(np.exp(scores).mean(axis=-1)), factor)


def shift_scores(
    values: np.ndarray, sampling: Sampling, blocks: np.ndarray, shifts: Callable, uncut: float
) -> np.ndarray:
    """The (shifts, scales, pairs, sets) standardised links of (K, n, sets, d) values.

    No change is taken across `blocks`. All but the share `uncut` of them are cut to one length.
    """
    length = typical_length(values, sampling)

    def links(sampling: TimeSeries, values: np.ndarray, blocks: np.ndarray, k: int) -> np.ndarray:
        series = sampling.series(len(blocks))
        order = np.argsort(series, kind="stable")
        runs = np.diff([series[order], blocks[order]], prepend=0).any(axis=0).cumsum()
        whole = runs[2 * k - 1 :] == runs[: 1 - 2 * k]
        if not whole.any():
            n_shifts = len(shifts(np.zeros(1, int), 1))
            return np.zeros((comb(len(values), 2), n_shifts, values.shape[2]))
        X = changes(values.swapaxes(0, 1)[order], k)[whole]
        if sampling.times is not None:  # else a drift moves both views far across every gap
            X /= changes(sampling.times[order], k)[whole, None, None, None]
        X -= X.mean(axis=0)
        lengths = np.linalg.norm(X, axis=-1, keepdims=True) + 1e-30
        X *= np.minimum(1, np.quantile(lengths, uncut, axis=0) / lengths)
        rows = shifts(series[order][2 * k - 1 :][whole], max(k // 4, 1))
        known = changes(sampling.span(len(blocks))[order], k)[whole][rows[0]]
        return shifted_links(X, rows, orth(np.column_stack([known, np.ones(len(known))])))

    scales = [k for k in _SCALES if k == 1 or length >= _ROWS_PER_SCALE * k]
    found = [sampling.by_pair(partial(links, k=k), values, blocks) for k in scales]
    T = np.array(found).transpose(2, 0, 1, 3)
    return standardised(T, T)
