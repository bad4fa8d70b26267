"""Which of a table's first rows is the header, and on which the data starts."""

from itertools import pairwise, takewhile

from jsf.io.tables.delimited import Line
from jsf.io.tables.numbers import is_number, is_word, mostly_numbers

Rows = dict[int, list[str]]  # by line number


def find_header(
    head: list[Line], width: int, header: bool | None, notes: list[str]
) -> tuple[list[str] | None, int]:
    """The names, if there are any, and the line on which the data starts."""
    comments = {line for line, cells in head if cells[0].startswith("# ")}
    rows = {line: [cells[0].removeprefix("# "), *cells[1:]] for line, cells in head}
    fitting = {line: cells[:width] for line, cells in rows.items() if fits(cells, width)}
    if fitting.keys() <= comments:
        raise ValueError("it has no rows of data.")

    name_line, first_line = _locate(fitting, comments, header)
    if name_line is not None:
        top, names = name_line, fitting[name_line]
        if header is None and any(map(is_number, names)):
            notes.append(f"line {top} was taken as the header, although it holds numbers.")
        if units := [line for line in rows if top < line < first_line]:
            notes.append(f"skipped {name_lines(units)} below the header, as units or more names.")
    else:
        top, names = first_line, None
        above = max((line for line in rows if line < top and line not in comments), default=None)
        # A title has one cell. With more, this is a header or a row that has lost or gained one.
        if above is not None and sum(map(bool, odd := rows[above])) > 1:
            if header is not False and len(odd) == width - 1 and _has_row_names(fitting, odd):
                names, top = ["", *odd], above
            elif header is not False or any(map(is_number, odd)):
                raise ragged(above, odd, width)
    if title := [line for line in rows if line < top]:
        notes.append(f"skipped {name_lines(title)} above the table ({rows[title[0]][0][:40]!r}).")
    if names is None and header is None:
        notes.append("it has no header, so the columns are named column_1, column_2 and so on.")
    return names, first_line


def fits(cells: list[str], width: int) -> bool:
    """Whether a row has `width` cells, not counting the empty ones of trailing separators."""
    return len(cells) == width or (len(cells) > width and not "".join(cells[width:]).strip())


def ragged(line: int, cells: list[str], width: int) -> ValueError:
    return ValueError(
        f"line {line} has {len(cells)} cell{'s' * (len(cells) != 1)} where the other rows have "
        f"{width} (it starts with {cells[0][:40]!r}). Correct or delete it, and put a cell that "
        "holds the separator in quotation marks."
    )


def name_lines(lines: list[int]) -> str:
    if len(lines) == 1:
        return f"line {lines[0]}"
    return f"{len(lines):,} lines between {lines[0]} and {lines[-1]}"


def _locate(rows: Rows, comments: set[int], header: bool | None) -> tuple[int | None, int]:
    """The line of the names, if there is one, and the first line that may hold data."""
    data = [line for line in rows if line not in comments]
    later = [rows[line] for line in data[len(data) // 2 :]]
    numeric = [c for c in range(len(later[0])) if mostly_numbers(cells[c] for cells in later)]
    numbers = {line: sum(is_number(rows[line][c]) for c in numeric) for line in data}
    # The data has begun by the first row that is mostly numbers. Above it, words are names.
    solid = next((line for line in data if 2 * numbers[line] > len(numeric)), None)
    if solid is None:
        fullest = max(data[:20], key=lambda line: sum(map(bool, rows[line])))
        is_label = len(later[0]) == 1 and list(rows.values()).count(rows[fullest]) > 1
        if header is False or (is_label and not header):  # a label that comes again is no name
            return None, data[0]
        return fullest, fullest + 1

    worded = [
        line for line in rows if line < solid and any(is_word(rows[line][c]) for c in numeric)
    ]
    titles = [line for line in worded if sum(map(bool, rows[line])) == 1 < len(numeric) - 1]
    first = next(line for line in data if line > max(titles, default=0))
    if header is False:
        return None, first
    if worded == titles:
        is_header = header or _numbers_are_names(first, rows, numeric)
        return (first, first + 1) if is_header else (None, first)
    best = max(worded, key=lambda line: len(set(rows[line]) - {""}))
    units = takewhile(
        lambda line: not numbers.get(line) and (line in worded or set(rows[line]) <= {"", "-"}),
        (line for line in rows if line > best),
    )
    return best, max(units, default=best) + 1


def _has_row_names(rows: Rows, names: list[str]) -> bool:
    """Whether the header lacks only the name of the rows' own names, as R writes its tables."""
    first = [cells[0] for cells in rows.values()]
    counts = all(a.isdecimal() and b.isdecimal() and int(a) < int(b) for a, b in pairwise(first))
    distinct = all(map(is_word, first)) and len(set(first)) == len(first)
    return all(map(is_word, names)) and (counts or distinct)


def _numbers_are_names(line: int, rows: Rows, numeric: list[int]) -> bool:
    """Whether a first row of numbers is a header: pandas' `0, 1, 2`, or `time, 400, 410`."""
    cells, below = rows[line], [cells for n, cells in rows.items() if n > line]
    if any(is_word(cells[c]) and not any(map(str.isdigit, cells[c])) for c in numeric):
        return True
    named = cells if is_number(cells[0]) else cells[1:]
    if named and named == [str(number) for number in range(len(named))]:
        fractions = any(is_number(c) and not c.lstrip("-").isdigit() for row in below for c in row)
        if not cells[0] or (len(named) > 2 and fractions):
            return True
        if len(named) < 2 or any(row[-len(named) :] == named for row in below):
            return False
    elif len(named) < 8 or not _rises(named) or any(_rises(row[-len(named) :]) for row in below):
        return False
    raise ValueError(
        f"line {line} ({', '.join(cells[:4])}, ...) may be a header or data. "
        "Pass header=True or header=False."
    )


def _rises(cells: list[str]) -> bool:
    try:
        return all(a < b for a, b in pairwise(float(cell.replace(",", ".")) for cell in cells))
    except ValueError:
        return False
