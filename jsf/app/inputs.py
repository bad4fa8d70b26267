"""The files as aligned views: rows matched by position, id or clock, and `fit`'s other columns."""

from argparse import Namespace
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from jsf.app import files
from jsf.app.clocks import clock_columns
from jsf.app.covariates import Covariates, confounds_of, covariates_of, misspelt
from jsf.app.files import EdfTable, MatchedRows, View
from jsf.app.matrices import MatrixTable, match_on_names
from jsf.app.messages import counted
from jsf.app.timing import Aligned, Timing, align
from jsf.app.view_columns import BESIDE_VIEWS, ViewColumns, choose_views, copied_columns, describe
from jsf.io.tables.columns import find_column, is_bookkeeping, listed, name_key, no_such_column
from jsf.io.tables.matching import ABSENT, column_of_names, match_by_id, match_by_position, take
from jsf.io.tables.reader import Table, TextColumns, split_sheet
from jsf.views.values import Labelled, with_rows

_FEW_ROWS = 40  # in every file: with twice as many in two of them, the user has to choose


@dataclass
class Inputs:
    """All that a fit and its report need. It holds no table, so that their memory is freed."""

    views: dict[str, pd.DataFrame | Labelled]  # all NaN where a view is absent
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
    match_on_names(tables, options)
    tables += [_read_plainly(path, options, text) for path in filter(None, [options.metadata])]
    notes = [note for table in tables for note in table.notes]
    find_ids(tables, options, notes)
    if options.all_rows and not options.id:
        raise ValueError("--all-rows needs to know which samples a file lacks. Add --id COLUMN.")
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
        rows.matched.rows.insert(len(sources), _positions_in(sheet, rows, options, notes))
        rows.tables = [*rows.tables[: len(sources)], sheet, *rows.tables[len(sources) :]]
        if isinstance(rows, Aligned):
            rows.stamps.insert(len(sources), rows.stamps[0])
    labels = rows.carried(label)
    keys = [
        (table, [k for k, why in aside.items() if why not in ("ignored", *BESIDE_VIEWS)], found)
        for table, aside, found in zip(
            rows.tables, choice.set_aside, rows.matched.rows, strict=False
        )
    ]
    if label_file:
        found = _positions_in(label_file, rows, options, notes)
        labels = take(label_file.frame[[label]], found)[label]
        labels = labels if label_file.has_header else labels.rename("label")
        keys.append((label_file, [name for name in label_file.frame if name != label], found))
    notes += [] if options.id or timed else _compare_keys(keys)
    groups, confounds = rows.carried(options.group), confounds_of(rows, choice, options)
    for option, columns in (("--group", groups), ("--confound", confounds)):
        _check_whole(option, pd.DataFrame(columns))
    covariates = covariates_of(rows, choice, labels, options)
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
        covariates,
        rows.timing if isinstance(rows, Aligned) else None,
        account,
        notes + misspelt(covariates.table) + copied_columns(rows.views),
        first_rows,
    )


def find_ids(tables: list[Table], options: Namespace, notes: list[str]) -> None:
    """A table that lacks the column of --id may hold the same names under another heading."""
    found = [options.id and find_column(table.frame, options.id) for table in tables]
    ids = [table.frame[name] for table, name in zip(tables, found, strict=True) if name]
    for table, name in zip(tables, found, strict=True):
        if ids and not name and (own := column_of_names(table.frame, pd.concat(ids))):
            table.frame = table.frame.rename(columns={own: options.id})
            notes.append(
                f"{table.path}: {own} holds the values of {options.id}, and stands for it."
            )


def uses_clock(tables: list[Table], options: Namespace) -> bool:
    """An EDF file brings its own."""
    has_edf = any(isinstance(table, EdfTable) for table in tables)
    if has_edf and options.id:
        raise ValueError("An EDF file has times and no ids. Use --clock COLUMN in place of --id.")
    if options.clock or has_edf:
        if any(isinstance(table, MatrixTable) for table in tables):
            raise ValueError("A matrix file has names and no times. Match its rows with --id.")
        return True
    for option in ("every", "max_lag", "window", "time_zone"):
        if getattr(options, option):
            flag = f"--{option.replace('_', '-')}"
            raise ValueError(f"{flag} needs the rows' times. Name their column: --clock COLUMN.")
    return False


def as_they_are(
    tables: list[Table], views: dict[str, View], options: Namespace, notes: list[str]
) -> MatchedRows:
    """A fit keeps the ids that all files have, unless --all-rows. `apply` keeps every one."""
    fitting = options.command == "fit"
    if options.id and (fitting or len(tables) > 1):
        sort, in_all = fitting and options.time_series, fitting and not options.all_rows
        if fitting and (len(tables) > 2 or not in_all):
            _check_overlap(tables, options, notes)
        matched = match_by_id(tables, options.id, in_all=in_all, sort=sort)
    else:
        matched = match_by_position(tables)
    notes += matched.notes
    has = [f"{table.path} has {len(table.frame):,}" for table in tables]
    values: dict[str, pd.DataFrame | Labelled] = {}
    for name, view in views.items():
        table, found = tables[view.table], matched.rows[view.table]
        if isinstance(table, MatrixTable) and not set(view.columns) <= set(table.frame):
            values[name] = Labelled(with_rows(table.matrix.values, found), table.matrix.names)
        else:
            values[name] = take(files.view_values(name, table, view.columns, options, notes), found)
    how = f", matched on {options.id}" if options.id else ", matched by position"
    how += f": {', '.join(has)}" * any(ABSENT in found for found in matched.rows)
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
    find_ids([*tables, table], options, notes)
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


