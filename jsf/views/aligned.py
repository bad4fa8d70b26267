"""Views that passed their checks. They refer to the caller's data and copy it only in parts."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from jsf.support.chunks import is_dask, map_rows, sum_rows
from jsf.views.sampling import Sampling

_COPIED_ROWS = 16_000


@dataclass(frozen=True)
class Scaling:
    """(x - shift) / scale, as float64. The default only converts."""

    shift: np.ndarray | None = None
    scale: np.ndarray | None = None

    def __call__(self, X: Any) -> np.ndarray:
        X = as_dense(X)
        return X if self.shift is None else (X - self.shift) / self.scale


@dataclass(frozen=True)
class Views:
    """Two-dimensional arrays of equal length: NumPy, memory-mapped, Dask or CSR."""

    arrays: dict[str, Any]
    index: pd.Index | None = None
    absent: dict[str, np.ndarray] = field(default_factory=dict)  # row masks, for views with gaps
    positions: np.ndarray = field(default_factory=lambda: np.empty(0, int))  # of rows from `take`
    original: dict[str, Any] = field(default_factory=dict)  # the views that `mapped` replaced

    def __len__(self) -> int:
        return next(iter(self.arrays.values())).shape[0]

    def __getitem__(self, which: np.ndarray) -> "Views":
        """Some of the rows that `take` gave."""
        arrays = {name: X[which] for name, X in self.arrays.items()}
        return Views(arrays, absent=self._absent_in(which), positions=self.positions[which])

    def has(self, name: str) -> np.ndarray:
        """A mask of the rows that have this view."""
        return ~self.absent[name] if name in self.absent else np.ones(len(self), dtype=bool)

    def own(self, name: str) -> np.ndarray:
        """A view on the rows that have it."""
        return self.arrays[name][self.has(name)] if name in self.absent else self.arrays[name]

    def complete(self) -> np.ndarray:
        """A mask of the rows that have every view."""
        return self._lacking_at_most(0)

    def paired(self) -> np.ndarray:
        """A mask of the rows that have two views or more."""
        return self._lacking_at_most(len(self.arrays) - 2)

    def require(self, rows: np.ndarray, fewest: int = 3, remedy: str = "Use more.") -> np.ndarray:
        """The mask of the rows to fit, after checking that each view has enough of them."""
        counts = {name: np.count_nonzero(rows & self.has(name)) for name in self.arrays}
        name = min(counts, key=counts.__getitem__)
        n = counts[name]
        if n >= fewest:
            return rows
        what = "every view"
        if n < np.count_nonzero(rows):
            what, remedy = f"the view {name!r} and another", "Leave that view out."
        raise ValueError(
            f"Too few rows: {n} sample(s) have {what}, and this fit takes {fewest}. {remedy}"
        )

    def subsample(
        self, rows: np.ndarray, size: int, sampling: Sampling, rng: np.random.Generator
    ) -> np.ndarray:
        """The positions of `size` rows of the mask; and of more, if they hold little of a view."""

        def drawn(mask: np.ndarray, size: int) -> np.ndarray:
            return np.flatnonzero(mask)[sampling[mask].subsample(int(mask.sum()), size, rng)]

        chosen = drawn(rows, size)
        for absent in self.absent.values():
            if np.count_nonzero(~absent[chosen]) < min(size // 4, np.sum(rows & ~absent)):
                chosen = np.union1d(chosen, drawn(rows & ~absent, size // 4))
        return chosen

    def rows_of(self, name: str, rows: np.ndarray) -> Any:
        """A copy of a view's own columns, as floats, in those of these rows that have it."""
        return as_floats((self.arrays | self.original)[name][rows[self.has(name)[rows]]])

    def subsets(self) -> dict[frozenset[str], int]:
        """How many rows have each combination of views."""
        names = frozenset(self.arrays)
        if not self.absent:
            return {names: len(self)}
        counts = pd.DataFrame(self.absent).value_counts()
        gappy = np.array(list(self.absent), dtype=object)
        return {names - set(gappy[list(gaps)]): count for gaps, count in counts.items()}

    def mapped(self, maps: Mapping[str, Callable[[Any], np.ndarray]]) -> "Views":
        """With the views that `maps` names replaced by what their functions make of their rows."""
        lazy = not any(map(is_dask, self.arrays.values()))
        original = {name: X for name, X in self.arrays.items() if name in maps}
        arrays = {name: _mapped(X, maps[name], lazy) for name, X in original.items()}
        return replace(self, arrays=self.arrays | arrays, original=original)

    def take(self, rows: np.ndarray, scalings: dict[str, Scaling] | None = None) -> "Views":
        """Copy the given rows into memory: of the views that `scalings` names, or all unscaled."""
        scalings = scalings or dict.fromkeys(self.arrays, Scaling())
        arrays = {name: scale(self.arrays[name][rows]) for name, scale in scalings.items()}
        return Views(arrays, absent=self._absent_in(rows), positions=rows)

    def evaluate(
        self, name: str, scaling: Scaling, function: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """`function` of a view's scaled rows, in chunks. NaN where the view is absent."""
        values = map_rows(lambda X: function(np.nan_to_num(scaling(X))), [self.arrays[name]])
        values[self.absent.get(name, [])] = np.nan
        return values

    def standardization(self, name: str, keep: np.ndarray) -> Scaling:
        """What gives each column of a view mean 0 and variance 1 on the rows in the mask.

        A constant column gets an infinite scale, so that new values in it have no effect.
        """
        keep = keep & self.has(name)
        origin = as_dense(self.arrays[name][[int(keep.argmax())]])[0]

        def moments(X: np.ndarray, mask: np.ndarray) -> np.ndarray:
            offsets = as_dense(X[mask]) - origin  # exact for a constant, accurate for a far column
            return np.stack([offsets.sum(axis=0), (offsets**2).sum(axis=0)])

        mean, square = sum_rows(moments, [self.arrays[name], keep]) / keep.sum()
        deviation = np.sqrt(np.maximum(square - mean**2, 0))
        return Scaling(origin + mean, np.where(deviation > 0, deviation, np.inf))

    def _absent_in(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        return {name: mask[rows] for name, mask in self.absent.items() if mask[rows].any()}

    def _lacking_at_most(self, count: int) -> np.ndarray:
        return sum(self.absent.values(), np.zeros(len(self), np.uint16)) <= count


@dataclass(frozen=True)
class _Lazy:
    """A function of an array's rows, worked out for those that are asked for."""

    source: Any
    function: Callable[[Any], np.ndarray]
    shape: tuple[int, int]

    def __getitem__(self, rows: Any) -> np.ndarray:
        return self.function(self.source[rows])

    def __array__(self, *_: Any, **__: Any) -> np.ndarray:
        return map_rows(self.function, [self.source])


def _mapped(X: Any, function: Callable[[Any], np.ndarray], lazy: bool) -> Any:
    """Many rows are not copied whole, unless the function makes them narrower."""
    width = function(np.zeros((1, X.shape[1]))).shape[1]
    if X.shape[0] > _COPIED_ROWS and width >= X.shape[1]:
        if lazy:
            return _Lazy(X, function, (X.shape[0], width))
        if is_dask(X):
            return X.rechunk({1: -1}).map_blocks(function, chunks=(X.chunks[0], width), dtype=float)
    return map_rows(function, [X])


def as_dense(X: Any) -> np.ndarray:
    return np.asarray(X.toarray() if sparse.issparse(X) else X, dtype=float)


def as_floats(X: Any) -> Any:
    """X in memory, as float64. If it is sparse it stays so, with each cell stored at most once."""
    if not sparse.issparse(X):
        return np.asarray(X, dtype=float)
    X = X.astype(float, copy=not X.has_canonical_format)
    X.sum_duplicates()
    return X


@contextmanager
def about_view(name: str) -> Iterator[None]:
    """Put a view's name before the message of any ValueError or TypeError in the block.

    Parameters
    ----------
    name : str

    Yields
    ------
    None

    Examples
    --------
    >>> with about_view("eeg"):
    ...     raise ValueError("it is flat.")
    Traceback (most recent call last):
    ValueError: View 'eeg': it is flat.
    """
    try:
        yield
    except (ValueError, TypeError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"View {name!r}: {error}").with_traceback(error.__traceback__) from None
