"""What the functions follow: each against each column of the samples' metadata."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, stats

from jsf.explanation.curves import curve_terms, surface_terms
from jsf.views.values import by_row, has_labels

_MOST_ROWS = 10_000
_MOST_CLASSES = 200  # beyond, the rows of the commonest ones stand for all


def associations(
    F: Any, metadata: Any, *, groups: Any = None, time_series: bool = False
) -> pd.DataFrame:
    """How closely each function follows each covariate, and whether that is beyond chance.

    Numbers act through a smooth curve, and text or categories as classes. The test is an F test on
    the function's ranks. docs/explaining.md has the method.

    Parameters
    ----------
    F : (N, M) array or DataFrame
        Such as `model.functions_`, or an embedding. Above 10,000 rows, a subsample is used.
    metadata : DataFrame, Series or dict of columns, with N rows
        A row with a missing value is left out for that covariate alone. In a dict, an (N, q) table
        of numbers is one covariate, such as `{"position": xy}`, and acts through a smooth surface.
    groups : (N,) array, optional
        Rows of one group, such as a person's visits, do not count as independent. A covariate that
        is constant within each group, such as a diagnosis, is compared with the groups' means.
    time_series : bool
        The rows are in time order, within each group.

    Returns
    -------
    DataFrame
        `function`, `covariate`, `r2` and `p_value`. `r2` is the share of the function's variance,
        adjusted for chance. `p_value` is corrected for the number of pairs, by Holm's method.
        A constant, or text that differs in nearly every row, gets 0 and 1.

    Examples
    --------
    >>> age = np.linspace(20, 80, 100)
    >>> table = associations((age - 50) ** 2, {"age": age, "sex": ["f", "m"] * 50})
    >>> table.round(1).to_numpy().tolist()
    [['f1', 'age', 1.0, 0.0], ['f1', 'sex', 0.0, 1.0]]
    """
    functions = pd.DataFrame(F)
    if not isinstance(F, pd.DataFrame):
        functions = functions.rename(columns=lambda k: k if isinstance(k, str) else f"f{k + 1}")
    n, index = len(functions), functions.index if has_labels(functions.index) else None
    codes = np.zeros(n, int)
    if groups is not None:
        codes = pd.factorize(by_row("groups", groups, n, index).iloc[:, 0])[0]
    given = metadata if isinstance(metadata, Mapping) else pd.DataFrame(metadata)
    covariates = {name: by_row("metadata", column, n, index) for name, column in given.items()}
    values = functions.to_numpy(float)
    usable = np.flatnonzero(np.isfinite(values).all(axis=1) & (codes >= 0))
    usable = usable[np.argsort(codes[usable], kind="stable")]
    if len(usable) > _MOST_ROWS:  # uneven steps, which no period can match
        usable = usable[np.sort(np.random.default_rng(0).permutation(len(usable))[:_MOST_ROWS])]

    r2 = np.zeros((values.shape[1], len(covariates)))
    p = np.ones_like(r2)
    for k, table in enumerate(covariates.values()):
        rows = usable[table.iloc[usable].notna().all(axis=1)]
        table, Y, units, ordered = table.iloc[rows], values[rows], codes[rows], time_series
        if groups is not None and table.groupby(units).nunique().le(1).all(axis=None):
            table, Y = table.groupby(units).first(), pd.DataFrame(Y).groupby(units).mean().values
            units, ordered = np.zeros(len(Y), int), False
        known, terms = _terms(table)
        if len(terms) < 3 or not 0 < terms.shape[1] <= len(terms) / 2:
            continue
        units = np.unique(units[known], return_inverse=True)[1]
        for m, y in enumerate(Y[known].T):
            if np.ptp(y):
                share = np.sum((terms.T @ y) ** 2) / (len(y) * y.var())
                r2[m, k] = 1 - (1 - share) * (len(y) - 1) / (len(y) - 1 - terms.shape[1])
                y = stats.rankdata(y) - (len(y) + 1) / 2
                p[m, k] = _p_value(y, terms, units, ordered)
                if ordered:  # whitening finds a quick link, and hides a slow one
                    p[m, k] = 2 * min(p[m, k], _slow_p_value(y, terms))
    names = [list(functions), list(covariates)]
    pairs = pd.MultiIndex.from_product(names, names=["function", "covariate"])
    return pairs.to_frame(index=False).assign(r2=r2.ravel().clip(0, 1), p_value=_holm(p.ravel()))


def _terms(table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The rows that have a value, and on them an orthonormal basis of its centred effects."""
    column = table.iloc[:, 0]
    if column.dtype.kind in "Mm":
        column = (column - column.min()).dt.total_seconds()
    if table.shape[1] > 1:
        if any(dtype.kind not in "biuf" for dtype in table.dtypes):
            raise ValueError("A covariate of several columns takes numbers. Give the others alone.")
        x = table.to_numpy(float)
        known, build = np.isfinite(x).all(axis=1), surface_terms
    elif column.dtype.kind in "iuf":
        x = column.to_numpy(float, na_value=np.nan)
        known, build = np.isfinite(x), curve_terms
    else:
        x = pd.factorize(column)[0]
        sizes = np.bincount(x[x >= 0])
        common = np.argsort(-sizes, kind="stable")[:_MOST_CLASSES]
        known, build = np.isin(x, common), lambda x: x[:, None] == common
    if not known.any() or np.all(x[known] == x[known][0]):
        return known, np.empty((0, 0))
    terms = build(x[known])
    return known, linalg.orth(terms - terms.mean(axis=0), rcond=1e-5)


