"""Align the views on some rows, and measure on others whether their estimates agree."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from jsf.spectral import Basis
from jsf.spectral.soft import Directions, Shared, share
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
class Part:
    """Each view's values on some rows, and how those rows were sampled."""

    values: list[np.ndarray]
    sampling: Sampling

    def __len__(self) -> int:
        return len(self.values[0])

    def mixed(self, directions: Sequence[Directions]) -> "Part":
        pairs = zip(self.values, directions, strict=True)
        return replace(self, values=[W[:, : len(d.mixing)] @ d.mixing for W, d in pairs])

    def misaligned(self, rng: np.random.Generator) -> "Part":
        orders = self.sampling.misalign(len(self), len(self.values), rng)
        return replace(self, values=[W[rows] for W, rows in zip(self.values, orders, strict=True)])


@dataclass(frozen=True)
class Split:
    """Each view's directions on the rows that align the views, and on held-out rows."""

    seen: Part
    held_out: Part
    directions: list[Directions]

    def estimates(self, M: int) -> tuple[Shared, np.ndarray]:
        """Up to M functions, and each view's (K, n, M) estimates of them on the held-out rows."""
        shared = share(self.seen.values, [d.weights for d in self.directions], M)
        views = zip(self.seen.values, self.held_out.values, self.directions, strict=True)
        F = shared.functions
        return shared, np.stack([H @ (d.shrinkage[:, None] * (U.T @ F)) for U, H, d in views])

    def on_held_out(self, shared: Shared) -> np.ndarray:
        """The functions themselves on the held-out rows."""
        parts = zip(self.held_out.values, shared.shares, strict=True)
        return self.held_out.sampling.remainder(np.sum([H @ part for H, part in parts], axis=0))

    def agreement(self, M: int) -> np.ndarray:
        """The (pairs, M) agreement on up to M functions."""
        return self.held_out.sampling.agreement(self.estimates(M)[1])


class Splits:
    """The splits that one set of bases gives, at any smaller size and any softness."""

    def __init__(
        self,
        bases: dict[str, Basis],
        rows: Views,
        sampling: Sampling,
        held: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        """The bases were built on the rows that are not `held`."""
        self.bases = list(bases.values())
        seen = sampling[~held]
        self.seen = Part([seen.remainder(basis.values) for basis in self.bases], seen)
        self.held_out = Part([], sampling[held])
        for name, basis in bases.items():
            X = rows.arrays[name]
            values = basis.extend(X[held])
            if sampling.confounds and basis.extend.kernel.euclidean:
                # A basis function may follow the confounds too finely for any projection, and the
                # alignment finds those that do. The view's columns follow them far more simply.
                twins = self.held_out.sampling.twins(X[held], sampling.remainder(X)[held], rng)
                values -= sum(map(basis.extend, twins)) / len(twins)
            self.held_out.values.append(values)

    def at(self, softness: float, sizes: Sequence[int] | None = None) -> Split:
        directions = [
            Directions.of(
                basis.values[:, :d].sum(axis=0),
                basis.eigenvalues[:d],
                softness,
                remainder[:, :d] if self.seen.sampling.adjusts else None,
            )
            for basis, remainder, d in zip(
                self.bases, self.seen.values, sizes or map(len, self.bases), strict=True
            )
        ]
        return Split(self.seen.mixed(directions), self.held_out.mixed(directions), directions)
