"""The files of a command: reading them, matching their rows, and guarding what is there."""

from argparse import Namespace
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from jsf.app.findings import counted
from jsf.io.tables.columns import find_column, listed
from jsf.io.tables.limits import MAX_VIEWS
from jsf.io.tables.matching import Match, match_by_id, match_by_position, take
from jsf.io.tables.reader import Table, TextColumns, load_table, split_sheet

_SENTINELS = (-999, -9999, -99999, 9999, 99999)


@dataclass(frozen=True)
class Source:
    """`FILE` or `NAME=FILE`."""

    path: Path
    given_name: str | None

    @property
    def name(self) -> str:
        return self.given_name or split_sheet(self.path)[1] or self.path.stem


@dataclass(frozen=True)
class View:
    table: int  # which of the command's tables
    columns: list[str]


def parse_sources(arguments: list[str]) -> list[Source]:
    check_view_count(len(arguments))
    sources = []
    for argument in arguments:
        name, equals, path = argument.partition("=")
        named = equals and not split_sheet(Path(argument))[0].exists()  # a path may hold a =
        sources.append(
            Source(Path(path if named else argument).expanduser(), name if named else None)
        )
    return sources


def check_view_count(count: int) -> None:
    if count > MAX_VIEWS:
        raise ValueError(
            f"{count} views are over the limit of {MAX_VIEWS}. A view is a sensor, not a "
            "recording: join the recordings of each sensor into one table."
        )


def check_outputs(outputs: list[Path], inputs: Iterable[Path], force: bool) -> None:
    """Refuse, before any work, to write where something would be lost or nothing can be."""
    sources = [file for path in inputs if (file := split_sheet(path)[0]).exists()]
    for output in outputs:
        if not (parent := next(p for p in output.absolute().parents if p.exists())).is_dir():
            raise NotADirectoryError(f"{parent} is a file, not a folder. Choose another --out.")
        if not output.exists():
            continue
        if output.is_dir():
            raise IsADirectoryError(f"{output} is a folder, not a file. Choose another --out.")
        if any(output.samefile(source) for source in sources):
            raise ValueError(f"{output} is an input and would be lost. Choose another --out.")
        if not force:
            raise FileExistsError(
                f"{output} exists. Choose another --out, or overwrite it: --force."
            )


def read(path: Path, options: Namespace, text: TextColumns) -> Table:
    decimal = {"point": ".", "comma": ",", None: None}[options.decimal]
    return load_table(path, header=options.header, decimal=decimal, text=text)


def match(tables: list[Table], id_column: str | None, *, in_all: bool, sort: bool) -> Match:
    if id_column is None:
        return match_by_position(tables)
    return match_by_id(tables, id_column, in_all=in_all, sort=sort)


def carried_column(tables: list[Table], matched: Match, wanted: str | None) -> pd.Series | None:
    """An id or a label for each sample, from the first table that has one for it."""
    found = None
    for table, rows in zip(tables, matched.rows, strict=True):
        if wanted and (name := find_column(table.frame, wanted)):
            column = take(table.frame[[name]], rows)[name]
            found = column if found is None else found.where(found.notna(), column)
    return found


def describe_view(name: str, table: Table, columns: list[str]) -> str:
    return f"View {name}: {counted(len(columns), 'column')} of {table.path} ({listed(columns)})."


def view_values(name: str, table: Table, columns: list[str], notes: list[str]) -> pd.DataFrame:
    """A view's numbers. A row that lacks any of them lacks the whole view: nothing is filled in."""
    values = table.frame[columns].astype(float)
    gaps = ~np.isfinite(values)
    if (incomplete := gaps.any(axis=1)).all():
        raise ValueError(
            f"{table.path}: every row of {name} lacks a number, most often in "
            f"{gaps.sum().idxmax()!r}. Fill that column, or fit with --ignore for it."
        )
    if incomplete.any():
        worst = gaps.sum().sort_values(ascending=False, kind="stable")
        notes.append(
            f"{table.path}: {incomplete.sum():,} of {len(values):,} rows lack a finite "
            f"value in {listed(worst.index[worst > 0])} (the first: {values.index.name} "
            f"{incomplete.idxmax()}). The view {name} counts as absent there."
        )
        values.loc[incomplete] = np.nan
    extremes = pd.concat([values.min(), values.max()])
    for column, code in extremes[extremes.isin(_SENTINELS)].head(3).items():
        if values[column][values[column] != code].abs().max() < abs(code) / 2:
            notes.append(
                f"{table.path}: {code:g} in {column} was read as a number. "
                "If it marks a missing value, replace it with NA."
            )
    return values


def functions_table(functions: np.ndarray, carried: list[pd.Series | None]) -> pd.DataFrame:
    """The id and the label, then f1 to fM."""
    names = [f"f{number}" for number in range(1, functions.shape[1] + 1)]
    table = pd.DataFrame(functions, columns=names)
    for column in reversed(carried):
        if column is not None:
            name = str(column.name)
            table.insert(0, f"{name}_input" if name in table else name, column)
    if table.columns.empty:  # a file of blank lines is no table
        table["row"] = np.arange(1, len(functions) + 1)
    return table
