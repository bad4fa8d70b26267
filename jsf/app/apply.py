"""`python -m jsf apply`."""

from argparse import Namespace

import numpy as np

import jsf
from jsf.app import files
from jsf.app.findings import counted
from jsf.app.messages import collect_warnings, say, show_notes
from jsf.io.output import write_csv
from jsf.io.tables.columns import find_column, listed, why_unusable
from jsf.io.tables.matching import take
from jsf.io.tables.reader import Table

Fitted = dict[str, list[str] | None]  # each view's columns; None if it was an array


def run(options: Namespace) -> None:
    sources = files.parse_sources(options.files)
    files.check_outputs([options.out], [options.model, *(s.path for s in sources)], options.force)
    model = jsf.load(options.model)
    metadata = getattr(model, "metadata_", None) or {}
    id_column, label = options.id or metadata.get("id"), metadata.get("label")
    text = [name for name in (id_column, label) if name]
    tables = [files.read(source.path, options, text) for source in sources]
    notes = [note for table in tables for note in table.notes]
    if not options.id and id_column and not all(find_column(t.frame, id_column) for t in tables):
        if len(tables) > 1:
            notes.append(f"Not every file has {id_column}, so rows were matched by position.")
        id_column = None
    matched = files.match(tables, id_column if len(tables) > 1 else None, in_all=False, sort=False)
    notes += matched.notes

    views = {}
    for source, table, rows in zip(sources, tables, matched.rows, strict=True):
        for name in _views_in(source, table, model.columns_):
            if name in views:
                raise ValueError(f"Two files hold the view {name}. Name each: NAME=FILE.")
            columns = _columns(name, table, model.columns_[name], text, notes)
            values = files.view_values(name, table, columns, notes)
            views[name] = take(values, rows).to_numpy()
            say(files.describe_view(name, table, columns))
    with collect_warnings(notes):
        functions = np.asarray(model.transform(views))
        if not model.n_components_:
            notes.append("This model found nothing shared, so there are no functions to write.")
        elif far := model.diagnose(views)["out_of_range"].sum():
            notes.append(f"{far:,} rows lie outside the range of the fitted data: trust them less.")
    show_notes(notes)
    carried = [files.carried_column(tables, matched, name) for name in (id_column, label)]
    write_csv(files.functions_table(functions, carried), options.out)
    say(f"{counted(model.n_components_, 'function')} on {len(functions):,} rows: {options.out}")


def _views_in(source: files.Source, table: Table, fitted: Fitted) -> list[str]:
    """The view that a file is named after, or else all those whose columns it has."""
    if name := find_column(fitted, source.name):
        return [name]
    advice = f"Write NAME={source.path}, where NAME is one of {', '.join(fitted)}."
    if source.given_name:
        raise ValueError(f"The model has no view {source.given_name}. {advice}")
    held = {
        name: columns
        for name, columns in fitted.items()
        if columns and all(find_column(table.frame, column) for column in columns)
    }
    wanted = [column for columns in held.values() for column in columns]
    if not held or len(set(wanted)) < len(wanted):
        raise ValueError(f"{source.path}: its columns do not tell which view it is. {advice}")
    return list(held)


def _columns(
    name: str, table: Table, fitted: list[str] | None, carried: list[str], notes: list[str]
) -> list[str]:
    """The table's columns in the fitted order: by name, or by position if a side has no names."""
    found = {column: find_column(table.frame, column) for column in fitted or []}
    columns = [column for column in found.values() if column]
    if fitted is None or len(columns) < len(fitted):
        others = {find_column(table.frame, column) for column in carried}
        columns = [c for c in table.frame if c not in others and not why_unusable(table.frame[c])]
        if fitted is not None and (table.has_header or len(columns) != len(fitted)):
            raise ValueError(
                f"{table.path}: the view {name} needs {listed(c for c in found if not found[c])}, "
                f"and the file has {listed(table.frame, 12)}. Name the columns as at the fit."
            )
        notes.append(f"{table.path}: its numeric columns were matched to {name} by position.")
    for column in columns:
        if column in table.faults:
            raise ValueError(f"{table.path}: {table.faults[column]} Correct or empty it.")
        if why := why_unusable(table.frame[column]):
            raise ValueError(
                f"{table.path}: the column {column} is {why}, and {name} needs numbers."
            )
    return columns
