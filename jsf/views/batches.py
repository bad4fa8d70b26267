"""Remove each batch's offset from the views' components."""

from typing import Any

import numpy as np
import pandas as pd

from jsf.exceptions import warn
from jsf.views.aligned import Views
from jsf.views.groups import row_labels

Offsets = dict[str, dict[str, np.ndarray]]  # by view and batch

_FEWEST_ROWS = 10  # for an offset; the mean of fewer holds much of the rows' own values


def read_batches(batches: Any, views: Views) -> np.ndarray | None:
    """Each row's batch as text, so that 1, 1.0 and "1" are one batch, also in a saved model."""
    if batches is None:
        return None
    codes, labels = row_labels("batches", batches, views)
    names = [f"{label:.17g}" if isinstance(label, float) else str(label) for label in labels]
    return np.array(names)[codes]


def remove_offsets(
    views: Views, batches: np.ndarray | None, known: Offsets | None = None
) -> Offsets:
    """Centre each batch of each view in place, and return the offsets.

    At a fit, nothing is `known`. Later, a known batch keeps its offset.
    """
    offsets = {name: dict(known[name]) if known else {} for name in views.arrays}
    if batches is None:
        return offsets
    if not known:
        _check_sizes(pd.Series(batches).value_counts())
    for name, X in views.arrays.items():
        present = np.flatnonzero(~np.isnan(X[:, 0]))
        for batch, rows in pd.Series(present).groupby(batches[present]):
            if known and batch not in known[name] and len(rows) < _FEWEST_ROWS:
                raise ValueError(
                    f"The new batch '{batch}' has {len(rows)} row(s) of {name!r}, and an offset "
                    f"takes {_FEWEST_ROWS}. Pass more rows, or batches=None to remove no offset."
                )
            X[rows] -= offsets[name].setdefault(str(batch), X[rows].mean(axis=0))
    return offsets


def _check_sizes(sizes: pd.Series) -> None:
    if len(sizes) > sizes.sum() / 2:
        raise ValueError(
            f"batches puts {sizes.sum()} rows in {len(sizes)} batches, and centring those would "
            "leave little. Pass each row's batch, not a measurement or an identifier."
        )
    if small := np.count_nonzero(sizes < _FEWEST_ROWS):
        warn(
            f"{small} batch(es) have under {_FEWEST_ROWS} rows ('{sizes.idxmin()}' has "
            f"{sizes.min()}), so centring takes signal from them too. Merge them with others."
        )
