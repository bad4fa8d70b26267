"""Tables that are not text: NPY, Parquet and xlsx."""

import importlib
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import BinaryIO

import numpy as np
import pandas as pd

from jsf.io.tables.limits import check_bytes, check_shape
from jsf.io.tables.table import TEXT, Line, Source

_SHEET_ROWS = 2**20  # the most that the format allows


def read_npy(path: Path, transposed: bool) -> tuple[list[str] | None, pd.DataFrame]:
    """The field names, if the array has any, and its columns."""
    with _refusing("it is damaged or holds Python objects ({error}). Save a numeric array."):
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    if array.ndim not in ((1,) if array.dtype.names else (1, 2)):
        raise ValueError(
            f"its array has shape {array.shape}. Save a row for each sample: "
            "array.reshape(len(array), -1)."
        )
    shape = (len(array), array.shape[1] if array.ndim == 2 else 1)
    check_shape(*(shape[::-1] if transposed else shape))
    with _refusing("its array is no table ({error}). Save a numeric array."):
        native = np.array(array, str if array.dtype.kind == "S" else array.dtype.newbyteorder("="))
        for field in [native[name] for name in native.dtype.names or ()] or [native]:
            if field.dtype.kind == "U":
                field.astype(TEXT)  # fails at what is no Unicode, which pandas would let in
        frame = pd.DataFrame(native, copy=False)
    return list(array.dtype.names) if array.dtype.names else None, frame


def read_parquet(file: BinaryIO) -> tuple[list[str], pd.DataFrame]:
    """The names and the columns, among them an index that pandas saved."""
    parquet = _optional("pyarrow.parquet", "parquet")
    damaged = "it is a damaged Parquet file ({error}). Export it again."
    with _refusing(damaged):
        source = parquet.ParquetFile(file)
    check_shape(source.metadata.num_rows, source.metadata.num_columns)
    with _refusing(damaged):
        frame = source.read().to_pandas()
    if frame.index.names != [None] or not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(allow_duplicates=True)
    return [str(name) for name in frame.columns], frame


def sheet_source(
    file: BinaryIO, name: str, sheet: str | None, last_line: int | None, notes: list[str]
) -> Source:
    """The rows of `sheet`, or of the first visible one, with the saved values of formulas."""
    openpyxl = _optional("openpyxl", "excel")
    broken = "it is an archive, but no whole xlsx workbook. Save the table as xlsx or CSV."
    with _refusing(broken):
        unpacked = sum(member.file_size for member in zipfile.ZipFile(file).infolist())
    check_bytes(unpacked)
    with _refusing(broken):
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
    pages = {page.title: page for page in book.worksheets}
    titles = [title for title, page in pages.items() if page.sheet_state == "visible"] or [*pages]
    if not titles:
        raise ValueError(broken)
    if sheet is not None and sheet not in pages:
        raise ValueError(f"it has no sheet {sheet!r}. Its sheets: {', '.join(titles)}.")
    if sheet is None and len(titles) > 1:
        notes.append(f"read the sheet {titles[0]!r}. For another, write {name}:{titles[1]}.")
    page = pages[sheet or titles[0]]
    page.reset_dimensions()  # some programs save a wrong size, which would cut the table

    def records(first: int, width: int | None) -> Iterator[Line]:
        rows = page.iter_rows(values_only=True)
        for line in range(1, min(last_line or _SHEET_ROWS, _SHEET_ROWS) + 1):
            with _refusing("it is a damaged workbook ({error}). Save it again."):
                if (row := next(rows, None)) is None:
                    return
            if line >= first:
                cells = ["" if value is None else str(value) for value in row]
                yield line, cells + [""] * ((width or 1) - len(cells))

    return Source(records, None)


@contextmanager
def _refusing(message: str) -> Iterator[None]:
    """A format's library may raise anything at a damaged file, and warns of styles and such."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        raise ValueError(message.format(error=str(error)[:100])) from None


def _optional(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise ValueError(
            f"reading it needs the optional extra {extra!r}: pip install {package}"
        ) from None
