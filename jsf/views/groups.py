"""Rows that come in groups, and the sampling that a user's arguments describe."""

from dataclasses import dataclass, field, replace
from math import ceil
from typing import Any, Self

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray
from scipy import sparse

from jsf.support.terminal import option
from jsf.views.aligned import Views
from jsf.views.confounds import Confounds
from jsf.views.sampling import FEWEST_ROWS, N_FOLDS, Sampling, TimeSeries
from jsf.views.values import by_row

FEWEST_GROUPS = 4  # with fewer, rows are held out instead of whole groups
_FEWEST_TRIALS = 5  # at a typical step: fewer have too few orders
_FEWEST_TO_SHIFT = 4  # rows of a group; shorter groups are permuted
_ROWS_PER_GROUP = 100  # a subsample leaves groups out rather than thin them further


@dataclass(frozen=True)
class Groups(Sampling):
    """Whole groups are held out, and views are centred and misaligned within each."""

    codes: np.ndarray = field(kw_only=True)  # from 0, without gaps

    def __getitem__(self, rows: np.ndarray) -> Self:
        codes = np.unique(self.codes[rows], return_inverse=True)[1]
        return replace(super().__getitem__(rows), codes=codes)

    def subsample(self, n: int, size: int, rng: np.random.Generator) -> np.ndarray:
        sizes = np.minimum(np.bincount(self.codes), _ROWS_PER_GROUP)
        rows = np.flatnonzero(_some_groups(sizes, size, rng)[self.codes])
        rows = rows[np.argsort(self.codes[rows], kind="stable")]
        return np.sort(rows[super().subsample(len(rows), size, rng)])

    def folds(self, n: int, rng: np.random.Generator) -> np.ndarray:
        sizes = np.bincount(self.codes)
        if len(sizes) < FEWEST_GROUPS:
            return super().folds(n, rng)
        return np.argsort(np.lexsort([rng.random(len(sizes)), sizes]))[self.codes] % N_FOLDS

    def clusters(self, n: int) -> np.ndarray:
        return self.codes if self.codes.max() + 1 >= FEWEST_GROUPS else super().clusters(n)

    @property
    def adjusts(self) -> bool:
        return True

    def series(self, n: int) -> np.ndarray:
        return self.codes

    def _centred(self, values: np.ndarray) -> np.ndarray:
        return super()._centred(_less_means(values, self.codes))


@dataclass(frozen=True)
class GroupedSeries(Groups, TimeSeries):
    """Each group is a time series of its own."""


@dataclass(frozen=True)
class Trials(Groups):
    """Groups that go through the same steps. Each step's mean is removed, and whole groups change
    places, so the rows of one group may depend on each other in any way.
    """

    steps: np.ndarray = field(kw_only=True)  # codes, of which a group has each at most once

    def __getitem__(self, rows: np.ndarray) -> Self:
        steps = np.unique(self.steps[rows], return_inverse=True)[1]
        return replace(super().__getitem__(rows), steps=steps)

    def subsample(self, n: int, size: int, rng: np.random.Generator) -> np.ndarray:
        # The same steps of every trial, and as many whole trials as there is room for.
        rows = np.flatnonzero(self.steps % ceil(min(n / size, (self.steps.max() + 1) / 10)) == 0)
        return rows[_some_groups(np.bincount(self.codes[rows]), size, rng)[self.codes[rows]]]

    def residual_columns(self, X: np.ndarray) -> np.ndarray:
        return super().residual_columns(_less_means(X, self.steps))

    def _swaps(self, rng: np.random.Generator) -> np.ndarray:
        """Each row's partner has its step, in the next group of a random cycle that has it."""
        row_of = np.full((self.codes.max() + 1, self.steps.max() + 1), -1)
        row_of[self.codes, self.steps] = np.arange(len(self.codes))
        following = rng.permutation(len(row_of))
        partners = following[self.codes]
        while (lacking := row_of[partners, self.steps] < 0).any():
            partners[lacking] = following[partners[lacking]]
        return row_of[partners, self.steps]

    def _centred(self, values: np.ndarray) -> np.ndarray:
        return super()._centred(_less_means(values, self.steps))


