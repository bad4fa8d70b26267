"""A view's smooth functions, and the removal of the constant from them."""

from dataclasses import dataclass

import numpy as np

from jsf.kernels import KernelMap


@dataclass(frozen=True)
class Basis:
    """The leading eigenvectors of a kernel, smoothest first."""

    values: np.ndarray  # W, (n, d): orthonormal on the rows that it was built from
    eigenvalues: np.ndarray
    extend: KernelMap  # any rows -> their (n, d) values
    error: float = 0.0  # of the kernel's approximation, relative to the d-th eigenvalue

    def __len__(self) -> int:
        return len(self.eigenvalues)


def orthonormalised(
    W: np.ndarray, coefficients: np.ndarray, passes: int = 2
) -> tuple[np.ndarray, np.ndarray]:
    """Cholesky QR of W = K @ coefficients, applied to both. A second pass gives full accuracy.

    The values stay the extension itself, so fit and transform agree whatever a solver's residual.
    """
    for _ in range(passes):
        correction = np.linalg.inv(np.linalg.cholesky(W.T @ W)).T
        W, coefficients = W @ correction, coefficients @ correction
    return W, coefficients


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
    length, identity = np.linalg.norm(column_sums), np.eye(len(column_sums))
    if length < 1e-8:  # a centred kernel: there is no constant to remove
        return identity[:, :-1]
    v = column_sums / length
    v[0] += np.copysign(1, v[0])
    return identity[:, 1:] - np.outer(v, v[1:]) / abs(v[0])


def without_constant(W: np.ndarray) -> np.ndarray:
    """An orthonormal basis of the functions in W's span that have mean zero: (N, d - 1)."""
    return W @ zero_mean_combinations(W.sum(axis=0))
