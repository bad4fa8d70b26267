"""Files that are not plain text: archives, NPY, Parquet and xlsx."""

import errno
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
from pandas.io.common import get_handle

from jsf.io.tables.limits import MAX_BYTES, check_bytes, check_shape
from jsf.io.tables.records import Records, as_csv
from jsf.io.tables.table import Options

ZIP = b"PK\x03\x04"
_COMPRESSIONS = {rb"\x1f\x8b": "gzip", rb"BZh\d1A": "bz2", rb"\xfd7zXZ": "xz"}  # by first bytes
_SHEET_ROWS = 2**20  # the most that the format allows


def unpacked(content: bytes) -> bytes:
    """What a compressed file or an archive of one file holds. Anything else stays as it is."""
    damaged = "it is no whole xlsx workbook or archive ({error}). Copy it again."
    if content.startswith(ZIP):
        # pandas would refuse the second entry that a Mac adds to each archive.
        with refusing(damaged):
            archive = zipfile.ZipFile(BytesIO(content))
        check_bytes(sum(member.file_size for member in archive.infolist()))
        names = [name for name in archive.namelist() if not re.match("__MACOSX/|.*/$", name)]
        with refusing(damaged):
            return archive.read(names[0]) if len(names) == 1 else content
    for signature, method in _COMPRESSIONS.items():
        if re.match(signature, content):
            with refusing(damaged):
                opened = get_handle(BytesIO(content), "rb", compression=method, is_text=False)
                return opened.handle.read(MAX_BYTES + 1)
    return content


def read_npy(path: Path, transposed: bool) -> tuple[list[str] | None, pd.DataFrame]:
    """The field names, if the array has any, and its columns."""
    with refusing("it is damaged or holds Python objects ({error}). Save a numeric array."):
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    if array.ndim > 2 and len(array):  # images, a row for each
        array = array.reshape(len(array), -1)
    if array.ndim not in ((1,) if array.dtype.names else (1, 2)):
        raise ValueError(f"its array has shape {array.shape}. Save array.reshape(len(array), -1).")
    shape = (len(array), array.shape[1] if array.ndim == 2 else 1)
    check_shape(*(shape[::-1] if transposed else shape))
    with refusing("its array is no table ({error}). Save a numeric array."):
        native = np.array(array, str if array.dtype.kind == "S" else array.dtype.newbyteorder("="))
        for field in [native[name] for name in native.dtype.names or ()] or [native]:
            if field.dtype.kind == "U":
                field.astype("T")  # fails at what is no Unicode, which pandas would let in
        frame = pd.DataFrame(native, copy=False)
    return list(array.dtype.names) if array.dtype.names else None, frame


def read_parquet(content: bytes) -> tuple[list[str], pd.DataFrame]:
    """The names and the columns, among them an index that pandas saved."""
    damaged = "it is a damaged Parquet file ({error}). Export it again."
    with refusing(damaged, extra="parquet"):
        from pyarrow.parquet import ParquetFile

        source = ParquetFile(BytesIO(content))
    check_shape(source.metadata.num_rows, source.metadata.num_columns)
    with refusing(damaged):
        frame = source.read().to_pandas()
    if frame.index.names != [None] or not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(allow_duplicates=True)
    return [str(name) for name in frame.columns], frame


def read_sheet(
    content: bytes, name: str, sheet: str | None, options: Options, notes: list[str]
) -> Records:
    """The rows of `sheet`, or of the first visible one, with the saved values of formulas."""
    broken = "it is an archive, but no whole xlsx workbook nor a single table. Unpack it."
    with refusing(broken, extra="excel"):
        from openpyxl import load_workbook

        book = load_workbook(BytesIO(content), read_only=True, data_only=True)
        titles = [page.title for page in book.worksheets if page.sheet_state == "visible"]
        default = titles[0] if titles else book.worksheets[0].title
    if sheet is not None and sheet not in book:
        raise ValueError(f"it has no sheet {sheet!r}. Its sheets: {', '.join(titles)}.")
    if sheet is None and len(titles) > 1:
        notes.append(f"read the sheet {default!r}. For another, write {name}:{titles[1]}.")
    first, last = options.header_line or 1, min(options.last_line or _SHEET_ROWS, _SHEET_ROWS)
    with refusing("it is a damaged workbook ({error}). Save it again."):
        page = book[sheet or default]
        page.reset_dimensions()  # some programs save a wrong size, which would cut the table
        rows = list(islice(page.iter_rows(values_only=True), first - 1, last))
    width = max([1, *map(len, rows)])
    check_shape(len(rows), width)
    padded = ([*row, *[None] * (width - len(row))] for row in rows or [()])
    return Records(as_csv(padded), None, first)


@contextmanager
def refusing(message: str, extra: str = "") -> Iterator[None]:
    """A format's library may be absent, raise anything at a damaged file, and warn of styles."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except ImportError as error:
        package = "anndata mudata" if extra == "omics" else str(error.name).partition(".")[0]
        raise ValueError(f"it needs the optional extra {extra!r}: pip install {package}") from None
    except Exception as error:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            raise MemoryError(str(error)) from None
        raise ValueError(message.format(error=str(error)[:100])) from None
