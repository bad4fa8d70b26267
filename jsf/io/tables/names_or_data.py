"""Whether a first row of numbers is a header, as in `id,400,500,600` and pandas' `,0,1,2`."""

import re

import numpy as np

from jsf.io.tables.numbers import is_number, is_word
from jsf.io.tables.preamble import Pattern

_CORNER = re.compile(
    r"(.*[ _.])?(id|name|sample|subject|label|class|time|date|wave(length|number)|gene|feature)s?",
    re.IGNORECASE,
)


def numbers_are_names(
    line: int, cells: list[str], below: list[list[str]], pattern: Pattern
) -> bool:
    """True or False where the row tells, and an error where it could be either."""
    if any(is_word(cells[c]) and not _has_digit(cells[c]) for c in pattern.numeric):
        return True
    if not below:
        return False
    numbers = pattern.numbers_in(cells)
    ordered, rounder = _is_ordered(numbers), pattern.is_rounder(cells)
    unusual = ordered and 10 * sum(map(_is_ordered, pattern.values)) < len(pattern.values)
    distances = pattern.of(below).distances(cells) if len(below) >= 10 else np.zeros(1)
    farther = bool(np.mean(distances > 1) > 0.5)
    labels = [c for c in range(min(len(cells), 20)) if c not in pattern.numeric]
    odd = [c for c in labels if _is_odd(cells[c], [row[c] for row in below])]

    if any(_CORNER.fullmatch(cells[c]) or (cells[c] and c in pattern.stamped) for c in odd):
        return True
    if odd and ((ordered and (rounder or farther)) or (unusual and len(numbers) > 4)):
        return True
    if rounder and farther and len(numbers) > 1 and labels and not pattern.stamped:
        return True
    named = cells if is_number(cells[0]) else cells[1:]
    if named and named == [str(number) for number in range(len(named))]:
        if not cells[0] or (len(named) > 2 and np.any(pattern.values % 1 > 0)):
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
            "Pass header=True or header=False."
        )
    return False


def completes_names(names: list[str], cells: list[str], pattern: Pattern) -> bool:
    """Whether a row of numbers is the header, below `names` that leave columns without one."""
    given = [names[c] for c in pattern.numeric if c]
    if (all(given) and len(set(given)) == len(given)) or 0 in pattern.numeric:
        return False
    unlike = pattern.is_rounder(cells) or np.mean(pattern.distances(cells) > 1) > 0.5
    return bool(unlike) and _is_odd(cells[0], [row[0] for row in pattern.later])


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
