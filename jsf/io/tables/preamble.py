"""Which of a file's first rows hold numbers, and yet are no samples.

Loggers write settings, a start and a rate in rows as wide as the data, and a header may be numbers,
as in `id,400,500,600`. Such a row shows by how it differs from the typical one.
"""

import re
from functools import cached_property

import numpy as np

from jsf.io.tables.numbers import is_number, is_word, mostly_numbers, value_of
from jsf.io.tables.summaries import statistic_in
from jsf.support.terminal import option

Head = dict[int, list[str]]  # the first rows, by line number

STAMP = re.compile(r"\d+([-/.:])\d+\1\d+.*|\d+:\d\d.*")
_WIDEST = 500  # columns that are enough to judge a row by
_CORNER = re.compile(
    r"(.*[ _.])?(id|name|sample|subject|label|class|time|date|wave(length|number)|gene|feature)s?",
    re.IGNORECASE,
)


class TypicalRow:
    """What a row of data looks like, judging by the later of the first rows."""

    def __init__(self, later: list[list[str]]) -> None:
        self.later, columns = later, range(min(len(later[0]), _WIDEST))
        self.numeric = [c for c in columns if mostly_numbers(cells[c] for cells in later)]
        self.stamped = [c for c in columns if all(STAMP.fullmatch(row[c]) for row in later[:9])]

    @cached_property
    def values(self) -> np.ndarray:
        """(rows, numeric columns), with NaN for what is no finite number."""
        return np.array([self.numbers_in(cells) for cells in self.later])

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

    def is_no_sample(self, cells: list[str]) -> bool:
        """Whether words stand for the time or for all numbers, or a statistic's name for one.

        Beside numbers, another word may be a sample's `ND`, whatever that sample is called.
        """
        words = [cells[c] for c in self.numeric if is_word(cells[c])]
        only_words = bool(words) and not self.count(cells)
        return self.lacks_stamp(cells) or only_words or statistic_in(cells) in words

    def is_rounder(self, cells: list[str]) -> bool:
        """Whether a row has whole numbers where the data has fractions."""
        return bool(np.all(self.numbers_in(cells) % 1 == 0) and np.mean(self.values % 1 > 0) > 0.5)

    def distances(self, cells: list[str]) -> np.ndarray:
        """How far each number lies outside its column's range, in lengths of that range."""
        low, high = np.fmin.reduce(self.values), np.fmax.reduce(self.values)
        numbers = self.numbers_in(cells)
        return np.maximum(low - numbers, numbers - high) / np.where(high > low, high - low, np.nan)


def past_settings(rows: Head, solid: int, typical: TypicalRow) -> int:
    """The first row of data: `solid`, unless that is a setting with a row of names further down."""
    above: list[list[str]] = []
    for line, cells in rows.items():
        if line > solid and _only_names(cells, typical) and cells not in above:
            data = [n for n in rows if n > line and typical.is_solid(rows[n])]
            clean = sum(typical.is_solid(row) and not typical.has_words(row) for row in above)
            keyed = line - 1 not in rows and all(is_word(row[0]) for row in above)
            # A single word may be a stray one amid the data, and several different ones hardly.
            several = len(typical.numeric + typical.stamped) > 1
            if len(data) > clean and (not clean or keyed or (several and clean < 10)):
                solid = data[0]
        above.append(cells)
    return solid


def start_and_rate(rows: Head, lines: list[int], typical: TypicalRow) -> list[int]:
    """Those of the first `lines` that give a recording's start and rate in place of samples."""
    for n, line in enumerate(lines[:-2][:3]):
        if _is_start(rows[line], typical):
            return lines[: n + 1 + (n == 0 and _is_rate(rows[lines[1]]))]
        if not _is_rate(rows[line]):
            break
    return []


def check_first_row(rows: Head, line: int, notes: list[str]) -> None:
    """Doubt a first row that repeats one whole number, unlike the rows below it."""
    cells, below = rows[line], [rows[n] for n in rows if n > line]
    if len(below) < 10 or not _is_rate(cells) or not (typical := TypicalRow(below)).numeric:
        return
    distances, rounder = typical.distances(cells), typical.is_rounder(cells)
    doubt = (
        f"line {line} ({', '.join(cells[:4])}) may be a setting, such as a rate, or data. Pass "
        f"{option('header=False', '--no-header')}, with {option(f'header_line={line + 1}')} to "
        f"skip it or {option(f'header_line={line}')} to keep it."
    )
    if (distances > 5).all() and (rounder or len(distances) > 1):
        raise ValueError(doubt)
    if rounder and len(distances) > 1:
        notes.append(f"{doubt} It was kept.")


