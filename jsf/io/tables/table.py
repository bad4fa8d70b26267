"""What the reader is asked for, what it returns, and how much it takes on."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jsf.io.tables.columns import name_key
from jsf.io.tables.numbers import value_of
from jsf.support.terminal import option

TextColumns = bool | Collection[str]
Missing = float | str | Collection[float | str] | None
Long = str | Sequence[str] | None

# Past these limits a file is refused before it fills the memory.
MAX_BYTES = 2_000_000_000
MAX_COLUMNS = 100_000
MAX_CELLS = 200_000_000

_REMEDY = "Cut it down, or load it in Python and pass the arrays to JointlySmoothFunctions."


@dataclass
class Options:
    """The arguments of `read_table`, checked."""

    header: bool | None = None
    decimal: str | None = None
    text: TextColumns = False
    header_line: int | None = None
    last_line: int | None = None
    missing: Missing = None
    transpose: bool = False
    long: Long = None
    fill: bool = False
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f'decimal must be "." or ",", not {self.decimal!r}.')
        for line in (self.header_line, self.last_line):
            if line is not None and (not isinstance(line, Integral) or line < 1):
                raise ValueError(f"header_line and last_line count from 1, so {line!r} is none.")
        try:
            " ".encode(self.encoding or "utf-8")
        except LookupError:
            raise ValueError(f"{self.encoding!r} is no encoding like cp1251 or gbk.") from None

        codes = {str(code).strip().lower() for code in _as_list(self.missing)}
        self.missing_words = {code for code in codes if np.isnan(value_of(code))}
        self.missing_numbers = list(map(value_of, codes - self.missing_words))

        self.roles = self.long.split(",") if isinstance(self.long, str) else _as_list(self.long)
        if self.long is not None and len({*self.roles}) != 3:
            raise ValueError(f"long needs three columns (sample, feature, value): {self.long!r}.")
        if self.roles and self.transpose:
            raise ValueError("A table is long or has features in rows, and not both.")
        names = [] if isinstance(self.text, bool) else _as_list(self.text)
        self.text_keys = {name_key(name) for name in names + self.roles[1:2]}
        self.text_keys -= {name_key(value) for value in self.roles[2:]}

    def is_text(self, name: str) -> bool:
        """Whether a column is to be kept as written."""
        return (self.text is True and not self.roles) or name_key(name) in self.text_keys


@dataclass
class Table:
    """A file's columns, and what is needed to point the user to a place in it.

    Attributes
    ----------
    path : Path
        The file, as it was named.
    frame : DataFrame of shape (n_samples, n_columns)
        Indexed by line number; by row number in NPY and Parquet, by column number if transposed.
    has_header : bool
        Whether the names come from the file.
    empty_lines : list of int
        The empty lines between rows of data.
    notes : list of str
        What was skipped or is doubtful, in words for the user.
    faults : dict of str to str
        For each column that is left as text though it is mostly numbers, the reason.

    Examples
    --------
    >>> Table(Path("a.csv"), pd.DataFrame({"x": [1.5]}, index=[2]), True, [], [], {}).frame.shape
    (1, 1)
    """

    path: Path
    frame: pd.DataFrame
    has_header: bool
    empty_lines: list[int]
    notes: list[str]
    faults: dict[str, str]


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(f"it takes more than the limit of {MAX_BYTES:,} bytes. {_REMEDY}")


def check_shape(rows: int, columns: int, transposed: bool = False) -> None:
    if (rows if transposed else columns) > MAX_COLUMNS:
        raise ValueError(
            f"it has more features than the limit of {MAX_COLUMNS:,}. "
            f"If each column is a sample, pass {option('transpose=True')}."
        )
    if rows * columns > MAX_CELLS:
        raise ValueError(f"it has more than the limit of {MAX_CELLS:,} cells. {_REMEDY}")


def name_lines(lines: Sequence[int]) -> str:
    if len(lines) == 1:
        return f"line {lines[0]}"
    return f"{len(lines):,} lines between {lines[0]} and {lines[-1]}"


def _as_list(value: Any) -> list:
    if isinstance(value, Collection) and not isinstance(value, str):
        return list(value)
    return [] if value is None else [value]
