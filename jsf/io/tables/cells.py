"""Columns of text, held in about as many bytes as the file gave them."""

import unicodedata
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from jsf.io.tables.table import TEXT

_PIECE = 2**20


class Cells:
    """One column of trimmed text. As Python strings, short cells take eight times the memory."""

    __slots__ = ("_bytes", "_count")

    def __init__(self) -> None:
        self._bytes, self._count = bytearray(), 0

    @classmethod
    def of(cls, values: pd.Series) -> "Cells":
        """From a column of any type. A missing value becomes an empty cell."""
        cells = cls()
        cells.extend(values.astype("string").fillna("").str.replace("\0", " ").tolist())
        return cells

    def extend(self, cells: list[str]) -> None:
        self._bytes += "\0".join([*map(str.strip, cells), ""]).encode(errors="replace")
        self._count += len(cells)

    def __iter__(self) -> Iterator[str]:
        for piece in self._pieces():
            yield from piece

    def sample(self, most: int = 500) -> list[str]:
        """About `most` of the cells that hold anything, from the whole length."""
        step = max(1, self._count // most)
        found = [cell for piece in self._pieces() for cell in piece[::step] if cell]
        return found if 10 * len(found) > most else list(islice(filter(None, self), most))

    def to_array(self) -> np.ndarray:
        return np.concatenate([np.array(piece, dtype=TEXT) for piece in self._pieces()])

    def to_series(self, missing: frozenset[str] = frozenset()) -> pd.Series:
        """With composed accents, and NaN for an empty cell or one of the `missing` words."""
        dtype, parts = pd.Series([""]).dtype, []  # whatever this pandas uses for text
        for piece in self._pieces():
            if not "".join(piece).isascii():
                piece = [unicodedata.normalize("NFC", cell) for cell in piece]
            if missing:
                piece = ["" if cell.lower() in missing else cell for cell in piece]
            parts.append(pd.Series([cell or np.nan for cell in piece], dtype=dtype))
        return pd.concat(parts, ignore_index=True)

    def _pieces(self) -> Iterator[list[str]]:
        start = 0
        while start < len(self._bytes):
            end = self._bytes.find(0, min(start + _PIECE, len(self._bytes) - 1))
            yield self._bytes[start:end].decode().split("\0")
            start = end + 1


def add_rows(columns: list[Cells], rows: np.ndarray) -> None:
    for column, cells in zip(columns, rows.T.tolist(), strict=True):
        column.extend(cells)
