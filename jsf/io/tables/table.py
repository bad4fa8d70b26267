"""What the reader is asked for, the forms that rows take on their way, and what comes out."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

TEXT = np.dtypes.StringDType()
BLOCK_CELLS = 30_000  # as Python strings, cells take eight times the memory of numbers

Line = tuple[int, list[str]]  # a line number, and the cells that start on that line
Rows = dict[int, list[str]]  # by line number


class Block(NamedTuple):
    """Rows of one length, none of them empty."""

    lines: np.ndarray  # (rows,)
    cells: np.ndarray  # (rows, columns) of Python strings


@dataclass(frozen=True)
class Source:
    """A text file or a sheet, which can be read more than once."""

    # From a line on. Given a number of cells, it may pack rows of that length into blocks.
    records: Callable[[int, int | None], Iterator[Line | Block]]
    separator: str | None  # None for a sheet


@dataclass(frozen=True)
class Options:
    """The arguments of `read_table`, checked."""

    header: bool | None
    decimal: str | None
    text: bool | frozenset[str]  # name keys
    header_line: int | None
    last_line: int | None
    missing_words: frozenset[str]  # in lower case
    missing_numbers: tuple[float, ...]
    transpose: bool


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
