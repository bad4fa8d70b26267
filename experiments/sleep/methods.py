"""The ways to represent a night, from the library's own steps. None of them sees a label."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

import jsf
from experiments.sleep.features import Features
from jsf.baselines.kcca import CentredKernel, kcca
from jsf.selection import misalignments, permutation_threshold
from jsf.spectral import Solver, without_constant
from jsf.spectral.algorithms import align, capacity, sign_rule

NULLS = {"permutation": False, "circular_shift": True}  # whether each keeps the frames' order

Eigenpairs = tuple[np.ndarray, np.ndarray]  # a kernel's leading eigenvectors and eigenvalues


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


def kernel_basis(features: Features, bandwidth: float, d: int) -> Eigenpairs:
    """One channel's basis, which its own column, JSF and KCCA all share."""
    kernel: jsf.Gaussian | jsf.LocalMahalanobis
    if features.covariances is None:
        view, kernel = features.points, jsf.Gaussian(scale=bandwidth)
    else:
        view = jsf.with_covariances(features.points, features.covariances)
        kernel = jsf.LocalMahalanobis(scale=bandwidth)
    basis = Solver("dense" if features.covariances is None else "auto").basis(view, kernel, d)
    return basis.values, basis.eigenvalues


def jsf_spectrum(channels: list[Eigenpairs], M: int, n_draws: int, seed: int) -> Spectrum:
    """Algorithm 2. A function's strength is its mean smoothness."""
    bases = [without_constant(W) for W, _ in channels]
    alignment, rng = align(bases, M), np.random.default_rng(seed)
    thresholds = {
        null: permutation_threshold(bases, rng, n_draws, alpha=0, time_series=ordered)
        for null, ordered in NULLS.items()
        if n_draws
    }
    return Spectrum(
        _standard(alignment.functions(bases)), alignment.energy / len(bases), thresholds
    )


def kcca_spectrum(
    channels: list[Eigenpairs], M: int, n_draws: int, seed: int, ridge: float, squared: bool
) -> Spectrum:
    """Multi-view KCCA on the same kernels. A function's strength is its eigenvalue."""
    kernels = [CentredKernel.of(*eigenpairs) for eigenpairs in channels]
    M = min(M, capacity([len(kernel.eigenvalues) for kernel in kernels]))
    weights, rho = kcca(kernels, M, ridge, squared)
    F = np.sum([kernel.values @ w for kernel, w in zip(kernels, weights, strict=True)], axis=0)
    rng = np.random.default_rng(seed)

    def best_by_chance(ordered: bool) -> float:
        orders = misalignments(len(F), len(kernels), rng, ordered)
        moved = [replace(k, values=k.values[o]) for k, o in zip(kernels, orders, strict=True)]
        return kcca(moved, 1, ridge, squared)[1][0]

    thresholds = {
        null: max(best_by_chance(ordered) for _ in range(n_draws))
        for null, ordered in NULLS.items()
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
