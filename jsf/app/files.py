"""The files of a command: reading them, matching their rows, and guarding what is there."""

from argparse import Namespace
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from jsf.app.matrices import is_matrix, modalities, read_matrix
from jsf.app.messages import counted, progress
from jsf.io import EdfRecording, is_edf, read_edf
from jsf.io.output import check_replaceable, check_writable
from jsf.io.tables import fill_gaps
from jsf.io.tables.columns import find_column, listed
from jsf.io.tables.limits import MAX_VIEWS
from jsf.io.tables.matching import Match, take
from jsf.io.tables.reader import Table, TextColumns, load_table, split_sheet
from jsf.views.values import Labelled

FIRST_ROWS = 5  # that the report shows
_SLOW_TO_READ = 5_000_000  # bytes


@dataclass(frozen=True)
class FileArgument:
    """`FILE` or `NAME=FILE`."""

    path: Path
    given_name: str | None

    @property
    def name(self) -> str:
        if self.path.name.startswith("matrix.mtx"):  # Cell Ranger's name for every one
            return self.given_name or self.path.absolute().parent.name
        return self.given_name or split_sheet(self.path)[1] or self.path.stem.removesuffix(".mtx")


@dataclass(frozen=True)
class View:
    table: int  # which of the command's tables
    columns: list[str]


@dataclass(kw_only=True)
class EdfTable(Table):
    """An EDF file, with a column for each channel. The frame holds only their first samples."""

    recording: EdfRecording
    flat: set[str]


@dataclass
class MatchedRows:
    """The views' rows, and which row of each table every one of them came from."""

    tables: list[Table]
    views: dict[str, pd.DataFrame | Labelled]  # all NaN where a view is absent
    matched: Match
    account: list[str]
    ids: pd.Series | None = None  # or the times, as the first file writes them

    def column(self, position: int, name: str, measured: bool = False) -> pd.Series:
        """A column of one table that is in no view, with a value for each sample."""
        return take(self.tables[position].frame[[name]], self.matched.rows[position])[name]

    def carried(self, wanted: str | None) -> pd.Series | None:
        """An id, label or group for each sample, from the first table that has one for it."""
        found = None
        for position, table in enumerate(self.tables):
            if wanted and (name := find_column(table.frame, wanted)):
                column = self.column(position, name)
                found = column if found is None else found.where(found.notna(), column)
        return found


def parse_sources(arguments: list[str]) -> list[FileArgument]:
    check_view_count(len(arguments))
    sources = []
    for argument in arguments:
        name, equals, path = argument.partition("=")
        named = equals and not split_sheet(Path(argument))[0].exists()  # a path may hold a =
        file = Path(path if named else argument).expanduser()
        if file.suffix.lower() == ".h5mu" and file.is_file():
            sources += [FileArgument(Path(f"{file}:{k}"), None) for k in modalities(file)]
        else:
            sources.append(FileArgument(file, name if named else None))
    return sources


def check_view_count(count: int) -> None:
    if count > MAX_VIEWS:
        raise ValueError(
            f"{count} views are over the limit of {MAX_VIEWS}. A view is a sensor, not a "
            "recording: join the recordings of each sensor into one table. Of an EDF file, pick "
            "channels with --view NAME=CHANNELS or --ignore."
        )


def check_outputs(
    folder: Path, outputs: Iterable[Path], inputs: Iterable[Path], force: bool
) -> None:
    """Refuse, before any work, to write where something would be lost or nothing can be."""
    check_writable(folder)
    sources = [file for path in inputs if (file := split_sheet(path)[0]).exists()]
    for output in outputs:
        if output.is_file() and any(output.samefile(source) for source in sources):
            raise ValueError(f"{output} is an input and would be lost. Choose another --out.")
        check_replaceable(output, force)


def text_columns(*names: str | None, clock: str | None) -> list[str]:
    """The columns to keep as written."""
    return [name for name in (*names, clock, *(clock or "").split(",")) if name]


