"""Tables whose rows are not samples: features in rows, and a row for each single value."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from jsf.io.tables import numbers
from jsf.io.tables.columns import find_column, is_bookkeeping, listed, no_such_column
from jsf.io.tables.limits import check_shape
from jsf.io.tables.names import is_among, unique_names
from jsf.io.tables.table import BLOCK_CELLS, TEXT, Block, Options, Table


@dataclass
class Transposed:
    """A table's columns, as blocks of rows. Their lines are the columns' numbers."""

    names: list[str] | None
    ids: np.ndarray  # (samples, 1), or (samples, 0) without a header
    parts: list[np.ndarray]  # (some features, columns of the file)
    samples: np.ndarray  # the columns that are samples

    def __iter__(self) -> Iterator[Block]:
        step = max(1, 4 * BLOCK_CELLS // sum(map(len, self.parts)))
        for start in range(0, len(self.samples), step):
            columns = self.samples[start : start + step]
            cells = [part[:, columns].T.astype(object) for part in self.parts]
            yield Block(columns + 1, np.hstack([self.ids[start : start + step], *cells]))


def transpose(
    blocks: Iterable[Block], header: list[str] | None, options: Options, notes: list[str]
) -> Transposed:
    """The header gives the samples' ids, and the first column the features' names."""
    parts = [np.strings.strip(block.cells.astype(TEXT)) for block in blocks]

    def is_words(column: int) -> bool:
        cells = numbers.spread(np.concatenate([part[:, column] for part in parts]), 200)
        return 2 * sum(map(numbers.is_word, cells)) > len(cells)

    width = parts[0].shape[1]
    has_names = header is not None or is_words(0)
    ends = {*range(has_names, min(width, 20)), *range(max(has_names, width - 20), width)}
    remarks = sorted(filter(is_words, ends))
    samples = np.setdiff1d(np.arange(has_names, width), remarks)
    if not len(samples):
        raise ValueError("it has no column of numbers that transpose=True could make a sample.")
    if remarks:
        titles = listed(header[c] if header else f"column {c + 1}" for c in remarks)
        notes.append(f"skipped {titles}: text about the features, and no sample.")
    names = [name for part in parts for name in part[:, 0].tolist()] if has_names else None
    if header is None or names is None:
        return Transposed(names, np.empty((len(samples), 0), object), parts, samples)
    ids = np.array(header, dtype=object)[samples, None]
    return Transposed([_id_name(header[0], options), *names], ids, parts, samples)


def _id_name(corner: str, options: Options) -> str:
    """The corner cell mostly names the features, as `gene` does, and so is no name for the ids."""
    if is_among("sample", options.text):
        return "sample"
    return (
        corner
        if is_among(corner, options.text) or (is_bookkeeping(corner) and "_" not in corner)
        else "sample"
    )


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
