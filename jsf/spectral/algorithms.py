"""Algorithms 1 to 3: from the views' bases W_k to the functions that lie in all of them.

The functions are the leading left singular vectors of W = [W_1 ... W_K] = U Σ V'. Only inner
products of the bases are needed to find V and Σ. "The paper" is Dietrich, Yair, Mulayoff, Talmon
and Kevrekidis, Spectral Discovery of Jointly Smooth Features for Multimodal Data, arXiv:2004.04386.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import svd

from jsf.spectral.basis import Basis
from jsf.spectral.dense import leading_eigenpairs


@dataclass(frozen=True)
class Alignment:
    """M jointly smooth functions, in the coordinates of each view's basis.

    Attributes
    ----------
    coefficients : list of (d_k, M) arrays
        α_k = W_k' F.
    energy : (M,) array
        σ²: each function's smoothness, summed over the views.

    Examples
    --------
    >>> W = np.eye(3)[:, :1]
    >>> alignment = align([W, W], 1)
    >>> alignment.energy.tolist(), abs(alignment.functions([W, W])).round(6).ravel().tolist()
    ([2.0], [1.0, 0.0, 0.0])
    """

    coefficients: list[np.ndarray]
    energy: np.ndarray

    def leading(self, M: int) -> "Alignment":
        """The first M functions."""
        return Alignment([alpha[:, :M] for alpha in self.coefficients], self.energy[:M])

    def estimates(self, bases: Sequence[np.ndarray]) -> np.ndarray:
        """Each view's own estimate W_k α_k, as (K, n, M), from its (n, d_k) basis on any rows."""
        return np.stack([W @ alpha for W, alpha in zip(bases, self.coefficients, strict=True)])

    def functions(self, bases: Sequence[np.ndarray]) -> np.ndarray:
        """U = W V Σ⁻¹, as (n, M). On the aligned rows its columns are orthonormal."""
        return self.estimates(bases).sum(axis=0) / self.energy


def align_two(W_x: np.ndarray, W_y: np.ndarray, M: int) -> Alignment:
    """Algorithm 1: the jointly smooth functions of two views.

    With W_x'W_y = Q Γ R', Lemma 1 of the paper gives V = [Q; R] / √2 and Σ² = I + Γ.

    Parameters
    ----------
    W_x, W_y : (N, d_x) and (N, d_y) arrays
        Orthonormal bases.
    M : int
        The most functions to return.

    Returns
    -------
    Alignment

    Examples
    --------
    >>> align_two(np.array([[1.0], [0.0]]), np.array([[0.6], [0.8]]), 1).energy.tolist()
    [1.6]
    """
    overlaps = W_x.T @ W_y
    try:
        Q, gamma, Rt = np.linalg.svd(overlaps, full_matrices=False)
    except np.linalg.LinAlgError:  # LAPACK's fast driver fails on a rare singular matrix
        Q, gamma, Rt = svd(overlaps, full_matrices=False, lapack_driver="gesvd")
    energy = 1 + gamma[:M]
    return Alignment([V[:, :M] * np.sqrt(energy / 2) for V in (Q, Rt.T)], energy)


def align_many(bases: Sequence[np.ndarray], M: int) -> Alignment:
    """Algorithm 2 of the paper: the jointly smooth functions of any number of views.

    Σ² holds the leading eigenvalues of W'W or W W', whichever is smaller.

    Parameters
    ----------
    bases : sequence of (N, d_k) arrays
        Orthonormal bases.
    M : int
        The number of functions.

    Returns
    -------
    Alignment

    Examples
    --------
    >>> align_many([np.eye(4)[:, :1]] * 3, 1).energy.round(6).tolist()
    [3.0]
    """
    W = np.hstack(bases)
    # W W' serves only for orthonormal bases, not for weighted ones.
    if W.shape[1] > len(W) and np.isclose(np.vdot(W, W), W.shape[1], rtol=1e-4):
        energy, U = leading_eigenpairs(W @ W.T, M)
        return Alignment([W_k.T @ U for W_k in bases], energy)
    return align_gram(W.T @ W, [W_k.shape[1] for W_k in bases], M)


