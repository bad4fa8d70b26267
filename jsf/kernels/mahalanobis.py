"""A Gaussian kernel on Singer and Coifman's locally whitened distance."""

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
        return _Against(landmarks, self.sigma)

    def distances(self, X: np.ndarray, exact: bool) -> np.ndarray:
        n, lifted = len(X), _Against(X, 1.0).lifted
        swapped = np.roll(2 * lifted.T, len(lifted) // 2, axis=1)  # forms first, then monomials
        point = np.unique(_split(X)[0], axis=0, return_inverse=True)[1].ravel()
        pairs, filled = np.empty(n * (n - 1) // 2), 0
        for rows in row_slices(n, _STRIP):  # the upper triangle alone, without an N×N matrix
            squared = swapped[rows] @ lifted[:, rows.start :]
            squared[point[rows, None] == point[rows.start :]] = 0  # exactly, not up to rounding
            for i, row in enumerate(squared, 1):
                start, filled = filled, filled + len(row) - i
                pairs[start:filled] = row[i:]
        return np.sqrt(np.maximum(pairs, 0, out=pairs), out=pairs)

    def check(self, shape: tuple[int, int]) -> None:
        super().check(shape)
        p = isqrt(shape[1])
        if p + p * p != shape[1]:
            raise ValueError(
                f"its {shape[1]} columns are not p coordinates and a p×p covariance. "
                "Build it with jsf.with_covariances(points, covariances)."
            )


class _Against:
    """Both quadratic forms, expanded so that all pairs take one matrix product."""

    def __init__(self, landmarks: np.ndarray, sigma: float) -> None:
        points, covariances = _split(landmarks)
        self.sigma = sigma
        self.centre = np.median(points, axis=0)
        self.typical_variance = np.median(np.trace(covariances, axis1=1, axis2=2))
        self.lifted = np.hstack(self._lift(landmarks)[::-1]).T / 2

    def __call__(self, X: np.ndarray) -> np.ndarray:
        exponent = np.hstack(self._lift(X)) @ self.lifted  # the squared distances
        exponent /= -2 * self.sigma**2
        return exp_in_place(exponent)

    def _lift(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(a - b)'P(a - b) = form(a) · monomials(b), where P = C_a⁺."""
        points, covariances = _split(X)
        x, P = points - self.centre, self._pseudo_inverse(covariances)
        Px = np.einsum("nij,nj->ni", P, x)
        squares = np.einsum("ni,nj->nij", x, x).reshape(len(x), -1)
        form = np.column_stack([P.reshape(len(x), -1), -2 * Px, np.einsum("ni,ni->n", x, Px)])
        return form, np.column_stack([squares, x, np.ones(len(x))])

    def _pseudo_inverse(self, covariances: np.ndarray) -> np.ndarray:
        # A flat stretch of signal has only rounding error for a covariance, so a cut-off relative
        # to each matrix alone would invert it.
        variances, axes = np.linalg.eigh(covariances)
        floor = _RANK_TOLERANCE * np.maximum(variances[:, -1:], self.typical_variance)
        inverse = np.divide(1, variances, out=np.zeros_like(variances), where=variances > floor)
        return (axes * inverse[:, None, :]) @ axes.transpose(0, 2, 1)


def _split(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    p = isqrt(X.shape[1])
    return X[:, :p], X[:, p:].reshape(-1, p, p)
