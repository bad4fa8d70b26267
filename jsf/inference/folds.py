"""Cross-fitting: align the views without each fold of rows in turn, and estimate on that fold.

A basis comes from one view alone, so it may use all rows. Only the alignment knows which rows
belong together, and only the alignment has to be repeated.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment

from jsf.spectral.algorithms import align_gram
from jsf.spectral.basis import whitening
from jsf.spectral.soft import ESTIMATE_RIDGE
from jsf.support.chunks import thread_map

# A basis function may lie wholly on the held-out rows. This share of their variance stays behind
# as a ridge, so that whitening on the other rows does not divide by zero.
_RIDGE = 0.01


@dataclass(frozen=True)
class Fold:
    """M functions that were learnt without the `held` rows. They are orthonormal on the others."""

    held: np.ndarray  # a mask
    means: list[np.ndarray]  # of each basis on the other rows
    shares: list[np.ndarray]  # the functions are the sum of basis @ share
    regressions: list[np.ndarray]  # a view's own estimate of them is basis @ regression
    cosines: np.ndarray = field(default_factory=lambda: np.empty(0))  # with their matches

    def functions(self, bases: Sequence[np.ndarray]) -> np.ndarray:
        """On all rows."""
        return np.sum(list(map(np.matmul, bases, self.shares)), axis=0)


def align_folds(
    bases: Sequence[np.ndarray], folds: np.ndarray, M: int, count: int | None = None
) -> list[Fold]:
    """Up to M functions for each fold, from the Gram matrix of all rows less that of the fold.

    `bases` are the views' (n, d_k) weighted bases A_k, with mean zero. Aligning them is ridge CCA
    with the ridge I - A_k'A_k, and the folds keep that ridge. `folds` has a code for each row, and
    only the first `count` folds are held out.
    """
    A, sizes = np.hstack(bases), [basis.shape[1] for basis in bases]
    gram, blocks = A.T @ A, [slice(*ends) for ends in pairwise(np.cumsum([0, *sizes]))]
    ridges = [np.eye(d) - gram[k, k] for d, k in zip(sizes, blocks, strict=True)]

    def without(held: np.ndarray) -> Fold:
        H, n_seen = A[held], np.count_nonzero(~held)
        mean = -H.sum(axis=0) / n_seen
        removed = H.T @ H + n_seen * np.outer(mean, mean)
        seen = gram - removed
        own = [seen[k, k] + _RIDGE * removed[k, k] for k in blocks]
        whiteners = [whitening(C + ridge) for C, ridge in zip(own, ridges, strict=True)]
        whitened = seen.copy()
        for k, T in zip(blocks, whiteners, strict=True):
            whitened[k, k.stop :] = T.T @ whitened[k, k.stop :]
            whitened[: k.start, k] = whitened[: k.start, k] @ T
        shares = np.vstack(
            list(map(np.matmul, whiteners, align_gram(whitened, sizes, M).coefficients))
        )
        shares = shares @ whitening(shares.T @ seen @ shares + 1e-10 * np.eye(shares.shape[1]))
        regressions = [
            np.linalg.solve(C + ESTIMATE_RIDGE * ridge, seen[k] @ shares)
            for k, C, ridge in zip(blocks, own, ridges, strict=True)
        ]
        return Fold(held, [mean[k] for k in blocks], [shares[k] for k in blocks], regressions)

    return list(thread_map(without, [folds == code for code in np.unique(folds)[:count]]))


def cross_fit(
    bases: Sequence[np.ndarray], folds: np.ndarray, functions: np.ndarray, M: int = 0
) -> list[Fold]:
    """Learn given functions again without each fold.

    Each fold's functions are matched one to one with the given ones, by their cosines. They are
    not rotated towards them, since that would carry the held-out rows into the fit. The
    matching itself carries in a little, where it has a choice.

    Parameters
    ----------
    bases : sequence of (n, d_k) arrays
        The views' weighted bases, with mean zero.
    folds : (n,) array
        The fold of each row.
    functions : (n, m) array
        With mean zero. One that finds no match has estimates of 0.
    M : int
        How many of a fold's functions may be matched, if more than m.

    Returns
    -------
    list of Fold
        Each with m functions, in the given order and with the given signs.

    Examples
    --------
    >>> x = np.linspace(-1, 1, 20)[:, None]
    >>> A = x / np.linalg.norm(x)
    >>> [fold.cosines.round(2).item() for fold in cross_fit([A, A], np.arange(20) % 2, x)]
    [1.0, 1.0]
    """
    matched, m = [], functions.shape[1]
    for fold in align_folds(bases, folds, max(M, m)):
        found = fold.functions(bases)
        lengths = np.outer(np.linalg.norm(found, axis=0), np.linalg.norm(functions, axis=0))
        cosines = found.T @ functions / np.maximum(lengths, 1e-300)
        pairs, choice = linear_sum_assignment(-abs(cosines)), np.zeros_like(cosines)
        choice[pairs] = np.sign(cosines[pairs])
        matched.append(
            replace(
                fold,
                shares=[share @ choice for share in fold.shares],
                regressions=[B @ choice for B in fold.regressions],
                cosines=np.minimum(np.sum(cosines * choice, axis=0), 1),
            )
        )
    return matched


def held_out_estimates(bases: Sequence[np.ndarray], folds: Sequence[Fold]) -> np.ndarray:
    """Each view's (K, n, M) estimates, every row's from the fold that held it out."""
    estimates = np.zeros((len(bases), len(bases[0]), folds[0].shares[0].shape[1]))
    for fold in folds:
        views = zip(bases, fold.means, fold.regressions, strict=True)
        estimates[:, fold.held] = [A[fold.held] @ B - mean @ B for A, mean, B in views]
    return estimates


def total_agreement(correlations: np.ndarray) -> float:
    """The sum of r|r| over functions, averaged over pairs. Chance correlations cancel in it.

    Parameters
    ----------
    correlations : (pairs, M) array

    Returns
    -------
    float

    Examples
    --------
    >>> total_agreement(np.array([[1.0, 0.5, -0.5]]))
    1.0
    """
    return float(np.sum(correlations * np.abs(correlations)) / len(correlations))
