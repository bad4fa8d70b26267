"""A user's tables: one for each view, or files that each hold all views."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
from omegaconf import DictConfig, ListConfig
from tqdm import tqdm

from experiments.harness import Record
from experiments.prefixes import view_columns
from jsf.exceptions import recorded_warnings
from jsf.io import read_study
from jsf.io.tables import Table, find_column, is_bookkeeping, load_table, no_such_column
from jsf.io.tables.columns import listed

_SUFFIXES = (".csv", ".tsv", ".txt", ".npy", ".parquet", ".xlsx", ".gz")
_UNKNOWN = ["", "?", "NA", "N/A", "NaN", "nan"]  # as a label or a group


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
        top = _path(data, given)
        found = [top, *sorted(top.glob("[!.]*/"))]
        found = [root for root in found if any(p.stem.lower() == "labels" for p in root.glob("*"))]
        if not found:
            raise ValueError(f"No folder in {given} holds labels.csv. Check data.path.")
        roots += found
    if not roots or len({root.resolve().name for root in roots}) < len(roots):
        raise ValueError("data.path must list sets whose folders have different names.")
    return [folder(data, record, root)[0] for root in tqdm(roots, leave=False, disable=None)]


def folder(data: DictConfig, record: Record, root: Path | None = None) -> list[Columns]:
    """`labels.csv` or `metadata.csv` holds the label, and every other table is a view."""
    root = root or _path(data, data.path)
    paths = _tables_in(root)
    found = {path.stem: _load(path, data, record) for path in paths}
    name = find_column(found, "labels") or find_column(found, "metadata")
    if name is None or len(found) < max(3, len(paths)):
        raise ValueError(
            f"{root} must hold labels.csv and one table for each of two or more views, and it has "
            f"{', '.join(found)}. For files that each hold all views, use data=tables."
        )
    sheet = found.pop(name)
    group = _group(sheet, data)
    free = [c for c in sheet.frame if c not in (group, "unnamed_1") and not is_bookkeeping(c)]
    label = _column(sheet, data.label or (free or list(sheet.frame))[0])
    if unused := [column for column in free if column != label]:
        record.note(f"{sheet.path}: {listed(unused)} went unused. See data.label.")
    if not sheet.has_header:  # a view may have a column_1 of its own
        sheet.frame = sheet.frame.rename(columns={label: "label", group: "group"})
        label, group = "label", group and "group"
    return [_read(root.resolve().name, found, sheet, label, group, record)]


def tables(data: DictConfig, record: Record) -> list[Columns]:
    """One file, or each table in a folder. A view is the columns with its prefix."""
    root, files = _path(data, data.path), []
    for path in [root] if root.is_file() else _tables_in(root):
        table = _load(path, data, record)
        label, group = _column(table, data.label), _group(table, data)
        known = table.frame.filter([label, group])
        columns = view_columns(table.frame.drop(columns=known.columns), data.views, path)
        views = {name: replace(table, frame=table.frame[own]) for name, own in columns.items()}
        files.append(_read(path.stem, views, replace(table, frame=known), label, group, record))
    return files


def _read(
    name: str, views: dict[str, Table], sheet: Table, label: str, group: str | None, record: Record
) -> Columns:
    with recorded_warnings():
        study = read_study(views, metadata=sheet, label=label, groups=group)
    for note in study.notes:
        record.note(note)
    for table, used in zip(views.values(), study.views.values(), strict=True):
        if unused := [column for column in table.frame if column not in used]:
            record.note(f"Set aside in {table.path}: {listed(unused)}.")
    labels, groups = (
        c if c is None else c.mask(c.isin(_UNKNOWN)) for c in (study.labels, study.groups)
    )
    return Columns(name, study.views, labels, groups)


def _path(data: DictConfig, given: object) -> Path:
    path = Path(str(given)).expanduser()
    if given is None:
        raise ValueError(f"data={data.source} needs data.path=<your folder>.")
    if not path.exists():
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


def _load(path: Path, data: DictConfig, record: Record) -> Table:
    record.checksum(path)
    return load_table(path, header=data.header, decimal=data.decimal)


def _column(table: Table, wanted: object) -> str:
    name = find_column(table.frame, str(wanted))
    if name is None:
        lacking = no_such_column(str(wanted), list(table.frame))
        raise ValueError(f"{table.path}: {lacking} Check data.label and data.group.")
    return name


def _group(table: Table, data: DictConfig) -> str | None:
    """The default column is used only if it is there."""
    if data.group == "group":
        return find_column(table.frame, "group")
    return data.group and _column(table, data.group)
