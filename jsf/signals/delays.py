"""Time delays: a row becomes a short stretch of its series."""

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_array

from jsf.support.checks import check_count


def delay_embed(series: ArrayLike, n_delays: int) -> np.ndarray:
    """Join each row of a series to the rows that follow it.

    One reading of a sensor seldom tells a system's state. A short stretch of readings often does.

    Parameters
    ----------
    series : array-like of shape (N,) or (N, p)
        Evenly spaced rows in time order, none of them missing.
    n_delays : int
        How many later rows to join to each.

    Returns
    -------
    ndarray of shape (N - n_delays, p * (n_delays + 1))
        Row i holds the series' rows i to i + n_delays, one after the other.

    Examples
    --------
    >>> delay_embed([0, 1, 2, 3], 2).tolist()
    [[0, 1, 2], [1, 2, 3]]
    """
    rows = check_array(series, ensure_2d=False, input_name="series")
    rows = rows.reshape(len(rows), -1)
    check_count("n_delays", n_delays, minimum=0)
    if n_delays >= len(rows):
        raise ValueError(
            f"{n_delays} delays need more than {n_delays} rows, but the series has {len(rows)}. "
            "Use fewer delays."
        )
    n_rows = len(rows) - n_delays
    return np.hstack([rows[delay : delay + n_rows] for delay in range(n_delays + 1)])
