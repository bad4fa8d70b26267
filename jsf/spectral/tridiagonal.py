"""A third of a matrix's eigenvectors in single precision, which NumPy's `eigh` would double."""

from ctypes import CFUNCTYPE, PYFUNCTYPE, c_char_p, c_void_p, py_object, pythonapi

import numpy as np
from scipy import LowLevelCallable, linalg
from scipy.linalg import cython_lapack, lapack


def single_eigenpairs(K: np.ndarray, d: int) -> tuple[np.ndarray, np.ndarray]:
    """The d largest eigenvalues of a float32 matrix, descending, and their vectors.

    Only the lower triangle is read. Of K = Q T Q', with T tridiagonal, only the d wanted vectors
    are multiplied by Q, which takes 60% of the time of `scipy.linalg.eigh`.
    """
    n = len(K)
    reflectors, work = np.array(K, np.float32, order="F"), np.empty(32 * n, np.float32)
    diagonal, beside, tau = (np.empty(size, np.float32) for size in (n, n - 1, n - 1))
    _unlocked("ssytrd", b"L", n, reflectors, n, diagonal, beside, tau, work, len(work), 0)
    try:
        values, S = linalg.eigh_tridiagonal(diagonal, beside)
    except linalg.LinAlgError:  # the driver of SciPy before 1.16 can fail in single precision
        values, S = linalg.eigh_tridiagonal(diagonal.astype(float), beside.astype(float))
    V = S[:, ::-1][:, :d].astype(np.float32, order="C")
    V[1:] = lapack.sormqr("L", "N", reflectors[1:, :-1], tau, V[1:], lwork=128 * n)[0]
    return values[::-1][:d].astype(float), V


def _unlocked(routine: str, *arguments: object) -> None:
    """Call LAPACK without Python's lock, which SciPy's own wrapper would hold against all threads.

    `cython_lapack` exports the routines' addresses. Fortran takes every argument by reference.
    """
    exported = LowLevelCallable.from_cython(cython_lapack, routine)
    address_of = PYFUNCTYPE(c_void_p, py_object, c_char_p)(("PyCapsule_GetPointer", pythonapi))
    arrays = [np.asarray(it, np.intc if isinstance(it, int) else None) for it in arguments]
    function = CFUNCTYPE(None)(address_of(exported.function, exported.signature.encode()))
    function(*(array.ctypes for array in arrays))
