"""`python -m jsf apply`, and what a saved model remembers of its `fit` command for it."""

from argparse import Namespace
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

import jsf
from jsf.app import files
from jsf.app.clocks import clock_columns
from jsf.app.inputs import as_they_are, find_ids, uses_clock
from jsf.app.matrices import MatrixTable
from jsf.app.messages import collect_warnings, counted, say, show_notes
from jsf.app.timing import Timing, align
from jsf.io.output import write_csv
from jsf.io.tables.columns import find_column, listed, why_unusable
from jsf.io.tables.reader import Table

Fitted = dict[str, list[str] | None]  # each view's columns; None if it was an array


@dataclass(frozen=True)
class FitOptions:
    """The options that shaped a model's input, so that `apply` takes files of the same kind.

    A model from Python, or from before a field existed, has the defaults.
    """

    id: str | None = None
    label: str | None = None
    group: str | None = None
    clock: str | None = None
    time_zone: str | None = None
    missing: list[str] = field(default_factory=list)
    timing: Timing = field(default_factory=Timing)

    @classmethod
    def of(cls, model: Any) -> "FitOptions":
        metadata = getattr(model, "metadata_", None) or {}
        own = metadata.get("jsf_command")  # a name that users' own metadata will not have
        try:
            rest = {**own, "timing": Timing(**own["timing"])} if own else {}
            return cls(metadata.get("id"), metadata.get("label"), **rest)
        except (TypeError, KeyError):
            raise ValueError("The model's metadata is damaged. Fit it again.") from None

    def as_metadata(self) -> dict[str, Any]:
        rest = asdict(self)
        return {"id": rest.pop("id"), "label": rest.pop("label"), "jsf_command": rest}

    def completing(self, options: Namespace) -> Namespace:
        """The options of `apply`, with the fit's where none are given."""
        window = self.timing.window
        if options.window not in (None, window):
            fitted = f"windows of {window:g} s" if window else "no windows"
            raise ValueError(f"The model was fitted on {fitted}. Leave --window out, or fit again.")
        filled = {"window": window, "missing": options.missing or self.missing}
        if not options.id:
            filled["time_zone"] = options.time_zone or self.time_zone
            if not options.clock:
                filled |= {"id": self.id, "clock": self.clock}
        return Namespace(**vars(options) | filled)

    def timing_for(self, views: dict[str, files.View], options: Namespace) -> Timing:
        """The fit's, with the columns as the new files spell them."""
        bands = {
            name: {
                column: self.timing.bands[name][fitted]
                for column, fitted in zip(view.columns, self.timing.columns[name], strict=True)
                if fitted in self.timing.bands[name]
            }
            if name in self.timing.bands
            else {}
            for name, view in views.items()
        }
        return replace(self.timing, every=options.every or self.timing.every, bands=bands)


def run(options: Namespace) -> None:
    sources = files.parse_sources(options.files)
    read = [options.model, *(source.path for source in sources)]
    files.check_outputs(options.out.parent, [options.out], read, options.force)
    model = jsf.load(options.model)
    remembered = FitOptions.of(model)
    asked, options = options, remembered.completing(options)
    text = files.text_columns(options.id, remembered.label, remembered.group, clock=options.clock)
    tables = [files.read(source.path, options, text) for source in sources]
    notes = [note for table in tables for note in table.notes]
    find_ids(tables, options, notes)
    _do_without_absent_keys(tables, asked, options, notes)

    fitted, chosen = model.columns_ | remembered.timing.columns, {}
    for position, (source, table) in enumerate(zip(sources, tables, strict=True)):
        _add_fitted_indicators(table, fitted, notes)
        for name in _views_in(source, table, fitted):
            if name in chosen:
                raise ValueError(f"Two files hold the view {name}. Name each: NAME=FILE.")
            chosen[name] = files.View(position, _columns(name, table, fitted[name], text, notes))
            say(files.describe_view(name, table, chosen[name].columns))
    if uses_clock(tables, options):
        timing = remembered.timing_for(chosen, options)
        rows: files.MatchedRows = align(tables, chosen, options, timing, notes)
        say("\n".join(rows.account))
    else:
        rows = as_they_are(tables, chosen, options, notes)
    views = {k: X.to_numpy() if isinstance(X, pd.DataFrame) else X for k, X in rows.views.items()}
    kind = "function"
    with collect_warnings(notes):
        functions = np.asarray(model.transform(views))
        if isinstance(model, jsf.JointEmbedding):
            kind = "feature"
        elif not model.n_components_:
            notes.append("This model found nothing shared, so there are no functions to write.")
        elif far := model.diagnose(views)["out_of_range"].sum():
            notes.append(f"{far:,} rows lie outside the range of the fitted data: trust them less.")
    show_notes(notes)
    carried = [rows.carried(name) for name in (remembered.label, remembered.group)]
    write_csv(output_table(model, functions, [rows.ids, *carried]), options.out)
    say(f"{counted(model.n_components_, kind)} on {len(functions):,} rows: {options.out}")