def read(path: Path, options: Namespace, text: TextColumns) -> Table:
    if path.is_file() and is_edf(path):
        return _open_edf(path)
    if path.is_file() and path.stat().st_size > _SLOW_TO_READ:
        progress(f"Reading {path}")
    if is_matrix(path):
        confounds = ",".join(getattr(options, "confound", [])).split(",")
        return read_matrix(path, options, [*([] if isinstance(text, bool) else text), *confounds])
    return load_table(
        path,
        header=options.header,
        decimal={"point": ".", "comma": ",", None: None}[options.decimal],
        text=text,
        header_line=options.header_line,
        last_line=options.last_line,
        missing=options.missing,
        transpose=options.transpose,
        long=options.long,
        encoding=options.encoding,
    )


def _open_edf(path: Path) -> EdfTable:
    recording = read_edf(path)
    if not recording.rates:
        raise ValueError(f"{path} holds annotations but no signals. Give the recording itself.")
    progress(f"Reading {path}")
    first, flat = {}, set()
    for name in recording.rates:
        samples = recording.read(name)
        first[name] = pd.Series(samples[:FIRST_ROWS].copy())
        if samples.min() == samples.max():
            flat.add(name)
    frame = pd.DataFrame(first)
    frame.index = pd.RangeIndex(1, len(frame) + 1, name="sample")
    return EdfTable(path, frame, True, [], [], {}, recording=recording, flat=flat)


def file_names(tables: list[Table]) -> list[str]:
    """Their paths, numbered if one is given twice."""
    paths = [str(table.path) for table in tables]
    return [path + f" ({n})" * (paths.count(path) > 1) for n, path in enumerate(paths, 1)]


def describe_view(name: str, table: Table, columns: list[str]) -> str:
    noun = "channel" if isinstance(table, EdfTable) else "column"
    return f"View {name}: {counted(len(columns), noun)} of {table.path} ({listed(columns)})."


def view_values(
    name: str, table: Table, columns: list[str], options: Namespace, notes: list[str]
) -> pd.DataFrame:
    """A view's numbers. Without --fill, a row that lacks any of them lacks the whole view."""
    values = table.frame[columns].astype(float)
    if options.fill:
        values, filled = fill_gaps(values)
        if filled:
            notes.append(
                f"{table.path}: {counted(filled, 'empty cell')} of the view {name} "
                f"{'was' if filled == 1 else 'were'} filled from its other columns."
            )
    gaps = ~np.isfinite(values)
    if (incomplete := gaps.any(axis=1)).all():
        raise ValueError(
            f"{table.path}: every row of {name} lacks a number, most often in "
            f"{gaps.sum().idxmax()!r}. Estimate empty cells with --fill, or --ignore that column."
        )
    if incomplete.any():
        worst = gaps.sum().sort_values(ascending=False, kind="stable")
        scattered = (incomplete & ~gaps.all(axis=1)).any() and not options.fill
        notes.append(
            f"{table.path}: {incomplete.sum():,} of {len(values):,} rows lack a finite "
            f"value in {listed(worst.index[worst > 0])} (the first: {values.index.name} "
            f"{incomplete.idxmax()}). The view {name} has no reading there."
            + " --fill estimates such cells from the rest of their row."
            * bool(scattered)
        )
        values.loc[incomplete] = np.nan
    return values


def add_indicators(table: Table, column: str, levels: Iterable[str]) -> list[str]:
    """Give a table the column `name=level` for each level, with 1 where a row has it, else 0."""
    text = table.frame[column]
    added = {
        f"{column}={k}": (text.astype(str) == k).astype(float).mask(text.isna()) for k in levels
    }
    table.frame = pd.concat([table.frame, pd.DataFrame(added)], axis=1)
    return list(added)


def functions_table(
    functions: np.ndarray, carried: list[pd.Series | None], names: list[str]
) -> pd.DataFrame:
    """The id or the time, the label and the group, then the functions."""
    table = pd.DataFrame(functions, columns=names)
    named = {str(column.name): column for column in carried if column is not None}
    for name, column in reversed(named.items()):
        table.insert(0, f"{name}_input" if name in table else name, column)
    if table.columns.empty:  # a file of blank lines is no table
        table["row"] = np.arange(1, len(functions) + 1)
    return table