def numbers_are_names(rows: Head, line: int, typical: TypicalRow) -> bool:
    """True or False where the row tells, and an error where it could be either."""
    cells, below = rows[line], [rows[n] for n in rows if n > line]
    if any(is_word(cells[c]) and not _has_digit(cells[c]) for c in typical.numeric):
        return True
    if not below:
        return False
    numbers = typical.numbers_in(cells)
    ordered, rounder = _is_ordered(numbers), typical.is_rounder(cells)
    unusual = ordered and 10 * sum(map(_is_ordered, typical.values)) < len(typical.values)
    distances = TypicalRow(below).distances(cells) if len(below) >= 10 else np.zeros(1)
    farther = bool(np.mean(distances > 1) > 0.5)
    labels = [c for c in range(min(len(cells), 20)) if c not in typical.numeric]
    odd = [c for c in labels if _is_odd(cells[c], [row[c] for row in below])]

    if any(_CORNER.fullmatch(cells[c]) or (cells[c] and c in typical.stamped) for c in odd):
        return True
    if odd and ((ordered and (rounder or farther)) or (unusual and len(numbers) > 4)):
        return True
    if rounder and farther and len(numbers) > 1 and labels and not typical.stamped:
        return True
    named = cells if is_number(cells[0]) else cells[1:]
    if named and named == [str(number) for number in range(len(named))]:
        if not cells[0] or (len(named) > 2 and np.any(typical.values % 1 > 0)):
            return True
        doubtful = len(named) > 1 and not any(row[-len(named) :] == named for row in below)
    elif odd:
        doubtful = len(numbers) > 1 and (rounder or farther)
    else:
        stands_out = (distances > 3).all() or (rounder and len(numbers) > 2 and len(below) >= 10)
        doubtful = (unusual and len(numbers) >= 8) or (ordered and bool(stands_out))
    if doubtful:
        raise ValueError(
            f"line {line} ({', '.join(cells[:4])}, ...) may be a header or data. "
            f"Pass {option('header=True')} or {option('header=False', '--no-header')}."
        )
    return False


def completes_names(names: list[str], cells: list[str], typical: TypicalRow) -> bool:
    """Whether a row of numbers is the header, below `names` that leave columns without one."""
    given = [names[c] for c in typical.numeric if c]
    if (all(given) and len(set(given)) == len(given)) or 0 in typical.numeric:
        return False
    unlike = typical.is_rounder(cells) or np.mean(typical.distances(cells) > 1) > 0.5
    return bool(unlike) and _is_odd(cells[0], [row[0] for row in typical.later])


def _only_names(cells: list[str], typical: TypicalRow) -> bool:
    if not all(is_word(cells[c]) for c in typical.numeric) or any(map(STAMP.fullmatch, cells)):
        return False
    recurs = any(a == b != "" for row in typical.later for a, b in zip(row, cells, strict=True))
    words = {cells[c] for c in typical.numeric + typical.stamped}
    has_id = 0 not in typical.numeric and any(map(str.isdigit, cells[0]))
    if has_id or len(words) < min(2, len(typical.numeric)):  # a sample with ND in each column
        return False
    return len(set(cells)) > 1 and (not recurs or cells in typical.later)


def _is_start(cells: list[str], typical: TypicalRow) -> bool:
    """Whether a row has a time, as a stamp or counted from 1970, above columns of small numbers."""
    if not typical.numeric or typical.stamped:
        return False
    if len(set(cells) - {""}) == 1 and STAMP.fullmatch(cells[0]) and typical.numeric[0] == 0:
        return not is_number(cells[0])
    first = value_of(cells[typical.numeric[0]])
    is_time = any(9e8 < first / unit < 2.1e9 for unit in (1, 1e3, 1e6, 1e9))
    dwarfs = is_time and first > 1e4 * np.fmax.reduce(np.abs(typical.values[:, 0]))
    return dwarfs and not typical.has_words(cells)


def _is_rate(cells: list[str]) -> bool:
    """Whether a row is one positive number throughout, and a whole one if it stands alone."""
    filled = [cell for cell in cells if cell]
    rate = value_of(filled[0])
    return len(set(filled)) == 1 and 0 < rate < 1e6 and (rate % 1 == 0 or len(filled) > 1)


def _is_ordered(numbers: np.ndarray) -> bool:
    steps = np.diff(numbers)
    return len(steps) > 0 and bool((steps > 0).all() or (steps < 0).all())


def _is_odd(cell: str, column: list[str]) -> bool:
    """Whether a cell is unlike the labels or stamps below it."""
    if cell in column:
        return False
    if not cell or (_CORNER.fullmatch(cell) and not _has_digit(cell)):
        return True
    return not _has_digit(cell) and (
        all(map(_has_digit, column)) or 3 * len({*column}) < len(column)
    )


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))
