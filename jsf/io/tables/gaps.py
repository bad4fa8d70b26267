"""Missing values: the codes that stand for them, and estimates in their place."""

import numpy as np
import pandas as pd

from jsf.io.tables.columns import holds_counts, listed, why_unwanted
from jsf.support.terminal import option

_NINES = (999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999)
_USUAL_CODES = np.array([*_NINES, *(-code for code in _NINES), -99, -99.9, -32768, 32767, 65535])
_DONORS = 1000


def note_codes(frame: pd.DataFrame) -> list[str]:
    """A note for each likely code: a usual one or a negative whole number, far from the rest."""
    numbers = frame.select_dtypes("number")
    least, most = numbers.min(), numbers.max()
    suspects = [*least[least.isin(_USUAL_CODES) | ((least < -1) & (least % 1 == 0))].items()]
    if not holds_counts(numbers):  # those have long tails
        suspects += most[most.isin(_USUAL_CODES)].items()
    found = {}
    for name, code in suspects:
        values = numbers[name].to_numpy()
        rest = values[np.isfinite(values) & (values != code)].astype(float)
        reach = np.ptp(rest) / (10 if code in _USUAL_CODES else 1) if len(rest) else 0
        # -200 is not far from 2 to 1500, but it is the only value below zero.
        if reach and (abs(rest - code).min() > reach or rest.min() >= 0 > code + 8):
            found[name] = f"{code:.10g}"
    return [
        f"{code} in {listed(name for name in found if found[name] == code)} lies far from the "
        "other values, and was read as a number. "
        f"If it marks a missing value, pass {option(f'missing={code}')}."
        for code in sorted({*found.values()})[:3]
    ]


def fill_gaps(view: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """Estimate one view's scattered empty cells from the rest of that view.

    A cell gets the mean of its column over the ten rows that are nearest in the row's other
    columns, standardised, among at most 1000 rows spread over the table. A row that lacks more
    than half of its cells stays as it is: there the view is absent.

    Parameters
    ----------
    view : DataFrame or array of shape (n_samples, n_features)
        The measurements of one view, and nothing else. A clock, a label or another view's column
        would leak into the estimates, and then be found as shared. Infinite cells count as empty.

    Returns
    -------
    filled : DataFrame of shape (n_samples, n_features)
        With the same index and columns. `view` itself is not changed.
    count : int
        How many cells were filled.

    References
    ----------
    Troyanskaya et al. (2001), Missing value estimation methods for DNA microarrays.

    Examples
    --------
    >>> x = np.arange(100.0)
    >>> view = pd.DataFrame({"x": x, "y": np.where(x == 50, np.nan, 2 * x)})
    >>> filled, count = fill_gaps(view)
    >>> count, round(filled["y"][50])
    (1, 100)
    """
    from sklearn import config_context
    from sklearn.impute import KNNImputer
    from sklearn.preprocessing import StandardScaler

    view = pd.DataFrame(view)
    values = view.to_numpy(float, copy=True)
    known = np.isfinite(values)
    present = np.flatnonzero(2 * known.sum(axis=1) >= values.shape[1])
    # A row with gaps of its own can seem near when it is not.
    complete = np.flatnonzero(known.all(axis=1))
    pool = complete if 2 * len(complete) > min(len(present), _DONORS) else present
    donors = pool[np.linspace(0, len(pool) - 1, min(len(pool), _DONORS)).astype(int)]
    columns = np.flatnonzero(known[donors].any(axis=0))
    rows = present[~known[np.ix_(present, columns)].all(axis=1)]
    if not len(rows):
        return view, 0
    values[~known] = np.nan
    block = np.ix_(rows, columns)
    scaler, lacking = StandardScaler(), values[block]
    imputer = KNNImputer(n_neighbors=min(10, 1 + len(donors) // 10))
    imputer.fit(scaler.fit_transform(values[donors][:, columns]))
    with config_context(working_memory=32):
        estimates = scaler.inverse_transform(imputer.transform(scaler.transform(lacking)))
    gaps = np.isnan(lacking)
    values[block] = np.where(gaps, estimates, lacking)
    return pd.DataFrame(values, view.index, view.columns, copy=False), int(gaps.sum())


def fill_measurements(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """`fill_gaps` on those columns of a table that are no text, clock or counter."""
    numbers = frame.select_dtypes("number")
    filled_rows, counts = len(numbers.dropna(how="all")), holds_counts(numbers)
    view = numbers[[it for it in numbers if not why_unwanted(numbers[it], filled_rows, counts)]]
    filled, count = fill_gaps(view)
    notes.append(f"filled {count:,} empty cells from the other measurements.")
    return frame.assign(**filled.loc[:, ~np.isfinite(view).all()])
