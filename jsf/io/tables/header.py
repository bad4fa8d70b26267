"""Which of a table's first rows is the header, and on which the data starts."""

from itertools import pairwise, takewhile

from jsf.io.tables import preamble
from jsf.io.tables.header_rows import are_units, best_names, join_names
from jsf.io.tables.names import name_lines
from jsf.io.tables.names_or_data import completes_names, numbers_are_names
from jsf.io.tables.numbers import is_number, is_word
from jsf.io.tables.preamble import Pattern
from jsf.io.tables.table import Line, Options, Rows


def find_header(
    head: list[Line], width: int, options: Options, notes: list[str]
) -> tuple[list[str] | None, int]:
    """The names, if there are any, and the last line above the data."""
    comments = {line for line, cells in head if cells[0].startswith("# ")}
    rows = {line: [cells[0].removeprefix("# "), *cells[1:]] for line, cells in head}
    fitting = {line: cells[:width] for line, cells in rows.items() if fits(cells, width)}
    data = [line for line in fitting if line not in comments]
    if not data:
        raise ValueError("it has no rows of data.")
    pattern = Pattern([fitting[line] for line in data[len(data) // 2 :]])

    if options.header_line is not None:
        top = head[0][0]
        if options.header is False:
            return None, top - 1
        names = fitting.get(top) or _with_row_names(top, rows[top], fitting, width)
        name_line, first_line = top, _past_units(fitting, top, pattern)
    else:
        skipped = [] if options.header else preamble.start_and_rate(fitting, data, pattern)
        fitting = {line: fitting[line] for line in fitting if line not in skipped}
        found, first_line = _locate(fitting, data[len(skipped) :], options, pattern)
        if found is None:
            rows |= {line: [rows[line][0]] for line in comments}  # a comment is no ragged row
            return _without_names(rows, fitting, first_line, pattern, options.header, notes)
        names, joined = join_names(rows | fitting, found, first_line)
        top = name_line = joined[-1]
        rows = {line: rows[line] for line in rows if line not in joined}
        first_line = max(first_line, name_line + 1)
        below = fitting.get(name_line + 1, [""])
        if len(joined) > 1 and not names[0] and is_word(below[0]) and not any(below[1:]):
            names[0], name_line = below[0], name_line + 1  # as pandas names its index
            first_line = max(first_line, name_line + 1)
        if options.header is None and any(map(is_number, fitting[found])):
            notes.append(f"line {found} was taken as the header, although it holds numbers.")
    _note_title(rows, top, notes)
    if options.transpose:  # further rows of words are the samples' labels
        return names, name_line
    later = [line for line in data if line >= first_line]
    for find in (preamble.start_and_rate, preamble.leading_summaries):
        first_line = max([first_line - 1, *find(fitting, later, pattern)]) + 1
    if units := [line for line in rows if name_line < line < first_line]:
        notes.append(
            f"skipped {name_lines(units)} below the header, as units or other rows that are no "
            f"samples ({_start_of(rows[units[0]])!r}). To choose the header, pass header_line=N."
        )
    return names, first_line - 1


def fits(cells: list[str], width: int) -> bool:
    """Whether a row has `width` cells, not counting the empty ones of trailing separators."""
    return len(cells) == width or (len(cells) > width and not "".join(cells[width:]).strip())


def ragged(line: int, cells: list[str], width: int) -> ValueError:
    return ValueError(
        f"line {line} has {len(cells)} cell{'s' * (len(cells) != 1)} where the other rows have "
        f"{width} (it starts with {cells[0][:40]!r}). Correct it, and put a cell that holds the "
        "separator in quotation marks. If it is no part of the table, pass header_line=N or "
        "last_line=N."
    )


def _locate(
    rows: Rows, data: list[int], options: Options, pattern: Pattern
) -> tuple[int | None, int]:
    """The line of the names, if there is one, and the first line that may hold data."""
    header = options.header
    # The data has begun by the first row that is mostly numbers. Above it, words are names.
    solid = next((line for line in data if pattern.is_solid(rows[line])), None)
    if solid is None:
        fullest = max(data[:20], key=lambda line: sum(map(bool, rows[line])))
        is_label = len(rows[fullest]) == 1 and list(rows.values()).count(rows[fullest]) > 1
        if header is False or (is_label and not header):  # a label that comes again is no name
            return None, data[0]
        return fullest, fullest + 1

    if header is not False and not options.transpose:
        solid = preamble.past_settings({line: rows[line] for line in data}, solid, pattern)
    worded = [line for line in rows if line < solid and pattern.has_words(rows[line])]
    titles = [n for n in worded if sum(map(bool, rows[n])) == 1 < len(pattern.numeric) - 1]
    first = next(line for line in data if line > max(titles, default=0))
    if header is False:
        return None, first
    if worded == titles:
        below = [rows[line] for line in data if line > first]
        is_header = header or numbers_are_names(first, rows[first], below, pattern)
        return (first, _past_units(rows, first, pattern)) if is_header else (None, first)
    if options.transpose:  # rows of words below the samples' ids are their labels
        best = max((n for n in rows if n < solid), key=lambda n: sum(map(bool, rows[n])))
        return best, best + 1
    best = best_names(rows, worded)
    if completes_names(rows[best], rows[solid], pattern):
        best = solid
    return best, _past_units(rows, best, pattern)


def _past_units(rows: Rows, name_line: int, pattern: Pattern) -> int:
    """The line after the names and the rows below them that have words in place of data."""

    def is_units(line: int) -> bool:
        cells = rows[line]
        if pattern.lacks_stamp(cells) or set(cells) <= {"", "-"}:
            return True
        words, numbers = sum(is_word(cells[c]) for c in pattern.numeric), pattern.count(cells)
        return words > numbers and (not numbers or are_units(cells))

    below = [line for line in rows if line > name_line]
    units = list(takewhile(is_units, below))
    has_data = any(pattern.is_solid(rows[line]) for line in below[len(units) :])
    return max(units if has_data else [], default=name_line) + 1


def _without_names(
    rows: Rows, fitting: Rows, first: int, pattern: Pattern, header: bool | None, notes: list[str]
) -> tuple[list[str] | None, int]:
    """`find_header` where no row of the table's width gives names."""
    width = len(fitting[first])
    above = max((line for line in rows if line < first), default=0)
    odd = rows.get(above, [])
    # A title has one cell. With more, this is a header or a row that has lost or gained one.
    if sum(map(bool, odd)) > 1 and not fits(odd, width):
        if header is not False:
            names = _with_row_names(above, odd, fitting, width)
            _note_title(rows, above, notes)
            return names, above
        if any(map(is_number, odd)):
            raise ragged(above, odd, width)
    below = [cells for line, cells in fitting.items() if line > first]
    preamble.check_first_row(first, fitting[first], pattern.of(below), notes)
    _note_title(rows, first, notes)
    if header is None:
        notes.append("it has no header, so the columns are named column_1, column_2 and so on.")
    return None, first - 1


def _with_row_names(line: int, names: list[str], rows: Rows, width: int) -> list[str]:
    """A header that lacks only the name of the rows' own names, as R writes its tables."""
    first = [cells[0] for cells in rows.values()]
    numbered = all(cell.isdecimal() and len(cell) < 20 for cell in first)
    counts = numbered and all(int(a) < int(b) for a, b in pairwise(first))
    distinct = all(map(is_word, first)) and len(set(first)) == len(first)
    if len(names) == width - 1 and all(map(is_word, names)) and (counts or distinct):
        return ["", *names]
    raise ragged(line, names, width)


def _note_title(rows: Rows, top: int, notes: list[str]) -> None:
    if title := [line for line in rows if line < top]:
        notes.append(f"skipped {name_lines(title)} above the table ({rows[title[0]][0][:40]!r}).")


def _start_of(cells: list[str]) -> str:
    return ", ".join(filter(None, cells[:8]))[:40]
