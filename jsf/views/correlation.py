"""Rank correlations between views."""

from itertools import combinations

import numpy as np
from scipy.stats import rankdata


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
