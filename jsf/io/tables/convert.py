"""A table's cells -> columns of numbers or of text.

pandas converts the columns of plain numbers. The others are read as text, and then judged whole.
"""

import io
import warnings
from collections.abc import Sequence
from itertools import islice
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd
from pandas.api.types import is_string_dtype

from jsf.io.tables import numbers
from jsf.io.tables.body import Body
from jsf.io.tables.numbers import DecimalMarks
from jsf.io.tables.table import Options, Table
from jsf.support.terminal import option

# Before version 3.1, pandas gets a number's last digit right only if it is asked to.
_EXACT = {"float_precision": "round_trip"} if pd.__version__ < "3.1" else {}
_NO_MARK = "\x1e"  # so that a column with a point or a comma in doubt is left as text


def from_text(table: Table, body: Body, names: list[str], options: Options) -> None:
    """Give `table` its frame and its faults."""
    as_written = {c for c, name in enumerate(names) if options.is_text(name)}
    marks = DecimalMarks(options.decimal, body.separator)
    columns = islice(enumerate(zip(*body.sample[:200], strict=True)), 500)
    marks.learn(cells for c, cells in columns if c not in as_written)
    words = numbers.MISSING | options.missing_words
    missing = ["NaN", *words, *map(str.upper, words)]
    frame = _read(body, range(len(names)), decimal=marks.usual or _NO_MARK, na_values=missing)
    others = [c for c, dtype in frame.dtypes.items() if dtype.kind not in "if" or c in as_written]
    # Where pandas made a number or NaN of some cell, its spelling has to be read again.
    if not all(is_string_dtype(frame[c]) and not frame[c].hasnans for c in others):
        frame = pd.concat([frame.drop(columns=others), read_text(body, others)], axis=1)
    # pandas holds each column apart, which makes a wide table slow. A copy joins them.
    frame = (frame.copy() if len(names) > 50 else frame).sort_index(axis=1)
    from_typed(table, frame.set_axis(names, axis=1), marks, options, body.text.isascii())


def from_typed(
    table: Table, frame: pd.DataFrame, marks: DecimalMarks, options: Options, is_ascii: bool = False
) -> None:
    """The same from a frame. Text that is numbers is converted, or is a fault if it has strays."""
    columns, numeric = {}, {}
    for name, dtype in frame.dtypes.items():
        if options.is_text(name):
            columns[name] = numbers.as_cells(frame[name], is_ascii)
        elif dtype.kind == "c":
            raise ValueError("it holds complex numbers. Save their parts as separate columns.")
        elif dtype.kind not in "iuf":
            cells = columns[name] = numbers.as_cells(frame[name], is_ascii)
            if options.missing_words:
                cells = columns[name] = cells.mask(cells.str.lower().isin(options.missing_words))
            sample = [cell for cell in numbers.sample_of(cells) if not numbers.is_missing(cell)]
            sample = sample or numbers.sample_of(cells[~cells.str.lower().isin(numbers.MISSING)])
            if not sample or numbers.mostly_numbers(normalize("NFKC", cell) for cell in sample):
                numeric[name] = sample
        elif not isinstance(dtype, np.dtype):  # pandas' nullable numbers
            columns[name] = frame[name].to_numpy(float if frame[name].hasnans else None)
    marks.learn(list(numeric.values())[:500])
    for name in numeric:
        values, stray = numbers.parse(columns[name], marks.of_column(columns[name], table.notes))
        if stray is None:
            columns[name] = values
        else:
            table.faults[name] = _fault(columns[name], stray)
    converted = pd.DataFrame(columns, frame.index, copy=False)
    table.frame = pd.concat([frame.drop(columns=[*columns]), converted], axis=1)[frame.columns]


def read_text(body: Body, columns: Sequence[int]) -> pd.DataFrame:
    return _read(body, columns, dtype=str, na_values=[""])


def _read(body: Body, columns: Sequence[int], **settings: Any) -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
        frame = pd.read_csv(
            io.BytesIO(body.text),
            sep=r"\s+" if body.delimiter == " " else body.delimiter,
            header=None,
            usecols=[body.margin + c for c in columns],
            skipinitialspace=True,
            keep_default_na=False,
            **settings | _EXACT,
        )
    frame.index, frame.columns = body.index, columns
    return frame


def _fault(cells: pd.Series, stray: int) -> str:
    cell, place = cells.iloc[stray], f"{cells.index.name} {cells.index[stray]}"
    cause = "has another decimal mark" if numbers.is_number(cell) else "is no number"
    fault = f"{place}: {cell[:40]!r} in the numeric column {cells.name!r} {cause}."
    if cells.index.name == "line" and stray < 20 and not any(map(str.isdigit, cell)):
        fault += f" If the table starts further down, pass {option('header_line=N')}."
    return fault
