"""How much two series on one grid depend on each other, at every shift. Missing rows are NaN.

The measure is the sum of the squared canonical correlations, with a ridge, of their features.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, next_fast_len, rfft
from scipy.spatial.distance import cdist
from scipy.stats import rankdata

_MOST_COMPONENTS = 24
_MOST_BUMPS = 32
_RIDGE = 0.01  # of the largest variance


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
    if not len(present := steps[np.isfinite(steps[:, 0])]):
        return steps
    steps -= present.mean(axis=0)
    variances, directions = np.linalg.eigh(np.atleast_2d(np.cov(present.T, bias=True)))
    return steps @ directions[:, variances >= _RIDGE / 10 * variances[-1]]


def dependence_by_shift(a: np.ndarray, b: np.ndarray, reach: int) -> np.ndarray:
    """For b ahead by -reach to reach rows: the measure, times the number of rows in common.

    By chance that is the same however long the overlap. Each series is whitened once for all
    shifts, which is quick but moves a broad peak a little.
    """
    has_a, has_b = (np.isfinite(x[:, :1]).astype(float) for x in (a, b))
    counts = np.sqrt(_squared_products(has_a, has_b, reach))
    a, b = (np.nan_to_num(x) @ _whitening(x[np.isfinite(x[:, 0])]) for x in (a, b))
    return _squared_products(a, b, reach) / counts.clip(min=1)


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


def _squared_products(a: np.ndarray, b: np.ndarray, reach: int) -> np.ndarray:
    """‖Σₜ a[t]ᵀ b[t + s]‖² for each shift s, by Fourier transforms of blocks: linear in length."""
    size = next_fast_len(max(4 * reach, 512), real=True)
    block = size - 2 * reach
    spare = -len(a) % block
    A = rfft(np.pad(a, ((0, spare), (0, 0))).reshape(-1, block, a.shape[1]), size, axis=1).conj()
    around = sliding_window_view(np.pad(b, ((reach, reach + spare), (0, 0))), size, axis=0)
    B = np.ascontiguousarray(rfft(around[::block]).transpose(2, 0, 1))  # frequency, block, column
    products = (irfft(A[:, :, i].T[:, None] @ B, size, axis=0) for i in range(a.shape[1]))
    return np.sum([np.sum(p[: 2 * reach + 1] ** 2, axis=(1, 2)) for p in products], axis=0)
