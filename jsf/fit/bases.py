"""The views' bases on all fitted rows: held in memory, or streamed as sums over chunks."""

import warnings
from dataclasses import replace

import numpy as np
from scipy.linalg import lapack

from jsf._support.chunks import sum_rows
from jsf._support.memory import require_memory
from jsf.fit.rows import FitRows
from jsf.fit.settings import Settings
from jsf.selection.search import Choice
from jsf.spectral.basis import Basis, zero_mean_combinations
from jsf.spectral.low_rank import POOR


def fitted_bases(
    rows: FitRows, choice: Choice, settings: Settings, rng: np.random.Generator
) -> dict[str, Basis]:
    """Bases that are orthonormal on the fitted rows, and without the constant.

    If the rows are streamed, their `values` are a few stand-in rows with the same inner products.
    """
    solver = settings.solver.for_a("subsample" if rows.streamed else "fit")
    bases = solver.bases(rows.sample, choice.kernels, choice.sizes, rng, settings.label("Bases"))
    for name in choice.used:
        if bases[name].error > POOR:
            warnings.warn(
                f"View {name!r}: its kernel's spectrum decays too slowly for the low-rank solver "
                f"(the error is {bases[name].error:.2g} times the last eigenvalue kept), so its "
                "basis is approximate. Use a wider kernel, a smaller n_basis or solver='dense'.",
                stacklevel=5,
            )
    ones = np.ones(len(rows.sample))
    if rows.streamed:
        *values, ones = _stand_in_rows(bases, rows, settings.label("Aligning"))
        for (name, basis), W in zip(bases.items(), values, strict=True):
            bases[name] = _eigenvectors(replace(basis, values=W)).leading(choice.sizes[name])
    return {name: b @ zero_mean_combinations(ones @ b.values) for name, b in bases.items()}


def values_on_fitted_rows(rows: FitRows, bases: dict[str, Basis]) -> list[np.ndarray]:
    """Only the permutation rule needs streamed bases in memory."""
    if not rows.streamed:
        return [basis.values for basis in bases.values()]
    require_memory(
        32.0 * rows.count * sum(map(len, bases.values())),
        f"selection='permutation' on {rows.count:,} rows",
        "Use selection='held_out'.",
    )
    return [rows.views.evaluate(k, rows.scalings[k], bases[k].extend)[rows.fitted] for k in bases]


def _stand_in_rows(bases: dict[str, Basis], rows: FitRows, label: str | None) -> list[np.ndarray]:
    """The blocks of a square R with R'R = W'W, for W = [W_1 ... W_K 1] on the fitted rows."""
    maps = {name: basis.extend for name, basis in bases.items()}
    scalings, unit = rows.scalings, len(rows.sample) ** -0.5  # not the views: a cluster gets these

    def step(mask: np.ndarray, *chunks: np.ndarray) -> np.ndarray | float:
        if not mask.any():
            return 0.0
        parts = [maps[k](scalings[k](X[mask])) for k, X in zip(maps, chunks, strict=True)]
        W = np.hstack([*parts, np.full((len(parts[0]), 1), unit)])
        return W.T @ W

    gram = sum_rows(step, [rows.fitted, *(rows.views.arrays[name] for name in maps)], label)
    R, order, rank, _ = lapack.dpstrf(gram)
    R = np.triu(R)[:rank, np.argsort(order)]
    *values, ones = np.split(R, np.cumsum([len(basis) for basis in bases.values()]), axis=1)
    return [*values, ones[:, 0] / unit]


def _eigenvectors(basis: Basis) -> Basis:
    """The eigenvectors of the kernel W Λ W', for a W that is not orthonormal: W'W = R'R."""
    R = np.linalg.cholesky(basis.values.T @ basis.values).T
    U, s, _ = np.linalg.svd(R * np.sqrt(np.abs(basis.eigenvalues)))
    return replace(basis @ np.linalg.solve(R, U), eigenvalues=s**2)
