"""The ways to represent a night, from the library's own steps. None of them sees a label."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

import jsf
from experiments.sleep.features import Features
from jsf.baselines import CentredKernel, kcca
from jsf.spectral import Basis, align, permutation_threshold, sign_rule
from jsf.views import Sampling, TimeSeries

NULLS = {"permutation": Sampling(), "circular_shift": TimeSeries()}


@dataclass(frozen=True)
class Spectrum:
    """A method's leading functions, their strength, and the strength of misaligned channels."""

    functions: np.ndarray
    strength: np.ndarray
    thresholds: dict[str, float]  # by null

    def count_above(self, null: str) -> int:
        return int(np.sum(self.strength > self.thresholds[null] + 1e-9))


@dataclass(frozen=True)
class AutomaticFit:
    functions: np.ndarray
    n_basis: dict[str, int]  # of the channels that take part
    warnings: list[str]


def kernel_basis(features: Features, bandwidth: float, d: int) -> Basis:
    """One channel's basis, which its own column, JSF and KCCA all share."""
    kernel: jsf.Gaussian | jsf.LocalMahalanobis
    if features.covariances is None:
        view, kernel = features.points, jsf.Gaussian(scale=bandwidth)
    else:
        view = jsf.with_covariances(features.points, features.covariances)
        kernel = jsf.LocalMahalanobis(scale=bandwidth)
    solver = "dense" if features.covariances is None else "auto"
    return jsf.spectral.kernel_basis(view, kernel, d, solver=solver)


def jsf_spectrum(channels: list[Basis], M: int, n_draws: int, seed: int) -> Spectrum:
    """Algorithm 2. A function's strength is its mean smoothness."""
    bases = [basis.without_constant().values for basis in channels]
    alignment, rng = align(bases, M), np.random.default_rng(seed)
    thresholds = {
        null: permutation_threshold(bases, rng, n_draws=n_draws, alpha=0, sampling=sampling)
        for null, sampling in NULLS.items()
        if n_draws
    }
    return Spectrum(
        _standard(alignment.functions(bases)), alignment.energy / len(bases), thresholds
    )


def kcca_spectrum(
    channels: list[Basis], M: int, n_draws: int, seed: int, ridge: float, squared: bool
) -> Spectrum:
    """Multi-view KCCA on the same kernels. A function's strength is its eigenvalue."""
    kernels = [CentredKernel.of(basis.values, basis.eigenvalues) for basis in channels]
    weights, rho = kcca(kernels, M, ridge, squared)
    F = np.sum([kernel.values @ w for kernel, w in zip(kernels, weights, strict=True)], axis=0)
    rng = np.random.default_rng(seed)

    def best_by_chance(sampling: Sampling) -> float:
        orders = sampling.misalign(len(F), len(kernels), rng)
        moved = [replace(k, values=k.values[o]) for k, o in zip(kernels, orders, strict=True)]
        return kcca(moved, 1, ridge, squared)[1][0]

    thresholds = {
        null: max(best_by_chance(sampling) for _ in range(n_draws))
        for null, sampling in NULLS.items()
        if n_draws
    }
    return Spectrum(_standard(F), rho, thresholds)


def automatic_fit(views: dict[str, np.ndarray], seed: int) -> AutomaticFit:
    """The library's defaults. Its warnings are returned, so that a cached fit repeats them."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.filterwarnings("ignore", "Nothing is shared")  # the report says so itself
        model = jsf.JointlySmoothFunctions(time_series=True, random_state=seed).fit(views)
    used = {name: d for name, d in model.n_basis_.items() if name not in model.unused_views_}
    messages = [str(each.message) for each in caught if issubclass(each.category, UserWarning)]
    return AutomaticFit(model.functions_, used, messages)


def _standard(F: np.ndarray) -> np.ndarray:
    return F * sign_rule(F) / F.std(axis=0)
