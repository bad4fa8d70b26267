"""A study's files, of any kind, as tables."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import pandas as pd

from jsf.exceptions import warn
from jsf.io.edf import EdfRecording, is_edf, read_edf
from jsf.io.study.matrices import MatrixTable, is_matrix, modalities, name_columns, read_matrix
from jsf.io.study.patterns import items_of
from jsf.io.study.study import Options, each
from jsf.io.tables import Table, find_column, load_table
from jsf.io.tables.matching import column_of_names
from jsf.io.tables.reader import split_sheet
from jsf.support.terminal import announce, option

FIRST_ROWS = 5  # that the report shows
_MOST_VIEWS = 64
_SLOW_TO_READ = 5_000_000  # bytes
# What shapes the measurements' tables does not describe labels or a sample sheet.
AS_A_SHEET = {"transpose": False, "long": None, "header_line": None, "last_line": None}


@dataclass(kw_only=True)
class EdfTable(Table):
    """An EDF file, with a column for each channel. The frame holds only their first samples."""

    recording: EdfRecording
    flat: set[str]


def read_files(
    options: Options, whole: Collection[str] = ()
) -> tuple[list[str | None], list[Table]]:
    """The name that each table was given, if any, and the tables.

    A MuData file gives several. So does a matrix with several kinds of feature, unless its name is
    among those to keep `whole`.
    """
    found: list[tuple[str | None, Table]] = []
    check_view_count(len(each(options.files)))
    for entry in each(options.files):
        name, file = entry if isinstance(entry, tuple) else (None, entry)
        if not isinstance(file, Table) and Path(file).suffix.lower() == ".h5mu":
            kinds = modalities(Path(file).expanduser())
            found += [(None, read(f"{file}:{kind}", options)) for kind in kinds]
            continue
        table = read(file, options)
        is_mixed = len(set(each(getattr(table, "kinds", None)))) > 1
        if is_mixed and (name or default_name(table.path)) not in whole:
            parts = cast(MatrixTable, table).by_kind()
            found += [(f"{name}_{kind}" if name else kind, parts[kind]) for kind in parts]
        else:
            found.append((name, table))
    for _, table in found:
        if isinstance(table, MatrixTable):
            name_columns(table)
    return [name for name, _ in found], [table for _, table in found]


def read(file: Any, options: Options, **settings: Any) -> Table:
    """One file, whose notes become warnings. `settings` overrule the options."""
    settings = options.reading | {"text": options.text} | settings
    table = file if isinstance(file, Table) else _open(Path(file).expanduser(), options, settings)
    for note in table.notes:
        warn(note)
    return table


def default_name(path: Path) -> str:
    """The name of a file's view."""
    if path.name.startswith("matrix.mtx"):  # Cell Ranger's name for every one
        return path.absolute().parent.name
    return split_sheet(path)[1] or re.sub(r"\.(mtx|csv|tsv|txt)$", "", path.stem)


def check_view_count(count: int) -> None:
    if count > _MOST_VIEWS:
        raise ValueError(
            f"{count} views are over the limit of {_MOST_VIEWS}. A view is a sensor, not a "
            "recording: join the recordings of each sensor into one table. Of an EDF file, pick "
            f"channels with {option('views')} or {option('ignore')}."
        )


def key_columns(table: Table, wanted: str | None) -> list[str]:
    """Those of the listed names that a table has: its own spelling, or a date and a time."""
    if isinstance(table, EdfTable):
        return []
    found = (find_column(table.frame, item) for item in items_of(wanted, table.frame))
    return list(dict.fromkeys(filter(None, found)))


def find_ids(tables: list[Table], wanted: str | None) -> None:
    """A table that lacks the column of ids may hold the same names under another heading."""
    ids = [table.frame[name] for table in tables for name in key_columns(table, wanted)]
    for table in tables:
        if not ids or key_columns(table, wanted):
            continue
        if own := column_of_names(table.frame, pd.concat(ids)):
            table.frame = table.frame.rename(columns={own: wanted})
            warn(f"{table.path}: {own} holds the values of {wanted}, and stands for it.")


def _open(path: Path, options: Options, settings: dict[str, Any]) -> Table:
    path = next(path.glob("*matrix.mtx*"), path)  # of Cell Ranger's folder
    edf = path.is_file() and is_edf(path)
    if edf or (path.is_file() and path.stat().st_size > _SLOW_TO_READ):
        announce(f"Reading {path}")
    if is_matrix(path):
        return read_matrix(path, options)
    return _open_edf(path) if edf else load_table(path, **settings)


def _open_edf(path: Path) -> EdfTable:
    recording = read_edf(path)
    if not recording.rates:
        raise ValueError(f"{path} holds annotations but no signals. Give the recording itself.")
    first, flat = {}, set()
    for name in recording.rates:
        samples = recording.read(name)
        first[name] = pd.Series(samples[:FIRST_ROWS].copy())
        if samples.min() == samples.max():
            flat.add(name)
    frame = pd.DataFrame(first)
    frame.index = pd.RangeIndex(1, len(frame) + 1, name="sample")
    return EdfTable(path, frame, True, [], [], {}, recording=recording, flat=flat)
