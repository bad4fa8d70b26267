"""Put the views' bases on all fitted rows, in memory or as sums over chunks, and align them."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from jsf._support.chunks import sum_rows
from jsf._support.memory import require_memory
from jsf.fit.rows import FitRows
from jsf.kernels import KernelMap
from jsf.spectral import Basis, zero_mean_combinations
from jsf.spectral.algorithms import align, align_gram

Coefficients = dict[str, np.ndarray]  # α_k = W_k' F, by view


@dataclass(frozen=True)
class HeldFrame:
    """Bases that were built on all fitted rows: orthonormal there, and without the constant."""

    maps: dict[str, KernelMap]
    sizes: dict[str, int]  # d, the constant included
    values: dict[str, np.ndarray]

    @classmethod
    def of(cls, bases: dict[str, Basis]) -> "HeldFrame":
        Z = {name: zero_mean_combinations(b.values.sum(axis=0)) for name, b in bases.items()}
        return cls(
            {name: basis.extend @ Z[name] for name, basis in bases.items()},
            {name: len(basis) for name, basis in bases.items()},
            {name: basis.values @ Z[name] for name, basis in bases.items()},
        )

    def align(self, used: list[str], M: int) -> tuple[Coefficients, np.ndarray]:
        """Up to M functions of the used views: their coefficients in every view, and σ²."""
        alignment = align(self.bases(used), M)
        F = alignment.functions(self.bases(used))
        return {name: W.T @ F for name, W in self.values.items()}, alignment.energy

    def bases(self, names: list[str]) -> list[np.ndarray]:
        return [self.values[name] for name in names]


@dataclass(frozen=True)
class StreamedFrame:
    """Bases from a subsample, made the same on all fitted rows through their Gram matrix."""

    maps: dict[str, KernelMap]
    sizes: dict[str, int]
    gram: np.ndarray
    rows: FitRows

    @classmethod
    def of(
        cls, bases: dict[str, Basis], sizes: dict[str, int], rows: FitRows, label: str | None
    ) -> "StreamedFrame":
        maps = {name: basis.extend for name, basis in bases.items()}
        moments = _moments(maps, rows, label)
        sizes = {name: min(sizes[name], len(basis)) for name, basis in bases.items()}
        mixings = {}
        for name, at in _columns(maps).items():
            T = _eigenvectors_on_all_rows(moments[at][:, at], bases[name].eigenvalues)
            T = T[:, : sizes[name]]
            mixings[name] = T @ zero_mean_combinations(moments[-1, at] @ T)
        mixing = block_diag(*mixings.values())
        maps = {name: maps[name] @ mixings[name] for name in maps}
        return cls(maps, sizes, mixing.T @ moments[:-1, :-1] @ mixing, rows)

    def align(self, used: list[str], M: int) -> tuple[Coefficients, np.ndarray]:
        columns = _columns(self.maps)
        chosen = np.concatenate([columns[name] for name in used])
        gram = self.gram[:, chosen]
        alignment = align_gram(gram[chosen], [len(columns[k]) for k in used], M)
        weights = np.vstack(alignment.coefficients) / alignment.energy
        return {name: gram[at] @ weights for name, at in columns.items()}, alignment.energy

    def bases(self, names: list[str]) -> list[np.ndarray]:
        """Only the permutation rule needs these in memory."""
        require_memory(
            32.0 * self.rows.count * len(self.gram),
            f"selection='permutation' on {self.rows.count:,} rows",
            "Use selection='held_out'.",
        )
        rows = self.rows
        return [rows.views.evaluate(k, rows.scalings[k], self.maps[k])[rows.fitted] for k in names]


def _moments(maps: dict[str, KernelMap], rows: FitRows, label: str | None) -> np.ndarray:
    """W'W for W = [W_1 ... W_K 1] over the fitted rows, in one pass."""
    scalings = rows.scalings  # the step must not carry the views themselves to a cluster

    def step(mask: np.ndarray, *chunks: np.ndarray) -> np.ndarray | float:
        if not mask.any():
            return 0.0
        parts = [maps[k](scalings[k](X[mask])) for k, X in zip(maps, chunks, strict=True)]
        W = np.hstack([*parts, np.ones((len(parts[0]), 1))])
        return W.T @ W

    return sum_rows(step, [rows.fitted, *(rows.views.arrays[name] for name in maps)], label)


def _eigenvectors_on_all_rows(gram: np.ndarray, eigenvalues: np.ndarray) -> np.ndarray:
    """T such that W T holds the eigenvectors of the kernel W Λ W', given only W'W = R'R."""
    R = np.linalg.cholesky(gram).T
    U = np.linalg.svd(R * np.sqrt(np.abs(eigenvalues)))[0]
    return np.linalg.solve(R, U)


def _columns(maps: dict[str, KernelMap]) -> dict[str, np.ndarray]:
    """Where each view's functions stand when all are side by side."""
    ends = np.cumsum([kernel_map.coefficients.shape[1] for kernel_map in maps.values()])
    return dict(zip(maps, np.split(np.arange(ends[-1]), ends[:-1]), strict=True))
