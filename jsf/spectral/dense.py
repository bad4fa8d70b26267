"""The paper's basis: eigenvectors of the whole kernel matrix."""

from contextlib import suppress

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import ArpackError, eigsh

from jsf.kernels import Kernel, KernelMap
from jsf.spectral.basis import Basis, numerical_rank, orthonormalised
from jsf.spectral.lanczos import in_single_precision, lanczos_eigenpairs
from jsf.spectral.tridiagonal import single_eigenpairs
from jsf.support.chunks import row_slices

SMALL_ROWS = 5000  # up to here, memory is no concern
_RESOLVED = 1e-6  # of the largest eigenvalue: below it, single precision shapes the vectors
_STRIP = 64  # rows of a kernel that stay in the processor's cache


def dense_basis(
    X: np.ndarray, landmarks: np.ndarray, kernel: Kernel, d: int, rank_tol: float, exact: bool
) -> Basis:
    """K W = W Λ, extended to new rows by Nyström's formula K* W Λ⁻¹.

    Unless `exact`, the last vectors of a large kernel may have residuals of up to 1%.
    """
    K = kernel.against(landmarks)(X)
    if not exact and _suits_lanczos(len(K), d) and (found := lanczos_eigenpairs(K, d)):
        eigenvalues, V, KV = found
        d = numerical_rank(eigenvalues, rank_tol)
        W, coefficients = orthonormalised(KV[:, :d], V[:, :d])
        return Basis(W, eigenvalues[:d], KernelMap(kernel, landmarks, coefficients))
    eigenvalues, W = leading_eigenpairs(K, d)
    if eigenvalues[0] <= 0:
        raise ValueError("its kernel has no positive eigenvalue. Pass similarities.")
    d = numerical_rank(eigenvalues, rank_tol)
    eigenvalues, W = eigenvalues[:d], W[:, :d].copy()
    coefficients = W / np.where(eigenvalues, eigenvalues, np.inf)
    return Basis(W, eigenvalues, KernelMap(kernel, landmarks, coefficients))


def single_basis(
    X: np.ndarray, kernel: Kernel, d: int, rank_tol: float, exact: bool
) -> Basis | None:
    """`dense_basis` in single precision; None where that gains nothing or loses vectors."""
    n = len(X)
    if n <= 1000 or not n / 30 < d < n:
        return None
    K, similarity = np.empty((n, n), np.float32), kernel.against(X)
    for rows in row_slices(n, _STRIP):
        K[rows] = in_single_precision(similarity(X[rows]))
    found = lanczos_eigenpairs(K, d) if not exact and _suits_lanczos(n, d) else None
    eigenvalues, W = found[:2] if found else single_eigenpairs(K, d)
    if eigenvalues[-1] <= max(_RESOLVED, rank_tol) * eigenvalues[0]:
        return None
    return Basis(W, eigenvalues, KernelMap(kernel, X, W / eigenvalues.astype(np.float32)))


def _suits_lanczos(n_rows: int, d: int) -> bool:
    return n_rows > SMALL_ROWS and n_rows / 30 < d <= n_rows / 6


def dense_bytes(n_rows: int, d: int) -> float:
    return 8.0 * n_rows * (2 * n_rows + 3 * min(d, n_rows))


def leading_eigenpairs(K: np.ndarray, d: int) -> tuple[np.ndarray, np.ndarray]:
    """The d largest eigenvalues of a symmetric matrix, descending, and their vectors."""
    n = len(K)
    if n > 1000 and d <= n // 30:
        with suppress(ArpackError):  # clustered eigenvalues: LAPACK below always ends
            start = np.random.default_rng(0).standard_normal(n)
            values, vectors = eigsh(K, d, which="LA", v0=start, ncv=2 * d + 30, maxiter=20)
            return values[::-1], vectors[:, ::-1]
    return exact_eigenpairs(K, d)


def exact_eigenpairs(K: np.ndarray, d: int) -> tuple[np.ndarray, np.ndarray]:
    """`leading_eigenpairs` by LAPACK, which finds every copy of a repeated eigenvalue."""
    n = len(K)
    if n > max(SMALL_ROWS, d):
        values, vectors = linalg.eigh(K, subset_by_index=(n - d, n - 1), check_finite=False)
    else:  # three more matrices of workspace, but faster, and it lets other threads run
        values, vectors = np.linalg.eigh(K)
    return values[::-1][:d], vectors[:, ::-1][:, :d]
