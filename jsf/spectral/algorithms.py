"""Algorithms 1 and 2: from the views' bases W_k to the functions that lie in all of them.

The functions are the leading left singular vectors of W = [W_1 ... W_K] = U Σ V'. Both algorithms
find V and Σ from inner products of the bases, so the rows need never be in memory at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jsf.spectral.dense import leading_eigenpairs


@dataclass(frozen=True)
class Alignment:
    """M jointly smooth functions, in the coordinates of each view's basis."""

    coefficients: list[np.ndarray]  # α_k = W_k' F, each (d_k, M)
    energy: np.ndarray  # σ², (M,): a function's smoothness, summed over the views

    @classmethod
    def from_svd(cls, V_blocks: Sequence[np.ndarray], energy: np.ndarray) -> "Alignment":
        return cls([V * np.sqrt(energy) for V in V_blocks], energy)

    def estimates(self, bases: Sequence[np.ndarray]) -> np.ndarray:
        """Each view's own estimate W_k α_k, as (K, n, M). The bases may be on new rows."""
        return np.stack([W @ alpha for W, alpha in zip(bases, self.coefficients, strict=True)])

    def functions(self, bases: Sequence[np.ndarray]) -> np.ndarray:
        """U = W V Σ⁻¹, as (n, M). On the aligned rows its columns are orthonormal."""
        return self.estimates(bases).sum(axis=0) / self.energy


def align_two(cross: np.ndarray, M: int) -> Alignment:
    """Algorithm 1. With W_x'W_y = Q Γ R', Lemma 1 gives V = [Q; R] / √2 and Σ² = I + Γ."""
    Q, gamma, Rt = np.linalg.svd(cross, full_matrices=False)
    return Alignment.from_svd([Q[:, :M] / np.sqrt(2), Rt[:M].T / np.sqrt(2)], 1 + gamma[:M])


def align_many(gram: np.ndarray, sizes: Sequence[int], M: int) -> Alignment:
    """Algorithm 2. V and Σ² are the leading eigenpairs of the Gram matrix W'W."""
    energy, V = leading_eigenpairs(gram, M)
    return Alignment.from_svd(np.split(V, np.cumsum(sizes)[:-1]), energy)


def align_gram(gram: np.ndarray, sizes: Sequence[int], M: int) -> Alignment:
    """Up to M functions from W'W, by the algorithm for this number of views."""
    M = min(M, capacity(sizes))
    if len(sizes) == 2:
        return align_two(gram[: sizes[0], sizes[0] :], M)
    return align_many(gram, sizes, M)


def align(bases: Sequence[np.ndarray], M: int) -> Alignment:
    """Up to M functions from orthonormal bases without the constant, by the cheapest route."""
    sizes = [W.shape[1] for W in bases]
    M = min(M, capacity(sizes))
    if M == 0:
        return Alignment([np.empty((d, 0)) for d in sizes], np.empty(0))
    if len(bases) == 2:
        return align_two(bases[0].T @ bases[1], M)
    W = np.hstack(bases)
    if W.shape[1] <= len(W):
        return align_many(W.T @ W, sizes, M)
    energy, U = leading_eigenpairs(W @ W.T, M)  # the smaller of the two Gram matrices
    return Alignment([W_k.T @ U for W_k in bases], energy)


def capacity(sizes: Sequence[int]) -> int:
    """The most functions that bases of these sizes can share: each takes at least two views."""
    return min(max(sizes), sum(sizes) - max(sizes))


def smoothness(bases: Sequence[np.ndarray], F: np.ndarray) -> np.ndarray:
    """The truncated smoothness score |W_k' f|² / |f|² of each function in each view: (M, K)."""
    return np.column_stack([np.sum((W.T @ F) ** 2, axis=0) / np.sum(F**2, axis=0) for W in bases])


def sign_rule(F: np.ndarray) -> np.ndarray:
    """The signs that make each column's largest value, in magnitude, positive."""
    return np.where(F.max(axis=0) >= -F.min(axis=0), 1.0, -1.0)
