"""The settings that the test and the search try, and each view's weighted basis at them."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from jsf.estimators.smooth_functions.settings import Settings
from jsf.kernels import BandwidthKernel, Kernel
from jsf.spectral import Basis
from jsf.spectral.soft import WeightedBasis
from jsf.support.chunks import thread_map
from jsf.views import Sampling, about_view
from jsf.views.aligned import Views

_TRIAL_ROWS = 3000
_CLUSTERED = 0.4


class Setting(NamedTuple):
    scale: float  # the bandwidth, in median distances
    n_basis: int
    softness: float


@dataclass(frozen=True)
class Choice:
    """A kernel and a d for every view, the views that take part, and the softness."""

    kernels: dict[str, Kernel]
    sizes: dict[str, int]
    used: list[str]
    softness: float


@dataclass
class TrialBases:
    """Bases on a sample of rows at any setting. A smaller basis is a slice of a larger one."""

    rows: Views
    sampling: Sampling
    kernels: dict[str, Kernel]  # the user's, with the free bandwidths at any scale
    settings: Settings
    _built: dict[tuple[str, float], tuple[int, Basis]] = field(default_factory=dict)
    # The cluster scale is measured once, by the test. That works on residuals, so a strong
    # confound does not inflate it.
    _units: dict[str, float] = field(default_factory=dict)

    def subsample(self, size: int) -> "TrialBases":
        if len(self.rows) <= size:
            return self
        every = np.ones(len(self.rows), dtype=bool)
        rows = self.rows.subsample(every, size, self.sampling, self.settings.rng)
        return replace(self, rows=self.rows[rows], sampling=self.sampling[rows], _built={})

    def residualised(self) -> "TrialBases":
        """On the views' columns less their confounds.

        A basis function of the raw columns can follow those too finely for any projection to
        remove, and the alignment finds the ones that do. The columns follow them far more simply.
        """
        arrays = dict(self.rows.arrays)
        for name in self.settings.euclidean:
            has, arrays[name] = self.rows.has(name), arrays[name].copy()
            arrays[name][has] = self.sampling[has].residual_columns(self.rows.own(name))
        return replace(self, rows=replace(self.rows, arrays=arrays), _built={})

    def overruled(self, setting: Setting) -> Setting:
        """With the user's softness, if any, and with 0 for a scale or a d that no view takes."""
        given = self.settings
        return Setting(
            setting.scale if given.free_scales else 0.0,
            0 if all(given.n_basis.values()) else setting.n_basis,
            setting.softness if given.softness is None else given.softness,
        )

    def choice(self, setting: Setting, used: list[str]) -> Choice:
        """The setting, wherever the user left something open."""
        kernels = {name: self._kernel(name, setting.scale) for name in self.kernels}
        sizes = {name: d or self.size(name, setting) for name, d in self.settings.n_basis.items()}
        return Choice(kernels, sizes, used, setting.softness)

    def size(self, name: str, setting: Setting) -> int:
        """A hard basis that spans most of a view's rows would match any other by chance."""
        most = max(int(self.rows.has(name).sum()) // 4 + 2, self.settings.n_components + 1)
        return setting.n_basis if setting.softness else min(setting.n_basis, most)

    def weighted(self, choice: Choice, spare: int = 0) -> list[np.ndarray]:
        """The weighted basis of each view in use. New ones are built with `spare` functions."""
        keys = {name: (name, getattr(choice.kernels[name], "sigma", 0.0)) for name in choice.used}
        missing = [k for k in keys if self._built.get(keys[k], (0,))[0] < choice.sizes[k]]
        sizes = {name: max(choice.sizes[name], spare) for name in missing}
        solver = replace(self.settings.solver, purpose="rough")
        built = solver.bases(self.rows, choice.kernels, sizes, self.settings.rng)
        self._built |= {keys[name]: (sizes[name], basis) for name, basis in built.items()}
        bases = {k: self._built[keys[k]][1].leading(choice.sizes[k]) for k in choice.used}
        return [
            WeightedBasis(basis, choice.softness, self.sampling, self.rows.has(name)).values
            for name, basis in bases.items()
        ]

    def _kernel(self, name: str, scale: float) -> Kernel:
        kernel = self.kernels[name]
        if name not in self.settings.free_scales:
            return kernel
        assert isinstance(kernel, BandwidthKernel) and kernel.sigma is not None
        median = kernel.sigma / float(kernel.scale)
        if name not in self._units:
            self._units[name] = _cluster_scale(kernel, self.rows.own(name), median)
        return kernel.at_scale(scale * self._units[name] if scale < 1 else scale, median)


def trial_bases(sample: Views, settings: Settings) -> TrialBases:
    """What the test and the search work on."""
    sampling, kernels = settings.sampling[sample.positions], resolved_kernels(sample, settings)
    return TrialBases(sample, sampling, kernels, settings).subsample(_TRIAL_ROWS)


def resolved_kernels(sample: Views, settings: Settings) -> dict[str, Kernel]:
    """The user's kernels, with each bandwidth in its view's own units."""
    names = list(settings.kernels)

    def resolved(name: str) -> Kernel:
        with about_view(name):
            return settings.solver.resolve(settings.kernels[name], sample.own(name))

    # Other kernels measure all pairs of rows, which only one view at a time has memory for.
    each = thread_map if settings.euclidean == names else map
    return dict(zip(names, each(resolved, names), strict=True))


def _cluster_scale(kernel: BandwidthKernel, X: np.ndarray, median: float) -> float:
    """What the narrow scales multiply, as a share of the median distance: nearly always 1.

    Three times the first decile of the distances is about their median in a plane, and half of it
    on a line. Far less means that the rows lie in clusters, and the median spans their gaps.
    """
    distances = kernel.distances(X[:: len(X) // 300 + 1], exact=True)
    size = 3 * np.quantile(distances[distances > 0], 0.1) / median if distances.any() else 1
    return float(size) if size < _CLUSTERED else 1.0