def output_table(model: Any, values: np.ndarray, carried: list[pd.Series | None]) -> pd.DataFrame:
    """An embedding's hundred columns are written in single precision, which halves the file."""
    values = values.astype(np.float32) if isinstance(model, jsf.JointEmbedding) else values
    return files.functions_table(values, carried, list(model.get_feature_names_out()))


def _do_without_absent_keys(
    tables: list[Table], asked: Namespace, options: Namespace, notes: list[str]
) -> None:
    """Forget the model's id or clock if a file lacks it, and the rows can be used as they are."""
    if not asked.id and options.id and not all(find_column(t.frame, options.id) for t in tables):
        lacking, options.id = options.id, None
    elif not (asked.clock or options.window or any(isinstance(t, files.EdfTable) for t in tables)):
        if not options.clock or all(clock_columns(table, options.clock) for table in tables):
            return
        lacking, options.clock, options.time_zone = options.clock, None, None
    else:
        return
    if len(tables) > 1:
        notes.append(f"Not every file has {lacking}, so rows were matched by position.")


def _add_fitted_indicators(table: Table, fitted: Fitted, notes: list[str]) -> None:
    """The columns that --keep made of a category at the fit."""
    levels: dict[str, list[str]] = {}
    for name in dict.fromkeys(name for names in fitted.values() for name in names or []):
        if "=" in name and name not in table.frame:
            levels.setdefault(name.partition("=")[0], []).append(name.partition("=")[2])
    for wanted, known in levels.items():
        if column := find_column(table.frame, wanted):
            files.add_indicators(table, column, known)
            if new := sorted(set(table.frame[column].dropna().astype(str)) - set(known)):
                notes.append(f"{table.path}: the fit has not seen {listed(new)} in {column}.")


def _views_in(source: files.FileArgument, table: Table, fitted: Fitted) -> list[str]:
    """The view that a file is named after, or else all those whose columns it has."""
    if name := find_column(fitted, source.name):
        return [name]
    advice = f"Write NAME={source.path}, where NAME is one of {', '.join(fitted)}."
    if source.given_name:
        raise ValueError(f"The model has no view {source.given_name}. {advice}")
    present = {
        name: columns
        for name, columns in fitted.items()
        if columns and all(find_column(table.frame, column) for column in columns)
    }
    # Where two EDF files have the same channels, a view's name starts with its file's.
    present = {k: v for k, v in present.items() if k.startswith(f"{source.name}:")} or present
    wanted = [column for columns in present.values() for column in columns]
    if not present or len(set(wanted)) < len(wanted):
        raise ValueError(f"{source.path}: its columns do not tell which view it is. {advice}")
    return list(present)


def _columns(
    name: str, table: Table, fitted: list[str] | None, carried: list[str], notes: list[str]
) -> list[str]:
    """The table's columns in the fitted order: by name, or by position if a side has no names."""
    if isinstance(table, MatrixTable):  # the model puts its columns in order
        return table.matrix.columns or []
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
