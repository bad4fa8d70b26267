"""Linear CCA on the same rows, so that a user learns when it would have been enough."""

from dataclasses import dataclass, replace

import numpy as np
from sklearn.decomposition import PCA

from jsf.selection import total_agreement
from jsf.selection.split import Part, Split
from jsf.spectral.soft import Directions
from jsf.views import Sampling

_RIDGES = (1e-4, 1e-2, 1e-1)  # as shares of a view's largest variance
_MOST_AXES = 100  # of each view


@dataclass(frozen=True)
class LinearCCA:
    agreement: np.ndarray  # on held-out rows, of each variate's best pair of views, descending
    features: np.ndarray  # the variates on all rows, each times its strength


def linear_cca(
    views: list[np.ndarray], sampling: Sampling, count: int, rng: np.random.Generator
) -> LinearCCA:
    """Up to `count` variates, at the ridge that agrees best. That choice favours CCA a little."""
    held = sampling.test_mask(len(views[0]), rng)
    tested = _splits(views, sampling, ~held, held)
    agreements = [split.agreement(count) for split in tested]
    best = int(np.argmax(list(map(total_agreement, agreements))))
    every = np.ones_like(held)
    whole = _splits(views, sampling, every, every)[best]
    shared = whole.estimates(count)[0]
    parts = zip(whole.held_out.values, shared.shares, strict=True)
    features = np.sum([U @ share for U, share in parts], axis=0) * shared.strength
    return LinearCCA(np.sort(agreements[best].max(axis=0))[::-1], features)


def principal_axes(X: np.ndarray, count: int) -> PCA:
    with np.errstate(invalid="ignore"):  # the shares of a variance of 0, which nothing here uses
        return PCA(min(count, *X.shape), random_state=0).fit(X)


def _splits(
    views: list[np.ndarray], sampling: Sampling, seen: np.ndarray, held: np.ndarray
) -> list[Split]:
    """For each ridge: the method's own alignment, with principal axes in place of smooth ones."""
    within, on_seen, on_held, spectra = sampling[seen], [], [], []
    for X in views:
        pca = principal_axes(remainder := within.remainder(X[seen]), _MOST_AXES)
        lengths = np.maximum(pca.singular_values_, 1e-6 * pca.singular_values_[0] + 1e-9)
        on_seen.append(pca.transform(remainder) / lengths)
        on_held.append(pca.transform(X[held]) / lengths)
        spectra.append((lengths / lengths[0]) ** 2)
    split = Split(Part(on_seen, within), Part(on_held, sampling[held]), [])
    return [
        replace(split, directions=[_directions(spectrum, ridge) for spectrum in spectra])
        for ridge in _RIDGES
    ]


def _directions(spectrum: np.ndarray, ridge: float) -> Directions:
    shrinkage = spectrum / (spectrum + ridge)
    return Directions(np.eye(len(spectrum)), np.sqrt(shrinkage), shrinkage)
