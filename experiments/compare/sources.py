"""A user's tables: one for each view, or files that each hold all views."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from omegaconf import DictConfig, ListConfig
from tqdm import tqdm

from experiments.harness import Record
from experiments.prefixes import view_columns
from jsf.io.tables import (
    Table,
    find_column,
    is_bookkeeping,
    load_table,
    name_key,
    no_such_column,
    why_unwanted,
)

MOST_CLASSES = 30  # more different whole numbers than this are a number to explain
_SUFFIXES = (".csv", ".tsv", ".txt", ".npy", ".parquet", ".xlsx")


@dataclass(frozen=True)
class Columns:
    """Views, labels and groups as they were read, row for row."""

    name: str
    views: dict[str, pd.DataFrame]
    labels: pd.Series
    groups: pd.Series | None = None


def sets(data: DictConfig, record: Record) -> list[Columns]:
    """Each folder that holds labels: those of `data.path`, and those directly within them."""
    roots = []
    for given in data.path if isinstance(data.path, ListConfig) else [data.path]:
        found = [_path(data, given), *sorted(_path(data, given).glob("[!.]*/"))]
        found = [root for root in found if any(p.stem.lower() == "labels" for p in root.glob("*"))]
        if not found:
            raise ValueError(f"No folder in {given} holds labels.csv. Check data.path.")
        roots += found
    if not roots or len({root.resolve().name for root in roots}) < len(roots):
        raise ValueError("data.path must list sets whose folders have different names.")
    return [folder(data, record, root)[0] for root in tqdm(roots, leave=False, disable=None)]


def folder(data: DictConfig, record: Record, root: Path | None = None) -> list[Columns]:
    """`labels.csv` holds the label, and every other table is a view."""
    root = root or _path(data, data.path)
    found = {path.stem: _read(path, data, record) for path in _tables_in(root)}
    if len(found) < len(_tables_in(root)):
        raise ValueError(f"Two tables in {root} differ only in their suffix. Remove one.")
    name = find_column(found, "labels")
    if name is None or len(found) < 3:
        raise ValueError(
            f"{root} must hold labels.csv and a table for each of two or more views, and it has "
            f"{', '.join(found)}. For files that each hold all views, use data=tables."
        )
    _check_aligned(list(found.values()), record)
    known = found.pop(name)
    groups = _groups(known, data.group)
    free = [c for c in known.frame if not _is_key(c) and (groups is None or c != groups.name)]
    labels = _labels(known, data.label or (free or list(known.frame))[0])
    taken = [str(column.name) for column in (labels, groups) if column is not None]
    if unused := [column for column in free if column not in taken]:
        record.note(
            f"{known.path}: {', '.join(unused[:6])} went unused. See data.label, data.group."
        )
    # A view that repeats the label or the group would hand them to every method.
    views = {}
    for name, table in found.items():
        copies = [find_column(table.frame, c) for c in taken if known.has_header]
        for copy in filter(None, copies):
            record.note(f"{table.path}: set aside {copy}, which {known.path.name} has too.")
        views[name] = _features(table, [c for c in table.frame if c not in copies], record)
    return [Columns(root.resolve().name, views, labels, groups)]


def tables(data: DictConfig, record: Record) -> list[Columns]:
    """One file, or each table in a folder. A view is the columns with its prefix."""
    root, files = _path(data, data.path), []
    for path in [root] if root.is_file() else _tables_in(root):
        table = _read(path, data, record)
        if data.label is None:
            names = ", ".join(table.frame.columns[:12])
            raise ValueError(f"Name the label's column with data.label. {path} begins: {names}.")
        labels, groups = _labels(table, data.label), _groups(table, data.group)
        rest = table.frame.drop(columns=[c.name for c in (labels, groups) if c is not None])
        columns = view_columns(rest, data.views, path)
        views = {name: _features(table, view, record) for name, view in columns.items()}
        files.append(Columns(path.stem, views, labels, groups))
    return files


def _path(data: DictConfig, given: object) -> Path:
    if given is None:
        raise ValueError(f"data={data.source} needs data.path=<your folder>.")
    if not (path := Path(str(given)).expanduser()).exists():
        raise FileNotFoundError(f"{path} does not exist. Check data.path.")
    return path


def _tables_in(root: Path) -> list[Path]:
    paths = [path for path in sorted(root.glob("*")) if path.suffix.lower() in _SUFFIXES]
    paths = [p for p in paths if not p.name.lower().startswith((".", "~$", "readme", "license"))]
    if not paths:
        raise ValueError(
            f"{root} is no folder of tables ({', '.join(_SUFFIXES)}). Check data.path."
        )
    return paths


def _read(path: Path, data: DictConfig, record: Record) -> Table:
    table = load_table(path, header=data.header, decimal=data.decimal)
    record.checksum(path)
    for note in table.notes:
        record.note(note)
    return table


def _labels(table: Table, wanted: str) -> pd.Series:
    if (name := find_column(table.frame, str(wanted))) is None:
        raise ValueError(f"{table.path}: {no_such_column(str(wanted), list(table.frame))}")
    labels = table.frame[name]
    if labels.dtype.kind in "iufb":
        return labels
    if name in table.faults and labels.nunique() > MOST_CLASSES:  # a number, not 1, 2, W, R
        raise ValueError(f"{table.path}: {table.faults[name]} Correct or empty it.")
    labels = labels.astype("string").str.strip()
    return labels.mask(labels.isin(["", "?", "NA", "N/A", "NaN", "nan"]))


def _groups(table: Table, wanted: str | None) -> pd.Series | None:
    if wanted is None or (wanted == "group" and not find_column(table.frame, wanted)):
        return None
    return _labels(table, wanted)


def _features(table: Table, columns: list[str], record: Record) -> pd.DataFrame:
    """Without text, and without clocks and counters, which all views would trivially share."""
    aside: dict[str, list[str]] = {}
    for name in columns:
        if name in table.faults and not _is_key(name):
            raise ValueError(f"{table.path}: {table.faults[name]} Correct or empty it.")
        column = table.frame[name]
        if why := why_unwanted(column, len(column)) if column.dtype.kind in "iufb" else "text":
            aside.setdefault(why, []).append(name)
    for why, names in aside.items():
        listing = ", ".join(names[:6]) + f" and {len(names) - 6} more" * (len(names) > 6)
        record.note(f"{table.path}: set aside {listing} ({why}).")
    features = table.frame[columns].drop(columns=[n for names in aside.values() for n in names])
    if features.columns.empty:
        raise ValueError(f"{table.path} has no column of measurements for a view. Leave it out.")
    return features


def _is_key(name: str) -> bool:
    return is_bookkeeping(name) or name == "unnamed_1"


def _check_aligned(found: list[Table], record: Record) -> None:
    """Rows are matched by position, so any key that two tables have must agree."""
    keys: dict[str, tuple[Path, pd.Series]] = {}
    for table in found:
        if len(table.frame) != len(found[0].frame):
            raise ValueError(
                f"{found[0].path} has {len(found[0].frame)} rows and {table.path} has "
                f"{len(table.frame)}. Give each table a row for every sample, in the same order."
            )
        for name, column in table.frame.reset_index(drop=True).items():
            if not (column.is_unique and (_is_key(name) or column.dtype.kind not in "iuf")):
                continue
            first, expected = keys.setdefault(name_key(name), (table.path, column))
            if column.tolist() != expected.tolist():
                differs = f"{name} differs between {first} and {table.path}"
                if column.isin(expected).all():
                    raise ValueError(f"The order of {differs}. Sort all tables by it.")
                record.note(f"Rows are matched by position, though {differs}.")
