"""Tables that are not text: NPY, Parquet and xlsx."""

import importlib
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

import numpy as np
import pandas as pd

from jsf.io.tables.delimited import Line
from jsf.io.tables.limits import check_bytes, check_shape


def read_npy(path: Path) -> tuple[list[str] | None, pd.DataFrame]:
    """The field names, if the array has any, and its columns."""
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError, SyntaxError) as error:
        raise ValueError(
            f"it is damaged or holds Python objects ({error}). Save a numeric array."
        ) from None
    if array.ndim not in ((1,) if array.dtype.names else (1, 2)):
        raise ValueError(
            f"its array has shape {array.shape}. Save a row for each sample: "
            "array.reshape(len(array), -1)."
        )
    check_shape(len(array), array.shape[1] if array.ndim == 2 else 1)
    native = array.astype(array.dtype.newbyteorder("="))
    frame = pd.DataFrame(np.asarray(native.astype(str) if native.dtype.kind == "S" else native))
    return list(array.dtype.names) if array.dtype.names else None, frame


def read_parquet(path: Path) -> tuple[list[str], pd.DataFrame]:
    """The names and the columns, among them an index that pandas saved."""
    parquet = _optional("pyarrow.parquet", "parquet")
    with path.open("rb") as file:
        try:
            source = parquet.ParquetFile(file)
        except (ValueError, OSError) as error:
            raise ValueError(f"it is a damaged Parquet file ({error}). Export it again.") from None
        check_shape(source.metadata.num_rows, source.metadata.num_columns)
        frame = source.read().to_pandas()
    if frame.index.names != [None] or not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(allow_duplicates=True)
    return [str(name) for name in frame.columns], frame


def xlsx_records(path: Path, sheet: str | None, notes: list[str]) -> Iterator[Line]:
    """The rows of `sheet`, or of the first visible one, with the saved values of formulas."""
    openpyxl = _optional("openpyxl", "excel")
    with path.open("rb") as file:
        try:
            unpacked = sum(member.file_size for member in zipfile.ZipFile(file).infolist())
            check_bytes(unpacked)
            with warnings.catch_warnings(action="ignore"):  # of styles, which are not read
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        except (zipfile.BadZipFile, KeyError, OSError, SyntaxError):
            raise ValueError(
                "it is an archive, but no whole xlsx workbook. Save the table as xlsx or CSV."
            ) from None
        titles = [page.title for page in book.worksheets if page.sheet_state == "visible"]
        if sheet is not None and sheet not in book.sheetnames:
            raise ValueError(f"it has no sheet {sheet!r}. Its sheets: {', '.join(titles)}.")
        if sheet is None and len(titles) > 1:
            notes.append(
                f"read the sheet {titles[0]!r}. For another, write {path.name}:{titles[1]}."
            )
        page = book[sheet or titles[0]]
        page.reset_dimensions()  # some programs save a wrong size, which would cut the table
        try:
            width = 0
            for line, row in enumerate(page.iter_rows(values_only=True), 1):
                cells = ["" if value is None else str(value) for value in row]
                width = max(width, len(cells))
                yield line, cells + [""] * (width - len(cells))
        except (zipfile.BadZipFile, SyntaxError) as error:
            raise ValueError(f"it is a damaged workbook ({error}). Save it again.") from None


def _optional(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise ValueError(
            f"reading it needs the optional extra {extra!r}: pip install {package}"
        ) from None
