"""A third of a matrix's eigenvectors in single precision, which NumPy's `eigh` would double."""

import ctypes

import numpy as np
from scipy import linalg
from scipy.linalg import cython_lapack, lapack


def single_eigenpairs(K: np.ndarray, d: int) -> tuple[np.ndarray, np.ndarray]:
    """The d largest eigenvalues of a float32 matrix, descending, and their vectors.

    Only the lower triangle is read. Of K = Q T Q', with T tridiagonal, only the d wanted vectors
    are multiplied by Q.
    """
    n = len(K)
    reflectors, diagonal, beside, tau = _reduce(K)
    try:
        values, S = linalg.eigh_tridiagonal(diagonal, beside)
    except linalg.LinAlgError:  # the driver of SciPy before 1.16 can fail in single precision
        values, S = linalg.eigh_tridiagonal(diagonal.astype(float), beside.astype(float))
    V = S[:, ::-1][:, :d].astype(np.float32, order="C")
    V[1:] = lapack.sormqr("L", "N", reflectors[1:, :-1], tau, V[1:], lwork=128 * n)[0]
    return values[::-1][:d].astype(float), V


def _reduce(K: np.ndarray) -> tuple[np.ndarray, ...]:
    """`lapack.ssytrd(K, lower=True)`, but free of Python's lock, so that views run side by side."""
    capsule, api = cython_lapack.__pyx_capi__["ssytrd"], ctypes.pythonapi
    name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", api))
    if not name(capsule).startswith(b"void (char *, int *"):  # as in a build with 64-bit integers
        return tuple(lapack.ssytrd(K, lower=True, lwork=64 * len(K))[:4])
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    address = pointer(("PyCapsule_GetPointer", api))(capsule, name(capsule))
    ssytrd = ctypes.CFUNCTYPE(None, ctypes.c_char_p, *[ctypes.c_void_p] * 9)(address)

    n, A = len(K), np.array(K, np.float32, order="F")
    diagonal, beside, tau, work = (np.empty(k, np.float32) for k in (n, n - 1, n - 1, 64 * n))
    size, work_size, info = (np.array(k, np.intc) for k in (n, len(work), 0))
    arguments = size, A, size, diagonal, beside, tau, work, work_size, info
    ssytrd(b"L", *(each.ctypes.data for each in arguments))
    return A, diagonal, beside, tau
