"""How much two series on one grid depend on each other, at every shift. Missing rows are NaN.

The measure is the sum of the squared canonical correlations, with a ridge, of their features.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import uniform_filter1d
from scipy.spatial.distance import cdist
from scipy.stats import rankdata

_MOST_COMPONENTS = 24
_MOST_BUMPS = 32
_RIDGE = 0.01  # of the largest variance
_BLOCKS = (16, 64)  # the fewest and the most
_BLOCK_MEMORIES = 8  # a block's length, in units of the series' memory
_TREND_SHARE = 0.1  # of the rows: the width of the moving average that stands for a trend
_LEAST_SPREAD = 0.5  # white noise has 0.7 or more, and what is left of a bare trend has far less


def smooth_features(X: np.ndarray, n_readings: int) -> list[np.ndarray]:
    """Ever richer sets: the columns' ranks; slow waves over each; and bumps over all together."""
    known = np.isfinite(X).all(axis=1)
    if not known.any():
        return [np.full((len(X), 1), np.nan)] * 3
    angles = np.pi * (rankdata(X[known], axis=0) - 0.5) / np.count_nonzero(known)
    straight = _components(angles, _MOST_COMPONENTS) / np.pi
    waves = [_components(np.cos(k * angles), _MOST_COMPONENTS // k) / (k + 1) for k in (2, 3)]
    Z = straight / (np.sqrt(straight.var(axis=0).sum()) or 1)
    # Spread by value: bumps placed at the same times in two series would agree at no shift.
    places = np.linspace(0, len(Z) - 1, np.clip(n_readings // 10, 5, _MOST_BUMPS)).astype(int)
    bumps = np.exp(-2 * cdist(Z, Z[np.argsort(Z[:, -1])[places]], "sqeuclidean"))
    values = np.hstack([straight, *waves, bumps])
    features = np.full((len(X), values.shape[1]), np.nan)
    features[known] = values
    return [features[:, : Z.shape[1]], features[:, : -len(places)], features]


def changes(features: np.ndarray, width: int) -> np.ndarray:
    """The mean of the next `width` rows less that of the last, along the directions that vary."""
    known = np.isfinite(features[:, 0])
    padded = np.pad(np.c_[np.nan_to_num(features), known], ((width + 1, width - 1), (0, 0)))
    totals = padded.cumsum(axis=0)
    sums = totals[width:] - totals[:-width]
    means = sums[:, :-1] / np.where(2 * sums[:, -1:] > width, sums[:, -1:], np.nan)
    steps = means[width:] - means[:-width]
    present = steps[np.isfinite(steps[:, 0])]
    if not len(present):
        return steps
    steps -= present.mean(axis=0)
    variances, directions = np.linalg.eigh(np.atleast_2d(np.cov(present.T, bias=True)))
    return steps @ directions[:, variances >= _RIDGE / 10 * variances[-1]]


def dependence_by_shift(
    a: np.ndarray, b: np.ndarray, reach: int, n_draws: int
) -> tuple[np.ndarray, float, np.ndarray]:
    """For b ahead by -reach to reach rows: the measure, and what chance makes of it.

    Each series is whitened once for all shifts. With C_j the sum of a[t]ᵀ b[t + s] over block j of
    the rows, the measure is ‖Σ C_j‖² = Σ ⟨C_i, C_j⟩. The terms of a block with itself and with its
    neighbours are left out, so that by chance the sum is 0 on average. A draw gives each block a
    random sign (a wild bootstrap). That keeps every burst and jump at its size and in its place,
    so two jumps that happen to meet are no link.

    Returns
    -------
    scores : (1 + n_draws, shifts) array
        First the series as they are, then each draw.
    spread : float
        The draws' standard deviation at a usual shift.
    own : (shifts, blocks) array
        Each block's ‖C_j‖². No sign changes it, so a choice made from it leaves the draws valid.
    """
    a, b = _detrended(a), _detrended(b)
    count = int(np.clip(len(a) / (_BLOCK_MEMORIES * _memory(a, b)), *_BLOCKS))
    gram = _block_gram(a, b, reach, count) / len(a)
    # If neighbouring blocks correlate by r, the sum's spread is 1 + 2r times that of the draws.
    r = np.median(gram.trace(1, 1, 2) / gram.trace(0, 1, 2).clip(min=1e-12)).clip(min=0)
    i, j = np.triu_indices(count, 2)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (n_draws, count))
    weights = np.vstack([np.full(len(i), 1 / (1 + 2 * r)), signs[:, i] * signs[:, j]])
    terms = gram[:, i, j]
    spread = max(np.median(np.linalg.norm(terms, axis=1)), _LEAST_SPREAD)
    return weights @ terms.T, spread, gram.diagonal(0, 1, 2).copy()


def dependence_at(a: np.ndarray, b: np.ndarray, shift: int) -> float:
    """The measure for b ahead by `shift` rows, whitened on just the rows in common."""
    a, b = a[max(0, -shift) : len(a) - max(0, shift)], b[max(0, shift) : len(b) - max(0, -shift)]
    both = np.isfinite(a[:, 0] + b[:, 0])
    a, b = a[both], b[both]
    return float(np.sum((_whitening(a).T @ (a.T @ b) @ _whitening(b) / max(1, len(a))) ** 2))


def _components(X: np.ndarray, count: int) -> np.ndarray:
    """The leading principal components, the largest last."""
    X = X - X.mean(axis=0)
    return X @ np.linalg.eigh(X.T @ X)[1][:, -count:]


def _whitening(X: np.ndarray) -> np.ndarray:
    variances, directions = np.linalg.eigh(X.T @ X / max(1, len(X)))
    if variances[-1] < 1e-18:  # the rounding of a constant
        return np.zeros_like(directions)
    return directions / np.sqrt(variances.clip(min=0) + _RIDGE * variances[-1])


def _detrended(X: np.ndarray) -> np.ndarray:
    """Whitened, 0 where missing, and less its trend, since any two trends depend on each other."""
    known = np.isfinite(X[:, 0])
    X = np.nan_to_num(X) @ _whitening(X[known])
    if not known.any():
        return X
    for _ in range(2):  # one pass leaves too much of a curved trend
        # Clipped, since the moving average would spread a jump over its whole width.
        usual = X[known].clip(*np.quantile(X[known], [0.05, 0.95], axis=0))
        X[known] -= uniform_filter1d(usual, int(_TREND_SHARE * len(usual)) | 1, axis=0)
    return X


def _memory(a: np.ndarray, b: np.ndarray) -> float:
    """How many rows count as one in a cross-covariance: Σ ρ_a(k) ρ_b(k), by Bartlett's formula."""
    first, second = (np.sum(abs(rfft(x, axis=0)) ** 2, axis=1) + 1e-12 for x in (a, b))
    return np.mean(first * second) / (first.mean() * second.mean())


def _block_gram(a: np.ndarray, b: np.ndarray, reach: int, count: int) -> np.ndarray:
    """⟨C_i, C_j⟩ as (shifts, blocks, blocks), by Fourier transforms."""
    block = -(-len(a) // count)
    spare, size = block * count - len(a), next_fast_len(block + 2 * reach, real=True)
    A = rfft(np.pad(a, ((0, spare), (0, 0))).T.reshape(-1, count, 1, block), size).conj()
    padded = np.pad(b, ((reach, reach + spare), (0, 0)))
    B = rfft(sliding_window_view(padded, block + 2 * reach, axis=0)[::block], size)
    gram = np.zeros((2 * reach + 1, count, count))
    for column in A:
        C = np.ascontiguousarray(irfft(column * B, size)[..., : len(gram)].transpose(2, 0, 1))
        gram += C @ C.transpose(0, 2, 1)
    return gram
