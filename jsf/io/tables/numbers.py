"""Cells of text -> numbers, in the spellings and with the decimal marks that people use."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pandas as pd

from jsf.support.terminal import option

MISSING = (
    {"", "na", "n/a", "n.a.", "nan", "-nan", "<na>", "null", "none", "nil", "missing", "\\n"}
    | {"-", "--", "---", "–", "—", "?", "."}
    | {"#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"}
)
POINT, COMMA = 'decimal="."', 'decimal=","'
BLANKS = ["NaN", "NaT", *MISSING, *map(str.upper, MISSING)]  # as they are usually written


def _spelling(mark: str, groups: str) -> re.Pattern:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+)"
    plain = rf"(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+\-−]?\d+)?"
    return re.compile(rf"[+\-−]?(?:{plain}|(?i:inf(?:inity)?))")


_SPACES = " '’\u00a0\u202f"
_NUMBER = {
    ".": _spelling(".", "," + _SPACES),
    ",": _spelling(",", "." + _SPACES),
}
_EITHER = re.compile(f"(?:{_NUMBER['.'].pattern}|{_NUMBER[','].pattern})")
_DECORATED = re.compile(rf"[(<>~$€£]? ?{_EITHER.pattern}(?:[)%€-]|[ °]\D{{1,6}})?")


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_number(cell: str) -> bool:
    """Whether `cell` is a number with either decimal mark."""
    return bool(_EITHER.fullmatch(cell))


def is_word(cell: str) -> bool:
    return not is_missing(cell) and not is_number(cell)


def mostly_numbers(cells: Iterable[str]) -> bool:
    """Whether most cells that hold anything are meant as numbers, even as `45%` or `(2.5)`."""
    meant = [bool(_DECORATED.fullmatch(cell)) for cell in cells if not is_missing(cell)]
    return 2 * sum(meant) > len(meant)


def value_of(cell: str) -> float:
    """A cell's number, or NaN, before the file's mark is known: either counts as decimal."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return np.nan


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the cells give away. `1,5` and `0.250` do; `12` and `1,234` do not."""
    lead = sum(
        bool(_NUMBER["."].fullmatch(cell)) - bool(_NUMBER[","].fullmatch(cell)) for cell in cells
    )
    return None if lead == 0 else "." if lead > 0 else ","


def as_cells(column: pd.Series) -> pd.Series:
    """A column of any type as trimmed text, with composed accents and NaN for an empty cell."""
    cells = (unicodedata.normalize("NFC", str(cell)).strip() for cell in column.tolist())
    text = pd.Series([cell or np.nan for cell in cells], column.index, object, column.name)
    return text.where(column.notna())


def sample_of(cells: pd.Series) -> list[str]:
    """About 500 of the cells that hold anything, from the whole length of a column."""
    filled = cells.dropna()
    return filled.iloc[:: max(1, len(filled) // 500)].tolist()


def parse(cells: pd.Series, mark: str) -> tuple[np.ndarray, int | None]:
    """The numbers in `cells`, and the position of the first cell that is none, if there is one."""
    # Python would read 1_2 as twelve, and 1.234 as a fraction beside decimal commas.
    if not cells.str.contains("[_.]" if mark == "," else "_", na=False).any():
        plain = cells.str.replace(",", ".") if mark == "," else cells
        for dtype in (int, float):
            with suppress(ValueError, OverflowError):
                return plain.to_numpy(object, na_value=np.nan).astype(dtype), None
    numbers = np.full(len(cells), np.nan)
    ungrouped = str.maketrans(dict.fromkeys(".," + _SPACES) | {mark: ".", "−": "-"})
    for position, cell in enumerate(cells.fillna("").tolist()):
        cell = unicodedata.normalize("NFKC", cell)
        if _NUMBER[mark].fullmatch(cell):
            numbers[position] = float(cell.translate(ungrouped))
        elif not is_missing(cell):
            return numbers, position
    return numbers, None


def column_mark(cells: pd.Series, given: str | None, known: set[str]) -> str:
    """The mark that a column gives away, or else the one that is given or `known` in its file."""
    marked = cells[cells.str.contains(r"\d[.,]|[.,]\d", na=False)]
    mark = decimal_mark(sample_of(marked))
    if mark or marked.empty or not is_number(marked.iloc[0]):
        return mark or "."
    sign = "," if "," in marked.iloc[0] else "."
    if sign in known:
        return sign
    # Counts that cross a thousand have cells without the sign. Fractions never do.
    if given or (known and any(is_number(it) and sign not in it for it in sample_of(cells))):
        return given or min(known)
    raise ValueError(
        f"{cells.index.name} {marked.index[0]} has {marked.iloc[0]!r} in the column "
        f"{cells.name!r}, and nothing tells whether that mark is decimal or groups thousands. "
        f"Pass {option(POINT)} or {option(COMMA)}."
    )
