"""Columns that two views both hold. They would pass for a perfect link."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from jsf.exceptions import warn
from jsf.support.terminal import counted, short_names
from jsf.views.values import Labelled, as_matrix

_MOST_ROWS = 2000  # that are compared
_FEWEST_VALUES = 10  # that are neither 0 nor the first. Rare counts and constants agree by chance


def own_columns(views: dict[str, Labelled], by_name: bool) -> dict[str, list[int]]:
    """The positions of each view's columns, less those that a narrower view holds, in any unit.

    With `by_name`, a copy must also have the same name. Each view that loses some gets a warning.
    """
    arrays = {}
    for name, view in views.items():
        X = as_matrix(view.values)
        X = X[:: 1 + X.shape[0] // _MOST_ROWS]
        arrays[name] = X if sparse.issparse(X) else np.asarray(X)
    # A sparse row that lacks its view holds a single NaN.
    lacking = [
        np.isnan(X.sum(axis=1)) if sparse.issparse(X) else np.isnan(X).all(axis=1)
        for X in arrays.values()
    ]
    rows = np.flatnonzero(~np.any(lacking, axis=0))
    draws, seen, kept = np.random.default_rng(0).normal(size=(2, len(rows))), dict[str, str](), {}
    contrasts = draws - np.roll(draws, 1, axis=1)  # each sums to 0
    for name in sorted(arrays, key=lambda name: arrays[name].shape[1]):
        X, names = arrays[name][rows], views[name].columns or []
        X = X if sparse.issparse(X) else np.where(np.isfinite(X), X, 0)
        # The ratio of two random contrasts is the same only for a column and its rescaled copies.
        sums = contrasts @ X
        prints = pd.Series(sums[0] / (sums[1] + 1e-300)).map("{:.10g}".format)
        if by_name:
            prints += names
        first: Any = 0 if sparse.issparse(X) else X[:1]
        telling = np.minimum((first != X).sum(axis=0), (X != 0).sum(axis=0)) >= _FEWEST_VALUES
        holders = prints.map(seen).dropna()
        kept[name] = prints.index.tolist()
        if telling[holders.index].any():
            warn(
                f"{name} repeats {counted(len(holders), 'column')} of {holders.iloc[0]}, such as "
                f"{short_names(names)[holders.index[0]]}. That is no link, so they were left out "
                f"of {name}."
            )
            own = prints.index.difference(holders.index)
            kept[name] = own.tolist() if telling[own].any() else []
        seen = dict.fromkeys(prints, name) | seen
    return {name: kept[name] for name in views}
