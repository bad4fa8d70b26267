"""The files as aligned views: rows matched by position, id or clock, and `fit`'s other columns."""

from argparse import Namespace
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from jsf.app import files
from jsf.app.clocks import clock_columns
from jsf.app.covariates import Covariates, confounds_of, covariates_of
from jsf.app.files import EdfTable, MatchedRows, View
from jsf.app.messages import counted
from jsf.app.timing import Aligned, Timing, align
from jsf.app.view_columns import BESIDE_VIEWS, ViewColumns, choose_views, copied_columns, describe
from jsf.io.tables.columns import find_column, is_bookkeeping, listed, name_key, no_such_column
from jsf.io.tables.matching import ABSENT, Match, match_by_id, match_by_position, take
from jsf.io.tables.reader import Table, TextColumns, split_sheet


@dataclass
class Inputs:
    """All that a fit and its report need. It holds no table, so that their memory is freed."""

    views: dict[str, pd.DataFrame]  # all NaN where a view is absent
    ids: pd.Series | None  # or times
    keys: pd.Index | None  # the ids as numbers or times, if they are such
    labels: pd.Series | None
    groups: pd.Series | None
    confounds: pd.DataFrame | None
    covariates: Covariates
    timing: Timing | None  # if the files were put on one clock
    account: list[str]  # which columns were used and which set aside, and how rows were matched
    notes: list[str]
    first_rows: dict[str, pd.DataFrame]  # of each file, as they were read


def gather(sources: list[files.FileArgument], options: Namespace) -> Inputs:
    text = files.text_columns(
        options.id, options.label, options.group, *options.ignore, clock=options.clock
    )
    tables = [files.read(source.path, options, text) for source in sources]
    tables += [_read_plainly(path, options, text) for path in filter(None, [options.metadata])]
    notes = [note for table in tables for note in table.notes]
    timed, label, label_file = uses_clock(tables, options), options.label, None
    if label and not any(find_column(table.frame, label) for table in tables):
        label_file, label = _open_labels(tables, options, notes)
    choice = choose_views(sources, tables, options, label)
    account, read = _account(tables, choice), [*tables, *filter(None, [label_file])]
    first_rows = {str(table.path): table.frame.head(files.FIRST_ROWS).copy() for table in read}

    # With a clock, a sheet or a file of labels is matched like any other file, and has no view.
    sheet = None
    if options.metadata and not clock_columns(tables[-1], options.clock):
        *tables, sheet = tables
    if label_file and clock_columns(label_file, options.clock):
        tables, label_file = [*tables, label_file], None
    if timed:
        rows: MatchedRows = align(
            tables, choice.views, options, Timing(options.every, options.window), notes
        )
    else:
        rows = as_they_are(tables, choice.views, options, notes)
    if sheet:
        _add_sheet(rows, sheet, options, len(sources))
    notes += [] if options.id or timed else _compare_clocks(rows.tables, choice, rows.matched)
    if label_file:
        labels = _labels_of_rows(label_file, label, tables, options, notes)
        labels = take(labels, rows.matched.rows[0]).iloc[:, 0]
    else:
        labels = rows.carried(label)
    groups, confounds = rows.carried(options.group), confounds_of(rows, choice, options)
    for option, columns in (("--group", groups), ("--confound", confounds)):
        _check_whole(option, pd.DataFrame(columns))
    account += rows.account
    if groups is not None:
        account.append(f"{counted(groups.nunique(), 'group')}, by {groups.name}.")
    return Inputs(
        rows.views,
        rows.ids,
        rows.matched.keys,
        labels,
        groups,
        confounds,
        covariates_of(rows, choice, labels, options),
        rows.timing if isinstance(rows, Aligned) else None,
        account,
        notes + copied_columns(rows.views),
        first_rows,
    )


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


def as_they_are(
    tables: list[Table], views: dict[str, View], options: Namespace, notes: list[str]
) -> MatchedRows:
    """A fit keeps the ids that all files have; `apply` keeps every one, and can do without."""
    fitting = options.command == "fit"
    if options.id and (fitting or len(tables) > 1):
        sort = fitting and options.time_series
        matched = match_by_id(tables, options.id, in_all=fitting, sort=sort)
    else:
        matched = match_by_position(tables)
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
    rows = MatchedRows(tables, values, matched, account)
    return replace(rows, ids=rows.carried(options.id))


def _open_labels(tables: list[Table], options: Namespace, notes: list[str]) -> tuple[Table, str]:
    """The file that --label names, and its column."""
    path = Path(options.label).expanduser()
    if not split_sheet(path)[0].exists():
        names = list(dict.fromkeys(name for table in tables for name in table.frame))
        raise ValueError(
            f"--label: there is no such file, and {no_such_column(options.label, names)}"
        )
    table = _read_plainly(path, options, text=True)
    notes += table.notes
    keys = [
        options.id and find_column(table.frame, options.id),
        *clock_columns(table, options.clock),
    ]
    names = [name for name in table.frame if name not in keys]
    if len(names) > 1:
        names = [name for name in names if name != "unnamed_1" and not is_bookkeeping(name)]
    if len(names) != 1:
        raise ValueError(
            f"{path}: a file of labels has one column, beside any id or clock, and this one has "
            f"{listed(table.frame)}. Give it as --metadata FILE, and name one: --label COLUMN."
        )
    return table, names[0]