def _check_overlap(tables: list[Table], options: Namespace, notes: list[str]) -> None:
    """Tell of the samples that --all-rows would add, and of the file that lacks them."""
    has = np.array(match_by_id(tables, options.id, in_all=False, sort=False).rows) != ABSENT
    whole, paired = has.all(axis=0).sum(), np.sum(has.sum(axis=0) > 1)
    if not paired and len(tables) > 1:
        match_by_id(tables, options.id, in_all=True, sort=False)  # says how the ids differ
    if whole < paired and not options.all_rows:
        said = (
            f"{whole:,} samples are in every file, and {paired:,} in two or more: "
            f"{tables[has.sum(axis=1).argmin()].path} has the fewest. --all-rows keeps them all, "
            "and compares each pair of views on the samples that it has."
        )
        if whole < min(_FEW_ROWS, paired / 2):
            raise ValueError(f"Only {said}")
        notes.append(said)


def _positions_in(
    sheet: Table, rows: MatchedRows, options: Namespace, notes: list[str]
) -> np.ndarray:
    """Each sample's row in a sample sheet or a file of labels. Neither picks the samples."""
    first, found = rows.tables[0], np.full(len(rows.matched.rows[0]), ABSENT)
    if isinstance(first, EdfTable):
        raise ValueError(
            f"{sheet.path}: beside an EDF file, labels need times. Give them a column of seconds "
            "from the recording's start, and name it: --clock COLUMN."
        )
    by_id = options.id and find_column(sheet.frame, options.id)
    if not by_id and options.id and len(sheet.frame) + len(sheet.empty_lines) < len(first.frame):
        raise ValueError(
            f"{sheet.path} has no column {options.id}, and too few rows to follow {first.path}. "
            f"Give it a row for each sample, with its {options.id}."
        )
    for table, own in zip(rows.tables if by_id else [first], rows.matched.rows, strict=False):
        if by_id:
            ours, theirs = match_by_id([table, sheet], options.id, in_all=False, sort=False).rows
        else:
            ours, theirs = match_by_position([table, sheet]).rows
        found = np.where((own == ABSENT) | (found != ABSENT), found, theirs[ours != ABSENT][own])
    if not by_id and (key := options.id or options.clock) and len(rows.tables) > 1:
        notes.append(f"{sheet.path} has no {key}, so it follows the rows of {first.path}.")
    if by_id and np.all(found == ABSENT):
        match_by_id(
            [*rows.tables, sheet], options.id, in_all=True, sort=False
        )  # says how they differ
    if lacking := int(np.sum(found == ABSENT)):
        notes.append(f"{sheet.path} has no row for {counted(lacking, 'sample')}.")
    return found


def _read_plainly(path: Path, options: Namespace, text: TextColumns) -> Table:
    """What shapes the measurements' tables does not describe labels or a sample sheet."""
    plain = {"transpose": False, "long": None, "header_line": None, "last_line": None}
    return files.read(path, Namespace(**vars(options) | plain), text)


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


def _compare_keys(keys: list[tuple[Table, list[str], np.ndarray]]) -> list[str]:
    """Doubt a match by position if the files have a time or key on which they disagree.

    Each table comes with the columns that may be such, and with its row for each sample.
    """
    seen: dict[str, tuple[Table, pd.Series]] = {}
    notes: dict[str, str] = {}
    for table, names, rows in keys:
        for name in [name for name in names if table.frame[name].is_unique]:
            values = take(table.frame[[name]], rows)[name]
            others = pd.DataFrame({k: known for k, (t, known) in seen.items() if t is not table})
            if (key := name_key(name)) not in seen:  # the same names, under another heading?
                key = column_of_names(others, values) or key
            first, expected = seen.setdefault(key, (table, values))
            name = str(expected.name)
            if expected.dtype.kind in "iuf":  # labels are read as text
                values = pd.to_numeric(values, errors="coerce")
            differs = values.notna() & expected.notna() & (values != expected)
            if not differs.any():
                continue
            if values.isin(expected).all():
                raise ValueError(
                    f"{first.path} and {table.path} have the same values of {name} in different "
                    f"orders. Match on it with --id {name}, or by position with --ignore {name}."
                )
            notes[key] = (
                f"Rows were matched by position, but {name} differs between {first.path} and "
                f"{table.path} in {differs.sum():,} rows. To match on it, pass --id {name}, or "
                f"--clock {name} if it holds times."
            )
    return list(notes.values())
