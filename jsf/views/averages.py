"""Views whose rows are averaged: over their group, or over their neighbours in time."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from jsf.views.aligned import Views, as_floats
from jsf.views.order import column_ranks

_REACH = 3  # widths: the Gaussian is cut off there
_WIDTHS = (0.7, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 9.0, 14.0, 20.0, 30.0, 60.0)
_JUDGED_ROWS = 6000


def group_means(views: Views, codes: np.ndarray) -> Views:
    """Each row replaced by its group's mean, over the rows that have the view."""
    members = sparse.csr_array((np.ones(len(codes)), (codes, np.arange(len(codes)))))

    def means(name: str, X: Any) -> Any:
        return _average(members, X, views.has(name))[codes]

    arrays = {name: means(name, X) for name, X in views.arrays.items()}
    original = {name: means(name, X) for name, X in views.original.items()}
    return replace(group_presence(views, codes), arrays=arrays, original=original)


def group_presence(views: Views, codes: np.ndarray) -> Views:
    """With a view absent only where all rows of the group lack it."""
    absent = {name: np.bincount(codes, views.has(name))[codes] == 0 for name in views.absent}
    return replace(views, absent={name: mask for name, mask in absent.items() if mask.any()})


def smoothed(views: Views, widths: Mapping[str, float], codes: np.ndarray) -> Views:
    """Gaussian averages over the rows of one group. A row that lacks a view still lacks it."""
    arrays = dict(views.arrays)
    for name, X in views.arrays.items():
        if widths[name]:
            has = views.has(name)
            arrays[name] = _average(_window(widths[name], codes) * has[:, None], X, has)
    return replace(views, arrays=arrays)


def best_width(views: Views, name: str, codes: np.ndarray) -> float:
    """The width at which a row's neighbours predict it best, when it is held out itself.

    It knows one view alone, and so leaves the test valid. It is 0 for a view that is smooth
    already, and for one whose neighbours predict nothing.
    """
    rows = np.flatnonzero(views.has(name))[:_JUDGED_ROWS]
    X, has = column_ranks(views.arrays[name][rows]), np.ones(len(rows), dtype=bool)
    errors = [
        np.nansum((X - _average(_window(width, codes[rows], gap=1), X, has)) ** 2)
        for width in _WIDTHS
    ]
    best = _WIDTHS[np.argmin(errors)]
    return 0.0 if best in (_WIDTHS[0], _WIDTHS[-1]) else best


def _window(width: float, codes: np.ndarray, gap: int = 0) -> Any:
    """The (n, n) weights of the rows in a row's own group that lie at least `gap` from it."""
    n, order = len(codes), np.argsort(codes, kind="stable")
    reach, codes = min(int(_REACH * width) + gap, n - 1), codes[order]
    lags = [lag for lag in range(-reach, reach + 1) if abs(lag) >= gap]
    bands = [
        np.exp(-0.5 * (lag / width) ** 2) * (codes[abs(lag) :] == codes[: n - abs(lag)])
        for lag in lags
    ]
    back = np.argsort(order)
    return sparse.diags_array(bands, offsets=lags, format="csr")[back][:, back]


def _average(weights: Any, X: Any, has: np.ndarray) -> Any:
    """Weighted means of the rows in the mask, and NaN where none of them has a weight."""
    weights, X = weights.tocsr()[:, has], as_floats(X)[has]
    totals = weights.sum(axis=1)
    if sparse.issparse(X) and not totals.all():
        X = X.toarray()
    return sparse.diags_array(1 / np.where(totals, totals, np.nan), format="csr") @ (weights @ X)
