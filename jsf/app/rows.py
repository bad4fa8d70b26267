"""The views' rows, matched by position, on an id, or on a common clock."""

from argparse import Namespace
from dataclasses import dataclass

import pandas as pd

from jsf.app import files
from jsf.app.files import EdfTable, View
from jsf.app.timing import Aligned, Timing, align
from jsf.io.tables import Table, find_column
from jsf.io.tables.matching import Match, match_by_id, match_by_position, take


@dataclass
class Rows:
    tables: list[Table]
    views: dict[str, pd.DataFrame]  # all NaN where a view is absent
    matched: Match
    account: list[str]
    aligned: Aligned | None = None
    id_column: str | None = None

    @property
    def ids(self) -> pd.Series | None:
        """Or the times."""
        return self.aligned.clock if self.aligned else self.carried(self.id_column)

    def column(self, position: int, name: str, measured: bool = False) -> pd.Series:
        """A column of one table that is in no view, with a value for each sample."""
        table = self.tables[position]
        if self.aligned:
            return self.aligned.column(position, table, name, measured)
        return take(table.frame[[name]], self.matched.rows[position])[name]

    def carried(self, wanted: str | None) -> pd.Series | None:
        """An id, label or group for each sample, from the first table that has one for it."""
        found = None
        for position, table in enumerate(self.tables):
            if wanted and (name := find_column(table.frame, wanted)):
                column = self.column(position, name)
                found = column if found is None else found.where(found.notna(), column)
        return found


def uses_clock(tables: list[Table], options: Namespace) -> bool:
    """An EDF file brings its own."""
    has_edf = any(isinstance(table, EdfTable) for table in tables)
    if has_edf and options.id:
        raise ValueError("An EDF file has times and no ids. Use --clock COLUMN in place of --id.")
    if options.clock or has_edf:
        return True
    for option in ("every", "max_lag", "window", "time_zone"):
        if getattr(options, option):
            flag = f"--{option.replace('_', '-')}"
            raise ValueError(f"{flag} needs the rows' times. Name their column: --clock COLUMN.")
    return False


def on_clock(
    tables: list[Table],
    views: dict[str, View],
    options: Namespace,
    timing: Timing,
    notes: list[str],
) -> Rows:
    aligned = align(tables, views, options, timing, notes)
    return Rows(tables, aligned.views, aligned.matched, aligned.account, aligned)


def as_they_are(
    tables: list[Table], views: dict[str, View], options: Namespace, notes: list[str]
) -> Rows:
    """A fit keeps the ids that all files have; `apply` keeps every one, and can do without."""
    fitting = options.command == "fit"
    try:
        if options.id and (fitting or len(tables) > 1):
            sort = fitting and options.time_series
            matched = match_by_id(tables, options.id, in_all=fitting, sort=sort)
        else:
            matched = match_by_position(tables)
    except ValueError as error:
        unequal = "numbers differ" in str(error) or "is in every file" in str(error)
        advice = " For sensors with clocks of their own, use --clock COLUMN." * unequal
        raise ValueError(f"{error}{advice}") from None
    notes += matched.notes
    values = {
        name: take(
            files.view_values(name, tables[view.table], view.columns, options, notes),
            matched.rows[view.table],
        )
        for name, view in views.items()
    }
    how = f", matched on {options.id}" if options.id else ", matched by position"
    account = [f"{len(matched.rows[0]):,} rows{how * (len(tables) > 1)}."]
    return Rows(tables, values, matched, account, id_column=options.id)
