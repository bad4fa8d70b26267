"""Read a table as people really save it. What is skipped is said; what is ambiguous is refused."""

import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from jsf.io.tables import binary, delimited, numbers
from jsf.io.tables.layout import TEXT, Grid, to_grid
from jsf.io.tables.limits import check_bytes

TextColumns = bool | Collection[str]


@dataclass
class Table:
    """A file's columns, and what is needed to point the user to a place in it."""

    path: Path
    frame: pd.DataFrame  # indexed by line number (by row number in NPY and Parquet)
    has_header: bool
    empty_lines: list[int]  # between rows of data
    notes: list[str]
    faults: dict[str, str]  # for each column left as text though mostly numbers: why


def read_table(
    path: str | Path,
    *,
    header: bool | None = None,
    decimal: str | None = None,
    text: TextColumns = False,
) -> pd.DataFrame:
    """Read CSV, TSV, whitespace text, NPY, Parquet or xlsx (`book.xlsx:Sheet` picks a sheet).

    Columns of numbers come back numeric, with NaN for the usual spellings of a missing value. The
    rest stay text, in which only an empty cell is missing. Names are trimmed and keep their case:
    compare them through `name_key`. Without a header they are `column_1`, `column_2` and so on.
    Each thing that is skipped, such as a title or a row of units, gets a warning.

    Parameters
    ----------
    header : whether the table has a row of names. None: find out.
    decimal : "." or ",", for a file whose numbers leave it open, as `1,234` does.
    text : the columns to keep as written, such as labels: names (in any case, present or not), or
        True for all. Any other column that is mostly numbers must be all
        numbers, so name here a column like `1, 2, W, R`.

    Raises
    ------
    ValueError : naming the file, the line and the cause, if the file is damaged or ambiguous.
    """
    table = load_table(path, header=header, decimal=decimal, text=text)
    for fault in table.faults.values():
        raise ValueError(f"{table.path}: {fault} Correct or empty it, or name the column in text=.")
    for note in table.notes:
        warnings.warn(note, stacklevel=2)
    return table.frame.reset_index(drop=True)


def load_table(
    path: str | Path,
    *,
    header: bool | None = None,
    decimal: str | None = None,
    text: TextColumns = False,
) -> Table:
    """`read_table`, with line numbers, and with notes and faulty columns left to the caller."""
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", not {decimal!r}.')
    path = Path(path).expanduser()
    file, sheet = split_sheet(path)
    if file.is_dir():
        raise IsADirectoryError(f"{file} is a folder. Name the table's file.")
    if not file.exists():
        raise FileNotFoundError(f"{file}: there is no such file.")
    try:
        table = _load(file, sheet, header, decimal, _name_test(text))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    table.path, table.notes = path, [f"{path}: {note}" for note in table.notes]
    return table


def name_key(name: str) -> str:
    """What is left of a name when case and the spelling of spaces do not count.

    >>> name_key(" Fpz-Cz  Delta") == name_key("fpz_cz_delta")
    True
    """
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", name).strip().casefold())


def split_sheet(path: Path) -> tuple[Path, str | None]:
    """`book.xlsx:Sheet` -> the file and the sheet."""
    match = re.fullmatch(r"(.+\.xls[xm]):(.+)", path.name, re.IGNORECASE)
    return (path.with_name(match[1]), match[2]) if match else (path, None)


def _name_test(text: TextColumns) -> Callable[[str], bool]:
    if isinstance(text, bool):
        return lambda name: text
    keys = set(map(name_key, [text] if isinstance(text, str) else text))
    return lambda name: name_key(name) in keys


def _load(
    path: Path,
    sheet: str | None,
    header: bool | None,
    decimal: str | None,
    is_text: Callable[[str], bool],
) -> Table:
    """Choose the format by the first bytes: extensions are often wrong."""
    check_bytes(path.stat().st_size)
    notes: list[str] = []
    with path.open("rb") as file:
        start = file.read(6)
        if start.startswith((b"\x93NUMPY", b"PAR1\x15")):
            read = binary.read_npy if start == b"\x93NUMPY" else binary.read_parquet
            return _from_typed(path, *read(path), is_text)
        if start.startswith(b"PK\x03\x04"):
            grid = to_grid(binary.xlsx_records(path, sheet, notes), header, notes)
            return _from_grid(path, grid, is_text, notes, lambda names: ".")
        content = delimited.as_utf8(start + file.read(), notes)
    separator = delimited.find_separator(content, decimal)
    grid = to_grid(delimited.split(content, separator), header, notes)
    del content

    def find_mark(columns: list[int]) -> str | None:
        return _decimal_mark(grid, columns, decimal, ",." if separator == ";" else ",")

    return _from_grid(path, grid, is_text, notes, find_mark)


