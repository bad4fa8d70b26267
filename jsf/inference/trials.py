"""The settings that the test and the search try, and each view's weighted basis at them."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from jsf.kernels import BandwidthKernel, Kernel
from jsf.spectral import Basis
from jsf.spectral.dense import SMALL_ROWS
from jsf.spectral.soft import weighted_basis
from jsf.spectral.solvers import Solver
from jsf.views import Sampling
from jsf.views.aligned import Views

_ISLANDS = 0.4


class Setting(NamedTuple):
    scale: float  # the bandwidth, in median distances
    n_basis: int
    softness: float


@dataclass(frozen=True)
class Choice:
    """A kernel and a d for every view, the views that take part, and the softness."""

    kernels: dict[str, Kernel]
    sizes: dict[str, int]  # 0 where d is still open
    used: list[str]
    softness: float = 0.0
    searched: bool = False  # whether the data chose every d

    def solver(self, given: Solver, n_rows: int, subsample: bool = False) -> Solver:
        """Few landmarks do for a soft basis, since only its light tail is then approximate.

        The search compared low-rank bases, so a large final fit uses them too. That avoids the
        cubic solver.
        """
        rough = self.softness or (self.searched and n_rows > SMALL_ROWS)
        return given.for_a("rough" if rough else "subsample" if subsample else "fit")


@dataclass
class TrialBases:
    """Bases on a sample of rows at any setting. A smaller basis is a slice of a larger one."""

    rows: Views
    sampling: Sampling
    given: Choice  # what the user fixed, with the free bandwidths at any scale
    free_scales: list[str]
    solver: Solver
    rng: np.random.Generator
    _built: dict[tuple[str, float], tuple[int, Basis]] = field(default_factory=dict)
    # Measured once, by the test, and so on residuals: a strong confound counts as a sea.
    _units: dict[str, float] = field(default_factory=dict)

    def subsample(self, size: int) -> "TrialBases":
        if len(self.rows) <= size:
            return self
        rows = self.rows.subsample(
            np.ones(len(self.rows), dtype=bool), size, self.sampling, self.rng
        )
        return replace(self, rows=self.rows[rows], sampling=self.sampling[rows], _built={})

    def residualised(self) -> "TrialBases":
        """On the views' columns less their confounds and steep trends.

        A basis function of the raw columns can follow those too finely for any projection to
        remove, and the alignment finds the ones that do. The columns follow them far more simply.
        """
        arrays = dict(self.rows.arrays)
        for name in [name for name in arrays if self.given.kernels[name].euclidean]:
            has, arrays[name] = self.rows.has(name), arrays[name].copy()
            arrays[name][has] = self.sampling[has].residual_columns(self.rows.own(name))
        return replace(self, rows=replace(self.rows, arrays=arrays), _built={})

    def overruled(self, setting: Setting, softness: float | None) -> Setting:
        """With the user's softness, if any, and with 0 for a scale or a d that no view takes."""
        return Setting(
            setting.scale if self.free_scales else 0.0,
            0 if all(self.given.sizes.values()) else setting.n_basis,
            setting.softness if softness is None else softness,
        )

    def choice(self, setting: Setting, used: list[str]) -> Choice:
        """The setting, wherever the user left something open."""
        kernels = {name: self._kernel(name, setting.scale) for name in self.given.kernels}
        sizes = {name: d or self.size(name, setting) for name, d in self.given.sizes.items()}
        return Choice(kernels, sizes, used, setting.softness, not any(self.given.sizes.values()))

    def size(self, name: str, setting: Setting) -> int:
        """A hard basis that spans most of a rarely measured view's rows would match by chance."""
        if setting.softness or name not in self.rows.absent:
            return setting.n_basis
        return min(setting.n_basis, int(self.rows.has(name).sum()) // 4 + 2)

    def weighted(self, choice: Choice, spare: int = 0) -> list[np.ndarray]:
        """The weighted basis of each view in use. New ones are built with `spare` functions."""
        keys = {k: (k, getattr(choice.kernels[k], "sigma", 0.0)) for k in choice.used}
        missing = [k for k in keys if self._built.get(keys[k], (0,))[0] < choice.sizes[k]]
        sizes = {name: max(choice.sizes[name], spare) for name in missing}
        kernels = {name: choice.kernels[name] for name in missing}
        built = self.solver.for_a("rough").bases(self.rows, kernels, sizes, self.rng)
        self._built |= {keys[name]: (sizes[name], basis) for name, basis in built.items()}
        bases = {k: self._built[keys[k]][1].leading(choice.sizes[k]) for k in choice.used}
        return [
            weighted_basis(basis, choice.softness, self.sampling, self.rows.has(name))
            for name, basis in bases.items()
        ]

    def _kernel(self, name: str, scale: float) -> Kernel:
        kernel = self.given.kernels[name]
        if name not in self.free_scales:
            return kernel
        assert isinstance(kernel, BandwidthKernel) and kernel.sigma is not None
        median = kernel.sigma / float(kernel.scale)
        if name not in self._units:
            self._units[name] = _island_size(kernel, self.rows.own(name), median)
        return kernel.at_scale(scale * self._units[name] if scale < 1 else scale, median)


def _island_size(kernel: BandwidthKernel, X: np.ndarray, median: float) -> float:
    """What the narrow scales multiply, as a share of the median distance: nearly always 1.

    Three times the first decile of the distances is about their median in a plane, and half of it
    on a line. Far less means that the rows lie on islands, and that the median spans the sea.
    """
    distances = kernel.distances(X[:: len(X) // 300 + 1], exact=True)
    size = 3 * np.quantile(distances[distances > 0], 0.1) / median if distances.any() else 1
    return float(size) if size < _ISLANDS else 1.0