def read_sampling(
    views: Views, ordered: bool, groups: Any, confounds: Any, by_pairs: bool, level: str
) -> tuple[Sampling, np.ndarray]:
    """The sampling of the views' rows, and the positions of the rows that a fit leaves out.

    Within groups, those are the rows that are alone in theirs. Between groups, the views hold
    the groups' means, and each group's first row stands for it.
    With `by_pairs`, a row that lacks a view takes part with those that it has.
    """
    usable, present = views.paired() if by_pairs else views.complete(), None
    if by_pairs and not np.array_equal(usable, views.complete()):
        present = np.column_stack([views.has(name) for name in views.arrays])
    table = pd.DataFrame() if confounds is None else _row_table("confounds", confounds, views)
    codes = group_codes(groups, views)
    sizes = np.bincount(codes, usable)
    if level == "between":
        if np.count_nonzero(sizes) < FEWEST_ROWS:
            raise ValueError(
                f"level='between' takes {option('groups')} with at least {FEWEST_ROWS} different "
                "labels, since each group becomes one row. Pass them, or use level='within'."
            )
        known = _confounds(table)
        sampling = Sampling(known and known.group_means(codes), present=present)
        return sampling, np.flatnonzero(pd.Index(codes).duplicated())
    if groups is None:
        kind = TimeSeries if ordered else Sampling
        return kind(_confounds(table), present=present), np.zeros(0, dtype=int)
    if sizes.max() < 2:
        raise ValueError(
            "Every row is alone in its group, which leaves nothing to permute. Pass "
            f"{option('groups')} whose labels repeat, such as the person and not the sample."
        )
    alone = np.flatnonzero(usable & (sizes[codes] == 1))
    for name, column in table.items():
        steps = pd.factorize(column, sort=column.dtype != object)[0]
        repeated = len(steps) >= _FEWEST_TRIALS * (steps.max() + 1)
        if repeated and pd.MultiIndex.from_arrays([codes, steps]).is_unique:
            others = _confounds(table.drop(columns=name))
            return Trials(others, present=present, codes=codes, steps=steps), alone
    grouped = GroupedSeries if ordered and sizes.max() >= _FEWEST_TO_SHIFT else Groups
    return grouped(_confounds(table), present=present, codes=codes), alone


def group_codes(groups: Any, views: Views) -> np.ndarray:
    """Each row's group. Without groups, all rows are in one."""
    return np.zeros(len(views), int) if groups is None else row_labels("groups", groups, views)[0]


def row_labels(name: str, given: Any, views: Views) -> tuple[np.ndarray, pd.Index]:
    """Each row's code, and the labels that the codes stand for."""
    table = _row_table(name, given, views)
    if table.shape[1] != 1:
        raise ValueError(f"{name} has {table.shape[1]} columns. Pass one label for each row.")
    return pd.factorize(table.iloc[:, 0])


def _row_table(name: str, given: Any, views: Views) -> pd.DataFrame:
    """A value, or a row of them, for each row of the views."""
    if np.isscalar(given):
        raise TypeError(f"{name} is {given!r}. Pass the column's values, one for each row.")
    if not isinstance(given, pd.Series | pd.DataFrame | dict | list | ExtensionArray):
        given = given.to_pandas() if hasattr(given, "to_pandas") else np.asarray(given)
    table = by_row(name, given, len(views), views.index)
    missing = (table.isna() | table.isin([np.inf, -np.inf])).any(axis=1).to_numpy()
    if missing.any():
        raise ValueError(
            f"{name} has a missing value in {missing.sum()} rows (the first is row "
            f"{missing.argmax()}). Fill them in, or leave those rows out of every view."
        )
    return table


def _some_groups(sizes: np.ndarray, room: int, rng: np.random.Generator) -> np.ndarray:
    """A mask of random groups, as many as there is room for."""
    order = rng.permutation(len(sizes))
    return (np.cumsum(sizes[order]) <= room)[np.argsort(order)]


def _less_means(values: np.ndarray, codes: np.ndarray) -> np.ndarray:
    weights = 1 / np.bincount(codes)[codes]
    return values - (sparse.csr_array((weights, (codes, np.arange(len(codes))))) @ values)[codes]


def _confounds(table: pd.DataFrame) -> Confounds | None:
    if table.empty:
        return None
    numbers, categories = [], []
    for name, column in table.items():
        if column.dtype.kind in "Mm":
            column = (column - column.min()).dt.total_seconds()
        if column.dtype.kind in "iuf" and column.nunique() > 2:
            x = column.to_numpy(dtype=float)
            numbers.append((x - x.mean()) / x.std())
            continue
        codes, levels = pd.factorize(column)
        if len(levels) > min(len(codes) // 2, 1000):
            raise ValueError(
                f"The confound {name!r} has {len(levels)} categories in {len(codes)} rows. Convert "
                f"it to numbers if it holds numbers, or pass it as {option('groups')}."
            )
        categories.append(codes)
    none = np.empty((len(table), 0), dtype=int)
    return Confounds(np.column_stack([none, *numbers]), np.column_stack([none, *categories]))