def _from_grid(
    path: Path,
    grid: Grid,
    is_text: Callable[[str], bool],
    notes: list[str],
    find_mark: Callable[[list[int]], str | None],
) -> Table:
    names = _unique_names(grid.names, grid.cells.shape[1], notes)
    mark = find_mark([column for column, name in enumerate(names) if not is_text(name)])
    columns = {}
    faults: dict[str, str] = {}
    for name, cells in zip(names, grid.cells.T, strict=True):
        columns[name], fault = _convert(cells, name, is_text(name), grid.lines, mark)
        faults |= fault
    frame = pd.DataFrame(columns, index=pd.Index(grid.lines, name="line"))
    return Table(path, frame, grid.names is not None, grid.empty_lines, notes, faults)


def _from_typed(
    path: Path, given: list[str] | None, frame: pd.DataFrame, is_text: Callable[[str], bool]
) -> Table:
    if frame.empty:
        raise ValueError("it is empty.")
    notes: list[str] = []
    rows, columns = np.arange(1, len(frame) + 1), {}
    faults: dict[str, str] = {}
    for position, name in enumerate(_unique_names(given, frame.shape[1], notes)):
        values = frame.iloc[:, position]
        if values.dtype.kind == "c":
            raise ValueError("it holds complex numbers. Save their parts as separate columns.")
        if values.dtype.kind in "iuf" and not is_text(name):
            columns[name] = values.to_numpy(float if values.hasnans else None)
        else:
            cells = np.strings.strip(
                values.astype("string").fillna("").to_numpy(object).astype(TEXT)
            )
            columns[name], fault = _convert(cells, name, is_text(name), rows, None)
            faults |= fault
    frame = pd.DataFrame(columns, index=pd.Index(rows, name="row"))
    return Table(path, frame, given is not None, [], notes, faults)


def _unique_names(given: list[str] | None, width: int, notes: list[str]) -> list[str]:
    if given is None:
        return [f"column_{number}" for number in range(1, width + 1)]
    names = [
        " ".join(unicodedata.normalize("NFC", name).split()) or f"unnamed_{number}"
        for number, name in enumerate(given, 1)
    ]
    taken, counts = set(names), Counter[str]()
    for position, name in enumerate(names):
        counts[name] += 1
        if counts[name] > 1:
            while (renamed := f"{name}_{counts[name]}") in taken:
                counts[name] += 1
            names[position] = renamed
            taken.add(renamed)
    if repeated := [name for name, count in counts.items() if count > 1]:
        notes.append(f"names repeat, such as {repeated[0]!r}. The later ones end in _2, _3, ...")
    return names


def _spread(length: int, most: int) -> slice:
    """About `most` positions from the whole of `length`."""
    return slice(None, None, max(1, length // most))


def _decimal_mark(grid: Grid, columns: list[int], given: str | None, doubtful: str) -> str | None:
    """The file's decimal mark. If nothing tells, a number with a `doubtful` sign is refused."""
    rows = _spread(len(grid.lines), max(10, 20_000 // max(1, len(columns))))
    sample = grid.cells[rows][:, columns]
    if mark := numbers.decimal_mark(sample.ravel().tolist()) or given:
        return mark
    for line, cells in zip(grid.lines[rows], sample.tolist(), strict=True):
        for cell in cells:
            if any(sign in cell for sign in doubtful) and numbers.is_number(cell):
                raise ValueError(
                    f"line {line} has {cell!r}, and nothing tells whether that mark is decimal or "
                    'groups thousands. Pass decimal="." or decimal=",".'
                )
    return None


def _convert(
    cells: np.ndarray, name: str, is_text: bool, lines: np.ndarray, mark: str | None
) -> tuple[np.ndarray, dict[str, str]]:
    """The column as numbers or else as text, and its entry in `Table.faults`, if it needs one."""
    if is_text:
        return _as_text(cells), {}
    values, stray = numbers.parse(cells, mark)
    if stray is None:
        return values, {}
    filled = cells[cells != ""]
    if not numbers.mostly_numbers(filled[_spread(len(filled), 500)].tolist()):
        return _as_text(cells), {}
    cause = "has another decimal mark" if numbers.is_number(cells[stray]) else "is no number"
    fault = f"line {lines[stray]}: {cells[stray][:40]!r} in the numeric column {name!r} {cause}."
    return _as_text(cells), {name: fault}


def _as_text(cells: np.ndarray) -> np.ndarray:
    codes, distinct = pd.factorize(cells.astype(object))
    composed = [unicodedata.normalize("NFC", cell) or np.nan for cell in distinct]
    return np.array(composed, dtype=object)[codes]
