"""How well the other views predict each column of a view, on held-out rows.

The model's own functions cannot tell: they were fitted to every row, noise and all. So they are
cross-fitted, as for their agreement. They also leave out whatever is too weak to be a function of
its own, so the other views' columns are tried as predictors too.
"""

import numpy as np

from jsf.explanation.regression import BUMPS, held_out_gains, terms_of
from jsf.explanation.sample import FEW_VIEWS, Sample, standardised
from jsf.inference.folds import Fold
from jsf.support.chunks import thread_map
from jsf.views.preparation import by_columns
from jsf.views.sampling import FEWEST_ROWS, Sampling

# Fine curves take most of the time. Each of many columns is too noisy for them, and many views
# together hardly need them.
_WIDE = 2000
_ROUNDING = 1e-6  # of a column's variance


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
    is_large = sample.columns[name].shape[1] > _WIDE or len(given) >= FEW_VIEWS
    bumps = BUMPS // 4 if is_large else BUMPS
    direct = sampling.remainder(terms_of(X, True, bumps)(X))
    present = np.sum([sample.rows.has(k)[rows] for k in given], axis=0)[:, None]

    def both_routes(fold: Fold) -> tuple[np.ndarray, list]:
        shares = dict(zip(sample.weighted, fold.shares, strict=True))
        F = np.sum([sample.weighted[k][rows] @ shares[k] for k in given], axis=0) / present
        held, terms = fold.held[rows], [sampling.remainder(terms_of(F, False, bumps)(F)), direct]
        return held, [held_out_gains(T, held) for T in terms]

    routes = list(thread_map(both_routes, folds))

    def left(block: np.ndarray) -> np.ndarray:
        Y = np.ascontiguousarray(sampling.remainder(standardised(block)), np.float32)
        found, total = 0, np.einsum("np,np->p", Y, Y)
        for held, both in routes:
            known, truth = Y[~held], Y[held]
            truth += truth.sum(axis=0) / len(known)  # less the others' mean, as Y is centred
            gains = np.array([route(known, truth) for route in both])
            found += np.einsum("np,np->p", truth, truth) - gains
        shares = np.maximum(found / np.maximum(total, _ROUNDING), _ROUNDING)
        return np.where(total > _ROUNDING * len(Y), shares, 1)

    return by_columns(left, sample.measured[name][rows[sample.rows.has(name)]]).astype(float)
