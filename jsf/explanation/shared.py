"""How well the other views predict each column of a view, on held-out rows.

The model's own functions cannot tell: they were fitted to every row, noise and all. So they are
cross-fitted, as for their agreement. They also leave out whatever is too weak to be a function of
its own, so the other views' columns are tried as predictors too.
"""

import numpy as np

from jsf.explanation.regression import held_out_errors, terms_of
from jsf.explanation.sample import Sample, centred
from jsf.inference.folds import Fold
from jsf.views import Sampling


def errors(
    sample: Sample, folds: list[Fold], given: list[str], name: str, sampling: Sampling
) -> np.ndarray:
    """The share of each column's variance that the `given` views leave, beyond `sampling`.

    Returns (2, penalties, columns): from their shares of the functions, and from their columns.
    """
    if not folds:  # the model has no function
        return np.ones((2, 1, sample.rows.arrays[name].shape[1]))
    Y = centred(sample.rows.arrays[name])
    Y = sampling.remainder(Y / np.maximum(abs(Y).max(axis=0), 1e-300))  # squares must not overflow
    X = np.hstack([sample.rows.arrays[k] for k in given])
    direct, found = sampling.remainder(terms_of(X, are_columns=True)(X)), []
    for fold in folds:
        shares = dict(zip(sample.weighted, fold.shares, strict=True))
        F = np.sum([sample.weighted[k] @ shares[k] for k in given], axis=0)
        routes = sampling.remainder(terms_of(F)(F)), direct
        found.append([held_out_errors(T, Y, fold.held) for T in routes])
    total = np.sum(Y**2, axis=0)
    # Below this, nothing but rounding error is left of a column.
    return np.where(total > 1e-18, np.sum(found, axis=0) / np.maximum(total, 1e-18), 1)
