"""Views whose rows are matched by position or by id, and the sheets that describe those rows."""

from dataclasses import dataclass, field, replace
from typing import Any, TypeGuard

import numpy as np
import pandas as pd

from jsf.exceptions import warn
from jsf.io.study.files import EdfTable, key_columns
from jsf.io.study.matrices import MatrixTable
from jsf.io.study.study import Options, Timing
from jsf.io.study.view_columns import Choice, View
from jsf.io.tables import Table, fill_gaps, find_column, matching, name_key
from jsf.io.tables.columns import listed
from jsf.io.tables.matching import ABSENT, Match, take
from jsf.support.terminal import counted, option, short_names
from jsf.views.overlap import own_columns
from jsf.views.values import Labelled, as_table, with_rows

_FEW_ROWS = 40  # in every file: with twice as many in two of them, the user has to choose


@dataclass
class Rows:
    """The views' rows, and which row of each table every one of them came from."""

    tables: list[Table]
    views: dict[str, Any]  # all NaN where a view is absent
    matched: Match
    account: list[str]
    ids: pd.Series | None = None  # or the times, as the first file writes them
    timing: Timing = field(default_factory=Timing)

    def column(self, position: int, name: str, measured: bool = False) -> pd.Series:
        """A column of one table that is in no view, with a value for each sample."""
        return take(self.tables[position].frame[name], self.matched.rows[position])

    def carried(self, wanted: str | None, first: int = 0) -> pd.Series | None:
        """An id, label or group for each sample, from any table that has one for it.

        If a table from position `first` on has the column, as a sheet may, those before are mute.
        """
        names = [wanted and find_column(table.frame, wanted) for table in self.tables]
        found = None
        for position, name in enumerate(names):
            if name and (position >= first or not any(names[first:])):
                column = self.column(position, name)
                found = column if found is None else found.where(found.notna(), column)
        return found


def match_for_a_fit(tables: list[Table], options: Options) -> Match:
    """By position, or on the ids that all files have, unless `all_rows`."""
    if not options.id:
        return matching.match_by_position(tables)
    everything = matching.match_by_id(tables, options.id, in_all=False, sort=options.time_series)
    has = np.array(everything.rows) != ABSENT
    whole, paired = has.all(axis=0).sum(), np.sum(has.sum(axis=0) > 1)
    if not whole + paired:
        raise matching.none_in_common(tables, options.id, everything.keys is not None)
    if options.all_rows:
        return everything
    if whole < paired:
        said = (
            f"{whole:,} samples are in every file, and {paired:,} in two or more: "
            f"{tables[has.sum(axis=1).argmin()].path} has the fewest. {option('all_rows=True')} "
            "keeps them all, and compares each pair of views on the samples that it has."
        )
        if whole < min(_FEW_ROWS, paired / 2):
            raise ValueError(f"Only {said}")
        warn(said)
    return matching.match_by_id(tables, options.id, in_all=True, sort=options.time_series)


def drop_copies(tables: list[Table], choice: Choice, matched: Match) -> None:
    """Leave a column that two views hold in only one. A view with no other columns goes."""
    values = {
        name: as_table(_cut(tables[view.table], view.columns, matched.rows[view.table]))
        for name, view in choice.views.items()
    }
    for name, kept in own_columns(values, by_name=False).items():
        view = choice.views.pop(name)
        if kept:
            choice.views[name] = View(view.table, [view.columns[k] for k in kept])
    choice.check_count(tables)


def as_matched(
    tables: list[Table], views: dict[str, View], matched: Match, options: Options
) -> Rows:
    for note in matched.notes:
        warn(note)
    values = {}
    for name, view in views.items():
        table, found = tables[view.table], matched.rows[view.table]
        if _is_matrix(table, view.columns):
            values[name] = _cut(table, view.columns, found)
        else:
            values[name] = take(view_values(name, table, view.columns, options.fill), found)
    account = f"{len(matched.rows[0]):,} rows"
    if len(tables) > 1:
        account += f", matched on {options.id}" if options.id else ", matched by position"
    if ABSENT in np.array(matched.rows):
        account += ": " + ", ".join(f"{table.path} has {len(table.frame):,}" for table in tables)
    rows = Rows(tables, values, matched, [f"{account}."])
    return replace(rows, ids=rows.carried(options.id))


def _is_matrix(table: Table, columns: list[str]) -> TypeGuard[MatrixTable]:
    return isinstance(table, MatrixTable) and not set(columns) <= set(table.frame)


