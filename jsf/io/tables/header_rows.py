"""Among several rows of words above the data: which gives the names, and which complete them."""

import re

from jsf.io.tables.columns import is_bookkeeping
from jsf.io.tables.numbers import is_number, is_word
from jsf.io.tables.preamble import STAMP
from jsf.io.tables.table import Rows

_UNIT = re.compile(
    r"[(\[].*[)\]]|[-%°]|.*[°²³^].*|\w{1,4}/\w{1,4}|[Dd]eg ?\w*"
    r"|[nuµμmckMh]?(m|s|g|V|A|N|W|Hz|Pa|l|L|T|S)"
    r"|K|min|sec|h|ms|bar|mbar|psi|rpm|bpm|ppm|ppb|dB|rad|lux|mmHg|degrees|seconds|volts|counts"
)
_SETTING = re.compile(
    r".*[:=]|(device|instrument|logger|model|serial|operator|firmware|software|file|title)\b.*",
    re.IGNORECASE,
)


def best_names(rows: Rows, worded: list[int]) -> int:
    """The row with the most distinct words, not counting units below it or settings above it."""
    lines = [line for line in worded if line == worded[0] or not are_units(rows[line])]
    if len(lines) == 1 < len(worded) and _SETTING.fullmatch(rows[lines[0]][0]):
        lines = worded  # names such as V and A look like units
    if gaps := [line for line in lines[1:] if line - 1 not in rows]:  # settings come before a gap
        lines = [n for n in lines if n >= gaps[-1] or not any(map(is_number, rows[n]))]
    scores = {n: sum(map(_weight, set(rows[n]) - {""})) for n in lines}
    best, *equals = (line for line in lines if scores[line] == max(scores.values()))
    for line in equals:
        between = range(best + 1, line)
        set_off = any(n not in rows or any(map(is_number, rows[n])) for n in between)
        listed = len(rows[line]) == 2 and len(equals) > 1  # pairs of a key and a value
        timed = is_bookkeeping(rows[line][0]) and not is_bookkeeping(rows[best][0])
        if set_off or listed or timed or _SETTING.fullmatch(rows[best][0]):
            best = line
    return best


def join_names(rows: Rows, best: int, first_line: int) -> tuple[list[str], list[int]]:
    """The names, joined with the row above or below if that tells them apart, and their lines."""
    names = rows[best]
    starts_above = not names[0] and is_bookkeeping(rows.get(best - 1, [""])[0])
    if len(set(names)) == len(names) and not (starts_above and _is_groups(rows[best - 1])):
        return names, [best]
    uppers = [n for n in range(best - 1, best - 5, -1) if not any(map(is_number, rows.get(n, [])))]
    for lines in (*([n, best] for n in uppers), [best, best + 1], [best - 2, best - 1, best]):
        if not all(n in rows and n < first_line for n in range(lines[0], lines[-1] + 1)) or any(
            are_units(rows[n]) for n in lines if n > best
        ):
            continue
        *groups, last = ((rows[n] + [""] * len(names))[: len(names)] for n in lines)
        spread = map(_spread_right, groups)
        joined = [" ".join(filter(None, parts)) for parts in zip(*spread, last, strict=True)]
        if len(set(filter(None, joined))) == sum(map(bool, joined)) > len(set(names) - {""}):
            return joined, lines
    return names, [best]


def _weight(cell: str) -> float:
    """A number or a date is more often a setting's value than a name."""
    return 1 if is_word(cell) and not STAMP.fullmatch(cell) else 0.5


def _is_groups(cells: list[str]) -> bool:
    return sum(map(bool, cells)) > 2 and all(_weight(cell) == 1 for cell in cells if cell)


def _spread_right(cells: list[str]) -> list[str]:
    """A group's name stands once, above the first of its columns, as in merged cells."""
    name = ""
    return [name := cell or name for cell in cells]


def are_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells[:500] if cell]
    return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in filled) > len(filled)
