"""Which views hold counts, and the geometry that suits them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.preprocessing import StandardScaler

from jsf.support.chunks import sum_rows
from jsf.views.aligned import about_view, as_floats

_FEWEST_COLUMNS = 10
_OVERDISPERSED = 1.5  # the coefficient of variation of all cells; pixels and ratings stay below it


def looks_like_counts(X: Any) -> bool:
    """Whether a view holds counts or shares, such as those of words, genes or species.

    It has ten or more columns and no negative value. Over half of its cells are zero; or they are
    overdispersed, and either whole numbers or shares of a constant total. No column holds over
    half of the total, as an age would beside indicators. Empty rows have no say: dry days leave
    most cells of a table of rain gauges zero, and yet its totals are the signal.

    >>> looks_like_counts(np.eye(10)), looks_like_counts(np.eye(10) + 20)
    (True, False)
    """
    if X.shape[1] < _FEWEST_COLUMNS or _has_negatives(X):
        return False
    X = X[X.sum(axis=1) > 0]
    cells, totals = X.data if sparse.issparse(X) else X, X.sum(axis=1)
    size, total = len(totals) * X.shape[1], totals.sum()
    if not total or X.sum(axis=0).max() > total / 2:
        return False
    if 2 * np.count_nonzero(cells) < size:
        return True
    overdispersed = size * np.sum((cells / total) ** 2) - 1 > _OVERDISPERSED**2
    return bool(overdispersed and (totals.std() < 0.01 * totals.mean() or not np.any(cells % 1)))


def _has_negatives(X: Any) -> bool:
    return bool((X < 0).sum())


def count_views(setting: Any, views: Mapping[str, Any], rows: Any = slice(None)) -> list[str]:
    """The views that a `counts` setting stands for.

    Parameters
    ----------
    setting : "auto", False, or one or more names
    views : dict of (N, p_k) arrays, dense or sparse
    rows : positions, optional
        The rows that "auto" judges by. A negative value rules a view out in any row.

    Returns
    -------
    list of str

    Examples
    --------
    >>> count_views("auto", {"words": np.eye(10), "pixels": np.eye(10) + 20})
    ['words']
    """
    if setting is False:
        return []
    if isinstance(setting, str) and setting == "auto":
        likely = [name for name, X in views.items() if looks_like_counts(as_floats(X[rows]))]
        return [name for name in likely if not sum_rows(_has_negatives, [views[name]])]
    names = [setting] if isinstance(setting, str) else setting
    if not np.iterable(names) or not set(names) <= set(views):
        raise ValueError(
            f"counts must be 'auto', False or some of the views {list(views)}; got {setting!r}."
        )
    for name in names:
        with about_view(name):
            if views[name].shape[1] == 1:
                raise ValueError("one column has no shares. Leave the view out of counts.")
    return [name for name in views if name in set(names)]


def rarity(X: Any) -> np.ndarray:
    """Each column's inverse document frequency, log(1 + N / rows that have it); 0 if none has.

    >>> np.exp(rarity(np.array([[3, 1, 0], [5, 0, 0]]))).round(6).tolist()
    [2.0, 3.0, 1.0]
    """
    rows = (X > 0).sum(axis=0)
    return np.log1p(X.shape[0] / np.where(rows, rows, np.inf))


def hellinger(X: Any, weights: np.ndarray) -> Any:
    """The square roots of counts, times their columns' weights, in rows of unit length.

    With equal weights these are the roots of each row's shares, between which the Euclidean
    distance is Hellinger's. A row's total has no effect, and an empty row stays zero.

    >>> hellinger(np.array([[9.0, 16.0], [0.0, 0.0]]), np.ones(2)).tolist()
    [[0.6, 0.8], [0.0, 0.0]]
    """
    if _has_negatives(X):
        raise ValueError("counts cannot be negative. Pass raw values, or leave it out of counts.")
    lengths = np.sqrt(X @ weights**2)
    lengths[lengths == 0] = 1
    if sparse.issparse(X):
        return sparse.diags_array(1 / lengths) @ X.sqrt() @ sparse.diags_array(weights)
    return np.sqrt(X) * weights / lengths[:, None]


def standardised(X: np.ndarray, counts: bool) -> np.ndarray:
    """A view as the baselines get it: centred, with a mean variance of 1 in its columns.

    Parameters
    ----------
    X : (N, p) array
    counts : bool
        True gives it `hellinger`'s geometry, as in our estimators. Else each column is scaled.

    Returns
    -------
    (N, p) array

    Examples
    --------
    >>> standardised(np.array([[1.0, 10.0], [3.0, 50.0]]), False).tolist()
    [[-1.0, -1.0], [1.0, 1.0]]
    """
    X = StandardScaler(with_std=not counts).fit_transform(hellinger(X, rarity(X)) if counts else X)
    return X / (np.sqrt(X.var(axis=0).mean()) or 1) if counts else X
