"""Blocks of cells -> columns of numbers or of text.

Columns of plain numbers are converted block by block, so that their text is never held. The others
are kept as text until the end, and then judged whole.
"""

import unicodedata
from collections.abc import Iterable
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from jsf.io.tables import numbers
from jsf.io.tables.cells import Cells, add_rows
from jsf.io.tables.marks import Marks
from jsf.io.tables.names import is_among
from jsf.io.tables.table import Block, Options


class Columns(NamedTuple):
    frame: pd.DataFrame
    faults: dict[str, str]  # as in `Table`


class _Reading(NamedTuple):
    lines: np.ndarray
    values: np.ndarray  # (rows, plain columns)
    whole: np.ndarray  # for each plain column: whether it is written as integers
    failed: np.ndarray  # for each plain column: whether it turned out not to be plain
    text: list[Cells]  # the other columns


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

    others = dict(zip((names[c] for c in np.flatnonzero(~plain)), reading.text, strict=True))
    converted, faults = _convert(others, reading.lines, marks, options, notes)
    whole = plain.copy()
    whole[plain] = reading.whole
    parts, start = [], 0
    for (is_plain, is_whole), run in groupby(range(len(names)), lambda c: (plain[c], whole[c])):
        columns = [names[c] for c in run]
        if is_plain:
            values = reading.values[:, start : start + len(columns)]
            start += len(columns)
            parts.append(pd.DataFrame(_as_integers(values) if is_whole else values, copy=False))
        else:
            parts.append(pd.DataFrame({name: converted.pop(name) for name in columns}, copy=False))
    frame = pd.concat(parts, axis=1)
    frame.index, frame.columns = reading.lines, names
    return Columns(frame.copy() if len(parts) > 50 else frame, faults)  # a copy joins the parts


def from_typed(frame: pd.DataFrame, options: Options, notes: list[str]) -> Columns:
    """The same for columns that have types already, as in NPY and Parquet."""
    kinds = {name: dtype.kind for name, dtype in frame.dtypes.items()}
    if "c" in kinds.values():
        raise ValueError("it holds complex numbers. Save their parts as separate columns.")
    others = {
        name: Cells.of(frame[name])
        for name, kind in kinds.items()
        if kind not in "iuf" or is_among(name, options.text)
    }
    lines = np.arange(1, len(frame) + 1)
    columns, faults = _convert(others, lines, Marks(options.decimal, None), options, notes)
    for name, dtype in frame.dtypes.items():
        if name not in others and not isinstance(dtype, np.dtype):  # pandas' nullable numbers
            columns[name] = pd.Series(frame[name].to_numpy(float if frame[name].hasnans else None))
    if columns:
        frame = pd.DataFrame(dict(frame.items()) | columns)
    frame.index = lines
    return Columns(frame, faults)


def _read(
    blocks: Iterable[Block], plain: np.ndarray, mark: str | None, missing: frozenset[str]
) -> _Reading:
    # These grow in place, where joining blocks would take twice the memory.
    store, lines, text = bytearray(), bytearray(), [Cells() for _ in range((~plain).sum())]
    whole, failed = np.ones(plain.sum(), bool), np.zeros(plain.sum(), bool)
    for block in blocks:
        cells = block.cells[:, plain]
        values, odd = numbers.parse_block(cells, mark, missing)
        failed |= odd
        whole &= (np.isfinite(values) & (values == np.trunc(values))).all(axis=0)
        if _has_fraction(cells[:, whole]):  # as in 7.0
            whole[whole] = [not _has_fraction(column) for column in cells[:, whole].T]
        store += values.tobytes()
        lines += block.lines.astype(np.int64).tobytes()
        add_rows(text, block.cells[:, ~plain])
    index = np.frombuffer(lines, np.int64)
    values = np.frombuffer(store).reshape(len(index), len(whole))
    return _Reading(index, values, whole, failed, text)


def _has_fraction(cells: np.ndarray) -> bool:
    text = "".join(cells.ravel().tolist())
    return any(sign in text for sign in ".,eE")


def _as_integers(values: np.ndarray) -> np.ndarray:
    """In place, and some rows at a time, to spare a copy of the table."""
    for rows in np.array_split(values, 1 + values.size // 100_000):
        rows.view(np.int64)[:] = rows.astype(np.int64)
    return values.view(np.int64)


def _convert(
    columns: dict[str, Cells], lines: np.ndarray, marks: Marks, options: Options, notes: list[str]
) -> tuple[dict[str, pd.Series], dict[str, str]]:
    """Each column as numbers where it is such, and else as text; and the faults among them."""
    missing = options.missing_words
    numeric = {
        name: cells
        for name, cells in columns.items()
        if not is_among(name, options.text) and _is_numeric(cells, missing)
    }
    for cells in islice(numeric.values(), 500):
        marks.learn(cells.sample())
    converted, faults = {}, {}
    for name, cells in columns.items():
        if name in numeric:
            text = cells.to_array()
            for word in missing:
                text[np.strings.lower(text) == word] = ""
            values, stray = numbers.parse(text, marks.of_column(name, text, lines, notes))
            if stray is None:
                converted[name] = pd.Series(values)
                continue
            cause = "has another decimal mark" if numbers.is_number(text[stray]) else "is no number"
            faults[name] = (
                f"line {lines[stray]}: {text[stray][:40]!r} in the numeric column {name!r} {cause}."
            )
            if stray < 20 and not any(map(str.isdigit, text[stray])):
                faults[name] += " If the table starts further down, pass header_line=N."
        converted[name] = cells.to_series(frozenset() if is_among(name, options.text) else missing)
    return converted, faults


def _is_numeric(cells: Cells, missing: frozenset[str]) -> bool:
    """Whether a column is mostly numbers, or has nothing but missing values."""
    blank = numbers.MISSING | missing
    sample = [cell for cell in cells.sample() if cell.lower() not in blank] or list(
        islice((cell for cell in cells if cell.lower() not in blank), 500)
    )
    return not sample or numbers.mostly_numbers(unicodedata.normalize("NFKC", c) for c in sample)
