"""The embedding: PCA of the shared functions beside each view's own principal components."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
from scipy.linalg import block_diag
from sklearn.linear_model import RidgeCV
from sklearn.neighbors import NearestNeighbors

from jsf.kernels import Gaussian, KernelMap
from jsf.spectral import sign_rule
from jsf.spectral.soft import WeightedBasis, share
from jsf.spectral.solvers import Solver
from jsf.support.chunks import map_views, row_slices
from jsf.views.aligned import Views

_SCALE = 1.2  # times the root of a view's total variance: about its median distance
_N_BASIS, _SOFTNESS, _N_SHARED = 100, 0.1, 50
_ALL_BASES = 800  # the work of aligning bases grows with the cube of their sum
_OWN_VARIANCE = 0.5  # of all views' own components, where the shared functions have up to 1
_NEIGHBOURS, _PULL = 10, 0.3  # a row moves this part of the way to the mean of its neighbours
_UNCONFIRMED = 0.06  # of its view's variance, for a component that no other view follows
_BLOCK_ROWS = 32_768
_RIDGE = 0.1  # times the regressors' total variance, over the number of rows


@dataclass(frozen=True)
class Embedding:
    """Features as mixtures of D terms: each view's components, then its smooth functions."""

    functions: dict[str, KernelMap]  # of each view's components
    sample: dict[str, np.ndarray]  # the fitted rows' components
    mean: np.ndarray  # (D,)
    mixing: np.ndarray  # (D, M)

    def __call__(self, components: dict[str, np.ndarray], size: int) -> np.ndarray:
        """The first `size` features, from any of the views' components. NaN marks an absent one."""
        present = np.column_stack([~np.isnan(X[:, 0]) for X in components.values()])
        patterns, pattern_of_row = np.unique(present, axis=0, return_inverse=True)
        F = np.full((len(present), size), np.nan)
        for k in np.flatnonzero(patterns.any(axis=1)):
            rows, names = np.flatnonzero(pattern_of_row == k), [*compress(components, patterns[k])]
            for block in row_slices(len(rows), _BLOCK_ROWS):
                given = {name: components[name][rows[block]] for name in names}
                whole = len(given) == len(self.functions)
                mixed = self._mixed(given, self.mixing) if whole else self._imputed(given)
                nearby = _neighbour_means(mixed, self._reference, self._reference, decay=0)
                F[rows[block]] = ((1 - _PULL) * mixed + _PULL * nearby)[:, :size]
        return F

    def _imputed(self, components: dict[str, np.ndarray]) -> np.ndarray:
        """A ridge regression on these views' terms, plus its residuals at the nearest fitted rows.

        The regression alone shrinks rows towards the middle, where no fitted row may lie.
        """
        given, terms = self._terms_of(components), self._fitted_terms
        Z, absent = terms[:, given], terms[:, ~given] @ self.mixing[~given]
        ridge = _RIDGE * np.sum(Z**2) / len(Z) * np.eye(Z.shape[1])
        mixing = self.mixing[given] + np.linalg.solve(Z.T @ Z + ridge, Z.T @ absent)
        mixed, fitted = self._mixed(components, mixing), _bounded(Z @ mixing)
        return mixed + _neighbour_means(mixed, fitted, self._reference - fitted, decay=1)

    def _mixed(self, components: dict[str, np.ndarray], mixing: np.ndarray) -> np.ndarray:
        return map_views(lambda parts: _bounded(self._terms(parts) @ mixing), components)

    def _terms(self, components: dict[str, np.ndarray]) -> np.ndarray:
        terms = [term for name, X in components.items() for term in (X, self.functions[name](X))]
        return np.hstack(terms) - self.mean[self._terms_of(components)]

    def _terms_of(self, names: Collection[str]) -> np.ndarray:
        """A mask of the terms that these views give."""
        sizes = [f.landmarks.shape[1] + f.coefficients.shape[1] for f in self.functions.values()]
        return np.repeat([name in names for name in self.functions], sizes)

    @cached_property
    def _fitted_terms(self) -> np.ndarray:
        return self._terms(self.sample)

    @cached_property
    def _reference(self) -> np.ndarray:
        return _bounded(self._fitted_terms @ self.mixing)


