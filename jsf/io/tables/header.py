"""Where a table begins, and what its columns are called.

One rule finds it. The later rows show which columns hold values, that is numbers or times. The data
begin at the first row that has values there and no words. Of the rows above that, the one with the
most distinct words holds the names; titles stand above it, and units below.
"""

import re
from itertools import islice

import numpy as np

from jsf.io.tables.columns import is_bookkeeping
from jsf.io.tables.numbers import is_number, is_word, mostly_numbers, value_of
from jsf.io.tables.table import Options, name_lines
from jsf.support.terminal import option

Rows = dict[int, list[str]]  # by line number

_STAMP = re.compile(r"\d+([-/.:])\w+\1\d+.*|\d+:\d\d.*")
_UNIT = re.compile(
    r"[(\[].*[)\]]|-|.*[%°²³^].*|\w{1,4}/\w{1,4}|[Dd]eg ?\w*"
    r"|[nuµμmckMh]?(m|s|g|V|A|N|W|Hz|Pa|l|L|T|S)"
    r"|K|min|sec|h|bar|mbar|psi|rpm|bpm|ppm|ppb|dB|rad|lux|mmHg|seconds|volts|counts|[Uu]nits?"
)
_CORNER = re.compile(
    r"(?i)-?|(.*[ _.])?(id|name|sample|subject|label|class|wave\w+|gene|feature)s?"
)


def is_value(cell: str) -> bool:
    return is_number(cell) or bool(_STAMP.fullmatch(cell))