def align_gram(gram: np.ndarray, sizes: Sequence[int], M: int) -> Alignment:
    """The alignment from W'W alone. Only its blocks above the diagonal, W_j'W_k, are read."""
    M, ends = min(M, capacity(sizes)), np.cumsum(sizes)
    if M == 0:
        return Alignment([np.empty((d, 0)) for d in sizes], np.empty(0))
    if len(sizes) == 2:  # in the coordinates of the first basis, the second is its block of W'W
        return align_two(np.eye(sizes[0], dtype=gram.dtype), gram[: sizes[0], sizes[0] :], M)
    view = np.arange(len(sizes)).repeat(sizes)
    overlaps = gram * (view[:, None] < view)  # a view's overlap with itself is no sharing
    energy, V = leading_eigenpairs(overlaps + overlaps.T + np.eye(len(gram), dtype=gram.dtype), M)
    return Alignment(np.split(V * np.sqrt(energy), ends[:-1]), energy)


def align(bases: Sequence[np.ndarray], M: int) -> Alignment:
    """Up to M jointly smooth functions, by the algorithm for this number of views.

    Parameters
    ----------
    bases : sequence of (N, d_k) arrays
        Orthonormal bases without the constant: ``basis.without_constant().values``.
    M : int
        The most functions to return. Small bases may hold fewer.

    Returns
    -------
    Alignment

    Examples
    --------
    >>> align([np.eye(4)[:, :2], np.eye(4)[:, 1:]], 5).energy.round(6).tolist()
    [2.0, 1.0]
    """
    M = min(M, capacity([W.shape[1] for W in bases]))
    return align_two(bases[0], bases[1], M) if len(bases) == 2 else align_many(bases, M)


def extend(alignment: Alignment, bases: Sequence[Basis], views: Sequence[np.ndarray]) -> np.ndarray:
    """Algorithm 3 of the paper: the functions on new rows.

    The paper averages the views' estimates, which shrinks a function by its mean smoothness.
    Dividing their sum by σ² instead gives a fitted row its fitted value.

    Parameters
    ----------
    alignment : Alignment
    bases : sequence of Basis
        The bases whose values were aligned.
    views : sequence of (n, p_k) arrays
        The new rows of each view.

    Returns
    -------
    (n, M) array

    Examples
    --------
    >>> from jsf import Gaussian, spectral
    >>> x = np.linspace(0, 1, 50)[:, None]
    >>> bases = [spectral.kernel_basis(X, Gaussian(0.5), 5).without_constant() for X in (x, x**2)]
    >>> alignment = align([basis.values for basis in bases], 2)
    >>> extend(alignment, bases, [x[:3], x[:3] ** 2]).shape
    (3, 2)
    """
    return alignment.functions([basis.extend(X) for basis, X in zip(bases, views, strict=True)])


def smoothness(bases: Sequence[np.ndarray], F: np.ndarray) -> np.ndarray:
    """The paper's truncated smoothness score |W_k' f|² / |f|², from 0 to 1.

    Parameters
    ----------
    bases : sequence of (N, d_k) arrays
        Orthonormal bases.
    F : (N, M) array
        Any functions on the same rows.

    Returns
    -------
    (M, K) array

    Examples
    --------
    >>> smoothness([np.eye(2)[:, :1]], np.ones((2, 1))).tolist()
    [[0.5]]
    """
    return np.column_stack([np.sum((W.T @ F) ** 2, axis=0) / np.sum(F**2, axis=0) for W in bases])


def sign_rule(F: np.ndarray) -> np.ndarray:
    """The signs that make each function's largest value, in magnitude, positive.

    Parameters
    ----------
    F : (N, M) array

    Returns
    -------
    (M,) array of 1 and -1

    Examples
    --------
    >>> sign_rule(np.array([[1, 3], [-2, -1]])).tolist()
    [-1.0, 1.0]
    """
    return np.where(F.max(axis=0) >= -F.min(axis=0), 1.0, -1.0)


def capacity(sizes: Sequence[int]) -> int:
    """The most functions that bases of these sizes can share: each takes at least two views."""
    return min(max(sizes), sum(sizes) - max(sizes))
