"""Whether a column that no view took tells people, donors or plates apart, and matters."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import beta
from sklearn.utils.extmath import randomized_svd

from jsf.explanation.curves import adjusted, curve_terms, span
from jsf.explanation.sample import dense_blocks
from jsf.views.labels import as_numbers
from jsf.views.parsing import read_views

_FEWEST_LEVELS = 10  # of two or more rows
_MOST_ROWS, _MOST_COLUMNS, _AXES = 3000, 300, 5
_LEAST_SHARE, _CHANCE = 0.1, 1e-4


def find_identity(views: dict[str, Any], columns: pd.DataFrame) -> pd.Series | None:
    """The column of text or whole numbers with many levels by which the rows cluster most, if any.

    Its levels must explain a tenth of some leading axis of a view. Numbers must do so beyond a
    smooth curve, which tells a donor's number from an age. A row without a level gets its own.
    """
    shares, axes = {}, None
    for name, column in columns.items():
        numbers = as_numbers(column)
        if (column.value_counts() > 1).sum() < _FEWEST_LEVELS or (numbers % 1).any():
            continue
        axes = axes or list(map(_leading_axes, _own_rows(views)))
        shares[name] = max(_share(Y, column, numbers) for Y in axes)
    if max(shares.values(), default=0) < _LEAST_SHARE:
        return None
    found = columns[max(shares, key=shares.__getitem__)].astype(object)
    return found.map(str).mask(found.isna(), "unknown " + found.index.astype(str))


def _own_rows(views: dict[str, Any]) -> list[tuple[np.ndarray, Any]]:
    """For each view, some of the rows that have it, and their values."""
    read, rng = read_views(views)[0], np.random.default_rng(0)
    rows = {k: np.sort(rng.permutation(np.flatnonzero(read.has(k)))[:_MOST_ROWS]) for k in views}
    return [(own, read.arrays[name][own]) for name, own in rows.items()]


def _leading_axes(view: tuple[np.ndarray, Any]) -> pd.DataFrame:
    """The principal components of the ranks of the columns that are least often 0."""
    rows, X = view
    fullest = np.argsort(-(X != 0).sum(axis=0), kind="stable")[:_MOST_COLUMNS]
    ranks = next(dense_blocks(X[:, fullest], ranked=True))
    U, lengths, _ = randomized_svd(ranks, _AXES, n_iter=2, random_state=0)
    return pd.DataFrame(U[:, lengths > 1e-6], rows)


def _share(Y: pd.DataFrame, levels: pd.Series, numbers: pd.Series) -> float:
    """The largest share of a column of Y that lies between the levels, and is beyond chance."""
    levels = levels.iloc[Y.index].dropna()
    levels = levels[levels.duplicated(keep=False)]
    Y, x = Y.loc[levels.index], numbers.iloc[levels.index].to_numpy()
    if levels.nunique() < _FEWEST_LEVELS or Y.empty:
        return 0
    terms = span(curve_terms(x) if np.isfinite(x).all() else np.ones((len(x), 1)))
    Y = Y - terms @ (terms.T @ Y.to_numpy())
    share = (Y.groupby(levels, observed=True).transform("mean") ** 2).sum() / (Y**2).sum()
    between, within = levels.nunique() - terms.shape[1], len(Y) - levels.nunique()
    if between < 1 or beta.sf(share.max(), between / 2, within / 2) > _CHANCE:
        return 0
    return float(adjusted(share.max(), between, between + within))
