"""Which rows of several tables are the same sample."""

from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from jsf.io.tables.columns import key_column, unique_names
from jsf.io.tables.table import Table
from jsf.io.tables.times import DoubtfulTimes, read_clocks
from jsf.support.terminal import option

ABSENT = -1


@dataclass
class Match:
    rows: list[np.ndarray]  # for each table: the position of each sample in it, or ABSENT
    notes: list[str]
    keys: pd.Index | None = None  # numbers or times, if the ids are such


def match_by_position(tables: list[Table]) -> Match:
    """Row i is sample i. An empty row counts as a sample only if the lengths say so."""
    slots = [_with_gaps(table) for table in tables]
    agree = len({len(table.frame) for table in tables}) == 1
    agree_with_gaps = len({len(rows) for rows in slots}) == 1
    same_gaps = all(np.array_equal(rows, slots[0]) for rows in slots)
    if agree and (same_gaps or not agree_with_gaps):
        return Match([np.arange(len(table.frame)) for table in tables], [])
    if agree:
        gaps = ", ".join(f"{table.path} line {table.empty_lines[0]}" for table in tables)
        raise ValueError(
            f"The files have empty rows in different places (the first: {gaps}). Delete those "
            "that are mere spacing, write NA in those that are missing samples, or use "
            f"{option('id=COLUMN')}."
        )
    if agree_with_gaps:
        return Match(slots, ["Empty rows count as samples, since only then do the lengths agree."])
    lengths = ", ".join(f"{table.path} has {len(table.frame):,}" for table in tables)
    raise ValueError(
        f"Rows are matched by position, but their numbers differ: {lengths}. "
        f"Trim the files, or match them on a key or timestamp with {option('id=COLUMN')}."
        + _use_clock()
    )


def match_by_id(tables: list[Table], column: str, *, in_all: bool, sort: bool) -> Match:
    """The ids that are in all tables, or in any, in the first table's order or sorted."""
    notes: list[str] = []
    paths = unique_names([str(table.path) for table in tables], len(tables), [])
    columns = (key_column(table.frame, column, f"{table.path}: for the id") for table in tables)
    ids = dict(zip(paths, columns, strict=True))
    keys = _comparable(ids, sort, notes)
    for (path, written), key in zip(ids.items(), keys, strict=True):
        if key.has_duplicates:
            twins = written[key == key[key.duplicated()][0]]
            raise ValueError(
                f"{path}: {written.index.name}s {twins.index[0]} and {twins.index[1]} have "
                f"the same {column}, {twins.iloc[0]!r}. Ids must be unique."
            )
    order = _common(keys) if in_all else keys[0].append(keys[1:]).unique()
    ordered = order.dtype.kind in "iufM"
    if order.empty:
        raise none_in_common(tables, column, ordered)
    if sort and not ordered:
        notes.append(f"{column} is not clearly numbers or times, so rows keep the file's order.")
    elif sort and not order.is_monotonic_increasing:
        order = order.sort_values()
        notes.append(f"Rows were sorted by {column}.")
    rows = [key.get_indexer(order) for key in keys]
    for (path, written), found in zip(ids.items(), rows, strict=True):
        lost = written.drop(written.index[found[found != ABSENT]])
        if len(lost):
            notes.append(
                f"{path}: {len(lost):,} of {len(written):,} rows went unmatched and are left "
                f"out (the first: {written.index.name} {lost.index[0]}, {lost.iloc[0]!r})."
            )
    return Match(rows, notes, order if ordered else None)


def none_in_common(tables: list[Table], column: str, ordered: bool) -> ValueError:
    """The error for ids that do not meet. They are `ordered` if they are numbers or times."""
    examples = ", ".join(
        f"{t.path} has {key_column(t.frame, column, '').iloc[0]!r}" for t in tables
    )
    remedy = "write them alike, with the same prefix and suffix."
    if ordered:
        remedy = f"round or resample any timestamps, and write them in one format.{_use_clock()}"
    return ValueError(f"No {column} is in every file ({examples}). Ids must be equal: {remedy}")


def column_of_names(frame: pd.DataFrame, ids: pd.Series) -> str | None:
    """The column that holds most of these ids. Numbers do not count: any two lists share some."""
    names = set(ids[pd.to_numeric(ids, errors="coerce").isna()].dropna())
    counts = {k: len(names.intersection(frame[k])) for k in frame.select_dtypes(exclude="number")}
    return max(counts, key=counts.__getitem__) if any(counts.values()) else None


def take(frame: Any, rows: np.ndarray) -> Any:
    """A table's or a column's rows of a `Match`, with missing values where they are absent."""
    return frame.reset_index(drop=True).reindex(rows).reset_index(drop=True)


def _use_clock() -> str:
    return f" For sensors with clocks of their own, use {option('clock=COLUMN')}."


def _with_gaps(table: Table) -> np.ndarray:
    lines = table.frame.index.to_numpy()
    return np.insert(np.arange(len(lines)), np.searchsorted(lines, table.empty_lines), ABSENT)


def _comparable(files: dict[str, pd.Series], sort: bool, notes: list[str]) -> list[pd.Index]:
    """Numbers if all ids are, so that 7 is 7.0; times if those match or sort better; else text."""
    texts = [pd.Index(column) for column in files.values()]
    numbers = times = None
    with suppress(ValueError, OverflowError):
        numbers = _if_distinct([_as_numbers(column.astype(str)) for column in files.values()])
    said: list[str] = []
    try:
        clocks = read_clocks(files, said, only_order=True).values()
        times = _if_distinct([clock.times for clock in clocks])
    except DoubtfulTimes:
        # Equal spellings match as they are. Text then keeps the file's order, and numbers do not.
        if (sort and numbers) or _common(numbers or texts).empty:
            raise
    except ValueError:
        pass
    if numbers and times:
        gain = len(_common(times)) - len(_common(numbers))
        sorts_better = sort and all(clock.is_packed for clock in clocks)
        times = times if gain > 0 or (gain == 0 and sorts_better) else None
    if times:
        notes += said
    return times or numbers or texts


def _if_distinct(keys: list[pd.Index]) -> list[pd.Index] | None:
    """1.1 and 1.10 may be different samples."""
    return keys if all(key.is_unique and not key.hasnans for key in keys) else None


def _common(keys: list[pd.Index]) -> pd.Index:
    return reduce(lambda kept, key: kept[kept.isin(key)], keys)


def _as_numbers(ids: pd.Series) -> pd.Index:
    """Whole numbers exactly, and others to 15 digits, so that 0.30000000000000004 meets 0.3."""
    with suppress(ValueError):
        return pd.Index(ids.str.replace(r"[.,]0*$", "", regex=True).to_numpy(object).astype(int))
    return pd.Index([float(f"{float(text.replace(',', '.')):.15g}") for text in ids.tolist()])