def _labels_of_rows(
    table: Table, label: str, tables: list[Table], options: Namespace, notes: list[str]
) -> pd.DataFrame:
    """A label for each row of the first table. Labels never decide which rows are fitted."""
    path, first = table.path, tables[0]
    if isinstance(first, EdfTable):
        raise ValueError(
            f"{path}: beside an EDF file, labels need times. Give them a column of seconds from "
            "the recording's start, and name it: --clock COLUMN."
        )
    if options.id and find_column(table.frame, options.id):
        ours, theirs = match_by_id([first, table], options.id, in_all=False, sort=False).rows
    else:
        ours, theirs = match_by_position([first, table]).rows
        if (key := options.id or options.clock) and len(tables) > 1:
            notes.append(f"{path} has no {key}, so it follows the rows of {first.path}.")
    labels = take(table.frame[[label]], theirs[ours != ABSENT])
    if unlabelled := labels[label].isna().sum():
        notes.append(f"{path} has no label for {unlabelled:,} rows of {first.path}.")
    return labels if table.has_header else labels.set_axis(["label"], axis=1)


def _read_plainly(path: Path, options: Namespace, text: TextColumns) -> Table:
    """What shapes the measurements' tables does not describe labels or a sample sheet."""
    plain = {"transpose": False, "long": None, "header_line": None, "last_line": None}
    return files.read(path, Namespace(**vars(options) | plain), text)


def _add_sheet(rows: MatchedRows, sheet: Table, options: Namespace, position: int) -> None:
    """Make the sample sheet one more of the rows' tables. It never decides which are fitted."""
    if isinstance(rows.tables[0], EdfTable):
        raise ValueError(f"{sheet.path}: beside an EDF file it needs times, named by --clock.")
    found = np.full(len(rows.matched.rows[0]), ABSENT)
    tables = list(zip(rows.tables, rows.matched.rows, strict=True))
    for table, own in tables if options.id else tables[:1]:
        if options.id:
            ours, theirs = match_by_id([table, sheet], options.id, in_all=False, sort=False).rows
        else:
            ours, theirs = match_by_position([table, sheet]).rows
        found = np.where(own == ABSENT, found, theirs[ours != ABSENT][own])
    if (lacking := int(np.sum(found == ABSENT))) and options.id:
        rows.account.append(f"{sheet.path} has no row for {counted(lacking, 'sample')}.")
    rows.tables = [*rows.tables[:position], sheet, *rows.tables[position:]]
    rows.matched.rows.insert(position, found)
    if isinstance(rows, Aligned):
        rows.stamps.insert(position, rows.stamps[0])


def _check_whole(option: str, columns: pd.DataFrame) -> None:
    for name, column in columns.items():
        if (empty := column.isna() | column.isin([np.inf, -np.inf])).any():
            raise ValueError(
                f"{option}: {name} has no value for {empty.sum():,} of the {len(empty):,} samples "
                f"(the first is number {empty.argmax() + 1}). Fill it in, or delete those rows."
            )


def _account(tables: list[Table], choice: ViewColumns) -> list[str]:
    used = [
        files.describe_view(name, tables[view.table], view.columns)
        for name, view in choice.views.items()
    ]
    return used + [
        f"Set aside in {table.path}: {describe(set_aside)}."
        for table, set_aside in zip(tables, choice.set_aside, strict=True)
        if set_aside
    ]


def _compare_clocks(tables: list[Table], choice: ViewColumns, matched: Match) -> list[str]:
    """Doubt a match by position if the files have a time or key on which they disagree."""
    clocks: dict[str, tuple[Table, pd.Series]] = {}
    notes: dict[str, str] = {}
    for table, set_aside, rows in zip(tables, choice.set_aside, matched.rows, strict=True):
        for name, why in set_aside.items():
            if why in ("ignored", "empty", *BESIDE_VIEWS) or not table.frame[name].is_unique:
                continue
            values = take(table.frame[[name]], rows)[name]
            first, expected = clocks.setdefault(name_key(name), (table, values))
            differs = values.notna() & expected.notna() & (values != expected)
            if not differs.any():
                continue
            if values.isin(expected).all():
                raise ValueError(
                    f"{first.path} and {table.path} have the same values of {name} in different "
                    f"orders. Match on it with --id {name}, or by position with --ignore {name}."
                )
            notes[name_key(name)] = (
                f"Rows were matched by position, but {name} differs between {first.path} and "
                f"{table.path} in {differs.sum():,} rows. To match on it, pass --id {name}, or "
                f"--clock {name} if it holds times."
            )
    return list(notes.values())
