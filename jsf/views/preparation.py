"""The one preparation of a view: its rows' totals, then each column's skew, wild values and unit.

Nothing here classifies a view. Each step is applied by degrees, which follow from the quantiles
of the columns. docs/method.md gives the reasons. A sparse view stays sparse.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.stats import rankdata

from jsf.support.chunks import row_slices, thread_map
from jsf.support.terminal import counted
from jsf.views.aligned import as_dense, as_floats

_CELLS, _FEWEST_ROWS = 20_000_000, 1000  # from which the quantiles of a wide view are taken
_BLOCK = 200  # rows or columns that are handled at a time, within the processor's cache
_TOTAL = 0.7  # the variance of the total, over that of the largest component that noise gives
_FENCE = 2  # spans beyond a column's ends: some eight standard deviations from its middle
_FEW_ROWS = 3  # a column that differs in only so many rows has half its weight


@dataclass(frozen=True)
class Preparation:
    """x -> gain * asinh((x - origin) / width) - base, for x held between `low` and `high`.

    If any column has a `share` in the rows' totals, it is divided by them to that extent first,
    and the total becomes one more column.
    """

    share: np.ndarray  # (p,), from 0 to 1
    to_total: np.ndarray  # (p,): a row's total is |x| @ to_total, and 1 for the median row
    low: np.ndarray  # these have an entry for the total too
    high: np.ndarray
    origin: np.ndarray
    width: np.ndarray
    gain: np.ndarray
    base: np.ndarray  # so that zeros stay zeros

    def __call__(self, X: Any) -> Any:
        def curve(x: np.ndarray, _: Any, j: Any) -> np.ndarray:
            x = x.clip(self.low[j], self.high[j])
            return self.gain[j] * np.arcsinh((x - self.origin[j]) / self.width[j]) - self.base[j]

        if sparse.issparse(X) and X.shape[0] > _BLOCK:
            blocks = thread_map(lambda rows: self(X[rows]), row_slices(X.shape[0], _BLOCK))
            return sparse.vstack(list(blocks))
        return _by_cell(curve, _beside_totals(as_floats(X), self.share, self.to_total))


def fit_preparation(X: Any, counts: bool | None = None) -> tuple[Preparation, list[str]]:
    """The preparation of a dense or sparse view of floats, and what it does, in words.

    If `counts` is True, the rows' totals are removed. If it is False, they stay in the columns.

    >>> X = np.random.default_rng(0).lognormal(size=(500, 2)) * [1, 1000]
    >>> prepare, steps = fit_preparation(X)
    >>> prepare(X).std(axis=0).round(1).tolist(), steps
    ([1.0, 1.0], ['standardised', '2 of 2 columns on a log scale'])
    """
    n, p = X.shape
    X = X[np.random.default_rng(0).permutation(n)[: max(_CELLS // p, _FEWEST_ROWS)]]
    if counts:  # so that shares give what their counts give
        X = sparse.diags_array(1 / np.maximum(X.sum(axis=1), 1e-300)) @ X
    bottom, _, middle, _, top, _ = by_columns(lambda Y: _landmarks(_sorted(Y)), X)
    share = np.full(p, float(counts)) if counts is not None else _shares(X, bottom, middle, top)
    to_total = share / np.where(top > 0, top, np.inf) ** 0.75  # so that no column rules it
    totals = abs(X) @ to_total
    if totals.any():
        to_total /= np.median(totals[totals > 0])
    low, high, origin, width, gain, spread, wild = by_columns(
        _curves, _beside_totals(X, share, to_total)
    )
    kept = _kept_scales(bottom, top)
    gain[:p] *= kept
    steps = ["standardised" if kept.min() > 0.5 else "taken as principal components"]
    if share.any():
        noise = np.mean(spread**2) * (1 + np.sqrt(p / n)) ** 2  # Marchenko and Pastur's edge
        gain[p] *= 0 if counts else np.sqrt(_TOTAL * noise * share.mean())
        how = "divided" if share.mean() > 0.5 else "partly divided"
        steps.append(f"each row {how} by its total{'' if counts else ' (kept as a column)'}")
    if bent := np.count_nonzero((high - low > 4 * width)[:p]):
        steps.append(f"{bent} of {p} columns on a log scale")
    if clipped := np.count_nonzero(wild[:p]):
        steps.append(f"wild values clipped in {counted(int(clipped), 'column')}")
    base = gain * np.arcsinh((np.clip(0, low, high) - origin) / width)
    return Preparation(share, to_total, low, high, origin, width, gain, base), steps


def _shares(X: Any, bottom: np.ndarray, middle: np.ndarray, top: np.ndarray) -> np.ndarray:
    """How far each column is an amount that could be in proportion to its row's total.

    Such a column reaches down to near zero, and not below it. Nor does it rest on another floor,
    such as a pseudocount, which a division would turn into a copy of the total. The total of a few
    amounts is the signal itself, and so is one that is often nothing, as for rain gauges.
    """
    reach = np.divide(bottom, top, out=np.ones_like(top), where=top > 0)
    amounts = np.interp(reach, [-0.1, 0, 0.2, 0.5], [0, 1, 1, 0])
    amounts[(bottom == middle) & (middle != 0)] = 0
    if not amounts.any():
        return amounts
    totals, sizes = abs(X).sum(axis=1), (X != 0).sum(axis=1)
    filled = sizes > 0
    raw = np.interp(_growth(totals[filled], sizes[filled]), [0.01, 0.1], [0, 1])
    return amounts * np.interp(amounts.sum(), [4, 12], [0, 1]) * filled.mean() * raw


def _growth(totals: np.ndarray, sizes: np.ndarray) -> float:
    """By what part of themselves the rows' non-zero values typically grow with their totals.

    It is 0 for rows that were normalised already, as percentages or as logarithms of them.
    """
    logs = np.log([totals, totals / sizes]).T
    logs = logs.clip(*np.quantile(logs, [0.05, 0.95], axis=0))
    return np.sqrt(max(np.cov(logs.T, bias=True)[0, 1], 0))


def _kept_scales(bottom: np.ndarray, top: np.ndarray) -> np.ndarray:
    """1, unless the view was reduced already: it has many centred columns of descending spread.

    Standardising those would make the last components as loud as the first.
    """
    spans, p = top - bottom, len(top)
    disorder = 6 * np.sum((rankdata(-spans) - np.arange(1.0, p + 1)) ** 2) / p**3  # 1 - Spearman's
    extent = np.interp(disorder, [0.1, 0.3], [1, 0]) * np.interp(p, [6, 12], [0, 1])
    return (spans / (spans.max() or 1)) ** (extent * np.mean((bottom < 0) & (top > 0)))


def _sorted(X: Any) -> np.ndarray:
    return np.sort(as_dense(X), axis=0)


def _landmarks(S: np.ndarray) -> np.ndarray:
    """Of sorted columns: the 5%, 25%, 50%, 75% and 95% points, and the count off the median.

    Values at the median do not count towards the other four, so a sparse column has them too. But
    a few values on one side of it, such as codes below its zeros, are no tail beside many more.
    """
    n, middle = len(S), S[len(S) // 2]
    rounding = 1e-13 * abs(middle)
    below, above = np.sum(middle - rounding > S, axis=0), np.sum(middle + rounding < S, axis=0)
    sides = np.array([below, above])
    first, last = np.maximum(sides // 10, np.minimum(sides[::-1] // 2, n // 20))
    places = np.array([first, below // 2, np.full_like(below, n // 2), -1 - above // 2, -1 - last])
    return np.vstack([np.take_along_axis(S, places, axis=0), below + above])


def _curves(X: Any) -> np.ndarray:
    """Each column's `low`, `high`, `origin`, `width`, `gain`, the spread left, and any wild.

    The curve is nearly straight for a symmetric column. For a skewed one it is the logarithm that
    makes both tails equally long, from the end of the shorter; but it stays straight over a
    quartile, or it would blow up the noise near that end.
    """
    S = _sorted(X)
    bottom, lower, middle, upper, top, differing = _landmarks(S)
    rises = top - middle > middle - bottom
    short, long = np.sort([middle - bottom, top - middle], axis=0)
    varies = differing > 0
    long = np.where(varies, long, 1)
    origin, quartile = np.where(rises, [bottom, upper - middle], [top, middle - lower])
    logarithmic = short * (short / np.maximum(long - short, long / 1000))
    width = np.max([logarithmic, quartile, long / 30], axis=0)

    Z, (first, last) = (np.arcsinh((x - origin) / width) for x in (S, [bottom, top]))
    fences = first - _FENCE * (last - first), last + _FENCE * (last - first)
    tame = (fences[0] <= Z) & (fences[1] >= Z)
    low, high = S[[0, -1]].clip(*(origin + width * np.sinh(fences)))
    # At full variance, a column that is nearly constant would be far louder than any other.
    spread = (differing / len(S)) ** 0.25 * differing / (differing + _FEW_ROWS)
    gain = spread / np.where(varies, Z.std(axis=0, where=tame), 1)
    return np.array([low, high, origin, width, gain, spread, varies & ~tame.all(axis=0)])


def _beside_totals(X: Any, share: np.ndarray, to_total: np.ndarray) -> Any:
    if not share.any():
        return X
    totals = abs(X) @ to_total + 1e-300  # an empty row stays zero
    X = _by_cell(lambda x, i, j: x / (1 - share[j] + share[j] * totals[i]), X)
    if sparse.issparse(X):
        return sparse.hstack([X, sparse.csr_array(totals[:, None])], format="csr")
    return np.column_stack([X, totals])


def _by_cell(function: Callable[[np.ndarray, Any, Any], np.ndarray], X: Any) -> Any:
    """A function of the stored values, and of the indices of their rows and columns."""
    if not sparse.issparse(X):
        return function(X, np.s_[:, None], np.s_[:])
    rows = np.repeat(np.arange(X.shape[0]), np.diff(X.indptr))
    values = function(X.data, rows, X.indices.astype(np.intp))
    return sparse.csr_array((values, X.indices, X.indptr), X.shape)


def by_columns(task: Callable[[Any], Any], X: Any) -> np.ndarray:
    """A task's results for each block of a view's columns, joined along their last axis."""
    X = X.tocsc() if sparse.issparse(X) else X
    found = thread_map(lambda block: task(X[:, block]), row_slices(X.shape[1], _BLOCK))
    return np.concatenate(list(found), axis=-1)
