"""The Gaussian kernel."""

import numpy as np
from scipy.spatial.distance import cdist, pdist

from jsf.kernels.base import BandwidthKernel, Similarity

_ALL_PAIRS_ROWS = 2000
_SAMPLED_PAIRS = 200_000  # the median is then right to about 0.2%
_FAR = 1e4  # in bandwidths; beyond it, expanding |x - y|² would lose too many digits
_LOWEST_EXPONENT = {8: -200, 4: -40}  # by bytes; keeps products clear of slow subnormal numbers


class Gaussian(BandwidthKernel):
    """The kernel exp(-|x - y|² / 2σ²).

    Parameters
    ----------
    scale : float or "auto"
        σ as a multiple of the median distance between rows, or "auto" to search for it.
    sigma : float, optional
        σ itself, in the view's units (after `standardize`). It overrides `scale`.

    Examples
    --------
    >>> Gaussian(sigma=1.0).against(np.zeros((1, 1)))(np.array([[0.0], [1.0]])).round(3).tolist()
    [[1.0], [0.607]]
    """

    def __init__(self, scale: float | str = "auto", sigma: float | None = None) -> None:
        self.scale = scale
        self.sigma = sigma

    def against(self, landmarks: np.ndarray, dtype: type = np.float64) -> Similarity:
        assert self.sigma is not None
        centre, sigma = np.median(landmarks, axis=0), self.sigma
        Y = (landmarks - centre) / sigma
        lifted = np.vstack([Y.T, np.ones(len(Y)), -0.5 * np.einsum("ij,ij->i", Y, Y)])

        def by_products(X: np.ndarray) -> np.ndarray:
            """-|x - y|²/2 = (x, -|x|²/2, 1) · (y, 1, -|y|²/2), so one matrix product gives all."""
            X = np.clip((X - centre) / sigma, -2 * _FAR, 2 * _FAR)
            squares = np.einsum("ij,ij->i", X, X)
            exponent = np.column_stack([X, -0.5 * squares, np.ones(len(X))]) @ lifted
            return exp_in_place(exponent.astype(dtype, copy=False))

        def by_differences(X: np.ndarray) -> np.ndarray:
            return exp_in_place(-0.5 * cdist((X - centre) / sigma, Y, "sqeuclidean"))

        return by_differences if np.abs(Y).max() > _FAR else by_products

    def distances(self, X: np.ndarray, exact: bool) -> np.ndarray:
        unit = np.ptp(X, axis=0).max() or 1.0  # so that squares neither overflow nor vanish
        X = (X - X[0]) / unit
        if exact or len(X) <= _ALL_PAIRS_ROWS:
            return unit * pdist(X)
        rng = np.random.default_rng(0)  # the bandwidth should not depend on the fit's seed
        differences = (X - X[rng.permutation(len(X))] for _ in range(_SAMPLED_PAIRS // len(X) + 1))
        return unit * np.sqrt(np.concatenate([np.einsum("ij,ij->i", D, D) for D in differences]))


def exp_in_place(exponent: np.ndarray) -> np.ndarray:
    lowest = _LOWEST_EXPONENT[exponent.itemsize]
    return np.exp(np.clip(exponent, lowest, 0, out=exponent), out=exponent)