def fit_embedding(
    sample: Views, structure: dict[str, float], size: int, rng: np.random.Generator
) -> Embedding:
    """Up to `size` features, from the views' components and the `structure` of their spectra."""
    sample = _completed(sample)
    n = len(sample)
    spreads = {k: np.sqrt(X.var(axis=0).sum()) for k, X in sample.arrays.items()}
    if flat := [name for name, spread in spreads.items() if spread < 1e-6]:
        raise ValueError(f"View {flat[0]!r} is constant within each batch. Leave it out.")
    kernels: dict = {name: Gaussian(sigma=_SCALE * spread) for name, spread in spreads.items()}
    sizes = dict.fromkeys(kernels, min(_N_BASIS, _ALL_BASES // len(kernels)))
    bases = Solver(purpose="rough").bases(sample, kernels, sizes, rng)
    soft = [WeightedBasis(basis, _SOFTNESS) for basis in bases.values()]
    values, weights = [view.directions for view in soft], [view.weights for view in soft]
    shared = share(values, weights, _N_SHARED)
    # Each function counts by how far its strength exceeds that of shuffled rows. The 1 keeps views
    # that share little from counting fully.
    chance = share([rng.permutation(U) for U in values], weights, _N_SHARED).strength
    excess = np.maximum(shared.strength - chance, 0)
    gain = excess * np.sqrt(n / (1 + np.sum(excess**2)))

    functions, terms, to_own, to_shared = {}, [], [], []
    for name, view, part in zip(bases, soft, shared.shares, strict=True):
        X = sample.arrays[name]
        others = np.hstack([Y for k, Y in sample.arrays.items() if k != name])
        own = (
            np.sqrt(_OWN_VARIANCE / len(bases) * _restraint(X, others, structure[name]))
            / spreads[name]
        )
        # The functions get the components' total variance, so that one ridge suits both.
        scale = view.weights * spreads[name] * np.sqrt(n / np.sum(view.weights**2))
        functions[name] = bases[name].extend @ (view.mixing * scale)
        terms += [X, view.directions * scale]
        to_own.append(own * np.eye(X.shape[1] + len(scale), X.shape[1]))
        to_shared += [np.zeros((X.shape[1], len(gain))), part * gain / scale[:, None]]
    Z, mixing = np.hstack(terms), np.hstack([np.vstack(to_shared), block_diag(*to_own)])
    mean = Z.mean(axis=0)
    F = (Z - mean) @ mixing
    variances, axes = np.linalg.eigh(F.T @ F / n)
    kept = np.flatnonzero(variances > 1e-12 * variances[-1])[::-1][:size]
    axes = axes[:, kept] / np.sqrt(variances[kept].sum())
    return Embedding(functions, sample.arrays, mean, mixing @ axes * sign_rule(F @ axes))


def _restraint(X: np.ndarray, others: np.ndarray, structure: float) -> np.ndarray:
    """The factor on the variance of each of a view's centred components.

    One that is noise, or large only because its view is narrow or has a strong factor of its own,
    would drown the other views. So it is held down, unless they follow it more than by chance.
    """
    variances = X.var(axis=0) + 1e-300
    times_chance = np.sum((others.T @ X) ** 2, axis=0) / variances / np.sum(others**2)
    confirmed = np.interp(times_chance, [2, 6], [0, 1])
    held = np.minimum(_UNCONFIRMED * variances.sum() / variances, structure)
    return confirmed + (1 - confirmed) * held


def _completed(sample: Views) -> Views:
    """Where a view is absent, its ridge regression on the others stands in for it."""
    known = {name: np.nan_to_num(X) for name, X in sample.arrays.items()}
    arrays = dict(known)
    for name, absent in sample.absent.items():
        others = np.hstack([X for other, X in known.items() if other != name])
        ridge = RidgeCV(np.logspace(-2, 3, 6)).fit(others[~absent], sample.own(name))
        arrays[name] = np.where(
            absent[:, None], ridge.predict(others).reshape(len(absent), -1), known[name]
        )
    return Views(arrays, positions=sample.positions)


def _neighbour_means(X: np.ndarray, fitted: np.ndarray, Y: np.ndarray, decay: int) -> np.ndarray:
    """The mean of Y over each row's nearest fitted rows. The k-th has the weight 1 / k^decay."""
    count = int(np.clip(len(fitted) // 10, 1, _NEIGHBOURS))
    index = NearestNeighbors(n_neighbors=count, algorithm="brute").fit(fitted)
    weights = np.arange(1.0, count + 1) ** -decay
    nearest = index.kneighbors(X, return_distance=False).T
    return sum(w * Y[rows] for w, rows in zip(weights, nearest, strict=True)) / weights.sum()


def _bounded(F: np.ndarray) -> np.ndarray:
    """Rows drawn into the unit ball, so that a few far ones cannot take a cluster each."""
    return F / np.sqrt(1 + np.sum(F**2, axis=1, keepdims=True))
