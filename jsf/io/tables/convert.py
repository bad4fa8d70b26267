"""A table's cells -> columns of numbers or of text.

pandas converts the columns of plain numbers. The others are read as text, and then judged whole.
"""

import io
import re
import warnings
from collections.abc import Sequence
from itertools import chain, islice
from typing import Any
from unicodedata import normalize

import pandas as pd

from jsf.io.tables import numbers
from jsf.io.tables.body import Body
from jsf.io.tables.columns import unique_names
from jsf.io.tables.table import Options, Table, name_lines
from jsf.support.terminal import option

_LONG_NUMBER = r"[\d.,]{17}|\d[eE][+-]?[1-9]\d"
_NO_MARK = "\x1e"  # so that a column with a point or a comma in doubt is left as text


def from_text(table: Table, body: Body, options: Options) -> None:
    """Give `table` its frame and its faults."""
    names = unique_names(body.names, body.width, table.notes)
    as_written = {c for c, name in enumerate(names) if options.is_text(name)}
    columns = islice(enumerate(zip(*body.sample[:50], strict=True)), 100)
    marks = [numbers.decimal_mark(cells) for c, cells in columns if c not in as_written]
    # Between commas, a number with a decimal comma would be quoted. Between semicolons, who knows.
    default = {",": ".", ";": options.decimal}.get(body.separator, options.decimal or ".")
    known = list(filter(None, marks if any(marks) else [default]))
    settings = {
        "decimal": max(known, key=known.count, default=_NO_MARK),
        "na_values": numbers.BLANKS,
    }
    # pandas' quick conversion is exact up to 15 digits. Before 3.1, more need a slow one.
    if pd.__version__ < "3.1" and re.search(_LONG_NUMBER, " ".join(chain(*body.sample))):
        settings["float_precision"] = "round_trip"
    frame = read(body, range(body.width), **settings)
    others = [c for c, dtype in frame.dtypes.items() if dtype.kind not in "if" or c in as_written]
    # Where pandas made a number or NaN of some cell, its spelling has to be read again.
    if any(pd.api.types.infer_dtype(frame[c].to_numpy(), False) != "string" for c in others):
        frame[others] = read(body, others, dtype=str, na_values=[""])
    # pandas holds each column apart, which makes a wide table slow. A copy joins them.
    frame = (frame.copy() if body.width > 50 else frame).set_axis(names, axis=1)
    from_typed(table, frame, {*known}, options)

    # A column without a name is no part of the table if it is empty, or holds a few remarks.
    for name in filter(re.compile(r"(unnamed|column)_\d+$").match, names):
        lines = table.frame[name].dropna().index
        if lines.empty or (
            body.names and not options.is_text(name) and 3 * len(lines) < len(frame)
        ):
            del table.frame[name]
            table.faults.pop(name, None)
            if len(lines):
                table.notes.append(f"skipped the cells beside the table on {name_lines(lines)}.")


def from_typed(table: Table, frame: pd.DataFrame, marks: set[str], options: Options) -> None:
    """The same from a frame. Text that is numbers is converted, or is a fault if it has strays."""
    columns = {}
    for name, dtype in frame.dtypes.items():
        if dtype.kind == "c":
            raise ValueError("it holds complex numbers. Save their parts as separate columns.")
        if dtype.kind in "iuf" and not options.is_text(name):
            continue
        cells = columns[name] = numbers.as_cells(frame[name])
        if options.is_text(name):
            continue
        if options.missing_words:
            cells = columns[name] = cells.mask(cells.str.lower().isin(options.missing_words))
        sample = [normalize("NFKC", cell) for cell in numbers.sample_of(cells)]
        if all(map(numbers.is_missing, sample)) or numbers.mostly_numbers(sample):
            values, stray = numbers.parse(cells, numbers.column_mark(cells, options.decimal, marks))
            if stray is None:
                columns[name] = values
            else:
                table.faults[name] = (
                    f"{cells.index.name} {cells.index[stray]}: {cells.iloc[stray][:40]!r} in the "
                    f"numeric column {name!r} is no number, or has another decimal mark."
                )
                if stray < 20:
                    table.faults[name] += f" For a later header, pass {option('header_line=N')}."
    converted = pd.DataFrame(columns, frame.index, copy=False)
    table.frame = pd.concat([frame.drop(columns=[*columns]), converted], axis=1)[frame.columns]


def read(body: Body, columns: Sequence[int], **settings: Any) -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
        frame = pd.read_csv(
            io.BytesIO(body.text),
            sep=r"\s+" if body.separator == " " else body.separator,
            names=range(body.width),
            index_col=False,
            usecols=columns,
            skipinitialspace=True,
            keep_default_na=False,
            **settings,
        )
    frame.index = body.index
    return frame
