"""Tables whose rows are not samples: features in rows, and a row for each single value."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from jsf.io.tables import numbers
from jsf.io.tables.cells import Cells, add_rows
from jsf.io.tables.columns import find_column, listed, no_such_column
from jsf.io.tables.limits import check_shape
from jsf.io.tables.names import is_among, unique_names
from jsf.io.tables.table import BLOCK_CELLS, Block, Options, Table


@dataclass
class Transposed:
    """A file's columns, as blocks of rows. Their lines are the columns' numbers."""

    names: list[str] | None
    ids: list[str] | None  # for each column of the file
    samples: dict[int, Cells]  # by column, counted from 0

    def __iter__(self) -> Iterator[Block]:
        lines, rows = [], []
        for count, (column, cells) in enumerate(self.samples.items(), 1):
            lines.append(column + 1)
            rows.append([self.ids[column], *cells] if self.ids else list(cells))
            if len(rows) * len(rows[0]) > BLOCK_CELLS or count == len(self.samples):
                yield Block(np.array(lines), np.array(rows, dtype=object))
                lines, rows = [], []


def columns_of(blocks: Iterable[Block], width: int) -> list[Cells]:
    columns = [Cells() for _ in range(width)]
    for block in blocks:
        add_rows(columns, block.cells)
    return columns


def transpose(
    columns: list[Cells], header: list[str] | None, options: Options, notes: list[str]
) -> Transposed:
    """The header gives the samples' ids, and the first column the features' names."""

    def is_words(column: int) -> bool:
        sample = columns[column].sample(200)
        return 2 * sum(map(numbers.is_word, sample)) > len(sample)

    width, has_names = len(columns), header is not None or is_words(0)
    remarks = [c for c in range(has_names, width) if min(c, width - c) < 20 and is_words(c)]
    samples = {c: columns[c] for c in range(has_names, width) if c not in remarks}
    if not samples:
        raise ValueError("it has no column of numbers that transpose=True could make a sample.")
    if remarks:
        titles = listed(header[c] if header else f"column {c + 1}" for c in remarks)
        notes.append(f"skipped {titles}: text about the features, and no sample.")
    if header is None:
        return Transposed(list(columns[0]) if has_names else None, None, samples)
    # The corner mostly names the features, as `gene` does, unless the user calls the ids so.
    asked = is_among(header[0], options.text) and not is_among("sample", options.text)
    return Transposed([header[0] if asked else "sample", *columns[0]], header, samples)


def widen(table: Table, roles: tuple[str, str, str]) -> None:
    """Give each sample of a long table one row, at the line on which it first appears."""
    frame = table.frame
    sample, feature, value = (_role(frame, name) for name in roles)
    if len({sample, feature, value}) < 3:
        raise ValueError("the sample, the feature and the value must be three different columns.")
    if value in table.faults:
        raise ValueError(f"{table.faults[value]} Correct or empty it.")
    if frame[value].dtype.kind not in "iuf":
        raise ValueError(f"the values, in {value!r}, are text. Name the sample, feature and value.")
    for name in (sample, feature):
        if (blank := frame[name].isna()).any():
            raise ValueError(f"{frame.index.name} {blank.idxmax()} has no {name}. Fill it in.")
    (rows, ids), (columns, features) = pd.factorize(frame[sample]), pd.factorize(frame[feature])
    check_shape(len(ids), len(features))
    cells = pd.Index(rows * len(features) + columns)
    if cells.has_duplicates:
        twins = frame[cells == cells[cells.duplicated()][0]]
        raise ValueError(
            f"{frame.index.name}s {twins.index[0]} and {twins.index[1]} both give "
            f"{twins[feature].iloc[0]} for {twins[sample].iloc[0]}. Keep one, or average them."
        )
    values = np.full((len(ids), len(features)), np.nan)
    values[rows, columns] = frame[value]

    others = [name for name in frame if name not in (sample, feature, value)]
    varies = frame[others].groupby(rows).nunique().gt(1).any()
    if varying := [name for name in others if varies[name]]:
        table.notes.append(f"skipped {listed(varying)}: more than one value for a {sample}.")
    kept = frame[[sample, *(name for name in others if not varies[name])]].groupby(rows).first()
    wide = pd.concat([kept, pd.DataFrame(values, copy=False)], axis=1)
    wide.columns = unique_names([*kept, *map(str, features)], 0, table.notes)
    table.frame = wide.set_axis(frame.index[np.unique(rows, return_index=True)[1]])
    table.faults = {name: table.faults[name] for name in kept if name in table.faults}
    table.faults.pop(sample, None)
    table.empty_lines = []


def _role(frame: pd.DataFrame, wanted: str) -> str:
    if (name := find_column(frame, wanted)) is None:
        raise ValueError(f"for a long table, {no_such_column(wanted, list(frame))}")
    return name
