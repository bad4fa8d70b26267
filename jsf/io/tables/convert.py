"""Blocks of cells -> columns of numbers or of text.

Columns of plain numbers are converted block by block, so that their text is never held. The others
are kept as text until the end, and then judged whole.
"""

import unicodedata
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from jsf.io.tables import numbers
from jsf.io.tables.marks import Marks
from jsf.io.tables.names import is_among
from jsf.io.tables.table import TEXT, Block, Options

Column: TypeAlias = np.ndarray | pd.Series


class Columns(NamedTuple):
    frame: pd.DataFrame
    faults: dict[str, str]  # as in `Table`


class _Reading(NamedTuple):
    lines: np.ndarray
    values: np.ndarray  # (rows, plain columns)
    whole: np.ndarray  # for each plain column: whether it is written as integers
    failed: np.ndarray  # for each plain column: whether it turned out not to be plain
    text: list[np.ndarray]  # blocks of the other columns


def from_blocks(
    blocks: Iterable[Block],
    names: list[str],
    sample: list[list[str]],
    marks: Marks,
    options: Options,
    notes: list[str],
) -> Columns:
    """The table, indexed by line. `blocks` is read again if the `sample` of its rows misleads."""
    plain = np.array([not is_among(name, options.text) for name in names])
    first_rows = np.array(sample, dtype=object).reshape(-1, len(names))
    for cells in first_rows[:, plain].T[:500]:
        marks.learn(cells.tolist())
    mark, missing = marks.usual, options.missing_words
    plain[plain] = ~numbers.parse_block(first_rows[:, plain], mark, missing)[1]
    reading = _read(blocks, plain, mark, missing)
    if reading.failed.any():
        plain[plain] = ~reading.failed
        del reading
        reading = _read(blocks, plain, mark, missing)

    columns: dict[str, Column] = dict.fromkeys(names, reading.lines)
    for c, values, whole in zip(
        np.flatnonzero(plain), reading.values.T, reading.whole, strict=True
    ):
        if whole:  # in place, to spare a copy of the table
            values.view(np.int64)[:] = values.astype(np.int64)
        columns[names[c]] = values.view(np.int64) if whole else values
    text = np.concatenate(reading.text).T
    reading.text.clear()
    others = dict(zip((names[c] for c in np.flatnonzero(~plain)), text, strict=True))
    return _finish(columns, others, reading.lines, marks, options, notes)


def from_typed(frame: pd.DataFrame, options: Options, notes: list[str]) -> Columns:
    """The same for columns that have types already, as in NPY and Parquet."""
    columns: dict[str, Column] = {}
    others = {}
    for name, values in frame.items():
        if values.dtype.kind == "c":
            raise ValueError("it holds complex numbers. Save their parts as separate columns.")
        if values.dtype.kind in "iuf" and not is_among(name, options.text):
            columns[name] = values.to_numpy(float if values.hasnans else None)
        else:
            columns[name] = others[name] = as_cells(values)
    lines = np.arange(1, len(frame) + 1)
    return _finish(columns, others, lines, Marks(options.decimal, None), options, notes)


def as_cells(values: pd.Series) -> np.ndarray:
    """A column of any type as trimmed text, which is empty where a value is missing."""
    return np.strings.strip(values.astype("string").fillna("").to_numpy(object).astype(TEXT))


def _read(
    blocks: Iterable[Block], plain: np.ndarray, mark: str | None, missing: frozenset[str]
) -> _Reading:
    store = bytearray()  # grows in place, where joining blocks would take twice the memory
    lines, text = [], []
    whole, failed = np.ones(plain.sum(), bool), np.zeros(plain.sum(), bool)
    for block in blocks:
        cells = block.cells[:, plain]
        values, odd = numbers.parse_block(cells, mark, missing)
        failed |= odd
        whole &= (np.isfinite(values) & (values == np.trunc(values))).all(axis=0)
        if _has_fraction(cells[:, whole]):  # as in 7.0
            whole[whole] = [not _has_fraction(column) for column in cells[:, whole].T]
        store += values.tobytes()
        lines.append(block.lines)
        text.append(np.strings.strip(block.cells[:, ~plain].astype(TEXT)))
    index = np.concatenate(lines)
    return _Reading(
        index, np.frombuffer(store).reshape(len(index), len(whole)), whole, failed, text
    )


def _has_fraction(cells: np.ndarray) -> bool:
    text = "".join(cells.ravel().tolist())
    return any(sign in text for sign in ".,eE")


def _finish(
    columns: dict[str, Column],
    others: dict[str, np.ndarray],
    lines: np.ndarray,
    marks: Marks,
    options: Options,
    notes: list[str],
) -> Columns:
    """Put the `others` among the `columns`: as numbers where they are such, and else as text."""
    free = {name: cells for name, cells in others.items() if not is_among(name, options.text)}
    for cells in list(free.values())[:500]:
        marks.learn(numbers.spread(cells, 500))
    faults = {}
    for name, cells in others.items():
        if name in free and _is_numeric(cells := _blanked(cells, options.missing_words)):
            values, stray = numbers.parse(cells, marks.of_column(name, cells, lines, notes))
            if stray is None:
                columns[name] = values
                continue
            cell = cells[stray]
            cause = "has another decimal mark" if numbers.is_number(cell) else "is no number"
            faults[name] = (
                f"line {lines[stray]}: {cell[:40]!r} in the numeric column {name!r} {cause}."
            )
        columns[name] = _as_text(cells)
    return Columns(pd.DataFrame(columns).set_axis(pd.Index(lines)), faults)


def _blanked(cells: np.ndarray, missing: frozenset[str]) -> np.ndarray:
    for word in missing:
        cells[np.strings.lower(cells) == word] = ""
    return cells


def _is_numeric(cells: np.ndarray) -> bool:
    """Whether a column is mostly numbers, or has nothing but missing values."""
    sample = numbers.spread(cells, 500)
    if all(map(numbers.is_missing, sample)):
        sample = [cell for cell in cells.tolist() if not numbers.is_missing(cell)][:500]
    return not sample or numbers.mostly_numbers(unicodedata.normalize("NFKC", c) for c in sample)


def _as_text(cells: np.ndarray) -> pd.Series:
    """In pieces, since pandas may store text more tightly than the Python strings it comes as."""
    pieces = []
    for start in range(0, len(cells), 100_000):
        piece = cells[start : start + 100_000].astype(object)
        if not "".join(piece.tolist()).isascii():
            piece[:] = [unicodedata.normalize("NFC", cell) for cell in piece]
        pieces.append(pd.Series(piece))
    text = pd.concat(pieces, ignore_index=True)
    return text.where(text != "")
