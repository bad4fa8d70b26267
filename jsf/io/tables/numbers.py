"""Cells of text -> numbers, in the spellings that loggers and spreadsheets use."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "-nan", "<na>", "null", "none", "nil", "missing", "\\n"}
    | {"-", "--", "---", "–", "—", "?", "."}
    | {"#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"}
)


def _spelling(mark: str, groups: str) -> str:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+)"
    return rf"[+\-−]?(?:(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[+\-−]?\d+)?|inf(?:inity)?)"


_SPACES = " '’\u00a0\u202f"
_NUMBER = {
    ".": re.compile(_spelling(".", "," + _SPACES), re.IGNORECASE),
    ",": re.compile(_spelling(",", "." + _SPACES), re.IGNORECASE),
    None: re.compile(_spelling(".", _SPACES), re.IGNORECASE),
}
_EITHER = f"(?:{_NUMBER['.'].pattern}|{_NUMBER[','].pattern})"
_DECORATED = re.compile(rf"[(<>~$€£]? ?{_EITHER}(?:[)%€-]|[ °]\D{{1,6}})?", re.IGNORECASE)


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_number(cell: str) -> bool:
    """Whether `cell` is a number with either decimal mark."""
    return bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell))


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


def spread(cells: np.ndarray, most: int) -> list[str]:
    """About `most` cells, from the whole length of a column."""
    return cells[:: max(1, len(cells) // most)].tolist()


def parse_block(
    cells: np.ndarray, mark: str | None, missing: frozenset[str]
) -> tuple[np.ndarray, np.ndarray]:
    """The numbers in a block of rows, and which of its columns hold more than plain numbers."""
    flat = cells.ravel().tolist()
    # Python would read 1_2 as twelve, and 1.234 as a fraction beside decimal commas.
    signs = [sign for sign in "_.," if sign != mark]
    text = "\0".join(flat)
    if any(sign in text for sign in [*signs, ","]):
        plain = str.maketrans({",": "."} | dict.fromkeys(signs, "x"))
        flat = text.translate(plain).split("\0")
    try:
        values = np.array(flat, dtype=float).reshape(cells.shape)
    except ValueError:
        values = np.array(list(map(_float_or_nan, flat))).reshape(cells.shape)
    odd = np.abs(values) >= 2**53
    odd[odd] = [cell.strip().lstrip("+-").isdecimal() for cell in cells[odd]]  # too long for floats
    gaps = np.isnan(values)
    words = (cell.strip().lower() for cell in cells[gaps])
    odd[gaps] = [word not in MISSING and word not in missing for word in words]
    return values, odd.any(axis=0)


def _float_or_nan(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return np.nan


def parse(cells: np.ndarray, mark: str | None) -> tuple[np.ndarray, int | None]:
    """The numbers in `cells`, and the position of the first cell that is none, if there is one.

    With no known `mark`, a point is decimal and a comma is not understood.
    """
    if (numbers := _parse_plain(cells, mark)) is not None:
        return numbers, None
    numbers = np.full(len(cells), np.nan)
    plain = str.maketrans(dict.fromkeys(".," + _SPACES) | {mark or ".": ".", "−": "-"})
    for position, cell in enumerate(cells):
        if _NUMBER[mark].fullmatch(cell := unicodedata.normalize("NFKC", cell)):
            numbers[position] = float(cell.translate(plain))
        elif not is_missing(cell):
            return numbers, position
    return numbers, None


def _parse_plain(cells: np.ndarray, mark: str | None) -> np.ndarray | None:
    """The fast way, for a column that has nothing but plain numbers and empty cells."""
    # Python would read 1_2 as twelve, and 1.234 as a fraction beside decimal commas.
    if any((np.strings.find(cells, sign) >= 0).any() for sign in ("_." if mark == "," else "_")):
        return None
    if mark == ",":
        cells = np.strings.replace(cells, ",", ".")
    try:
        return cells.astype(np.int64)
    except (ValueError, OverflowError):
        filled, numbers = cells != "", np.full(len(cells), np.nan)
    try:
        numbers[filled] = cells[filled].astype(float)
    except ValueError:
        return None
    return numbers
