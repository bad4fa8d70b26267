"""A table's cells -> columns of numbers or of text.

pandas converts the columns of plain numbers. The others are read as text, and then judged whole.
"""

import io
import unicodedata
import warnings
from typing import Any

import numpy as np
import pandas as pd

from jsf._support.terminal import option
from jsf.io.tables import numbers
from jsf.io.tables.body import Body
from jsf.io.tables.numbers import DecimalMarks
from jsf.io.tables.table import Options, Table

# Before version 3.1, pandas gets a number's last digit right only if it is asked to.
_EXACT = {"float_precision": "round_trip"} if pd.__version__ < "3.1" else {}
_NO_MARK = "\x1e"  # so that a column with a point or a comma in doubt is left as text


def from_text(
    table: Table, body: Body, names: list[str], separator: str | None, options: Options
) -> None:
    """Give `table` its frame and its faults. `separator` is that of the file."""
    sample = dict(enumerate(zip(*body.sample, strict=True)))
    plain = [c for c in sample if not options.is_text(names[c])]
    marks = DecimalMarks(options.decimal, separator)
    marks.learn(sample[c][:200] for c in plain[:500])
    frame = pd.DataFrame(index=body.index)
    if plain := [c for c in plain if not numbers.is_word(sample[c][0])]:
        words = numbers.MISSING | options.missing_words
        spellings = ["NaN", *words, *map(str.upper, words)]
        frame = _read(body, plain, decimal=marks.usual or _NO_MARK, na_values=spellings, **_EXACT)
        frame = frame.drop(columns=[c for c, it in frame.dtypes.items() if it.kind not in "if"])
    if others := sorted(set(range(len(names))) - set(frame)):
        text = read_text(body, others).rename(columns=names.__getitem__)
        converted = _convert(table, text, marks, options).set_axis(others, axis=1)
        frame = pd.concat([frame, converted], axis=1).sort_index(axis=1)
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


def _read(body: Body, columns: list[int], **settings: Any) -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
        frame = pd.read_csv(
            io.BytesIO(body.text),
            sep=r"\s+" if body.delimiter == " " else body.delimiter,
            header=None,
            usecols=[body.margin + c for c in columns],
            skipinitialspace=True,
            keep_default_na=False,
            **settings,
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
