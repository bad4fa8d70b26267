"""Whether a column that no view took tells people, donors or plates apart, and matters."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import f as snedecor
from sklearn.utils.extmath import randomized_svd

from jsf.views.labels import as_numbers
from jsf.views.order import column_ranks
from jsf.views.values import as_matrix, as_table

_FEWEST_LEVELS = 10  # of two or more rows
_MOST_ROWS, _AXES = 3000, 5
_LEAST_SHARE, _CHANCE = 0.1, 1e-4


def find_identity(views: dict[str, Any], columns: pd.DataFrame) -> pd.Series | None:
    """The column of text or whole numbers with many levels by which the rows cluster most, if any.

    A tenth of the variance of some leading axis of a view must lie between its levels. A row
    without a level gets one of its own.
    """
    names = [
        name
        for name, column in columns.items()
        if (column.value_counts() > 1).sum() >= _FEWEST_LEVELS
        and not (as_numbers(column) % 1).any()
    ]
    if not names:
        return None
    axes = [_leading_axes(as_matrix(as_table(view).values)) for view in views.values()]
    shares = pd.Series({name: max(_share(Y, columns[name]) for Y in axes) for name in names})
    if not (shares >= _LEAST_SHARE).any():
        return None
    found = columns[shares.idxmax()].astype(object)
    return found.map(str).mask(found.isna(), "unknown " + found.index.astype(str))


def _leading_axes(X: Any) -> pd.DataFrame:
    """The principal components of the columns' ranks."""
    rows = np.flatnonzero(np.isfinite(X.sum(axis=1)))
    rows = np.sort(np.random.default_rng(0).permutation(rows)[:_MOST_ROWS])
    ranks = column_ranks(X[rows])
    U, lengths, _ = randomized_svd(ranks, _AXES, n_iter=2, random_state=0)
    return pd.DataFrame(U[:, lengths > 1e-6], rows)


def _share(Y: pd.DataFrame, levels: pd.Series) -> float:
    """The largest share of a column's variance that lies between levels, if it is beyond chance.

    Each level is compared only with the next in order. Neighbouring donors differ as much as any
    two do, whereas neighbouring ages or totals hardly differ.
    """
    levels = levels.iloc[Y.index].dropna()
    levels = levels[levels.duplicated(keep=False)]
    numbers = as_numbers(levels)
    codes = pd.factorize(levels.astype(str) if numbers.hasnans else numbers, sort=True)[0]
    Y, count = Y.loc[levels.index], levels.nunique()
    if count < _FEWEST_LEVELS:
        return 0
    means, of_pairs = (Y.groupby(each).transform("mean") for each in (codes, codes // 2))
    freedom = count // 2, len(Y) - count
    between, within = ((means - of_pairs) ** 2).sum(), ((Y - means) ** 2).sum()
    between, within = between / freedom[0], within / freedom[1]
    real = snedecor.sf(between / within, *freedom) < _CHANCE
    return ((between - within) * count / len(Y) / Y.var() * real).max()
