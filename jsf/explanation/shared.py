"""How well the other views predict each column of a view, on held-out rows.

The model's own functions cannot tell: they were fitted to every row, noise and all. So they are
cross-fitted, as for their agreement. They also leave out whatever is too weak to be a function of
its own, so the other views' columns are tried as predictors too.
"""

import numpy as np

from jsf._support.chunks import row_slices
from jsf.explanation.regression import held_out_errors, terms_of
from jsf.explanation.sample import Sample, centred
from jsf.inference.folds import Fold
from jsf.views import Sampling
from jsf.views.aligned import Scaling

_BLOCK_COLUMNS = 1000  # of a sparse view, made dense at a time


def errors(
    sample: Sample, folds: list[Fold], given: list[str], name: str, sampling: Sampling
) -> np.ndarray:
    """The share of each column's variance that the `given` views leave, beyond `sampling`.

    Returns (2, penalties, columns): from their shares of the functions, and from their columns.
    """
    if not folds:  # the model has no function
        return np.ones((2, 1, sample.columns[name].shape[1]))
    X = np.hstack([sample.rows.arrays[k] for k in given])
    direct, routes = sampling.remainder(terms_of(X, are_columns=True)(X)), []
    for fold in folds:
        shares = dict(zip(sample.weighted, fold.shares, strict=True))
        F = np.sum([sample.weighted[k] @ shares[k] for k in given], axis=0)
        routes.append((fold.held, [sampling.remainder(terms_of(F)(F)), direct]))

    def left(block: slice) -> np.ndarray:
        Y = centred(Scaling()(sample.columns[name][:, block]))
        Y = sampling.remainder(Y / np.maximum(abs(Y).max(axis=0), 1e-300))  # squares could overflow
        found = [[held_out_errors(T, Y, held) for T in terms] for held, terms in routes]
        total = np.sum(Y**2, axis=0)
        # Below this, nothing but rounding error is left of a column.
        return np.where(total > 1e-18, np.sum(found, axis=0) / np.maximum(total, 1e-18), 1)

    blocks = row_slices(sample.columns[name].shape[1], _BLOCK_COLUMNS)
    return np.concatenate(list(map(left, blocks)), axis=-1)
