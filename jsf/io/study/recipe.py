"""What a saved model remembers of how its files were read, and new files read in the same way."""

from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from jsf.exceptions import warn
from jsf.io.study import files
from jsf.io.study.matrices import MatrixTable
from jsf.io.study.rows import as_matched
from jsf.io.study.study import Options, Study, Timing
from jsf.io.study.timing import align, uses_clock
from jsf.io.study.view_columns import View, add_indicators, check_numeric, why_unusable
from jsf.io.tables import Table, find_column
from jsf.io.tables.columns import listed
from jsf.io.tables.matching import match_by_id, match_by_position
from jsf.support.terminal import option

Fitted = dict[str, list[str] | None]  # each view's columns; None if it was an array


def recipe(study: Study) -> dict[str, Any]:
    """A model's metadata. This is a stored format: any key may be absent, and none may change."""
    options = study.options
    return {
        "id": options.id,
        "label": study.label_name or None,
        "jsf_command": {  # a name that users' own metadata will not have
            "group": None if study.groups is None else str(study.groups.name),
            "clock": options.clock,
            "time_zone": options.time_zone,
            "missing": options.reading.get("missing"),
            "timing": asdict(study.timing),
        },
    }


def read_as_fitted(model: Any, **settings: Any) -> Study:
    """Any of a model's views, with their columns in the fitted order, and with every row.

    The settings are those of `read_study` that say how files are read and rows are matched.
    """
    own = {name: settings.pop(name) for name in vars(Options()) if name in settings}
    asked = Options(**own, reading=settings)
    options, timing = _completed(asked, getattr(model, "metadata_", None) or {})
    names, tables = files.read_files(options, whole=model.view_names_)
    files.find_ids(tables, options.id)
    key = options.id or options.clock
    needed = asked.id or asked.clock or options.window
    needed = needed or any(isinstance(table, files.EdfTable) for table in tables)
    if key and not needed and not all(files.key_columns(table, key) for table in tables):
        options.id = options.clock = options.time_zone = None
        if len(tables) > 1:
            warn(f"Not every file has {key}, so rows were matched by position.")

    fitted, views = model.columns_ | timing.columns, {}
    for position, table in enumerate(tables):
        _add_fitted_indicators(table, fitted)
        for name in _views_in(table, names[position], fitted):
            if name in views:
                raise ValueError(f"Two files hold the view {name}. Name each: NAME=FILE.")
            views[name] = View(position, _columns(name, table, fitted[name], options))
    if uses_clock(tables, options):
        timing = replace(timing, every=options.every or timing.every, bands=_bands(timing, views))
        rows = align(tables, views, options, timing)
    elif options.id and len(tables) > 1:
        matched = match_by_id(tables, options.id, in_all=False, sort=False)
        rows = as_matched(tables, views, matched, options)
    else:
        rows = as_matched(tables, views, match_by_position(tables), options)
    values = {}
    for name, view in rows.views.items():
        # Names may be spelt otherwise than at the fit. They count only if it left out a copy.
        by_position = isinstance(view, pd.DataFrame) and view.shape[1] == model.layout_.widths[name]
        values[name] = view.to_numpy() if by_position else view
    account = [view.describe(name, tables) for name, view in views.items()] + rows.account
    labels, groups = rows.carried(options.label), rows.carried(options.groups)
    return Study(values, rows.ids, labels, groups, account=account)


def _completed(asked: Options, stored: dict[str, Any]) -> tuple[Options, Timing]:
    """The options, with the fit's where none are given."""
    try:
        own = stored.get("jsf_command") or {}
        timing = Timing(**own.get("timing", {}))
    except (TypeError, AttributeError):
        raise ValueError("The model's metadata is damaged. Fit it again.") from None
    if asked.window not in (None, timing.window):
        fitted = f"windows of {timing.window:g} s" if timing.window else "no windows"
        raise ValueError(f"The model has {fitted}. Leave {option('window')} out, or fit again.")
    options = replace(asked, label=stored.get("label"), groups=own.get("group"))
    options.window = timing.window
    options.reading = {"missing": own.get("missing")} | asked.reading
    if not asked.id:
        options.time_zone = asked.time_zone or own.get("time_zone")
        if not asked.clock:
            options.id, options.clock = stored.get("id"), own.get("clock")
    return options, timing


def _bands(timing: Timing, views: dict[str, View]) -> dict:
    """The fit's, with the columns as the new files spell them."""
    bands: dict = {name: {} for name in views}
    for name in views.keys() & timing.bands.keys():
        spelling = dict(zip(timing.columns[name], views[name].columns, strict=True))
        bands[name] = {spelling[column]: edges for column, edges in timing.bands[name].items()}
    return bands


def _add_fitted_indicators(table: Table, fitted: Fitted) -> None:
    """The columns that `keep` made of a category at the fit."""
    levels: dict[str, list[str]] = {}
    for name in dict.fromkeys(name for names in fitted.values() for name in names or []):
        category, equals, level = name.partition("=")
        column = equals and name not in table.frame and find_column(table.frame, category)
        if column:
            levels.setdefault(column, []).append(level)
    for column, known in levels.items():
        add_indicators(table, column, known)
        new = sorted(set(table.frame[column].dropna().astype(str)) - set(known))
        if new:
            warn(f"{table.path}: the fit has not seen {listed(new)} in {column}.")


def _views_in(table: Table, given: str | None, fitted: Fitted) -> list[str]:
    """The view that a file is named after, or else all those whose columns it has."""
    own = given or files.default_name(table.path)
    if name := find_column(fitted, own):
        return [name]
    advice = f"Write NAME={table.path}, where NAME is one of {', '.join(fitted)}."
    if given:
        raise ValueError(f"The model has no view {given}. {advice}")
    present = {
        name: columns
        for name, columns in fitted.items()
        if columns and all(find_column(table.frame, column) for column in columns)
    }
    # Where two EDF files have the same channels, a view's name starts with its file's.
    present = {k: v for k, v in present.items() if k.startswith(f"{own}:")} or present
    wanted = [column for columns in present.values() for column in columns]
    if not present or len(set(wanted)) < len(wanted):
        raise ValueError(f"{table.path}: its columns do not tell which view it is. {advice}")
    return list(present)


def _columns(name: str, table: Table, fitted: list[str] | None, options: Options) -> list[str]:
    """The table's columns in the fitted order: by name, or by position if a side has no names."""
    if isinstance(table, MatrixTable):  # the model puts its columns in order
        return table.matrix.columns or []
    found = {column: find_column(table.frame, column) for column in fitted or []}
    columns = list(filter(None, found.values()))
    if fitted is None or len(columns) < len(fitted):
        others = {find_column(table.frame, column) for column in options.text}
        columns = [c for c in table.frame if c not in others and not why_unusable(table.frame[c])]
        if fitted is not None and (table.has_header or len(columns) != len(fitted)):
            raise ValueError(
                f"{table.path}: the view {name} needs {listed(c for c in found if not found[c])}, "
                f"and the file has {listed(table.frame, 12)}. Name the columns as at the fit."
            )
        warn(f"{table.path}: its numeric columns were matched to {name} by position.")
    for column in columns:
        check_numeric(table, column)
    return columns
