"""What kind of thing a label is."""

from typing import Any

import numpy as np


def is_quantity(labels: Any) -> bool:
    """Whether numeric labels are a quantity, such as an age, and not the codes of classes.

    Parameters
    ----------
    labels : (N,) array
        Finite numbers.

    Returns
    -------
    bool
        True for over 10 values with fractions. Whole numbers need over 30, and are still classes if
        they count up from 0 or 1 without a gap and each has five rows.

    Examples
    --------
    >>> is_quantity(np.arange(20, 60).repeat(5)), is_quantity(np.arange(1, 41).repeat(5))
    (True, False)
    """
    values, sizes = np.unique(labels, return_counts=True)
    if (values % 1).any() or len(values) <= 10:
        return len(values) > 10
    numbered = values[0] in (0, 1) and np.ptp(values) < len(values) and sizes.min() >= 5
    return len(values) > 30 and not numbered
