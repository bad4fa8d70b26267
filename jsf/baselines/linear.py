"""Ridge CCA of any number of views: the method's own alignment, on principal axes."""

from collections.abc import Sequence

import numpy as np
from sklearn.decomposition import PCA
from sklearn.preprocessing import scale

from jsf.inference import total_agreement
from jsf.inference.folds import align_folds, held_out_estimates
from jsf.spectral.algorithms import align
from jsf.spectral.soft import share
from jsf.views import Sampling

_RIDGES = (1e-4, 1e-2, 1e-1)
_MOST_AXES = 100  # of each view, where the ridge is chosen


def ridge_basis(X: np.ndarray, ridge: float) -> np.ndarray:
    """A centred view's principal axes, weighted so that aligning such bases is ridge CCA.

    `ridge` is a share of the view's largest variance.
    """
    U, s, _ = np.linalg.svd(X, full_matrices=False)
    return (U * _weights(s, ridge))[:, s > 1e-10 * s[0]]


def ridge_cca(
    views: Sequence[np.ndarray], count: int, ridge: float
) -> tuple[np.ndarray, np.ndarray]:
    """Up to `count` sums of the centred views' variates, at variance 1, and their correlations.

    It solves Σ_{j≠i} C_ij w_j = ρ (C_ii + κ_i I) w_i, where κ_i is `ridge` times the largest
    eigenvalue of C_ii. In a view's principal axes that is a plain eigenproblem.
    """
    bases = [ridge_basis(X, ridge) for X in views]
    alignment = align(bases, count)
    F = sum(map(np.matmul, bases, alignment.coefficients))
    return scale(F), (alignment.energy - 1) / (len(views) - 1)


def held_out_cca(
    views: Sequence[np.ndarray], sampling: Sampling, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Ridge CCA beyond groups and confounds, measured on held-out rows as the functions are.

    Returns the agreements of each variate's best pair of views, descending, and up to `count`
    variates times their strength. Taking the ridge that agrees best favours CCA a little.
    """
    within, whole, spectra = [], [], []
    for X in views:
        residuals = sampling.remainder(X)
        pca = principal_axes(residuals, _MOST_AXES)
        lengths = np.maximum(pca.singular_values_, 1e-6 * pca.singular_values_[0] + 1e-9)
        within.append(pca.transform(residuals) / lengths)
        whole.append(pca.transform(X) / lengths)
        spectra.append(lengths)
    folds, tried = sampling.folds(len(views[0]), rng), []
    for ridge in _RIDGES:
        weights = [_weights(s, ridge) for s in spectra]
        bases = list(map(np.multiply, within, weights))
        estimates = held_out_estimates(bases, align_folds(bases, folds, count))
        tried.append((sampling.agreement(estimates), weights))
    agreement, weights = max(tried, key=lambda each: total_agreement(each[0]))
    found = share(within, weights, count)
    variates = sum(map(np.matmul, whole, found.shares))
    return np.sort(agreement.max(axis=0))[::-1], variates * found.strength


def centred_log_ratios(X: np.ndarray) -> np.ndarray:
    """Each value's logarithm, less its row's mean one, in centred columns (Aitchison 1982).

    Half the least positive value is added first. A view with a negative value, or a single
    column, has no log-ratios, and is standardised.
    """
    if X.min() < 0 or X.shape[1] == 1:
        return scale(X)
    logs = np.log(X + X[X > 0].min() / 2)
    return scale(logs - logs.mean(axis=1, keepdims=True), with_std=False)


def principal_axes(X: np.ndarray, count: int) -> PCA:
    """A seeded PCA with at most `count` components."""
    with np.errstate(invalid="ignore"):  # the shares of a variance of 0, which nothing here uses
        return PCA(min(count, *X.shape), random_state=0).fit(X)


def _weights(s: np.ndarray, ridge: float) -> np.ndarray:
    return s / np.sqrt(s**2 + ridge * s[0] ** 2)
