"""Leading eigenvectors of a large dense kernel by matrix products alone: block Lanczos.

LAPACK's reduction is bound by memory, and holds Python's lock against the other views' threads.
"""

import numpy as np

_RESIDUAL = 0.01  # of each eigenpair, relative to its own eigenvalue
_CHECKS = (36, 48)  # blocks of d / 10 vectors after which the residuals are measured


def lanczos_eigenpairs(K: np.ndarray, d: int) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """The d largest eigenvalues, their vectors V and K V; None if they do not converge.

    The iteration runs in single precision, at twice the speed, and is checked in double.
    """
    n, b = len(K), d // 10 + 1
    size = _CHECKS[-1] * b
    single, unit = _single_precision(K)
    Q = np.empty((size + b, n), np.float32)  # the Krylov vectors, as rows
    T = np.zeros((size, size), np.float32)  # Q K Q'
    Q[:b] = np.linalg.qr(np.random.default_rng(0).standard_normal((n, b)))[0].T
    for m in range(b, size + 1, b):
        newest, last_two = slice(m - b, m), slice(max(0, m - 2 * b), m)
        Z = Q[newest] @ single
        T[newest, last_two] = Z @ Q[last_two].T
        Z = np.linalg.qr((Z - T[newest, last_two] @ Q[last_two]).T)[0].T
        Z -= Z @ Q[:m].T @ Q[:m]  # rounding brings the older vectors back
        Q[m : m + b] = np.linalg.qr(Z.T)[0].T
        if m // b in _CHECKS:
            values, S = np.linalg.eigh(T[:m, :m])
            values = unit * values[::-1][:d].astype(float)
            V = (Q[:m].T @ S[:, ::-1][:, :d].copy()).astype(float)
            KV = K @ V
            if np.all(np.linalg.norm(KV - V * values, axis=0) < _RESIDUAL * values):
                return values, V, KV
    return None


def _single_precision(K: np.ndarray) -> tuple[np.ndarray, float]:
    """K in units of its largest value, and that unit. Tiny values would be slow subnormals."""
    unit = float(max(K.max(), -K.min())) or 1.0
    single = np.divide(K, unit, out=np.empty(K.shape, np.float32))
    single[(single > -1e-15) & (single < 1e-15)] = 0
    return single, unit
