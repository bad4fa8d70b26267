"""Soft bases: where the paper cuts a basis off at d, weights let it fade out.

With the eigenpairs (u, λ) of a centred kernel, u gets the weight sqrt(λ / (λ + κ λ₁)). Aligning
such bases is regularised kernel CCA, and at κ = 0 it is the paper's algorithm.
"""

from collections.abc import Sequence
from dataclasses import dataclass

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


@dataclass(frozen=True)
class Directions:
    """The functions W @ mixing of a basis W that a view offers for sharing."""

    mixing: np.ndarray
    weights: np.ndarray  # in the alignment
    shrinkage: np.ndarray  # in the view's estimate of a function

    @classmethod
    def of(
        cls,
        sums: np.ndarray,
        eigenvalues: np.ndarray,
        softness: float,
        remainder: np.ndarray | None = None,
    ) -> "Directions":
        """From W'1 and Λ. `remainder` is W after projecting out groups or confounds, if any."""
        mixing = zero_mean_combinations(sums)
        coordinates = mixing.T  # of W's columns, along the directions
        if remainder is not None:
            gram = remainder.T @ remainder
            left, axes = np.linalg.eigh(mixing.T @ gram @ mixing)
            mixing = mixing @ axes / np.sqrt(np.maximum(left, _LEAST_REMAINDER))
            coordinates = mixing.T @ gram
        if not softness or not len(coordinates):
            return cls(mixing, *np.ones((2, mixing.shape[1])))
        values, axes = np.linalg.eigh(coordinates * eigenvalues @ coordinates.T)
        values = np.maximum(values[::-1] / max(values[-1], 1e-300), 1e-12)
        weights = np.sqrt(values / (values + softness))
        return cls(mixing @ axes[:, ::-1], weights, values / (values + ESTIMATE_RIDGE * softness))


@dataclass(frozen=True)
class Shared:
    """Orthonormal functions F = Σ U_k shares_k, and how strongly the views share each."""

    functions: np.ndarray
    shares: list[np.ndarray]
    strength: np.ndarray
    coefficients: list[np.ndarray]  # of the alignment, in the weighted bases

    def __getitem__(self, which: np.ndarray) -> "Shared":
        shares, coefficients = (
            [V[:, which] for V in Vs] for Vs in (self.shares, self.coefficients)
        )
        return Shared(self.functions[:, which], shares, self.strength[which], coefficients)


def weighted_basis(
    basis: Basis, softness: float, sampling: Sampling, rows: np.ndarray | None = None
) -> np.ndarray:
    """A view's directions times their weights, beyond the constant, groups and confounds.

    `rows` is a mask of those that have the view.
    """
    W = sampling.remainder(basis.values, rows)
    remainder = W if sampling.adjusts else None
    directions = Directions.of(basis.values.sum(axis=0), basis.eigenvalues, softness, remainder)
    # Unit length on few rows means large values. This makes every row count the same.
    coverage = 1 if rows is None else rows.mean()
    return W @ (directions.mixing * directions.weights * coverage**0.5)


def share(values: Sequence[np.ndarray], weights: Sequence[np.ndarray], M: int) -> Shared:
    """Align the weighted directions U_k, and make up to M functions orthonormal in their order."""
    alignment = align(
        [U if np.all(w == 1) else U * w for U, w in zip(values, weights, strict=True)], M
    )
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