def _cut(table: Table, columns: list[str], rows: np.ndarray) -> Any:
    if not _is_matrix(table, columns):
        return take(table.frame[columns].astype(float), rows)
    matrix = table.matrix.cut(pd.Index(table.matrix.names).get_indexer(columns).tolist())
    return Labelled(with_rows(matrix.values, rows), columns)


def view_values(name: str, table: Table, columns: list[str], fill: bool) -> pd.DataFrame:
    """A view's numbers. Unless they are filled, a row that lacks any lacks the whole view."""
    values = table.frame[columns].astype(float)
    if np.isfinite(values.to_numpy()).all():
        return values
    if fill:
        values, filled = fill_gaps(values)
        if filled:
            warn(f"{table.path}: filled {counted(filled, 'empty cell')} of {name} from its others.")
    gaps = ~np.isfinite(values)
    incomplete, counts = gaps.any(axis=1), gaps.sum().sort_values(ascending=False, kind="stable")
    said = (
        f"{table.path}: {incomplete.sum():,} of {len(values):,} rows lack a finite value in "
        f"{listed(short_names(counts.index[counts > 0]), 3)} (the first: {values.index.name} "
        f"{incomplete.idxmax()}). The view {name} has no reading there."
    )
    if incomplete.all():
        raise ValueError(f"{said} To leave columns out, name them in {option('ignore')}.")
    if incomplete.any():
        warn(said)
        values.loc[incomplete] = np.nan
    return values


def add_sheet(rows: Rows, sheet: Table, options: Options) -> None:
    """Find each sample's row in a sample sheet or a file of labels. Neither picks the samples."""
    first, own = rows.tables[0], rows.matched.rows[0]
    if isinstance(first, EdfTable):
        raise ValueError(
            f"{sheet.path}: beside an EDF file, labels need times. Give them a column of seconds "
            f"from the recording's start, and name it: {option('clock=COLUMN')}."
        )
    if options.id and rows.ids is not None and key_columns(sheet, options.id):
        both = [replace(first, frame=rows.ids.to_frame()), sheet]
        matched = matching.match_by_id(both, options.id, in_all=False, sort=False)
        found = matched.rows[1][: len(own)]
        if np.all(found == ABSENT):
            raise matching.none_in_common(both, options.id, matched.keys is not None)
    else:
        key = options.id or options.clock
        if key:
            said = f"{sheet.path} has no column {key}, so it follows the rows of {first.path}."
            if len(sheet.frame) + len(sheet.empty_lines) < len(first.frame):
                raise ValueError(f"{said} It has too few for that: give it the column.")
            warn(said)
        ours, theirs = matching.match_by_position([first, sheet]).rows
        found = np.where(own == ABSENT, ABSENT, theirs[ours != ABSENT][own])
    lacking = int(np.sum(found == ABSENT))
    if lacking:
        warn(f"{sheet.path} has no row for {counted(lacking, 'sample')}.")
    rows.tables.append(sheet)
    rows.matched.rows.append(found)


def compare_keys(rows: Rows, candidates: list[tuple[int, str]]) -> None:
    """Doubt a match by position if the files have a time or key on which they disagree.

    The candidates are columns that may be such, each with the position of its table.
    """
    seen: dict[str, tuple[Table, pd.Series]] = {}
    notes = {}
    for position, name in candidates:
        table, key = rows.tables[position], name_key(name)
        if not table.frame[name].is_unique:
            continue
        values = rows.column(position, name)
        if key not in seen:  # the same names, under another heading?
            others = pd.DataFrame({k: known for k, (t, known) in seen.items() if t is not table})
            key = matching.column_of_names(others, values) or key
        first, expected = seen.setdefault(key, (table, values))
        if expected.dtype.kind in "iuf":  # labels are read as text
            values = pd.to_numeric(values, errors="coerce")
        differs = values.notna() & expected.notna() & (values != expected)
        if not differs.any():
            continue
        name = str(expected.name)
        if values.isin(expected).all():
            raise ValueError(
                f"{first.path} and {table.path} have the same values of {name} in different "
                f"orders. Match on it with {option(f'id={name!r}')}, or by position with "
                f"{option(f'ignore={name!r}')}, or sort the files alike."
            )
        notes[key] = (
            f"Rows were matched by position, but {name} differs between {first.path} and "
            f"{table.path} in {differs.sum():,} rows. To match on it, pass "
            f"{option(f'id={name!r}')}, or {option(f'clock={name!r}')} if it holds times."
        )
    for note in notes.values():
        warn(note)
