"""A Gaussian kernel on Singer and Coifman's locally whitened distance."""

from collections.abc import Callable
from math import isqrt

import numpy as np

from jsf.kernels.base import BandwidthKernel, Similarity
from jsf.kernels.gaussian import exp_in_place
from jsf.support.chunks import row_slices

_RANK_TOLERANCE = 1e-10
_STRIP = 256  # rows


def with_covariances(points: np.ndarray, covariances: np.ndarray) -> np.ndarray:
    """The view for `LocalMahalanobis`.

    Parameters
    ----------
    points : (N, p) array
    covariances : (N, p, p) array
        The local covariance at each point.

    Returns
    -------
    (N, p + p²) array

    Examples
    --------
    >>> with_covariances(np.zeros((5, 2)), np.ones((5, 2, 2))).shape
    (5, 6)
    """
    points, covariances = np.asarray(points), np.asarray(covariances)
    if points.ndim != 2 or covariances.shape != (*points.shape, points.shape[1]):
        raise ValueError(
            "Pass (N, p) points and (N, p, p) covariances; got shapes "
            f"{points.shape} and {covariances.shape}."
        )
    return np.hstack([points, covariances.reshape(len(points), -1)])


class LocalMahalanobis(BandwidthKernel):
    """exp(-d² / 2σ²) with d²(a, b) = (a - b)' (C_a⁺ + C_b⁺) (a - b) / 2.

    Its view comes from `with_covariances`. The kernel is not positive semi-definite, so only the
    dense solver takes it.

    Parameters
    ----------
    scale : float or "auto"
        σ as a multiple of the median distance.
    sigma : float, optional
        σ itself. It overrides `scale`.

    References
    ----------
    Singer and Coifman, Non-linear independent component analysis with diffusion maps, 2008.

    Examples
    --------
    >>> view = with_covariances([[0.0], [2.0]], [[[4.0]], [[4.0]]])
    >>> LocalMahalanobis(sigma=1.0).against(view)(view).round(3).tolist()
    [[1.0, 0.607], [0.607, 1.0]]
    """

    euclidean = False

    def __init__(self, scale: float | str = 0.5, sigma: float | None = None) -> None:
        self.scale = scale
        self.sigma = sigma

    def against(self, landmarks: np.ndarray) -> Similarity:
        assert self.sigma is not None
        lift = _lifting(landmarks)
        forms, monomials = lift(landmarks)
        lifted = np.hstack([monomials, forms]).T / (-4 * self.sigma**2)
        return lambda X: exp_in_place(np.hstack(lift(X)) @ lifted)

    def distances(self, X: np.ndarray, exact: bool) -> np.ndarray:
        forms, monomials = _lifting(X)(X)
        left, right = np.hstack([forms, monomials]), np.hstack([monomials, forms]).T / 2
        point = np.unique(_split(X)[0], axis=0, return_inverse=True)[1].ravel()
        upper = []
        for rows in row_slices(len(X), _STRIP):  # the upper triangle alone, without an N×N matrix
            squared = left[rows] @ right[:, rows.start :]
            squared[point[rows, None] == point[rows.start :]] = 0  # exactly, not up to rounding
            upper += [row[i:] for i, row in enumerate(squared, 1)]
        pairs = np.concatenate(upper)
        return np.sqrt(np.maximum(pairs, 0, out=pairs), out=pairs)

    def check(self, shape: tuple[int, int]) -> None:
        super().check(shape)
        p = isqrt(shape[1])
        if p + p * p != shape[1]:
            raise ValueError(
                f"its {shape[1]} columns are not p coordinates and a p×p covariance. "
                "Build it with jsf.with_covariances(points, covariances)."
            )


def _lifting(landmarks: np.ndarray) -> Callable:
    """The map from rows to forms and monomials, with (a - b)'C_a⁺(a - b) = form(a) · monomials(b).

    All pairs then take one matrix product.
    """
    points, covariances = _split(landmarks)
    centre = np.median(points, axis=0)
    typical_variance = np.median(np.trace(covariances, axis1=1, axis2=2))

    def lift(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        points, covariances = _split(X)
        # A flat stretch of signal has only rounding error for a covariance, so a cut-off relative
        # to each matrix alone would invert it.
        variances, axes = np.linalg.eigh(covariances)
        floor = _RANK_TOLERANCE * np.maximum(variances[:, -1:], typical_variance)
        inverse = 1 / np.where(variances > floor, variances, np.inf)
        x, P = points - centre, (axes * inverse[:, None, :]) @ axes.mT
        Px = np.einsum("nij,nj->ni", P, x)
        squares = np.einsum("ni,nj->nij", x, x).reshape(len(x), -1)
        forms = np.column_stack([P.reshape(len(x), -1), -2 * Px, np.vecdot(x, Px)])
        return forms, np.column_stack([squares, x, np.ones(len(x))])

    return lift


def _split(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    p = isqrt(X.shape[1])
    return X[:, :p], X[:, p:].reshape(-1, p, p)
