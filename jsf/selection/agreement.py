"""Agreement: the rank correlation between two views' own estimates of a function, on new rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

from jsf.spectral import Basis, zero_mean_combinations
from jsf.spectral.algorithms import Alignment, align
from jsf.views import Sample


def rank_correlations(estimates: np.ndarray) -> np.ndarray:
    """Spearman's r for each pair of views (as in `np.triu_indices`): (K, n, M) -> (pairs, M)."""
    # Single precision makes ties of values that differ only by rounding.
    ranks = rankdata(np.ascontiguousarray(estimates.transpose(2, 0, 1), np.float32), axis=2)
    ranks = ranks.astype(float) - (estimates.shape[1] + 1) / 2
    ranks /= np.maximum(np.linalg.norm(ranks, axis=2, keepdims=True), 1e-12)  # a constant gives 0
    first, second = np.triu_indices(len(estimates), 1)
    return (ranks @ ranks.transpose(0, 2, 1))[:, first, second].T


def total_agreement(correlations: np.ndarray) -> float:
    """The sum of r|r| over functions, averaged over pairs. Chance correlations cancel in it."""
    return float(np.sum(correlations * np.abs(correlations)) / len(correlations))


@dataclass(frozen=True)
class Split:
    """Each view's basis on the rows that align the views, and its extension to held-out rows."""

    seen: list[np.ndarray]
    held_out: list[np.ndarray]

    @classmethod
    def of(cls, bases: dict[str, Basis], held_out: Sample) -> "Split":
        extended = [basis.extend(held_out.views[name]) for name, basis in bases.items()]
        return cls([basis.values for basis in bases.values()], extended)

    def without_constant(self, sizes: Sequence[int]) -> "Split":
        """The first d functions of each basis, less the constant."""
        Z = [zero_mean_combinations(W[:, :d].sum(0)) for W, d in zip(self.seen, sizes, strict=True)]
        seen, held_out = (
            [W[:, : len(Z_k)] @ Z_k for W, Z_k in zip(part, Z, strict=True)]
            for part in (self.seen, self.held_out)
        )
        return Split(seen, held_out)

    def agreement(self, M: int) -> tuple[Alignment, np.ndarray]:
        """Up to M functions, and their (pairs, M) agreement."""
        alignment = align(self.seen, M)
        return alignment, rank_correlations(alignment.estimates(self.held_out))
