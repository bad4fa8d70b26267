"""How well the other views predict each column of a view, on held-out rows.

The model's own functions cannot tell: they were fitted to every row, noise and all. So they are
cross-fitted, as for their agreement. They also leave out whatever is too weak to be a function of
its own, so the other views' columns are tried as predictors too.
"""

import numpy as np

from jsf.explanation.regression import BUMPS, held_out_errors, terms_of
from jsf.explanation.sample import Sample, by_blocks, dense_blocks
from jsf.inference.folds import Fold
from jsf.views.sampling import FEWEST_ROWS, Sampling

_WIDE = 2000  # columns. Each of so many is too noisy for fine curves, which take most of the time


def errors(
    sample: Sample, folds: list[Fold], given: list[str], name: str, sampling: Sampling
) -> np.ndarray:
    """The share of each column's variance that the `given` views leave, beyond `sampling`.

    Returns (2, penalties, columns): from their shares of the functions, and from their columns.
    """
    rows, arrays = sample.predictors(given, name)
    folds = [fold for fold in folds if fold.held[rows].any()]
    if len(folds) < 2 or rows.sum() < FEWEST_ROWS:  # no function, or too few rows in common
        return np.ones((2, 1, sample.columns[name].shape[1]))
    X, sampling = np.hstack(list(arrays.values())), sampling[rows]
    bumps = BUMPS if sample.columns[name].shape[1] <= _WIDE else BUMPS // 4
    direct, routes = sampling.remainder(terms_of(X, True, bumps)(X)), []
    present = np.sum([sample.rows.has(k)[rows] for k in given], axis=0)[:, None]
    for fold in folds:
        shares = dict(zip(sample.weighted, fold.shares, strict=True))
        F = np.sum([sample.weighted[k][rows] @ shares[k] for k in given], axis=0) / present
        held, terms = fold.held[rows], [sampling.remainder(terms_of(F, False, bumps)(F)), direct]
        routes.append((held, [held_out_errors(T, held) for T in terms]))

    def left(block: np.ndarray) -> np.ndarray:
        Y = sampling.remainder(*dense_blocks(block))
        found, total, Y = [], np.einsum("np,np->p", Y, Y), Y.astype(np.float32)
        for held, both in routes:
            known = Y[~held]
            found.append([errors(known, Y[held] - known.mean(axis=0)) for errors in both])
        # Below this, nothing but rounding error is left of a column.
        return np.where(total > 1e-16, np.sum(found, axis=0) / np.maximum(total, 1e-16), 1)

    return by_blocks(left, sample.measured[name][rows[sample.rows.has(name)]])
