"""Leading eigenvectors of a large dense kernel by matrix products alone: block Lanczos.

LAPACK's reduction is bound by memory, and holds Python's lock against the other views' threads.
"""

import numpy as np
from scipy import linalg

from jsf.spectral.tridiagonal import single_eigenpairs

_RESIDUAL = 0.01  # of each eigenpair, relative to its own eigenvalue
_CHECKS = (36, 48)  # blocks of d / 10 vectors after which the residuals are measured


def lanczos_eigenpairs(K: np.ndarray, d: int) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """The d largest eigenvalues, their vectors V and K V; None if they do not converge.

    The iteration runs in single precision, at twice the speed, and is checked in that of K.
    """
    n, b = len(K), d // 10 + 1
    size = _CHECKS[-1] * b
    unit = 1.0 if K.dtype == np.float32 else float(max(K.max(), -K.min())) or 1.0
    single = K if K.dtype == np.float32 else in_single_precision(K, unit)
    Q = np.empty((size + b, n), np.float32)  # the Krylov vectors, as rows
    T = np.zeros((size, size), np.float32)  # Q K Q'
    Q[:b] = _orthonormal(np.random.default_rng(0).standard_normal((n, b)).T)
    for m in range(b, size + 1, b):
        newest, last_two = slice(m - b, m), slice(max(0, m - 2 * b), m)
        Z = Q[newest] @ single
        T[newest, last_two] = Z @ Q[last_two].T
        Z = _orthonormal(Z - T[newest, last_two] @ Q[last_two])
        Z -= Z @ Q[:m].T @ Q[:m]  # rounding brings the older vectors back
        Q[m : m + b] = _orthonormal(Z)
        if m // b in _CHECKS:
            values, S = single_eigenpairs(T[:m, :m], d)
            values, V = unit * values, (Q[:m].T @ S).astype(K.dtype, copy=False)
            KV = K @ V
            if np.all(np.linalg.norm(KV - V * values, axis=0) < _RESIDUAL * values):
                return values, V, KV
    return None


def in_single_precision(K: np.ndarray, unit: float = 1.0) -> np.ndarray:
    """K / unit, without the tiny values that would become slow subnormals."""
    single = np.divide(K, unit, out=np.empty(K.shape, np.float32))
    single[(single > -1e-15) & (single < 1e-15)] = 0
    return single


def _orthonormal(rows: np.ndarray) -> np.ndarray:
    return linalg.qr(rows.T, mode="economic", check_finite=False)[0].T
