"""The views' bases on all fitted rows: held in memory, or streamed as sums over chunks."""

from dataclasses import dataclass, replace

import numpy as np

from jsf.estimators.rows import FitRows
from jsf.estimators.smooth_functions.settings import Settings
from jsf.estimators.smooth_functions.trials import Choice
from jsf.exceptions import warn
from jsf.spectral import Basis
from jsf.spectral.basis import whitening
from jsf.spectral.dense import SMALL_ROWS
from jsf.spectral.low_rank import POOR, quick_extension
from jsf.spectral.soft import Shared, WeightedBasis, share
from jsf.support.chunks import sum_rows
from jsf.support.memory import require_memory


@dataclass(frozen=True)
class Bases:
    """Bases that are orthonormal on the rows that align the views.

    If those rows are streamed, the values are a few stand-in rows with the same inner products.
    """

    choice: Choice
    views: dict[str, Basis]
    sums: dict[str, np.ndarray]  # W'1
    weighted: dict[str, WeightedBasis]  # of the views in use

    def share(self, M: int) -> Shared:
        """Up to M functions. Their shares are in the coordinates of the bases."""
        used = self.weighted.values()
        found = share([own.directions for own in used], [own.weights for own in used], M)
        pairs = zip(used, found.shares, strict=True)
        return replace(found, shares=[own.mixing @ part for own, part in pairs])

    def directions_in_memory(self, rows: FitRows) -> list[np.ndarray]:
        """The directions on real rows, which only the permutation rule needs."""
        if not rows.streamed:
            return [own.directions for own in self.weighted.values()]
        require_memory(
            32.0 * rows.count * sum(map(len, self.views.values())),
            f"selection='permutation' on {rows.count:,} rows",
            "Use selection='held_out'.",
        )
        maps = {name: self.views[name].extend @ own.mixing for name, own in self.weighted.items()}
        return [rows.views.evaluate(k, rows.scalings[k], maps[k])[rows.fitted] for k in maps]


def fitted_bases(rows: FitRows, choice: Choice, settings: Settings) -> Bases:
    sample, solver = rows.sample, settings.solver
    # Few landmarks do for a soft basis, since only its light tail is then approximate. The search
    # compared low-rank bases, so a large final fit uses them too. That avoids the cubic solver.
    searched = not any(settings.n_basis.values())
    if choice.softness or (searched and len(sample) > SMALL_ROWS):
        solver = replace(solver, purpose="rough")
    elif rows.subsampled:
        solver = replace(solver, purpose="subsample")
    bases = solver.bases(
        sample, choice.kernels, choice.sizes, settings.rng, settings.label("Bases")
    )
    for name in choice.used:
        if bases[name].error > POOR and solver.purpose != "rough":
            warn(
                f"View {name!r}: its kernel's spectrum decays too slowly for the low-rank solver "
                f"(the error is {bases[name].error:.2g} times the last eigenvalue kept), so its "
                "basis is approximate. Use a wider kernel, a smaller n_basis or solver='dense'."
            )
    ones = np.ones(len(sample))
    if rows.streamed:
        *stand_ins, ones = _stand_in_rows(bases, rows, settings.label("Aligning"))
        for (name, basis), W in zip(bases.items(), stand_ins, strict=True):
            bases[name] = _eigenvectors(replace(basis, values=W))
    bases = {name: basis.leading(choice.sizes[name]) for name, basis in bases.items()}
    sums = {name: ones @ basis.values for name, basis in bases.items()}
    sampling = settings.sampling[sample.positions]
    weighted = {
        name: WeightedBasis(bases[name], choice.softness, sampling, sample.has(name), sums[name])
        for name in choice.used
    }
    return Bases(choice, bases, sums, weighted)


def _stand_in_rows(bases: dict[str, Basis], rows: FitRows, label: str | None) -> list[np.ndarray]:
    """The blocks of a square R with R'R = W'W, for W = [W_1 ... W_K 1] on the fitted rows."""
    maps = {name: quick_extension(basis.extend) for name, basis in bases.items()}
    # `step` is sent to a Dask cluster, so it must not refer to `rows`, which holds the data.
    scalings, unit = rows.scalings, len(rows.sample) ** -0.5

    def step(mask: np.ndarray, *chunks: np.ndarray) -> np.ndarray | float:
        if not mask.any():
            return 0.0
        parts = [maps[k](scalings[k](X[mask])) for k, X in zip(maps, chunks, strict=True)]
        W = np.hstack([*parts, np.full((len(parts[0]), 1), unit, np.result_type(*parts))])
        return (W.T @ W).astype(float)

    gram = sum_rows(step, [rows.fitted, *(rows.views.arrays[name] for name in maps)], label)
    squares, axes = np.linalg.eigh(gram)  # singular: the constant nearly lies in every basis
    R = (axes * np.sqrt(np.maximum(squares, 0))).T
    *values, ones = np.split(R, np.cumsum([len(basis) for basis in bases.values()]), axis=1)
    return [*values, ones[:, 0] / unit]


def _eigenvectors(basis: Basis) -> Basis:
    """The eigenvectors of the kernel W Λ W', for a W that is not orthonormal.

    With Q = W T orthonormal, the kernel is Q B B' Q' for B = T⁻¹ √Λ, so they are Q times B's U.
    """
    T = whitening(basis.values.T @ basis.values)
    U, s, _ = np.linalg.svd(np.linalg.inv(T) * np.sqrt(np.abs(basis.eigenvalues)))
    return replace(basis @ (T @ U), eigenvalues=s**2)
