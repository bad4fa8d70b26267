"""Time delays: a row becomes a short stretch of its series."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from sklearn.utils import check_array

from jsf._support.checks import check_count


def delay_embed(series: ArrayLike, n_delays: int) -> np.ndarray:
    """Join each row of an (N, p) series to the `n_delays` rows that follow it.

    The result has shape (N - n_delays, p * (n_delays + 1)); its row i starts at the series' row i.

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
    windows = sliding_window_view(rows, n_delays + 1, axis=0)
    return windows.transpose(0, 2, 1).copy().reshape(len(windows), -1)
