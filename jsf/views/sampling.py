"""How rows depend on each other, and so how to split, misalign and compare them."""

import numpy as np
from scipy.stats import rankdata


class Sampling:
    """Independent rows. Other kinds of sampling change what they must.

    Examples
    --------
    >>> int(Sampling().test_mask(100, np.random.default_rng(0)).sum())
    25
    """

    ordered = False  # whether neighbouring rows may be alike

    def subsample(self, n: int, size: int, rng: np.random.Generator) -> np.ndarray:
        """At most `size` of n rows, in their order."""
        return np.arange(n) if n <= size else np.sort(rng.choice(n, size, replace=False))

    def test_mask(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """The quarter of the rows that only the test sees."""
        return self._places(n, rng) >= n - n // 4

    def validation_mask(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """The quarter of the tuning rows that judges a setting."""
        return self._places(n, rng) * 12 // n % 4 == 2

    def misalign(self, n: int, n_views: int, rng: np.random.Generator) -> list[np.ndarray]:
        """A row order for each view that keeps the view as it is, and breaks only the pairing."""
        return [rng.permutation(n) for _ in range(n_views)]

    def agreement(self, estimates: np.ndarray) -> np.ndarray:
        """How well each pair of views agrees on each function: (K, n, M) -> (pairs, M)."""
        return rank_correlations(estimates)

    def _places(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return rng.permutation(n)


class TimeSeries(Sampling):
    """Rows in time order: the test takes the end, validation three blocks, and views are shifted.

    Examples
    --------
    >>> TimeSeries().test_mask(4, np.random.default_rng(0)).tolist()
    [False, False, False, True]
    """

    ordered = True

    def misalign(self, n: int, n_views: int, rng: np.random.Generator) -> list[np.ndarray]:
        # Spread around the circle: two views that moved by nearly the same amount stay aligned.
        places = rng.permutation(n_views) + rng.uniform(0.1, 0.9, n_views)
        return [np.roll(np.arange(n), int(place * n / n_views)) for place in places]

    def _places(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return np.arange(n)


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
    # Single precision makes ties of values that differ only by rounding.
    ranks = rankdata(np.ascontiguousarray(estimates.transpose(2, 0, 1), np.float32), axis=2)
    ranks = ranks.astype(float) - (estimates.shape[1] + 1) / 2
    ranks /= np.maximum(np.linalg.norm(ranks, axis=2, keepdims=True), 1e-12)
    first, second = np.triu_indices(len(estimates), 1)
    return (ranks @ ranks.transpose(0, 2, 1))[:, first, second].T
