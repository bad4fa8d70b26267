"""Soft bases: where the paper cuts a basis off at d, weights let it fade out.

With the eigenpairs (u, λ) of a centred kernel, u gets the weight sqrt(λ / (λ + κ λ₁)). Aligning
such bases is regularised kernel CCA, and at κ = 0 it is the paper's algorithm.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jsf.spectral.algorithms import align
from jsf.spectral.basis import Basis, whitening, zero_mean_combinations
from jsf.views import Sampling

# A view's estimate of a function is a ridge regression. Its ridge, as a share of κ, only has to
# calm the last eigenvectors: κ itself would bend the estimate towards the first ones.
ESTIMATE_RIDGE = 0.01
# Directions that lie almost wholly in what is projected out are stretched by at most 1 / √this.
# Stretching them fully would let any amount of a confound into the functions.
_LEAST_REMAINDER = 0.3


class WeightedBasis:
    """The directions that a view offers for sharing, beyond the constant, groups and confounds.

    Parameters
    ----------
    basis : Basis
    softness : float
        κ.
    sampling : Sampling, optional
        Its groups and confounds are projected out.
    rows : mask, optional
        The rows that have the view.
    sums : (d,) array, optional
        W'1, if the basis's values only stand in for the real rows.

    Attributes
    ----------
    mixing : array
        The directions are W @ mixing.
    weights, shrinkage : arrays
        Of each direction: in the alignment, and in the view's own estimate of a function.
    """

    def __init__(
        self,
        basis: Basis,
        softness: float,
        sampling: Sampling | None = None,
        rows: np.ndarray | None = None,
        sums: np.ndarray | None = None,
    ) -> None:
        self._W = W = basis.values
        mixing = zero_mean_combinations(W.sum(axis=0) if sums is None else sums)
        coordinates = mixing.T  # of W's columns, along the directions
        if sampling and sampling.adjusts:
            self._W = W = sampling.remainder(W, rows)
            gram = W.T @ W
            left, axes = np.linalg.eigh(mixing.T @ gram @ mixing)
            mixing = mixing @ axes / np.sqrt(np.maximum(left, _LEAST_REMAINDER))
            coordinates = mixing.T @ gram
        values = np.ones(len(coordinates))
        if softness and len(coordinates):
            values, axes = np.linalg.eigh(coordinates * basis.eigenvalues @ coordinates.T)
            values = np.maximum(values[::-1] / max(values[-1], 1e-300), 1e-12)
            mixing = mixing @ axes[:, ::-1]
        # Unit length on few rows means large values. This makes every row count the same.
        coverage = 1 if rows is None else rows.mean()
        self.mixing = mixing
        self.weights = np.sqrt(values / (values + softness)) * coverage**0.5
        self.shrinkage = values / (values + ESTIMATE_RIDGE * softness)

    @cached_property
    def directions(self) -> np.ndarray:
        """Their values on the rows, less groups and confounds."""
        return self._W @ self.mixing

    @property
    def values(self) -> np.ndarray:
        """The directions times their weights, as an alignment takes them."""
        return self._W @ (self.mixing * self.weights)


@dataclass(frozen=True)
class Shared:
    """Orthonormal functions F = Σ U_k shares_k, and how strongly the views share each."""

    functions: np.ndarray
    shares: list[np.ndarray]
    strength: np.ndarray
    coefficients: list[np.ndarray]  # of the alignment, in the weighted bases

    def __getitem__(self, which: np.ndarray) -> "Shared":
        shares = [V[:, which] for V in self.shares]
        coefficients = [V[:, which] for V in self.coefficients]
        return Shared(self.functions[:, which], shares, self.strength[which], coefficients)


def share(values: Sequence[np.ndarray], weights: Sequence[np.ndarray], M: int) -> Shared:
    """Align the weighted directions U_k, and make up to M functions orthonormal in their order."""
    # A hard basis can be large, and is not copied.
    weighted = [U if np.all(w == 1) else U * w for U, w in zip(values, weights, strict=True)]
    alignment = align(weighted, M)
    shares = [w[:, None] * alpha for w, alpha in zip(weights, alignment.coefficients, strict=True)]
    F = sum(U @ part for U, part in zip(values, shares, strict=True))
    mixing = gram_schmidt(np.asarray(F))
    strength = np.clip((alignment.energy - 1) / (len(values) - 1), 0, 1)
    return Shared(F @ mixing, [part @ mixing for part in shares], strength, alignment.coefficients)


def gram_schmidt(F: np.ndarray) -> np.ndarray:
    """The triangular T that makes F T orthonormal: each column less its predecessors."""
    try:
        return whitening(F.T @ F)
    except np.linalg.LinAlgError:  # dependent columns, as when two views are equal in every row
        R = np.asarray(np.linalg.qr(F, mode="r"))
        np.fill_diagonal(R, np.where(abs(R.diagonal()) > 1e-12, R.diagonal(), 1))
        return np.linalg.inv(R)
