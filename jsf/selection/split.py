"""Align the views on some rows, and measure on others whether their estimates agree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jsf.spectral import Alignment, Basis, align
from jsf.spectral.basis import zero_mean_combinations
from jsf.views import Sampling
from jsf.views.aligned import Views


def total_agreement(correlations: np.ndarray) -> float:
    """The sum of r|r| over functions, averaged over pairs. Chance correlations cancel in it.

    Parameters
    ----------
    correlations : (pairs, M) array

    Returns
    -------
    float

    Examples
    --------
    >>> total_agreement(np.array([[1.0, 0.5, -0.5]]))
    1.0
    """
    return float(np.sum(correlations * np.abs(correlations)) / len(correlations))


@dataclass(frozen=True)
class Split:
    """Each view's basis on the rows that align the views, and its extension to held-out rows."""

    seen: list[np.ndarray]
    held_out: list[np.ndarray]
    sampling: Sampling

    @classmethod
    def of(cls, bases: dict[str, Basis], held_out: Views, sampling: Sampling) -> "Split":
        extended = [basis.extend(held_out.arrays[name]) for name, basis in bases.items()]
        return cls([basis.values for basis in bases.values()], extended, sampling)

    def leading(self, sizes: Sequence[int]) -> "Split":
        """The first d functions of each basis, less the constant."""
        Z = [zero_mean_combinations(W[:, :d].sum(0)) for W, d in zip(self.seen, sizes, strict=True)]
        seen, held_out = (
            [W[:, : len(Z_k)] @ Z_k for W, Z_k in zip(part, Z, strict=True)]
            for part in (self.seen, self.held_out)
        )
        return Split(seen, held_out, self.sampling)

    def misaligned(self, rng: np.random.Generator) -> "Split":
        """Both parts: held-out rows alone would miss what the alignment finds in slow drifts."""

        def moved(part: list[np.ndarray]) -> list[np.ndarray]:
            orders = self.sampling.misalign(len(part[0]), len(part), rng)
            return [W[order] for W, order in zip(part, orders, strict=True)]

        return Split(moved(self.seen), moved(self.held_out), self.sampling)

    def agreement(self, M: int) -> tuple[Alignment, np.ndarray]:
        """Up to M functions, and their (pairs, M) agreement."""
        alignment = align(self.seen, M)
        return alignment, self.sampling.agreement(alignment.estimates(self.held_out))
