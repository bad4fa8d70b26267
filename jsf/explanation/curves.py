"""Smooth curves and surfaces, and the share of a variance that curves predict."""

import numpy as np
from scipy.interpolate import BSpline
from scipy.spatial.distance import cdist
from scipy.stats import rankdata
from sklearn.cluster import kmeans_plusplus

_MOST_KNOTS = 8
_MOST_BUMPS = 50
_RIDGE = 0.1  # in rows: a spline may lie wholly within a held-out block


def curve_terms(x: np.ndarray) -> np.ndarray:
    """Cubic splines in the ranks of x, and x itself, so that a straight line is fitted exactly.

    There are about ∛n knots. Ranks keep a far value from taking a term to itself.
    """
    knots = np.linspace(0, len(x), np.clip(int(np.cbrt(len(x))) - 1, 2, _MOST_KNOTS))
    splines = BSpline.design_matrix(rankdata(x) - 0.5, np.pad(knots, 3, mode="edge"), 3)
    return np.column_stack([splines.toarray(), (x - x.mean()) / (x.std() or 1)])


def surface_terms(x: np.ndarray) -> np.ndarray:
    """For several variables at once: themselves, and Gaussian bumps spread over their rows."""
    x = (x - x.mean(axis=0)) / np.where(np.ptp(x, axis=0), x.std(axis=0), 1)
    centres = kmeans_plusplus(x, np.clip(len(x) // 15, 1, _MOST_BUMPS), random_state=0)[0]
    squares = cdist(x, centres, "sqeuclidean")
    width = 8 * squares.min(axis=1).mean() or 1  # so that neighbouring bumps overlap
    return np.hstack([x, np.exp(-squares / width)])


def held_out_share(terms: np.ndarray, Y: np.ndarray, folds: np.ndarray) -> np.ndarray:
    """The (M, columns) share of Y's variance that each variable's curve predicts on held-out rows.

    `terms` are the centred `curve_terms` of M variables, as (n, M, t), and Y is centred too. The
    straight line is taken where it predicts better. A fold's fit comes from subtracting its sums.
    """
    _, M, t = terms.shape
    parts = [(terms[folds == code], Y[folds == code]) for code in np.unique(folds)]
    grams = np.array([T.transpose(1, 2, 0) @ T.transpose(1, 0, 2) for T, _ in parts], float)
    sums = np.array([(T.reshape(len(T), -1).T @ held).reshape(M, t, -1) for T, held in parts])
    gains = []
    for first in (0, t - 1):
        G, B = grams[..., first:, first:], sums[:, :, first:]
        slopes = np.linalg.inv(G.sum(axis=0) - G + _RIDGE * np.eye(t - first)) @ (B.sum(axis=0) - B)
        gains.append(np.einsum("fmtp,fmtp->mp", slopes, 2 * B - G @ slopes))
    return np.clip(np.maximum(*gains) / np.maximum(np.sum(Y**2, axis=0), 1e-9), 0, 1)
