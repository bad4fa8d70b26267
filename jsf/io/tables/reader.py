"""Read a table as people really save it. What is skipped is said; what is ambiguous is refused."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd

from jsf.io.tables import formats, gaps, reshape
from jsf.io.tables.names import name_key
from jsf.io.tables.options import Long, Missing, TextColumns, check_long, check_options
from jsf.io.tables.table import Table


def read_table(
    path: str | Path,
    *,
    header: bool | None = None,
    decimal: str | None = None,
    text: TextColumns = False,
    header_line: int | None = None,
    last_line: int | None = None,
    missing: Missing = None,
    transpose: bool = False,
    long: Long = None,
    fill: bool = False,
) -> pd.DataFrame:
    r"""Read CSV, TSV, whitespace text, NPY, Parquet or xlsx.

    Each thing that is skipped or doubtful, such as a title, a row of units or a code like -9999,
    gets a warning.

    Parameters
    ----------
    path : str or Path
        The file. `book.xlsx:Sheet` picks a sheet.
    header : bool, optional
        Whether the table has a row of names. By default the reader finds out.
    decimal : {".", ","}, optional
        The decimal mark of columns whose numbers leave it open, as `1,234` does.
    text : bool or collection of str, default False
        The columns to keep as written, such as labels: names (in any case, present or not), or
        True for all. Any other column that is mostly numbers must be all numbers, so name here a
        column like `1, 2, W, R`.
    header_line : int, optional
        The line of the names, counted from 1 as an editor does. The lines above it are not read.
        With `header=False` it is the first line of data.
    last_line : int, optional
        The last line of data. Nothing up to it is taken for a summary, and nothing below is read.
    missing : number, str or a collection of them, optional
        What marks a missing value, beside the usual spellings: `-200`, or `[-9999, "ERR"]`.
        It does not apply to the columns in `text`.
    transpose : bool, default False
        Whether the file has a row for each feature and a column for each sample. Its first column
        then gives the names, and its header becomes the column `sample`.
    long : (str, str, str), optional
        For a file with a row for each single value: the columns that hold the sample, the feature
        and the value. Columns that are constant within each sample are kept.
    fill : bool, default False
        Whether to estimate scattered empty cells with `fill_gaps`, from the columns that are no
        text, clock or counter. This takes the file for one view: name a numeric label in `text`,
        and if the file holds several views, call `fill_gaps` on each instead.

    Returns
    -------
    DataFrame of shape (n_samples, n_columns)
        Columns of numbers are numeric, with NaN for a missing value. The rest are text, in which
        only an empty cell is missing. Names are trimmed and keep their case: compare them through
        `name_key`. Without a header they are `column_1`, `column_2` and so on.

    Raises
    ------
    ValueError
        If the file is damaged or ambiguous. It names the file, the line and the remedy.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> folder = TemporaryDirectory()
    >>> path = Path(folder.name) / "genes.csv"
    >>> _ = path.write_text("gene;s1;s2\nTP53;1,5;-200\nMYC;0,25;4,0\n")
    >>> read_table(path, transpose=True, missing=-200)
      sample  TP53   MYC
    0     s1   1.5  0.25
    1     s2   NaN  4.00
    >>> folder.cleanup()
    """
    table = load_table(
        path,
        header=header,
        decimal=decimal,
        text=text,
        header_line=header_line,
        last_line=last_line,
        missing=missing,
        transpose=transpose,
        long=long,
        fill=fill,
    )
    for fault in table.faults.values():
        raise ValueError(
            f"{table.path}: {fault} Correct or empty it, or name it in missing= or the column in "
            "text=."
        )
    for note in table.notes:
        warnings.warn(note, stacklevel=2)
    table.frame.index = pd.RangeIndex(len(table.frame))
    return table.frame


def load_table(
    path: str | Path,
    *,
    header: bool | None = None,
    decimal: str | None = None,
    text: TextColumns = False,
    header_line: int | None = None,
    last_line: int | None = None,
    missing: Missing = None,
    transpose: bool = False,
    long: Long = None,
    fill: bool = False,
) -> Table:
    r"""`read_table`, with line numbers, and with notes and faulty columns left to the caller.

    Parameters
    ----------
    path, header, decimal, text, header_line, last_line, missing, transpose, long, fill
        As in `read_table`.

    Returns
    -------
    Table
        The columns, indexed by line. Nothing is warned of, and a numeric column with a stray word
        in it is no error: it is left as text, and listed in `faults`.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> folder = TemporaryDirectory()
    >>> path = Path(folder.name) / "trial.csv"
    >>> _ = path.write_text("Trial 7\nx,y\n1.5,2\n2.5,4\n")
    >>> table = load_table(path)
    >>> table.frame.index.tolist(), table.notes[0].split(": ")[-1]
    ([3, 4], "skipped line 1 above the table ('Trial 7').")
    >>> folder.cleanup()
    """
    options = check_options(header, decimal, text, header_line, last_line, missing, transpose)
    if roles := check_long(long, transpose):
        keys = options.text if isinstance(options.text, frozenset) else frozenset()
        options = replace(options, text=keys - {name_key(roles[2])} | {name_key(roles[1])})
    path = Path(path).expanduser()
    file, sheet = split_sheet(path)
    if file.is_dir():
        raise IsADirectoryError(f"{file} is a folder. Name the table's file.")
    if not file.exists():
        raise FileNotFoundError(f"{file}: there is no such file.")
    try:
        table = formats.load(file, sheet, options)
        if roles:
            reshape.widen(table, roles)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    table.frame = gaps.blank_codes(table.frame, options.missing_numbers)
    table.notes += gaps.note_codes(table.frame)
    if fill:
        table.frame = gaps.fill_measurements(table.frame, table.notes)
    table.path, table.notes = path, [f"{path}: {note}" for note in table.notes]
    return table


def split_sheet(path: Path) -> tuple[Path, str | None]:
    """`book.xlsx:Sheet` -> the file and the sheet."""
    match = re.fullmatch(r"(.+\.xls[xm]):(.+)", path.name, re.IGNORECASE)
    return (path.with_name(match[1]), match[2]) if match else (path, None)
