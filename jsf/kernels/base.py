"""What every kernel provides, and the functions that are sums of kernel values."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator, clone

from jsf.support.checks import check_number

Similarity = Callable[[np.ndarray], Any]


class Kernel(BaseEstimator):
    """How alike two rows are. A new kernel implements `against`; the rest has defaults.

    Examples
    --------
    >>> class Linear(Kernel):
    ...     def against(self, landmarks):
    ...         return lambda X: X @ landmarks.T
    >>> Linear().against(np.eye(2))(np.array([[3.0, 4.0]])).tolist()
    [[3.0, 4.0]]
    """

    euclidean = True  # its view's columns are coordinates: they may be standardised and screened

    def against(self, landmarks: np.ndarray) -> Similarity:
        """The function that takes n rows to their (n, len(landmarks)) kernel values."""
        raise NotImplementedError

    def check(self, shape: tuple[int, int]) -> None:
        """Raise if a setting is invalid, or does not suit a view of this shape."""

    def landmarks(self, X: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """What to remember of the fitted rows `X`, whose positions in the view are `rows`."""
        return X

    def range_floor(self, nearest: Callable[[], float]) -> float:
        """The largest kernel value of a row that is out of range.

        `nearest` measures the value between a remote fitted row and its closest landmark.
        """
        value = nearest()
        return value - abs(value) / 2


class BandwidthKernel(Kernel):
    """exp(-dist² / 2σ²) for some distance. A subclass implements `against` and `distances`.

    Attributes
    ----------
    scale : float or "auto"
        σ as a multiple of the median distance. "auto" is searched.
    sigma : float or None
        σ itself. A fit sets it on a copy, unless it is given.

    Examples
    --------
    >>> from jsf import Gaussian
    >>> Gaussian().at_scale(0.5, median_distance=4.0)
    Gaussian(scale=0.5, sigma=2.0)
    """

    scale: float | str
    sigma: float | None

    def distances(self, X: np.ndarray, exact: bool) -> np.ndarray:
        """Distances between pairs of rows: all of them if `exact`, else enough for a median."""
        raise NotImplementedError

    def median_distance(self, X: np.ndarray, exact: bool = False) -> float:
        """The median over pairs of rows; over unequal pairs if most rows are duplicates."""
        distances = self.distances(X, exact)
        if 2 * np.count_nonzero(distances) <= len(distances):
            distances = distances[distances > 0]
        if not len(distances):
            raise ValueError(
                "it is constant on nearly all rows, so it tells nothing. Leave it out."
            )
        return float(np.median(distances, overwrite_input=True))

    def at_scale(self, scale: float, median_distance: float) -> Self:
        return clone(self).set_params(scale=scale, sigma=scale * median_distance)

    def check(self, shape: tuple[int, int]) -> None:
        check_number("scale", self.scale, above=0, also="auto")
        if self.sigma is not None:
            check_number("sigma", self.sigma, above=0)

    def range_floor(self, nearest: Callable[[], float]) -> float:
        # Twice the distance of the remote row, and at least half a bandwidth.
        return float(np.clip(nearest() ** 4, 1e-80, np.exp(-1 / 8)))


class Precomputed(Kernel):
    """The view is a kernel matrix: (N, N) at fit, and (n, N) against the fitted rows later.

    Examples
    --------
    >>> from jsf.spectral import kernel_basis
    >>> kernel_basis(np.diag([3.0, 2.0, 1.0]), Precomputed(), 2).eigenvalues.tolist()
    [3.0, 2.0]
    """

    euclidean = False

    def against(self, landmarks: np.ndarray) -> Similarity:
        return lambda K: K.take(landmarks, axis=1)

    def check(self, shape: tuple[int, int]) -> None:
        if shape[0] != shape[1]:
            raise ValueError(
                f"a precomputed kernel is square, not {shape}. Pass the (N, N) matrix."
            )

    def landmarks(self, X: np.ndarray, rows: np.ndarray) -> np.ndarray:
        K = X[:, rows]
        tolerance = 1e-5 * np.abs(K).max()
        if np.abs(K - K.T).max() > tolerance:
            raise ValueError("the precomputed kernel is not symmetric. Pass (K + K.T) / 2.")
        if np.abs(K.diagonal()).max() <= tolerance and np.all(np.sum(K > 0, axis=1) > len(K) / 2):
            raise ValueError(
                "the precomputed matrix looks like distances, with zeros on its diagonal. "
                "Pass similarities, such as exp(-D**2 / (2 * sigma**2))."
            )
        return rows


@dataclass(frozen=True)
class KernelMap:
    """x -> k(x, landmarks) @ coefficients: the form of every out-of-sample extension here.

    Parameters
    ----------
    kernel : Kernel
    landmarks : (L, p) array
    coefficients : (L, m) array

    Examples
    --------
    >>> from jsf import Gaussian
    >>> KernelMap(Gaussian(sigma=1.0), np.zeros((1, 1)), np.array([[2.0]]))(np.zeros((1, 1)))
    array([[2.]])
    """

    kernel: Kernel
    landmarks: np.ndarray
    coefficients: np.ndarray

    @cached_property
    def similarity(self) -> Similarity:
        return self.kernel.against(self.landmarks)

    def __getstate__(self) -> dict:
        return vars(replace(self))  # without `similarity`, which may be a local function

    def __call__(self, X: np.ndarray) -> np.ndarray:
        return self.similarity(X) @ self.coefficients

    def nearest(self, X: np.ndarray) -> np.ndarray:
        """Each row's second largest and largest kernel value."""
        K = self.similarity(X)
        if sparse.issparse(K):  # a graph's edges are all alike
            return np.tile(K.max(axis=1).toarray().reshape(-1, 1), 2)
        return np.partition(K, -min(2, K.shape[1]), axis=1)[:, -2:]

    def range_floor(self, fitted: np.ndarray) -> float:
        """The kernel value at or below which a row is unlike these fitted rows."""
        rows = fitted[:: len(fitted) // 500 + 1]
        # The second largest value, since a fitted row may be a landmark itself.
        return self.kernel.range_floor(lambda: float(np.quantile(self.nearest(rows)[:, 0], 0.01)))

    def __matmul__(self, mixing: np.ndarray) -> "KernelMap":
        return replace(self, coefficients=self.coefficients @ mixing)
