"""A table's cells -> columns of numbers or of text.

pandas converts the columns of plain numbers. The others are read as text, and then judged whole.
"""

import io
import unicodedata
import warnings
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_string_dtype

from jsf._support.terminal import option
from jsf.io.tables import numbers
from jsf.io.tables.body import Body
from jsf.io.tables.numbers import DecimalMarks
from jsf.io.tables.table import Options, Table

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
    if others := [c for c, it in frame.dtypes.items() if it.kind not in "if" or c in as_written]:
        # Where pandas made a number or NaN of some cell, its spelling has to be read again.
        intact = all(is_string_dtype(frame[c]) and not frame[c].hasnans for c in others)
        text = frame[others].apply(numbers.as_cells) if intact else read_text(body, others)
        converted = _convert(table, text.rename(columns=names.__getitem__), marks, options)
        parts = [frame.drop(columns=others), converted.set_axis(others, axis=1)]
        frame = pd.concat(parts, axis=1).sort_index(axis=1)
    # pandas holds each column apart, which makes a wide table slow. A copy joins them.
    table.frame = (frame.copy() if len(names) > 50 else frame).set_axis(names, axis=1)


def from_typed(table: Table, frame: pd.DataFrame, options: Options) -> None:
    """The same for columns that have types already, as in NPY and Parquet."""
    if any(dtype.kind == "c" for dtype in frame.dtypes):
        raise ValueError("it holds complex numbers. Save their parts as separate columns.")
    text, columns = {}, {}
    for name, dtype in frame.dtypes.items():
        if dtype.kind not in "iuf" or options.is_text(name):
            text[name] = numbers.as_cells(frame[name])
        elif not isinstance(dtype, np.dtype):  # pandas' nullable numbers
            columns[name] = frame[name].to_numpy(float if frame[name].hasnans else None)
    marks = DecimalMarks(options.decimal, None)
    columns |= _convert(table, pd.DataFrame(text), marks, options).items()
    table.frame = pd.DataFrame(dict(frame.items()) | columns, frame.index) if columns else frame


def read_text(body: Body, columns: list[int]) -> pd.DataFrame:
    return _read(body, columns, dtype=str, na_values=[""]).apply(numbers.as_cells)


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


def _convert(
    table: Table, text: pd.DataFrame, marks: DecimalMarks, options: Options
) -> pd.DataFrame:
    """Each column as numbers where it is such. One with a stray word is left, as a fault."""
    columns, numeric = dict(text.items()), {}
    for name in (name for name in columns if not options.is_text(name)):
        cells = columns[name]
        if options.missing_words:
            cells = columns[name] = cells.mask(cells.str.lower().isin(options.missing_words))
        sample = [cell for cell in numbers.sample_of(cells) if not numbers.is_missing(cell)]
        sample = sample or numbers.sample_of(cells[~cells.str.lower().isin(numbers.MISSING)])
        if not sample or numbers.mostly_numbers(unicodedata.normalize("NFKC", c) for c in sample):
            numeric[name] = sample
    marks.learn(list(numeric.values())[:500])
    for name in numeric:
        values, stray = numbers.parse(columns[name], marks.of_column(columns[name], table.notes))
        if stray is None:
            columns[name] = values
            continue
        cell, place = columns[name].iloc[stray], text.index.name
        cause = "has another decimal mark" if numbers.is_number(cell) else "is no number"
        fault = (
            f"{place} {text.index[stray]}: {cell[:40]!r} in the numeric column {name!r} {cause}."
        )
        if place == "line" and stray < 20 and not any(map(str.isdigit, cell)):
            fault += f" If the table starts further down, pass {option('header_line=N')}."
        table.faults[name] = fault
    return pd.DataFrame(columns, text.index, copy=False)
