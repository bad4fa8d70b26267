"""A third of a matrix's eigenvectors in single precision, which NumPy's `eigh` would double."""

import numpy as np
from scipy import linalg
from scipy.linalg import lapack


def single_eigenpairs(K: np.ndarray, d: int) -> tuple[np.ndarray, np.ndarray]:
    """The d largest eigenvalues of a float32 matrix, descending, and their vectors.

    Only the lower triangle is read. Of K = Q T Q', with T tridiagonal, only the d wanted vectors
    are multiplied by Q, which takes 60% of the time of `scipy.linalg.eigh`. Like that, it holds
    Python's lock for most of its time, so threads gain little. NumPy's `eigh` releases the lock,
    but takes over three times as long.
    """
    n = len(K)
    reflectors, diagonal, beside, tau, _ = lapack.ssytrd(K, lower=True, lwork=16 * n)
    try:
        values, S = linalg.eigh_tridiagonal(diagonal, beside)
    except linalg.LinAlgError:  # the driver of SciPy before 1.16 can fail in single precision
        values, S = linalg.eigh_tridiagonal(diagonal.astype(float), beside.astype(float))
    V = S[:, ::-1][:, :d].astype(np.float32, order="C")
    V[1:] = lapack.sormqr("L", "N", reflectors[1:, :-1], tau, V[1:], lwork=128 * n)[0]
    return values[::-1][:d].astype(float), V