def _p_value(y: np.ndarray, terms: np.ndarray, units: np.ndarray, ordered: bool) -> float:
    """The F test of the terms, on rows that were made independent. `units` are sorted codes."""
    data = np.column_stack([y, np.ones(len(y)), terms])
    if ordered:
        data, units = _prewhitened(data, units)
    freedom = len(data) - terms.shape[1] - 1
    if units[-1] > 0:  # at the level where the covariate varies most
        means = pd.DataFrame(data).groupby(units).mean().to_numpy()
        inner = data - means[units]
        if np.sum(inner[:, 2:] ** 2) < np.sum(data[:, 2:] ** 2) / 2:
            data, freedom = means, len(means) - terms.shape[1] - 1
        else:
            data, freedom = inner, freedom - len(means) + 1
    null, full = (_unexplained(data[:, 0], Z) for Z in (data[:, 1:2], data[:, 1:]))
    if freedom < 1 or null < 1e-9:
        return 1.0
    noise = max(full, 1e-12 * null) / freedom
    return float(stats.f.sf((null - full) / terms.shape[1] / noise, terms.shape[1], freedom))


def _slow_p_value(y: np.ndarray, terms: np.ndarray) -> float:
    """The F test of a series, with as many rows as are independent along the slowest of the terms.

    That number is 1 / r², averaged over circular shifts, which the spectra give at once.
    """
    spectra = abs(np.fft.rfft(y))[:, None] * np.fft.rfft(terms, axis=0)
    count, share = terms.shape[1], np.sum((y @ terms) ** 2) / (y @ y)
    freedom = len(y) ** 2 * (y @ y) / (2 * np.linalg.norm(spectra, 2) ** 2) - count
    ratio = share / max(1 - share, 1e-12) * freedom / count
    return float(stats.f.sf(ratio, count, freedom)) if freedom >= 1 else 1.0


def _prewhitened(data: np.ndarray, units: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All columns through the autoregression that whitens the first, as Box and Jenkins do.

    Its order is the cube root of a series' length, and each series loses so many first rows.
    """
    order = min(int(np.cbrt(np.median(np.bincount(units)[units]))), np.bincount(units).max() - 1)
    rows = np.flatnonzero(np.arange(len(units)) - np.searchsorted(units, units) >= order)
    windows = rows[:, None] - np.arange(order + 1)
    lagged = data[windows, 0] - data[windows, 0].mean(axis=0)
    weights = np.append(1, -np.linalg.lstsq(lagged[:, 1:], lagged[:, 0])[0])
    filtered = np.einsum("nkc,k->nc", data[windows], weights)
    return filtered, np.unique(units[rows], return_inverse=True)[1]


def _unexplained(y: np.ndarray, terms: np.ndarray) -> float:
    """The residual sum of squares."""
    slopes = np.linalg.lstsq(terms.T @ terms, terms.T @ y, rcond=1e-12)[0]
    return np.sum((y - terms @ slopes) ** 2)


def _holm(p: np.ndarray) -> np.ndarray:
    order = np.argsort(p)
    return np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)).clip(max=1)[np.argsort(order)]
