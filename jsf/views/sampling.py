"""How rows depend on each other, and so how to split, misalign and compare them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from typing import ClassVar, Self

import numpy as np
from scipy.fft import dct, idct
from scipy.linalg import orth

from jsf.support.terminal import option
from jsf.views.confounds import Confounds
from jsf.views.correlation import products, ranks, unit

N_FOLDS = 5
FEWEST_ROWS = 15  # that the automatic fit takes, and on which a pair of views is compared

_DETERMINED = 0.01  # of a column's standard deviation
_BLOCKS = 20  # of a series, taken as independent for an interval
_ROWS_PER_DRIFT = 50
_FEWEST_READINGS = 100  # a view that changes less often is a state, not a slow logger


@dataclass(frozen=True)
class Sampling:
    """Independent rows. Other kinds of sampling change what they must.

    Indexing gives the sampling of some rows.

    Parameters
    ----------
    confounds : optional
        What a fit was told to look beyond.
    present : (n, K) mask, optional
        Which views each row has, if some lack one. Each pair is then compared on its own rows.

    Examples
    --------
    >>> np.bincount(Sampling().folds(100, np.random.default_rng(0))).tolist()
    [20, 20, 20, 20, 20]
    """

    confounds: Confounds | None = None
    present: np.ndarray | None = field(default=None, kw_only=True)

    ordered: ClassVar[bool] = False  # whether a row may depend on those before it

    def __getitem__(self, rows: np.ndarray) -> Self:
        present = None if self.present is None or self.present[rows].all() else self.present[rows]
        return replace(self, confounds=self.confounds and self.confounds[rows], present=present)

    def among(self, views: np.ndarray) -> Self:
        """The sampling of the views in this mask."""
        return self if self.present is None else replace(self, present=self.present[:, views])

    def pairs(self, n: int, n_views: int) -> Iterator[tuple[int, list[int], np.ndarray, Self]]:
        """Each pair of views with enough rows: its number, its views, its rows, their sampling."""
        present = np.ones((n, n_views), dtype=bool) if self.present is None else self.present
        for number, pair in enumerate(map(list, combinations(range(n_views), 2))):
            rows = np.flatnonzero(present[:, pair].all(axis=1))
            if self.present is None or len(rows) >= FEWEST_ROWS:
                yield number, pair, rows, replace(self, present=None)[rows]

    def by_pair(self, measure: Callable, values: np.ndarray, *columns: np.ndarray) -> np.ndarray:
        """`measure(sampling, values, *columns)` of (K, n, ...) values, with a row for each pair.

        Each pair is measured on the rows that have both views, and gets 0 if those are too few.
        """
        if self.present is None:
            return measure(self, values, *columns)
        K, found = len(values), {}
        for number, pair, rows, sampling in self.pairs(values.shape[1], K):
            found[number] = measure(sampling, values[pair][:, rows], *(c[rows] for c in columns))[0]
        none = np.zeros_like(next(iter(found.values()), values[0, 0]))
        return np.array([found.get(number, none) for number in range(K * (K - 1) // 2)])

    def subsample(self, n: int, size: int, rng: np.random.Generator) -> np.ndarray:
        """At most `size` of n rows, in their order."""
        return np.arange(n) if n <= size else np.sort(rng.choice(n, size, replace=False))

    def folds(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """A code for each row: the fifths of the rows, to be held out in turn."""
        return rng.permutation(n) * N_FOLDS // n

    def clusters(self, n: int) -> np.ndarray:
        """A code for each row. Rows of different clusters are taken as independent."""
        return np.arange(n)

    def misalign(self, n: int, n_views: int, rng: np.random.Generator) -> list[np.ndarray]:
        """A row order for each view that keeps the view as it is, and breaks only the pairing."""
        if not self.adjusts:
            return [rng.permutation(n) for _ in range(n_views)]
        return [self._swaps(rng) for _ in range(n_views)]

    def stale(self, readings: np.ndarray) -> np.ndarray:
        """The rows that only repeat a view's last reading, from (K, n) codes of equal rows."""
        return np.zeros(readings.shape[1], dtype=bool)

    @property
    def adjusts(self) -> bool:
        """Whether more than the constant is projected out."""
        return self.confounds is not None

    def remainder(self, values: np.ndarray, rows: np.ndarray | None = None) -> np.ndarray:
        """(n, m) values, less what groups and confounds explain; only in the mask, if given."""
        if not self.adjusts:
            return values
        if rows is not None and not rows.all():
            values = values.copy()
            values[rows] = self[rows].remainder(values[rows])
            return values
        values = self._centred(values)
        return values - self._span @ (self._span.T @ values) if self.confounds else values

    def residual_columns(self, X: np.ndarray) -> np.ndarray:
        """A view as the test takes it. Groups alone need no change, since rows stay in theirs.

        What the splines miss of a curve is alike in two views, and passes for a link where little
        noise hides it: in a confound's sparse tails, and in a column that the confounds determine.
        So the residuals are winsorised, and dropped if they are next to nothing.
        """
        if not self.confounds:
            return X
        fine = self.confounds.interact and self.confounds.numbers.size
        residuals = self.remainder(
            self.confounds.less_interactions(self._centred(X)) if fine else X
        )
        residuals = np.clip(residuals, *np.quantile(residuals, [0.025, 0.975], axis=0))
        return residuals * (residuals.std(axis=0) > _DETERMINED * self._centred(X).std(axis=0))

    def restored(self, values: np.ndarray) -> np.ndarray:
        """Misaligned residuals, residualised again and at their former lengths.

        Moving them has given back the degrees of freedom that the confounds took.
        """
        if not self.confounds:
            return values
        span = self._span.astype(values.dtype, copy=False)
        left = values - span @ (span.T @ values)
        before, after = (np.einsum("...nm,...nm->...m", V, V) for V in (values, left))
        return left * np.sqrt(before / np.maximum(after, 1e-20))[..., None, :]

    def scores(self, estimates: np.ndarray) -> np.ndarray:
        """The ranks of (K, n, M) estimates, beyond groups and confounds, and at length 1."""
        # Ranks first: those of a remainder would still depend on what was projected out.
        return unit(np.stack([self.remainder(view) for view in ranks(estimates)]))

    def agreement(self, estimates: np.ndarray) -> np.ndarray:
        """The rank correlation of each pair of views on each function: (K, n, M) -> (pairs, M)."""
        return self.by_pair(lambda sampling, E: products(sampling.scores(E)), estimates)

    def series(self, n: int) -> np.ndarray:
        """Codes of the sets of rows that never mix: one for each group."""
        return np.zeros(n, dtype=int)

    def span(self, n: int) -> np.ndarray:
        """An orthonormal basis of what the confounds explain."""
        return self._span if self.confounds else np.empty((n, 0))

    def _swaps(self, rng: np.random.Generator) -> np.ndarray:
        order = np.empty_like(self._cells)
        order[np.argsort(self._cells)] = np.argsort(self._cells + rng.random(len(order)))
        return order

    def _centred(self, values: np.ndarray) -> np.ndarray:
        return values - values.mean(axis=0)

    @cached_property
    def _span(self) -> np.ndarray:
        assert self.confounds
        features = self._centred(self.confounds.features())
        return orth(features * (abs(features).max(axis=0) > 1e-9), rcond=1e-9)

    @cached_property
    def _cells(self) -> np.ndarray:
        """Rows change places only within a cell, so the null keeps what the projection missed."""
        if self.confounds is None:
            return self.series(0)
        cells = self.confounds.cells(self.series(len(self.confounds.numbers)))
        if np.bincount(cells).max() < 2:
            raise ValueError(
                f"No two rows have the same {option('groups')} and {option('confounds')}, which "
                "leaves nothing to permute. Use fewer confounds, or five trials or more."
            )
        return cells


