"""How rows depend on each other, and so how to split, misalign and compare them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from scipy.linalg import orth

from jsf.views.confounds import Confounds
from jsf.views.correlation import change_correlations, has_trend, products, ranks, unit

_TWINS = 8
_FEWEST_READINGS = 100  # a view that changes less often is a state, not a slow logger


@dataclass(frozen=True)
class Sampling:
    """Independent rows. Other kinds of sampling change what they must.

    Indexing gives the sampling of some rows.

    Parameters
    ----------
    confounds : optional
        What a fit was told to look beyond.

    Examples
    --------
    >>> int(Sampling().test_mask(100, np.random.default_rng(0)).sum())
    25
    """

    confounds: Confounds | None = None

    ordered: ClassVar[bool] = False  # whether a row may depend on those before it

    def __getitem__(self, rows: np.ndarray) -> Self:
        return replace(self, confounds=self.confounds and self.confounds[rows])

    def subsample(self, n: int, size: int, rng: np.random.Generator) -> np.ndarray:
        """At most `size` of n rows, in their order."""
        return np.arange(n) if n <= size else np.sort(rng.choice(n, size, replace=False))

    def test_mask(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """The quarter of the rows that only the test sees."""
        return self._places(n, rng) >= n - n // 4

    def validation_mask(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """The quarter of the tuning rows that judges a setting."""
        return self._places(n, rng) * 12 // n % 4 == 2

    def folds(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """Codes from 0 to 3: quarters of the rows, to be held out in turn."""
        return self._places(n, rng) * 4 // n

    def misalign(self, n: int, n_views: int, rng: np.random.Generator) -> list[np.ndarray]:
        """A row order for each view that keeps the view as it is, and breaks only the pairing."""
        if not self.adjusts:
            return [rng.permutation(n) for _ in range(n_views)]
        return [self._swaps(rng) for _ in range(n_views)]

    def held(self, readings: np.ndarray) -> np.ndarray:
        """The rows that only repeat a view's last reading, from (K, n) codes of equal rows."""
        return np.zeros(readings.shape[1], dtype=bool)

    @property
    def adjusts(self) -> bool:
        """Whether more than the constant is projected out."""
        return self.confounds is not None

    def remainder(self, values: np.ndarray) -> np.ndarray:
        """(n, m) values, less what groups and confounds explain."""
        if not self.adjusts:
            return values
        values = self._centred(values)
        return values - self._span @ (self._span.T @ values) if self.confounds else values

    def twins(self, X: np.ndarray, rest: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
        """Views that have X's confounds, but the remainder `rest` of other rows like each row."""
        return [X - rest + rest[self._swaps(rng)] for _ in range(_TWINS)]

    def agreement(self, estimates: np.ndarray) -> np.ndarray:
        """The rank correlation of each pair of views on each function: (K, n, M) -> (pairs, M)."""
        return products(Sampling.scores(self, estimates))

    def after(self, seen: "Sampling", F: np.ndarray) -> Self:
        """The sampling of held-out rows, given the functions F that were found on `seen` ones."""
        return self

    def scores(self, estimates: np.ndarray) -> np.ndarray:
        """What the test misaligns, and `statistic` takes."""
        # Ranks first: those of a remainder would still depend on what was projected out.
        return unit(np.stack([self.remainder(view) for view in ranks(estimates)]))

    def statistic(self, scores: np.ndarray | list[np.ndarray]) -> np.ndarray:
        """What the test compares with chance, as (pairs, M)."""
        return products(scores)

    def _places(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return rng.permutation(n)

    def _swaps(self, rng: np.random.Generator) -> np.ndarray:
        order = np.empty_like(self._cells)
        order[np.argsort(self._cells)] = np.argsort(self._cells + rng.random(len(order)))
        return order

    def _centred(self, values: np.ndarray) -> np.ndarray:
        return values - values.mean(axis=0)

    def _units(self, n: int) -> np.ndarray:
        """Codes of the sets of rows that never mix."""
        return np.zeros(n, dtype=int)

    @cached_property
    def _span(self) -> np.ndarray:
        assert self.confounds
        features = self._centred(self.confounds.features())
        return orth(features * (abs(features).max(axis=0) > 1e-9), rcond=1e-9)

    @cached_property
    def _cells(self) -> np.ndarray:
        """Rows change places only within a cell, so the null keeps what the projection missed."""
        if self.confounds is None:
            return self._units(0)
        return self.confounds.cells(self._units(len(self.confounds.numbers)))


@dataclass(frozen=True)
class TimeSeries(Sampling):
    """Rows in time order: the test takes the end, shifts the views, and compares their changes.

    Parameters
    ----------
    confounds : optional
        As in `Sampling`.
    times : (n,) array, optional
        The rows' positions in the whole series, if some are left out.
    trending : bool
        Whether the changes are compared beyond a trend of their own.

    Examples
    --------
    >>> TimeSeries().test_mask(4, np.random.default_rng(0)).tolist()
    [False, False, False, True]
    """

    times: np.ndarray | None = None
    trending: bool = False

    ordered: ClassVar[bool] = True

    def __getitem__(self, rows: np.ndarray) -> Self:
        positions = np.flatnonzero(rows) if rows.dtype == bool else rows
        times = positions if self.times is None else self.times[rows]
        return replace(super().__getitem__(rows), times=times)

    def subsample(self, n: int, size: int, rng: np.random.Generator) -> np.ndarray:
        # Evenly spaced rows are again a series, and unlike blocks they keep its slow changes.
        return np.arange(min(n, size)) * n // min(n, size)

    def misalign(self, n: int, n_views: int, rng: np.random.Generator) -> list[np.ndarray]:
        units = self._units(n)
        order, sizes = np.argsort(units, kind="stable"), np.bincount(units)
        back, orders = np.argsort(order), []
        start, size = (np.cumsum(sizes) - sizes)[units], sizes[units]
        # Spread around the circle: two views that moved by nearly the same amount stay aligned.
        places = [rng.permutation(n_views) + rng.uniform(0.1, 0.9, n_views) for _ in sizes]
        for place in np.transpose(places):
            shift = (place[units] * size / n_views).astype(int)
            orders.append(order[start + (back - start - shift) % size])
        return orders

    def held(self, readings: np.ndarray) -> np.ndarray:
        stale = np.diff(readings, prepend=-1) == 0
        loggers = stale[np.sum(~stale, axis=1) >= _FEWEST_READINGS]
        return max(loggers, key=np.sum, default=super().held(readings))

    def after(self, seen: Sampling, F: np.ndarray) -> Self:
        return replace(self, trending=has_trend(F, seen._units(len(F))))

    def scores(self, estimates: np.ndarray) -> np.ndarray:
        return np.stack([self.remainder(view) for view in estimates])

    def statistic(self, scores: np.ndarray | list[np.ndarray]) -> np.ndarray:
        n = len(scores[0])
        times = np.arange(n) if self.times is None else self.times
        return change_correlations(np.asarray(scores), times, self._units(n), self.trending)

    def _places(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return np.arange(n)
