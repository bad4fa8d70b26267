"""Everything that `fit` reads, as aligned views, with an account of how they came about."""

from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from jsf.app import files
from jsf.app.view_columns import ViewColumns, choose_views, copied_columns, describe
from jsf.io.tables.columns import find_column, is_bookkeeping, listed, no_such_column
from jsf.io.tables.matching import ABSENT, Match, match_by_id, match_by_position, take
from jsf.io.tables.reader import Table, name_key, split_sheet


@dataclass
class Inputs:
    views: dict[str, pd.DataFrame]  # all NaN where a view is absent
    ids: pd.Series | None
    keys: pd.Index | None  # the ids as numbers or times, if they are such
    labels: pd.Series | None
    account: list[str]  # which columns were used and which set aside, and how rows were matched
    notes: list[str]


def gather(sources: list[files.Source], options: Namespace) -> Inputs:
    text = [name for name in (options.id, options.label, *options.ignore) if name]
    tables = [files.read(source.path, options, text) for source in sources]
    notes = [note for table in tables for note in table.notes]
    from_file, label = None, options.label
    if label and not any(find_column(table.frame, label) for table in tables):
        from_file = _read_labels(tables, options, notes)
        label = str(from_file.columns[0])
    choice = choose_views(sources, tables, options, label)

    matched = files.match(tables, options.id, in_all=True, sort=options.time_series)
    notes += matched.notes + ([] if options.id else _compare_clocks(tables, choice, matched))
    views = {
        name: take(
            files.view_values(name, tables[view.table], view.columns, notes),
            matched.rows[view.table],
        )
        for name, view in choice.views.items()
    }
    if from_file is None:
        labels = files.carried_column(tables, matched, label)
    else:
        labels = take(from_file, matched.rows[0])[label]
    how = f", matched on {options.id}" if options.id else ", matched by position"
    account = [
        *_account(tables, choice),
        f"{len(matched.rows[0]):,} rows{how * (len(tables) > 1)}.",
    ]
    ids = files.carried_column(tables, matched, options.id)
    return Inputs(views, ids, matched.keys, labels, account, notes + copied_columns(views))


def _read_labels(tables: list[Table], options: Namespace, notes: list[str]) -> pd.DataFrame:
    """A label for each row of the first table. Labels never decide which rows are fitted."""
    path, first = Path(options.label).expanduser(), tables[0]
    if not split_sheet(path)[0].exists():
        names = list(dict.fromkeys(name for table in tables for name in table.frame))
        raise ValueError(
            f"--label: there is no such file, and {no_such_column(options.label, names)}"
        )
    table = files.read(path, options, text=True)
    notes += table.notes
    key = options.id and find_column(table.frame, options.id)
    names = [name for name in table.frame if name != key]
    if len(names) > 1:
        names = [name for name in names if name != "unnamed_1" and not is_bookkeeping(name)]
    if len(names) != 1:
        raise ValueError(
            f"{path}: a file of labels has one column, beside the id, and this one has "
            f"{listed(table.frame)}. Keep one of them."
        )
    if key:
        ours, theirs = match_by_id([first, table], options.id, in_all=False, sort=False).rows
    else:
        ours, theirs = match_by_position([first, table]).rows
        if options.id and len(tables) > 1:
            notes.append(f"{path} has no {options.id}, so it follows the rows of {first.path}.")
    labels = take(table.frame[names], theirs[ours != ABSENT])
    if unlabelled := labels[names[0]].isna().sum():
        notes.append(f"{path} has no label for {unlabelled:,} rows of {first.path}.")
    return labels if table.has_header else labels.set_axis(["label"], axis=1)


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
            if why in ("ignored", "the label", "empty") or not table.frame[name].is_unique:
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
                f"{table.path} in {differs.sum():,} rows. To match on it, pass --id {name}."
            )
    return list(notes.values())
