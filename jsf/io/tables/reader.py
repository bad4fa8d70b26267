"""Read a table as people really save it. What is skipped is said; what is ambiguous is refused."""

import csv
import re
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from jsf.io.tables import binary, convert, gaps, reshape
from jsf.io.tables.body import find_body
from jsf.io.tables.columns import unique_names
from jsf.io.tables.records import as_utf8, text_records
from jsf.io.tables.summaries import without_summaries
from jsf.io.tables.table import (
    Long,
    Missing,
    Options,
    Table,
    TextColumns,
    check_bytes,
    check_shape,
    name_lines,
)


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
    encoding: str | None = None,
) -> pd.DataFrame:
    r"""Read CSV, TSV, whitespace text, NPY, Parquet or xlsx. Text may be compressed.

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
    encoding : str, optional
        Of text that is not UTF-8 or Windows-1252 and has no byte-order mark, such as `"cp1251"`.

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
    table = load_table(**locals())
    for fault in table.faults.values():
        raise ValueError(
            f"{path}: {fault} Correct it, or name it in missing= or the column in text=."
        )
    for note in table.notes:
        warnings.warn(note, stacklevel=2)
    table.frame.index = pd.RangeIndex(len(table.frame))
    return table.frame


def load_table(path: str | Path, **settings: Any) -> Table:
    r"""`read_table`, with line numbers, and with notes and faulty columns left to the caller.

    Parameters
    ----------
    path, **settings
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
    >>> table.frame.index.tolist(), table.notes[0].split(": ")[-1].split(",")[0]
    ([3, 4], "skipped line 1 above the data ('Trial 7')")
    >>> folder.cleanup()
    """
    path, options = Path(path).expanduser(), Options(**settings)
    file, sheet = split_sheet(path)
    if file.is_dir() or not file.exists():
        raise FileNotFoundError(f"{file}: there is no such file. Name a table, and not a folder.")
    table = Table(path, pd.DataFrame(), False, [], [], {})
    try:
        _read_file(table, file, sheet, options)
        if options.roles:
            reshape.widen(table, options.roles)
    except csv.Error as error:
        raise ValueError(f"{path}: it has an endless cell ({error}). Correct it.") from None
    except MemoryError:
        raise MemoryError(f"{path}: there is too little memory to read it. Cut it down.") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    for code in options.missing_numbers:  # compared in each column's own precision, as float32
        table.frame = table.frame.mask(table.frame == code)
    table.notes += gaps.note_codes(table.frame)
    if options.fill:
        table.frame = gaps.fill_measurements(table.frame, table.notes)
    table.notes = [f"{path}: {note}" for note in table.notes]
    return table


def split_sheet(path: Path) -> tuple[Path, str | None]:
    """`book.xlsx:Sheet` -> the file and the sheet; likewise for a modality of `study.h5mu`."""
    match = re.fullmatch(r"(.+\.(?:xls[xm]|h5mu)):(.+)", path.name, re.IGNORECASE)
    return (path.with_name(match[1]), match[2]) if match else (path, None)


def _read_file(table: Table, path: Path, sheet: str | None, options: Options) -> None:
    """Choose the format by the first bytes: extensions are often wrong."""
    check_bytes(path.stat().st_size)
    content = binary.unpacked(path.read_bytes())
    check_bytes(len(content))
    if content.startswith(b"\x93NUMPY"):
        return _from_array(table, *binary.read_npy(content), options)
    if content.startswith(b"PAR1\x15"):
        return _from_array(table, *binary.read_parquet(content), options)
    if content.startswith(b"\x89HDF"):
        raise ValueError("it is an HDF5 file. Only .h5ad and .h5mu are read, and only as views.")
    if content[257:262] == b"ustar":
        raise ValueError("it is a tar archive. Unpack it.")
    if content.startswith(binary.ZIP):
        records = text_records(
            binary.read_sheet(content, path.name, sheet, table.notes), options, ","
        )
    else:
        records = text_records(as_utf8(content, table.notes, options.encoding), options)
    del content  # each step may make a copy, and a day of samples is large
    body = find_body(records, options, table)
    del records
    table.has_header = body.names is not None
    if options.transpose:
        cells, table.empty_lines = convert.read(body, range(body.width), dtype=str), []
        return reshape.transpose(table, cells, body.names, body.separator, options)
    convert.from_text(table, body, options)
    if options.last_line is None:
        table.frame = without_summaries(table.frame, table.notes)
    table.empty_lines = [line for line in table.empty_lines if line < table.frame.index[-1]]
    if table.empty_lines:
        table.notes.append(f"skipped {name_lines(table.empty_lines)}: empty.")


def _from_array(
    table: Table, names: list[str] | None, frame: pd.DataFrame, options: Options
) -> None:
    if frame.empty:
        raise ValueError("it is empty.")
    check_shape(len(frame), frame.shape[1], options.transpose)
    table.has_header = names is not None
    if options.transpose and names is not None:
        if frame.dtypes.iloc[0].kind == "f":  # no column names the features
            frame.insert(0, -1, unique_names(None, len(frame), []))
            names = ["", *names]
        return reshape.transpose(table, frame, names, ",", options)
    frame = frame.T if options.transpose else frame
    frame.columns = unique_names(names, frame.shape[1], table.notes)
    frame.index = pd.RangeIndex(1, len(frame) + 1, name="row")
    convert.from_typed(table, frame, {"."}, options)