@dataclass(frozen=True)
class TimeSeries(Sampling):
    """Rows in time order: folds are blocks, and the null shifts the views.

    Parameters
    ----------
    confounds, present : optional
        As in `Sampling`.
    times : (n,) array, optional
        The rows' positions in the whole series, if some are left out.
    drifts : int
        How many of the slowest cosines are projected out of each series, as confounds are.
    block : int
        If set, a fold is every fifth block of about this many rows, and not one long block.

    Examples
    --------
    >>> TimeSeries().folds(10, np.random.default_rng(0)).tolist()
    [0, 0, 1, 1, 2, 2, 3, 3, 4, 4]
    """

    times: np.ndarray | None = None
    drifts: int = 0
    block: int = 0

    ordered: ClassVar[bool] = True

    def __getitem__(self, rows: np.ndarray) -> Self:
        positions = np.flatnonzero(rows) if rows.dtype == bool else rows
        times = positions if self.times is None else self.times[rows]
        return replace(super().__getitem__(rows), times=times)

    def subsample(self, n: int, size: int, rng: np.random.Generator) -> np.ndarray:
        # Evenly spaced rows are again a series, and unlike blocks they keep its slow changes.
        return np.arange(min(n, size)) * n // min(n, size)

    def folds(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return self._blocks(n, N_FOLDS) % N_FOLDS

    def clusters(self, n: int) -> np.ndarray:
        return self._blocks(n, min(_BLOCKS, n))

    def misalign(self, n: int, n_views: int, rng: np.random.Generator) -> list[np.ndarray]:
        units = self.series(n)
        order, sizes = np.argsort(units, kind="stable"), np.bincount(units)
        back, orders = np.argsort(order), []
        start, size = (np.cumsum(sizes) - sizes)[units], sizes[units]
        # Spread around the circle: two views that moved by nearly the same amount stay aligned.
        places = [rng.permutation(n_views) + rng.uniform(0.1, 0.9, n_views) for _ in sizes]
        for place in np.transpose(places):
            shift = (place[units] * size / n_views).astype(int)
            orders.append(order[start + (back - start - shift) % size])
        return orders

    def stale(self, readings: np.ndarray) -> np.ndarray:
        stale = np.diff(readings, prepend=-1) == 0
        # A reading that comes back, such as a bin without spikes, was not held.
        once = [np.bincount(own[~old])[own] == 1 for own, old in zip(readings, stale, strict=True)]
        loggers = (stale & once)[np.sum(~stale, axis=1) >= _FEWEST_READINGS]
        return max(loggers, key=np.sum, default=super().stale(readings))

    @property
    def adjusts(self) -> bool:
        return self.drifts > 0 or super().adjusts

    def _blocks(self, n: int, fewest: int) -> np.ndarray:
        return np.arange(n) * max(n // (self.block or n), fewest) // n

    def _centred(self, values: np.ndarray) -> np.ndarray:
        values, series = super()._centred(values), self.series(len(values))
        if not self.drifts:
            return values
        for code in np.unique(series):
            cosines = dct(values[series == code], axis=0)
            cosines[: 1 + min(self.drifts, len(cosines) // _ROWS_PER_DRIFT)] = 0
            values[series == code] = idct(cosines, axis=0)
        return values
