"""The paper's basis: eigenvectors of the whole kernel matrix."""

from contextlib import suppress

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import ArpackError, eigsh

from jsf.kernels import Kernel, KernelMap
from jsf.spectral.basis import Basis, numerical_rank, orthonormalised
from jsf.spectral.lanczos import lanczos_eigenpairs

SMALL_ROWS = 5000  # up to here, memory is no concern


def dense_basis(
    X: np.ndarray, landmarks: np.ndarray, kernel: Kernel, d: int, rank_tol: float, exact: bool
) -> Basis:
    """K W = W Λ, extended to new rows by Nyström's formula K* W Λ⁻¹.

    Unless `exact`, the last vectors of a large kernel may have residuals of up to 1%.
    """
    K = kernel.against(landmarks)(X)
    iterate = not exact and len(K) > SMALL_ROWS and len(K) / 30 < d <= len(K) / 6
    if iterate and (found := lanczos_eigenpairs(K, d)):
        eigenvalues, V, KV = found
        d = numerical_rank(eigenvalues, rank_tol)
        W, coefficients = orthonormalised(KV[:, :d], V[:, :d])
        return Basis(W, eigenvalues[:d], KernelMap(kernel, landmarks, coefficients))
    eigenvalues, W = leading_eigenpairs(K, d)
    if eigenvalues[0] <= 0:
        raise ValueError("its kernel has no positive eigenvalue. Pass similarities.")
    d = numerical_rank(eigenvalues, rank_tol)
    eigenvalues, W = eigenvalues[:d], W[:, :d].copy()
    coefficients = np.divide(W, eigenvalues, out=np.zeros_like(W), where=eigenvalues != 0)
    return Basis(W, eigenvalues, KernelMap(kernel, landmarks, coefficients))


def dense_bytes(n_rows: int, d: int) -> float:
    return 8.0 * n_rows * (2 * n_rows + 3 * min(d, n_rows))


def leading_eigenpairs(K: np.ndarray, d: int) -> tuple[np.ndarray, np.ndarray]:
    """The d largest eigenvalues of a symmetric matrix, descending, and their vectors."""
    n = len(K)
    d = min(d, n)
    if n > 1000 and d <= n // 30:
        with suppress(ArpackError):  # clustered eigenvalues: LAPACK below always ends
            start = np.random.default_rng(0).standard_normal(n)
            values, vectors = eigsh(K, d, which="LA", v0=start, ncv=2 * d + 30, maxiter=20)
            return values[::-1], vectors[:, ::-1]
    if n > SMALL_ROWS:
        values, vectors = linalg.eigh(K, subset_by_index=(n - d, n - 1), check_finite=False)
    else:  # three more matrices of workspace, but faster, and it lets other threads run
        values, vectors = np.linalg.eigh(K)
    return values[::-1][:d], vectors[:, ::-1][:, :d]