def value_columns(rows: Rows) -> list[int]:
    """Which of the first columns hold numbers or times in the later rows, which are surely data."""
    later = list(rows.values())[len(rows) // 2 :: 1 + len(rows) // 60]
    columns = enumerate(islice(zip(*later, strict=True), 100))
    return [c for c, cells in columns if mostly_numbers(cells) or _STAMP.fullmatch(cells[0])]


def find_header(
    head: Rows, width: int, options: Options, notes: list[str]
) -> tuple[list[str] | None, int, list[int]]:
    """The names, if there are any; the first line that may hold data; and the columns of values."""
    # Settings such as `Rate,32` may pass for data, until a gap and a row that opens with `id`.
    gaps = [n for n in list(head)[:30] if n - 1 not in head and is_bookkeeping(head[n][0])]
    begin = options.header_line or max(gaps, default=0)
    rows, data = {}, {}
    for line, cells in head.items():
        if line < begin:
            continue
        if not cells[0].startswith("# "):
            rows[line] = cells
            if len(cells) == width:
                data[line] = cells
        elif len(cells) == width:  # NumPy writes its header as a comment
            rows[line] = [cells[0][2:], *cells[1:]]
    if not data:
        raise ValueError("it has no rows of data.")
    columns = value_columns(data)
    if options.header_line:
        top, has_names = begin, options.header is not False
    else:
        top, has_names = _top(rows, data, columns, options.header)

    names, used, start = None, list[int](), top
    if has_names:
        names = _with_row_names(top, rows.setdefault(top, head[top]), data, width)
        # With features in rows, further rows of words are the samples' labels.
        start = top + 1 if options.transpose else _past_units(data, top, columns)
        names, used = _joined(names, top, {n: rows[n] for n in rows if n < start})
        if options.header is None and any(map(is_number, rows[max(used)])):
            notes.append(f"line {top} was taken as the header, although it holds numbers.")
    elif options.header is None:
        notes.append("it has no header, so the columns are column_1, column_2 and so on.")
    if has_names or not options.header_line:
        start += _start_and_rate(data, start)
    skipped = [line for line in head if line < start and line not in used]
    if skipped:
        notes.append(
            f"skipped {name_lines(skipped)} above the data ({head[skipped[0]][0][:40]!r}), as "
            f"titles, settings or units. To choose the header, pass {option('header_line=N')}."
        )
    return names, start, columns


def ragged(line: int, cells: list[str], width: int) -> ValueError:
    return ValueError(
        f"line {line} has {len(cells)} cells where the other rows have {width} (it starts with "
        f"{cells[0][:40]!r}). Correct it, and put a cell that holds the separator in quotation "
        f"marks. If it is no part of the table, pass {option('header_line=N')} or "
        f"{option('last_line=N')}."
    )


def _is_corner(cell: str) -> bool:
    """Whether a cell is what stands above a column of ids: nothing, or a word such as `name`."""
    return bool(_CORNER.fullmatch(cell)) or is_bookkeeping(cell)


def _has_words(cells: list[str], columns: list[int]) -> bool:
    """Whether a row has a word in place of a value."""
    return any(is_word(cells[c]) and not is_value(cells[c]) for c in columns)


def _top(rows: Rows, data: Rows, columns: list[int], header: bool | None) -> tuple[int, bool]:
    """The line at which the table begins, and whether it holds the names."""
    lines, width = list(data), len(data[min(data)])
    if not columns:  # all is text. A saved index has no name, so the first cell does not count.
        top = max(lines[:20], key=lambda line: sum(map(bool, data[line][1:])))
        is_label = width == 1 and list(data.values()).count(data[top]) > 1
        return top, not is_label if header is None else header

    worded = {}
    for line, cells in rows.items():
        if len(cells) == width and _has_words(cells, columns):
            worded[line] = cells
        elif line in data and any(is_value(cells[c]) for c in columns):
            break
    titles = [line for line in worded if sum(map(bool, rows[line])) == 1 < len(columns) - 1]
    if header is not False and len(titles) < len(worded):
        return _best_names(worded), True

    first = next(n for n in lines if n > max(titles, default=0) or n == lines[-1])
    # A title has one cell. With more, this is a header or a row that has lost or gained one.
    before = max((line for line in rows if line < first), default=first)
    if len(rows[before]) != width and sum(map(bool, rows[before])) > 1 and header is not False:
        return before, True
    if header is not None or _start_and_rate(data, first):
        return first, bool(header)
    return first, _are_names(first, data, columns)


def _best_names(rows: Rows) -> int:
    """The row with the most distinct words, not counting units below the first."""

    def rank(line: int) -> tuple:
        cells = {*rows[line]} - {""}
        score = 2 * len(cells) - sum(map(is_value, cells))
        # Of equals, the first is the header, unless they may be pairs of a key and a value.
        return score, _is_corner(rows[line][0]), line if len(rows[line]) == 2 else 0

    return max((line for line in rows if line == min(rows) or not _are_units(rows[line])), key=rank)


@np.errstate(all="ignore")
def _are_names(line: int, rows: Rows, columns: list[int]) -> bool:
    """Whether a first row of numbers is a header, as `id,400,500` is. An error if it may be."""
    cells, *below = [rows[n] for n in rows if n >= line][:100]
    if not below:
        return False
    is_odd = not re.search(r"\d", cells[0]) and all(row[0] != cells[0] for row in below)
    if is_odd and 0 not in columns and _is_corner(cells[0]):
        return True
    values = np.array([[value_of(row[c]) for c in columns] for row in [cells, *below]])
    first, rest = values[0], values[1:]
    if np.array_equal(first, range(len(first))) and np.any(rest % 1 > 0) and len(first) > 2:
        return True  # as pandas names the columns of an array
    # Names that are numbers run in order, as wavelengths and years do, and are unlike the data.
    in_order = [np.all(step >= 0) or np.all(step <= 0) for step in np.diff(values)]
    is_far = np.all(abs(first - rest.mean(axis=0)) > 10 * rest.std(axis=0))
    is_rounder = np.all(first % 1 == 0) and np.mean(rest % 1 > 0) > 0.5 and len(first) > 2
    is_unusual = len(first) >= 8 and np.mean(in_order[1:]) < 0.1
    is_doubtful = (
        in_order[0] and first.any() and (is_unusual or (len(rest) > 9 and (is_far or is_rounder)))
    )
    if is_doubtful and not is_odd:
        raise ValueError(
            f"line {line} ({', '.join(cells[:4])}, ...) may be a header or data. Pass "
            f"{option('header=True')} or {option('header=False')}. If it is neither, add "
            f"{option(f'header_line={line + 1}')} to the latter."
        )
    return bool(is_doubtful)


def _past_units(rows: Rows, top: int, columns: list[int]) -> int:
    """The line after the rows below the header that have words or dashes in place of all values."""
    start = top + 1
    for line in (line for line in rows if line > top):
        cells = rows[line]
        lacks_time = cells[0].isalpha() and is_word(cells[0]) and _STAMP.match(rows[max(rows)][0])
        # A sample may have `ND` throughout, but then its id or a later row gives it away.
        has_id = 0 not in columns and re.search(r"\d", cells[0])
        is_sample = any(map(is_value, cells)) or has_id or list(rows.values()).count(cells) > 1
        is_bare = _is_corner(cells[0]) and {*cells[1:]} in ({""}, {"-"}, {"", "-"})
        is_units = is_bare or _has_words(cells, columns)
        completes_names = not cells[0] and "" in rows.get(top, [])[1:-1] and all(cells[1:])
        if not (lacks_time or completes_names) and (is_sample or not is_units):
            break
        start = line + 1
    return start


def _start_and_rate(rows: Rows, line: int) -> int:
    """How many lines a wristband took for the Unix time of its start, and for its rate."""
    first, second, third = (rows.get(line + n, ["inf"]) for n in range(3))
    if len({*first} - {""}) == 1 and value_of(first[0]) > max(9e8, 1e4 * abs(value_of(third[0]))):
        return 1 + (len({*second}) == 1)
    return 0


def _with_row_names(line: int, names: list[str], rows: Rows, width: int) -> list[str]:
    """The header, which may lack a name for the rows' own names, as R writes its tables."""
    if len(names) == width:
        return names
    first = [cells[0] for cells in rows.values()]
    # Words keep their order in this sort, and row numbers must rise.
    are_names = first == sorted(dict.fromkeys(first), key=value_of) and not re.match(
        r"-?\d+[.,]", first[0]
    )
    if len(names) == width - 1 and all(map(is_word, names)) and are_names:
        return ["", *names]
    raise ragged(line, names, width)


def _joined(names: list[str], top: int, rows: Rows) -> tuple[list[str], list[int]]:
    """Names that repeat or have gaps, joined with a row that tells them apart; and the lines."""
    repeats = len({*names} - {""}) < sum(map(bool, names))
    for line in sorted(rows, key=lambda line: abs(line - top)):
        upper, lower = (rows[n] + [""] * len(names) for n in sorted([line, top]))
        # A merged cell stands above the first of its columns.
        joined, group = [], ""
        for c in range(len(names)):
            group = upper[c] or group
            joined.append(f"{group} {lower[c]}".strip())
        is_needed = repeats or (line == top + 1 and "" in names[1:] and lower[c])
        if is_needed and len({*joined}) == len(joined) and not _are_units(rows[line]):
            return joined, [line, top]
    return names, [top]


def _are_units(cells: list[str]) -> np.bool_:
    return np.mean([bool(_UNIT.fullmatch(cell)) for cell in cells[:100] if cell]) > 0.5
