"""Files that are not plain text: archives, NPY, Parquet and xlsx."""

import bz2
import gzip
import lzma
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO

import numpy as np
import pandas as pd

from jsf.io.tables.records import as_csv
from jsf.io.tables.table import MAX_BYTES, check_bytes, check_shape

ZIP = b"PK\x03\x04"
_COMPRESSIONS = {rb"\x1f\x8b": gzip, rb"BZh\d1A": bz2, rb"\xfd7zXZ": lzma}  # by first bytes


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
    for signature, library in _COMPRESSIONS.items():
        if re.match(signature, content):
            with refusing(damaged):
                return library.open(BytesIO(content)).read(MAX_BYTES + 1)
    return content


def read_npy(content: bytes) -> tuple[list[str] | None, pd.DataFrame]:
    """The field names, if the array has any, and its columns."""
    with refusing("it is damaged, or no table of numbers ({error}). Save a numeric array."):
        array = np.load(BytesIO(content), allow_pickle=False)
        if array.ndim != 1:  # images get a row each
            array = array.reshape(len(array), -1)
        native = str if array.dtype.kind == "S" else array.dtype.newbyteorder("=")
        frame = pd.DataFrame(array.astype(native, copy=False), copy=False)
    return list(frame) if array.dtype.names else None, frame


def read_parquet(content: bytes) -> tuple[list[str], pd.DataFrame]:
    """The names and the columns, among them an index that pandas saved."""
    damaged = "it is a damaged Parquet file ({error}). Export it again."
    with refusing(damaged, extra="parquet"):
        from pyarrow.parquet import ParquetFile

        source = ParquetFile(BytesIO(content))
    check_shape(source.metadata.num_rows, source.metadata.num_columns)
    with refusing(damaged):
        frame = source.read().to_pandas()
    if frame.index.name or not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(allow_duplicates=True)
    return list(map(str, frame)), frame


def read_sheet(content: bytes, name: str, sheet: str | None, notes: list[str]) -> bytes:
    """`sheet` as CSV, or the first visible one, with the saved values of formulas."""
    broken = "it is an archive, but no whole xlsx workbook nor a single table. Unpack it."
    with refusing(broken, extra="excel"):
        import openpyxl  # noqa: F401 (to name it, if it is absent)

        book = pd.ExcelFile(BytesIO(content), "openpyxl")
        titles = [page.title for page in book.book.worksheets if page.sheet_state == "visible"]
    if sheet is not None and sheet not in book.sheet_names:
        raise ValueError(f"it has no sheet {sheet!r}. Its sheets: {', '.join(titles)}.")
    if sheet is None and len(titles) > 1:
        notes.append(f"read the sheet {titles[0]!r}. For another, write {name}:{titles[1]}.")
    with refusing("it is a damaged workbook ({error}). Save it again."):
        cells = book.parse(sheet or titles[0], header=None, dtype=object, na_filter=False)
    # A cell's own line breaks go, so that a line is a row of the sheet.
    return as_csv([str(cell).replace("\n", " ") for cell in row] for row in cells.to_numpy())


@contextmanager
def refusing(message: str, extra: str = "") -> Iterator[None]:
    """A format's library may be absent, raise anything at a damaged file, and warn of styles."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except ImportError as error:
        package = "anndata mudata" if extra == "omics" else str(error.name).partition(".")[0]
        raise ValueError(f"it needs the optional extra {extra!r}: pip install {package}") from None
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(message.format(error=str(error)[:100])) from None
