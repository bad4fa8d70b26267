"""Correlations between views: of ranks, and of whole bases."""

from itertools import combinations

import numpy as np

from jsf.support.chunks import row_slices

BATCH_CELLS = 500_000  # small bases take many draws at once, which still fit the processor's cache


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
    """Centred mean ranks along the rows of (K, n, M). SciPy's stable sort takes twice as long."""
    n, order = values.shape[1], values.mT.copy().argsort()
    ascending = np.take_along_axis(values.mT, order, axis=2)
    starts = np.flatnonzero(np.diff(ascending, prepend=np.nan))  # of the runs of equal values
    sizes = np.diff(starts, append=values.size)
    places, found = np.repeat(starts % n + (sizes - n) / 2, sizes), np.empty(order.shape)
    np.put_along_axis(found, order, places.reshape(order.shape), axis=2)
    return found.mT


def unit(values: np.ndarray) -> np.ndarray:
    """Columns of ranks at length 1. One with nothing left but rounding error stays near 0."""
    return values / np.maximum(np.linalg.norm(values, axis=1, keepdims=True), 1e-3)


def products(values: np.ndarray | list[np.ndarray]) -> np.ndarray:
    """The inner products of each pair of views, function by function: (K, n, M) -> (pairs, M)."""
    return np.array([np.einsum("nm,nm->m", a, b) for a, b in combinations(values, 2)])


def shifted_links(X: np.ndarray, rows: np.ndarray, Q: np.ndarray) -> np.ndarray:
    """||A'B|| / ||B|| beyond the columns of Q, as (pairs, shifts, sets).

    X is (n, K, sets, d). A is a pair's first view on `rows[0]`, at length 1, and B its second on
    each of `rows`.
    """
    X, Q = X.transpose(1, 2, 0, 3).astype(np.float32, order="C"), Q.astype(np.float32)
    A = X[:-1].take(rows[:1], axis=2)
    A = (A - Q @ (Q.T @ A)).mT.copy()
    A /= frobenius(A)[..., None, None] + 1e-15
    found = []
    for some in row_slices(len(rows), max(BATCH_CELLS // X.size, 1)):
        B = X[1:].take(rows[some], axis=2)
        lengths = np.sqrt(np.maximum(frobenius(B) ** 2 - frobenius(Q.T @ B) ** 2, 1e-30))
        found.append(np.vstack([frobenius(A[j] @ B[j:]) / lengths[j:] for j in range(len(A))]))
    return np.concatenate(found, axis=2).mT


def frobenius(G: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("...ij,...ij", G, G))
