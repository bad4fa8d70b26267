"""What kind of thing a label is. Scores, plots and associations all ask here."""

from typing import Any

import numpy as np
import pandas as pd


def label_values(labels: pd.Series) -> pd.Series:
    """Floats if the labels are a quantity, such as an age; else the labels, as categories.

    A tenth of a quantity's cells may be words, which become missing. Categories stay categories.

    >>> label_values(pd.Series(np.arange(100) % 25)).dtype.name
    'category'
    """
    numbers = as_numbers(labels)
    mostly_numbers = numbers.count() > 0.9 * labels.count()
    if labels.dtype != "category" and mostly_numbers and is_quantity(numbers.dropna()):
        return numbers
    return labels.astype("category")


def as_numbers(labels: pd.Series) -> pd.Series:
    """Labels as floats, with either decimal mark. What is no finite number is missing."""
    numbers = pd.to_numeric(labels.astype(str).str.replace(",", "."), errors="coerce")
    return numbers.astype(float).replace([np.inf, -np.inf], np.nan)


def is_quantity(numbers: Any) -> bool:
    """Whether finite numbers are a quantity, and not the codes of classes.

    True for over 10 values with fractions. Whole numbers need over 30, and are still classes if
    they count up from 0 or 1 without a gap and each has five rows.

    >>> is_quantity(np.arange(20, 60).repeat(5)), is_quantity(np.arange(1, 41).repeat(5))
    (True, False)
    """
    values, sizes = np.unique(numbers, return_counts=True)
    if (values % 1).any() or len(values) <= 10:
        return len(values) > 10
    numbered = values[0] in (0, 1) and np.ptp(values) < len(values) and sizes.min() >= 5
    return len(values) > 30 and not numbered
