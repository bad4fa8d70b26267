"""Checks of the reader's arguments."""

from collections.abc import Collection, Sequence
from numbers import Integral, Real

import numpy as np

from jsf.io.tables.names import name_key
from jsf.io.tables.numbers import value_of
from jsf.io.tables.table import Options

TextColumns = bool | Collection[str]
Missing = float | str | Collection[float | str] | None
Long = str | Sequence[str] | None


def check_options(
    header: bool | None,
    decimal: str | None,
    text: TextColumns,
    header_line: int | None,
    last_line: int | None,
    missing: Missing,
    transpose: bool,
) -> Options:
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", not {decimal!r}.')
    for name, line in (("header_line", header_line), ("last_line", last_line)):
        if line is not None and (
            isinstance(line, bool) or not isinstance(line, Integral) or line < 1
        ):
            raise ValueError(f"{name} is a line number, counted from 1, and not {line!r}.")
    if header_line and last_line and last_line < header_line:
        raise ValueError(f"last_line={last_line} lies above header_line={header_line}.")
    if not isinstance(text, bool):
        text = frozenset(map(name_key, [text] if isinstance(text, str) else text))
    several = isinstance(missing, Collection) and not isinstance(missing, str)
    codes = [] if missing is None else list(missing) if several else [missing]  # type: ignore[arg-type]
    if not all(isinstance(code, str | Real) for code in codes):
        raise ValueError(f"missing must be a number, a word or a list of them, not {missing!r}.")
    values = {str(code).strip().lower(): value_of(str(code)) for code in codes}
    words = frozenset(word for word, value in values.items() if np.isnan(value))
    numbers = tuple(value for value in values.values() if not np.isnan(value))
    return Options(header, decimal, text, header_line, last_line, words, numbers, bool(transpose))


def check_long(long: Long, transpose: bool) -> tuple[str, str, str] | None:
    if long is None:
        return None
    names = long.split(",") if isinstance(long, str) else list(long)
    if len(names) != 3 or not all(isinstance(name, str) for name in names):
        raise ValueError(f"long names three columns (sample, feature, value), and not {long!r}.")
    if transpose:
        raise ValueError("A table is long or has features in rows, and not both.")
    return names[0], names[1], names[2]
