"""The ways to represent a night, from the library's own steps. None of them sees a label."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

import jsf
from experiments.psg.features import Features
from jsf.baselines import CentredKernel, kcca
from jsf.spectral import Basis, align, permutation_threshold, sign_rule
from jsf.spectral.basis import zero_mean_combinations
from jsf.views import Sampling, TimeSeries

NULLS = {"permutation": Sampling(), "circular_shift": TimeSeries()}
PAPERS_D, PAPERS_M = 1000, 20
_ENOUGH_FRAMES = 1000


@dataclass(frozen=True)
class Spectrum:
    """A method's leading functions, their strength, and the strength of misaligned channels."""

    functions: np.ndarray
    strength: np.ndarray
    thresholds: dict[str, float]  # by null

    def count_above(self, null: str) -> int:
        rounding = max(1e-9, 100 * np.finfo(self.strength.dtype).eps)
        return int(np.sum(self.strength > self.thresholds[null] + rounding))


@dataclass(frozen=True)
class Automatic:
    """What the library's defaults find."""

    functions: np.ndarray  # at every frame; NaN where under two channels have a good signal
    pairs: pd.DataFrame  # the fit's `pairwise_agreement`
    quantities: str  # how many lie behind the functions, in words; "" without functions


def kernel_basis(features: Features, bandwidth: float, d: int) -> Basis:
    """One channel's basis, which its own column, JSF and KCCA all share."""
    points, covariances = features.points, features.covariances
    if covariances is None:
        return jsf.spectral.kernel_basis(points, jsf.Gaussian(bandwidth), d, solver="dense")
    view = jsf.with_covariances(points, covariances)
    return jsf.spectral.kernel_basis(view, jsf.LocalMahalanobis(bandwidth), d, dtype=np.float32)


def jsf_spectrum(channels: list[Basis], M: int, n_draws: int, seed: int) -> Spectrum:
    """Algorithm 2. A function's strength is its mean smoothness."""
    bases = [own.values @ zero_mean_combinations(own.values.sum(axis=0)) for own in channels]
    alignment, rng = align(bases, M), np.random.default_rng(seed)
    thresholds = {
        null: permutation_threshold(bases, rng, n_draws=n_draws, alpha=0, sampling=sampling)
        for null, sampling in NULLS.items()
        if n_draws
    }
    F = alignment.functions(bases)
    return Spectrum(_standard(F), alignment.energy / len(bases), thresholds)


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


def automatic_fit(
    views: dict[str, np.ndarray], overlap: int, d: int | None, seed: int
) -> Automatic:
    """The library's defaults for a time series, on the frames that two channels have.

    Where `overlap` frames share their samples, a long night is fitted on only some of them.
    """
    rows = np.isfinite([X[:, 0] for X in views.values()]).sum(axis=0) > 1
    every = int(np.clip(rows.sum() // _ENOUGH_FRAMES, 1, max(overlap // 2, 1)))
    fitted = {name: X[rows][::every] for name, X in views.items()}
    fit = jsf.JointlySmoothFunctions(
        n_basis=d or "auto", time_series=True, whiten=False, random_state=seed
    ).fit(fitted)
    F, quantities = np.full((len(rows), fit.n_components_), np.nan), ""
    if F.size:
        F[rows] = fit.transform({name: X[rows] for name, X in views.items()})
        quantities = str(jsf.explain(fit, fitted, n_private=0).count_)
    return Automatic(F, fit.pairwise_agreement(), quantities)


def _standard(F: np.ndarray) -> np.ndarray:
    F = F.astype(float)
    return F * sign_rule(F) / F.std(axis=0)
