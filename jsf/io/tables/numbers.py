"""Cells of text -> numbers, in the spellings and with the decimal marks that people use."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from jsf.support.terminal import option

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
_EITHER = re.compile(f"(?:{_NUMBER['.'].pattern}|{_NUMBER[','].pattern})", re.IGNORECASE)
_DECORATED = re.compile(rf"[(<>~$€£]? ?{_EITHER.pattern}(?:[)%€-]|[ °]\D{{1,6}})?", re.IGNORECASE)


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


def decimal_option(mark: str) -> str:
    return option(f'decimal="{mark}"', f"--decimal {'point' if mark == '.' else 'comma'}")


def as_cells(column: pd.Series, is_ascii: bool = False) -> pd.Series:
    """A column of any type as trimmed text, with composed accents and NaN for an empty cell.

    Text that `is_ascii` is spared the slow search for accents.
    """
    cells = column.astype(str).where(column.notna(), "").str.strip()
    if not is_ascii and cells.str.contains("[\u0300-\U0010ffff]").any():  # no others compose
        cells = cells.str.normalize("NFC")
    return cells.mask(cells == "")


def sample_of(cells: pd.Series) -> list[str]:
    """About 500 of the cells that hold anything, from the whole length of a column."""
    filled = cells.dropna()
    return filled.iloc[:: max(1, len(filled) // 500)].tolist()


def parse(cells: pd.Series, mark: str | None) -> tuple[np.ndarray, int | None]:
    """The numbers in `cells`, and the position of the first cell that is none, if there is one.

    With no known `mark`, a point is decimal and a comma is not understood.
    """
    # Python would read 1_2 as twelve, and 1.234 as a fraction beside decimal commas.
    if not cells.str.contains("[_.]" if mark == "," else "_", na=False).any():
        plain = cells.str.replace(",", ".") if mark == "," else cells
        for dtype in (np.int64, np.float64):
            with suppress(ValueError, OverflowError):
                return plain.to_numpy(object, na_value=np.nan).astype(dtype), None
    numbers = np.full(len(cells), np.nan)
    ungrouped = str.maketrans(dict.fromkeys(".," + _SPACES) | {mark or ".": ".", "−": "-"})
    for position, cell in enumerate(cells.fillna("").tolist()):
        if _NUMBER[mark].fullmatch(cell := unicodedata.normalize("NFKC", cell)):
            numbers[position] = float(cell.translate(ungrouped))
        elif not is_missing(cell):
            return numbers, position
    return numbers, None


@dataclass
class DecimalMarks:
    """What is known of a file's decimal marks. `1,234` alone tells nothing."""

    given: str | None
    separator: str | None  # None where numbers were stored as such, as in a sheet
    votes: Counter[str] = field(default_factory=Counter)  # how many columns give each mark away

    def learn(self, columns: Iterable[Iterable[str]]) -> None:
        self.votes.update(filter(None, map(decimal_mark, columns)))

    @property
    def usual(self) -> str | None:
        """The mark of most columns, or None if a point too would be in doubt."""
        if self.separator and self.votes:
            return self.votes.most_common(1)[0][0]
        if self.separator in (None, ","):  # between commas, a number with one would be quoted
            return "."
        return self.given or (None if self.separator == ";" else ".")

    def of_column(self, cells: pd.Series, notes: list[str]) -> str | None:
        """The mark that a column gives away, or else the one that is given, or else the file's."""
        marked = cells[cells.str.contains("[.,]", na=False)]
        if mark := decimal_mark(sample_of(marked)):
            return mark
        if marked.empty or not is_number(cell := marked.iloc[0]):
            return self.usual
        sign = "," if "," in cell else "."
        if sign == self.given or sign in self.votes or (sign == "." == self.usual):
            return sign
        if self.given:
            return self.given
        # Counts that cross a thousand have cells without the sign. Fractions never do.
        always = all(sign in cell for cell in sample_of(cells) if is_number(cell))
        if not self.votes or (always and sign == "," and self.separator not in (",", None)):
            raise ValueError(
                f"{cells.index.name} {marked.index[0]} has {cell!r} in the column {cells.name!r}, "
                "and nothing tells whether that mark is decimal or groups thousands. "
                f"Pass {decimal_option('.')} or {decimal_option(',')}."
            )
        if always and sign == ".":
            notes.append(
                f"{cell!r} in the column {cells.name!r} was read as thousands, since other columns "
                f"have decimal commas. If it is a fraction, pass {decimal_option('.')}."
            )
        return "." if sign == "," else ","
