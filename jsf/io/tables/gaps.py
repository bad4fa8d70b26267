"""Missing values: the codes that stand for them, and estimates in their place."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from jsf.io.tables.columns import listed, why_unwanted
from jsf.support.terminal import option

_NINES = (999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999)
_USUAL_CODES = np.array([*_NINES, *(-code for code in _NINES), -99, -99.9, -32768, 32767, 65535])
_DONORS = 1000


def note_codes(frame: pd.DataFrame) -> list[str]:
    """A note for each number that looks like a code for a missing value.

    It lies far from the rest of its column, and either repeats exactly or is a usual code.
    """
    found: dict[float, dict[str, int]] = {}
    for name in _with_likely_ends(frame.select_dtypes("number")):
        for code, count in _codes(frame[name].to_numpy()):
            found.setdefault(code, {})[name] = count
    notes = []
    for code in sorted(found, key=lambda code: -sum(found[code].values()))[:3]:
        value, count = str(code).removesuffix(".0"), sum(found[code].values())
        flag = f"--missing{'=' if 'e' in value else ' '}{value}"
        notes.append(
            f"{value} in {listed(found[code])} lies far from the other values ({count:,} "
            f"cell{'s' * (count > 1)}), and was read as a number. If it marks a missing value, "
            f"pass {flag}{option(' (in Python, the argument `missing`)', '')}."
        )
    return notes


def _with_likely_ends(frame: pd.DataFrame) -> Iterator[str]:
    """The columns whose least or greatest value repeats or is a usual code. Quick, if few are."""
    step = max(1, 100_000 // len(frame))
    for start in range(0, frame.shape[1], step):
        part = frame.iloc[:, start : start + step]
        values = part.to_numpy(float)
        values = np.where(np.isfinite(values), values, np.nan)
        ends = np.fmin.reduce(values), np.fmax.reduce(values)
        likely = [((values == end).sum(axis=0) > 1) | np.isin(end, _USUAL_CODES) for end in ends]
        small_counts = (ends[0] >= 0) & (ends[1] < 8) & (values == np.floor(values)).all(axis=0)
        yield from part.columns[(likely[0] | likely[1]) & ~small_counts]


def _codes(values: np.ndarray) -> Iterator[tuple[float, int]]:
    """The values at either end of a column that repeat exactly and stand apart, with counts."""
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    numbers = distinct.astype(float)
    likely = (counts > 1) | np.isin(numbers, _USUAL_CODES)
    # A logger may have several codes, such as -9999 and -8888.
    low, high = (int(np.argmin([*ends[:3], False])) for ends in (likely, likely[::-1]))
    if len(distinct) < 3 or not (low or high):
        return
    rest = slice(min(low, len(distinct) // 3), len(distinct) - min(high, len(distinct) // 3))
    inner = numbers[rest]
    with np.errstate(all="ignore"):
        spread = inner[-1 - len(inner) // 20] - inner[len(inner) // 20]
        for position in (*range(rest.start), *range(rest.stop, len(distinct))):
            code = numbers[position]
            gap = max(inner[0] - code, code - inner[-1])
            if len(inner) < 8:  # few levels are a scale or classes, which may lie anywhere
                far = code in _USUAL_CODES and gap > 5 * max(spread, 1)
            else:
                # -200 is not far from 2 to 1500, but it is the only value below zero.
                lone = code <= -1 and code % 1 == 0 and inner[0] >= 0 and numbers[position + 1] >= 0
                far = gap > 1.5 * spread or (lone and gap > 20 * spread / len(inner))
                # In a long tail, the largest values repeat by chance, and have others near them.
                far &= code < 0 or code in _USUAL_CODES or gap > inner[-1] - inner[0]
            if far and (code != 0 or 2 * counts[position] < counts.sum()):
                yield float(str(distinct[position])), int(counts[position])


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

    values = (view := pd.DataFrame(view)).to_numpy(float, copy=True)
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
    examples, lacking = values[np.ix_(donors, columns)], values[np.ix_(rows, columns)]
    centre, scale = np.nanmean(examples, axis=0), np.nanstd(examples, axis=0)
    scale[scale == 0] = 1
    imputer = KNNImputer(n_neighbors=min(10, 1 + len(donors) // 10))
    with config_context(working_memory=32):
        estimates = imputer.fit((examples - centre) / scale).transform((lacking - centre) / scale)
    gaps = np.isnan(lacking)
    values[np.ix_(rows, columns)] = np.where(gaps, estimates * scale + centre, lacking)
    return pd.DataFrame(values, view.index, view.columns, copy=False), int(gaps.sum())


def fill_measurements(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """`fill_gaps` on those columns of a table that are no text, clock or counter."""
    numbers = frame.select_dtypes("number")
    filled_rows = int(numbers.notna().any(axis=1).sum())
    view = numbers[[name for name in numbers if not why_unwanted(numbers[name], filled_rows)]]
    filled, count = fill_gaps(view)
    left = int(filled.isna().any(axis=1).sum())
    notes.append(
        f"filled {count:,} empty cell{'s' * (count != 1)} from the other measurements."
        + f" {left:,} rows lack too many, and stay as they are." * bool(left)
    )
    changed = view.columns[~np.isfinite(view.to_numpy(float)).all(axis=0)]
    return pd.concat([frame.drop(columns=changed), filled[changed]], axis=1)[frame.columns]
