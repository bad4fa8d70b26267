"""What a logger writes above its data, in rows as wide as the data's own."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jsf.io.tables.footer import are_summaries, labels_in, statistic_in
from jsf.io.tables.numbers import is_number, is_word, mostly_numbers, value_of
from jsf.io.tables.table import Rows

STAMP = re.compile(r"\d+([-/.:])\d+\1\d+.*|\d+:\d\d.*")
_WIDEST = 500  # columns that are enough to judge a row by


@dataclass
class Pattern:
    """What a row of data looks like, judging by the later of the first rows."""

    later: list[list[str]]

    @cached_property
    def numeric(self) -> list[int]:
        return [c for c in self._columns if mostly_numbers(cells[c] for cells in self.later)]

    @cached_property
    def stamped(self) -> list[int]:
        return [c for c in self._columns if all(STAMP.fullmatch(r[c]) for r in self.later[:9])]

    @cached_property
    def values(self) -> np.ndarray:
        """(rows, numeric columns), with NaN for what is no finite number."""
        return np.array([self.numbers_in(cells) for cells in self.later])

    @property
    def _columns(self) -> range:
        return range(min(len(self.later[0]), _WIDEST))

    def of(self, rows: list[list[str]]) -> "Pattern":
        """The same kinds of column, with the values of other rows."""
        other = Pattern(rows)
        other.numeric, other.stamped = self.numeric, self.stamped
        return other

    def numbers_in(self, cells: list[str]) -> np.ndarray:
        values = np.array([value_of(cells[c]) for c in self.numeric])
        return np.where(np.abs(values) < 1e150, values, np.nan)

    def count(self, cells: list[str]) -> int:
        """How many numbers a row has where they belong."""
        return sum(is_number(cells[c]) for c in self.numeric)

    def is_solid(self, cells: list[str]) -> bool:
        return 2 * self.count(cells) > len(self.numeric) and not self.lacks_stamp(cells)

    def has_words(self, cells: list[str]) -> bool:
        """Whether a row has a word in place of a number."""
        return any(is_word(cells[c]) for c in self.numeric)

    def lacks_stamp(self, cells: list[str]) -> bool:
        """Whether a row has a word in place of a time."""
        return any(is_word(cells[c]) and not re.search(r"\d", cells[c]) for c in self.stamped)

    def is_clean(self, cells: list[str]) -> bool:
        return self.is_solid(cells) and not self.has_words(cells)

    def is_rounder(self, cells: list[str]) -> bool:
        """Whether a row has whole numbers where the data has fractions."""
        return bool(np.all(self.numbers_in(cells) % 1 == 0) and np.mean(self.values % 1 > 0) > 0.5)

    def distances(self, cells: list[str]) -> np.ndarray:
        """How far each number lies outside its column's range, in lengths of that range."""
        low, high = np.fmin.reduce(self.values), np.fmax.reduce(self.values)
        numbers = self.numbers_in(cells)
        return np.maximum(low - numbers, numbers - high) / np.where(high > low, high - low, np.nan)


def past_settings(rows: Rows, solid: int, pattern: Pattern) -> int:
    """The first row of data: `solid`, unless that is a setting with a row of names further down."""
    above: list[list[str]] = []
    for line, cells in rows.items():
        if line > solid and _only_names(cells, pattern) and cells not in above:
            data = [n for n in rows if n > line and pattern.is_solid(rows[n])]
            clean = sum(map(pattern.is_clean, above))
            keyed = line - 1 not in rows and all(is_word(row[0]) for row in above)
            # A single word may be a stray one amid the data, and several different ones hardly.
            several = len(pattern.numeric + pattern.stamped) > 1
            if len(data) > clean and (not clean or keyed or (several and clean < 10)):
                solid = data[0]
        above.append(cells)
    return solid


def start_and_rate(rows: Rows, lines: list[int], pattern: Pattern) -> list[int]:
    """Those of the first `lines` that give a recording's start and rate in place of samples."""
    start = next((n for n, line in enumerate(lines[:3]) if _is_start(rows[line], pattern)), None)
    if start is None or start + 2 >= len(lines):
        return []
    if not all(_is_rate(rows[line]) for line in lines[:start]):
        return []
    return lines[: start + 1 + (start == 0 and _is_rate(rows[lines[1]]))]


def check_first_row(line: int, cells: list[str], pattern: Pattern, notes: list[str]) -> None:
    """Doubt a first row that repeats one whole number, unlike the rows of `pattern` below it."""
    if len(pattern.later) < 10 or not pattern.numeric or not _is_rate(cells):
        return
    distances, rounder = pattern.distances(cells), pattern.is_rounder(cells)
    doubt = (
        f"line {line} ({', '.join(cells[:4])}) may be a setting, such as a rate, or data. Pass "
        f"header=False, with header_line={line + 1} to skip it or header_line={line} to keep it."
    )
    if (distances > 5).all() and (rounder or len(distances) > 1):
        raise ValueError(doubt)
    if rounder and len(distances) > 1:
        notes.append(f"{doubt} It was kept.")


def leading_summaries(rows: Rows, lines: list[int], pattern: Pattern) -> list[int]:
    """Those of the first `lines` that hold statistics of the rows below."""
    labels = {label for cells in pattern.later for label in labels_in(cells)}
    count = next((n for n, line in enumerate(lines) if not statistic_in(rows[line], labels)), 0)
    return lines[:count] if are_summaries([rows[line] for line in lines[:count]], labels) else []


def _only_names(cells: list[str], pattern: Pattern) -> bool:
    if not all(is_word(cells[c]) for c in pattern.numeric) or any(map(STAMP.fullmatch, cells)):
        return False
    recurs = any(a == b != "" for row in pattern.later for a, b in zip(row, cells, strict=True))
    words = {cells[c] for c in pattern.numeric + pattern.stamped}
    has_id = 0 not in pattern.numeric and any(map(str.isdigit, cells[0]))
    if has_id or len(words) < min(2, len(pattern.numeric)):  # a sample with ND in each column
        return False
    return len(set(cells)) > 1 and (not recurs or cells in pattern.later)


def _is_start(cells: list[str], pattern: Pattern) -> bool:
    """Whether a row has a time, as a stamp or counted from 1970, above columns of small numbers."""
    if not pattern.numeric or pattern.stamped:
        return False
    if len(set(cells) - {""}) == 1 and STAMP.fullmatch(cells[0]) and pattern.numeric[0] == 0:
        return not is_number(cells[0])
    numbers = pattern.numbers_in(cells)
    is_time = np.any([(numbers > 9e8 * u) & (numbers < 2.1e9 * u) for u in (1, 1e3, 1e6, 1e9)], 0)
    dwarfs = numbers > 1e4 * np.fmax.reduce(np.abs(pattern.values))
    return bool((is_time & dwarfs)[0]) and not pattern.has_words(cells)


def _is_rate(cells: list[str]) -> bool:
    """Whether a row is one positive number throughout, and a whole one if it stands alone."""
    filled = [cell for cell in cells if cell]
    rate = value_of(filled[0])
    return len(set(filled)) == 1 and 0 < rate < 1e6 and (rate % 1 == 0 or len(filled) > 1)
