"""A view's smooth functions, and the removal of the constant from them."""

from dataclasses import dataclass, replace

import numpy as np

from jsf.kernels import KernelMap


@dataclass(frozen=True)
class Basis:
    """The leading eigenvectors of a view's kernel, smoothest first.

    Attributes
    ----------
    values : (N, d) array
        W, orthonormal on the rows that it was built from.
    eigenvalues : (d,) array
        w'K w for each column.
    extend : callable
        Takes any (n, p) rows of the view to their (n, d) values, by Nyström's formula.
    error : float
        Of a low-rank kernel, relative to the last eigenvalue.

    Examples
    --------
    >>> from jsf import Gaussian, spectral
    >>> basis = spectral.kernel_basis(np.linspace(0, 1, 50), Gaussian(0.3), 8)
    >>> W = basis.leading(4).without_constant().values
    >>> W.shape, bool(np.allclose(W.sum(axis=0), 0))
    ((50, 3), True)
    """

    values: np.ndarray
    eigenvalues: np.ndarray
    extend: KernelMap
    error: float = 0.0

    def __len__(self) -> int:
        return len(self.eigenvalues)

    def __matmul__(self, mixing: np.ndarray) -> "Basis":
        eigenvalues = self.eigenvalues @ mixing**2
        return Basis(self.values @ mixing, eigenvalues, self.extend @ mixing, self.error)

    def leading(self, d: int, rank_tol: float = 0.0) -> "Basis":
        """The first d functions, less those with eigenvalues below `rank_tol` times the largest."""
        d = numerical_rank(self.eigenvalues[:d], rank_tol)
        extend = replace(self.extend, coefficients=self.extend.coefficients[:, :d])
        return Basis(self.values[:, :d], self.eigenvalues[:d], extend, self.error)

    def without_constant(self) -> "Basis":
        """The d - 1 orthonormal functions in the same span that have mean zero."""
        return self @ zero_mean_combinations(self.values.sum(axis=0))


def whitening(gram: np.ndarray) -> np.ndarray:
    """The upper triangular T with T' gram T = I. For gram = F'F, F T is F's Cholesky QR."""
    return np.linalg.inv(np.linalg.cholesky(gram)).T  # SciPy would wake a second thread pool


def orthonormalised(W: np.ndarray, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cholesky QR of W = K @ coefficients, whose columns are nearly orthogonal, applied to both.

    The values stay the extension itself, so fit and transform agree whatever a solver's residual.
    """
    correction = whitening(W.T @ W)
    return W @ correction, coefficients @ correction


def numerical_rank(eigenvalues: np.ndarray, rank_tol: float) -> int:
    """How many of the descending eigenvalues to keep. A tolerance of 0 keeps them all."""
    if rank_tol == 0:
        return len(eigenvalues)
    return int(np.count_nonzero(eigenvalues > rank_tol * eigenvalues[0]))


def zero_mean_combinations(column_sums: np.ndarray) -> np.ndarray:
    """An orthonormal (d, d - 1) matrix Z such that the columns of W Z sum to zero.

    The constant ties with the best real functions, so an SVD would mix them. It also lies almost
    inside every basis, so centring and renormalising is unstable. One Householder reflection that
    takes W'1 to the first axis has neither fault.
    """
    length = np.linalg.norm(column_sums)
    identity = np.eye(len(column_sums), dtype=column_sums.dtype)
    if length < 1e-8:  # a centred kernel: there is no constant to remove
        return identity[:, :-1]
    v = column_sums / length
    v[0] += np.copysign(1, v[0])
    return identity[:, 1:] - np.outer(v, v[1:]) / abs(v[0])
