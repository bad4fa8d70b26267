"""What `read_study` is asked for, and what it returns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from jsf.signals.stamps import as_seconds
from jsf.support.terminal import option

Bands = dict[str, list[float]]  # the edges for each column
Columns = str | Sequence[str]  # each a comma-separated list of names, patterns and ranges


@dataclass
class Options:
    """The arguments of `read_study`, with durations in seconds."""

    files: Any = ()
    views: Any = ()
    label: Any = None
    metadata: Any = None
    groups: str | None = None
    confounds: Columns = ()
    ignore: Columns = ()
    keep: Columns = ()
    id: str | None = None
    all_rows: bool = False
    time_series: bool = False
    clock: str | None = None
    every: Any = None
    max_lag: Any = None
    window: Any = None
    time_zone: str | None = None
    fill: bool = True
    reading: dict[str, Any] = field(default_factory=dict)  # for `load_table`

    def __post_init__(self) -> None:
        if self.id and self.clock:
            raise ValueError("Rows are matched on an id or by a clock. Give only one of the two.")
        for name in ("every", "max_lag", "window"):
            if getattr(self, name) is not None:
                setattr(self, name, as_seconds(option(name), getattr(self, name)))

    @property
    def text(self) -> list[str]:
        """The columns to keep as written."""
        names = [self.id, self.label, self.groups, self.clock, *each(self.ignore)]
        return [str(name) for name in names + (self.clock or "").split(",") if name]


@dataclass(frozen=True)
class Timing:
    """How recordings become rows. A model remembers it."""

    every: float | None = None
    window: float | None = None
    bands: dict[str, Bands] = field(default_factory=dict)  # by view
    columns: dict[str, list[str]] = field(default_factory=dict)  # each view's, in its file


@dataclass(repr=False)
class Study:
    """Views whose rows belong together, and what else is known of those rows.

    Printing it tells which columns were used, and how the rows were matched.

    Attributes
    ----------
    views : dict
        For `fit`. Each is a DataFrame, or a matrix file's values with their names. A view is all
        NaN in the rows that lack it.
    ids, labels, groups : Series or None
        As they were written. With a clock, `ids` holds the times.
    confounds : DataFrame or None
    covariates : DataFrame
        What the functions might follow: the label, the metadata, and what views can share
        trivially, such as columns that were set aside, the rows' totals and the time of day.
    remedies : dict
        For each of the trivial covariates, the setting that looks beyond it.
    time_series : bool
        Whether the rows are in time order.
    account, notes : list of str
        What was read, and what was skipped or is doubtful.
    """

    views: dict[str, Any]
    ids: pd.Series | None
    labels: pd.Series | None
    groups: pd.Series | None
    confounds: pd.DataFrame | None = None
    covariates: pd.DataFrame = field(default_factory=pd.DataFrame)
    remedies: dict[str, str] = field(default_factory=dict)
    account: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    keys: pd.Index | None = None  # the ids as numbers or times, if they are such
    first_rows: dict[str, pd.DataFrame] = field(default_factory=dict)  # of each file, as read
    options: Options = field(default_factory=Options)
    timing: Timing = Timing()

    @property
    def time_series(self) -> bool:
        return self.options.time_series or self.timing.every is not None

    @property
    def label_name(self) -> str:
        return str(getattr(self.labels, "name", ""))

    def beside(self, values: np.ndarray, names: Iterable[str]) -> pd.DataFrame:
        """A table of each row's id, label and group, and then its (N, M) values."""
        table = pd.DataFrame(values, columns=list(names))
        known = {str(c.name): c for c in (self.ids, self.labels, self.groups) if c is not None}
        for name, column in reversed(known.items()):
            table.insert(0, f"{name}_input" if name in table else name, column)
        if table.columns.empty:  # a file of blank lines is no table
            table["row"] = table.index + 1
        return table

    def __repr__(self) -> str:
        return "\n".join(self.account)


def each(given: Any) -> list:
    """One thing or several as a list. A dict gives its pairs, and None gives nothing."""
    if isinstance(given, Mapping):
        return list(given.items())
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]
