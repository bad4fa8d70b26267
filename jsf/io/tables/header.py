"""Where in a file the table stands: its columns, its header and its first line of data."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import groupby, pairwise, takewhile

from jsf.io.tables import preamble
from jsf.io.tables.columns import is_bookkeeping, name_key
from jsf.io.tables.limits import check_shape
from jsf.io.tables.numbers import is_number, is_word
from jsf.io.tables.preamble import STAMP, Head, TypicalRow
from jsf.io.tables.records import Records
from jsf.io.tables.table import Options, name_lines
from jsf.support.terminal import option

_UNIT = re.compile(
    r"[(\[].*[)\]]|[-%°]|.*[°²³^].*|\w{1,4}/\w{1,4}|[Dd]eg ?\w*"
    r"|[nuµμmckMh]?(m|s|g|V|A|N|W|Hz|Pa|l|L|T|S)"
    r"|K|min|sec|h|ms|bar|mbar|psi|rpm|bpm|ppm|ppb|dB|rad|lux|mmHg|degrees|seconds|volts|counts"
)
_SETTING = re.compile(
    r".*[:=]|(device|instrument|logger|model|serial|operator|firmware|software|file|title)\b.*",
    re.IGNORECASE,
)


@dataclass
class Region:
    names: list[str] | None
    first_line: int
    cells_in_row: int  # as the file has them: with trailing separators, and what stands beside
    columns: slice  # which of those are the table
    sample: list[list[str]]  # some of the first rows of data

    @property
    def width(self) -> int:
        return self.columns.stop - self.columns.start


def find_region(records: Records, options: Options, notes: list[str]) -> Region:
    """Whatever is passed over above the data goes into `notes`."""
    head = _head(records, options)
    if (line := options.header_line) and line not in head:
        raise ValueError(f"line {line} is empty or absent. Correct {option('header_line=N')}.")
    if not head:
        raise ValueError("it is empty.")
    counts = Counter(map(len, list(head.values())[len(head) // 2 :]))
    usual = max(counts, key=lambda count: (counts[count], count))
    columns = _columns([cells for cells in head.values() if len(cells) == usual], options)
    width = columns.stop - columns.start
    cut = {line: cells[columns] if len(cells) == usual else cells for line, cells in head.items()}
    inside = {line: cells for line, cells in cut.items() if any(cells)}

    names, above = _find_header(inside, width, options, notes)
    sample = [cells for line, cells in inside.items() if line > above and len(cells) == width]
    # Columns at the right that have no name and no numbers are remarks, or a wide title's doing.
    while width > 1 and sample and names and not names[width - 1]:
        filled = [cells[width - 1] for cells in sample if cells[width - 1]]
        if 3 * len(filled) > len(sample) or any(map(is_number, filled)):
            break
        width -= 1
    columns = slice(columns.start, columns.start + width)
    if len(row := head.get(above, [])) == usual and any(row[columns.stop :]):
        notes.append(f"skipped the cells beside the table on line {above}.")
    sample = [cells[:width] for cells in sample[: max(2, 20_000 // width)]]
    return Region(names and names[:width], above + 1, usual, columns, sample)


def _head(records: Records, options: Options) -> Head:
    """The first records that hold anything."""
    head: Head = {}
    size = 0
    for line, cells in records:
        check_shape(1, 1 if options.transpose else len(cells))
        if any(cells) and not cells[0].startswith("```"):
            if options.missing_words:  # or a first row of them would pass for units
                cells = ["NA" if cell.lower() in options.missing_words else cell for cell in cells]
            head[line] = cells
            size += len(cells)
        if len(head) >= 1000 or (size > 50_000 and len(head) >= 10):
            break
    return head


def _columns(rows: list[list[str]], options: Options) -> slice:
    """The table's columns. Sparse ones beyond an empty column are notes beside it."""
    filled = [sum(map(bool, column)) for column in zip(*rows, strict=True)]
    runs = groupby(range(len(filled)), lambda c: filled[c] > 0)
    groups = [list(run) for used, run in runs if used]

    def belongs(group: list[int]) -> bool:
        named = (name_key(cells[c]) in options.text_keys for cells in rows[:20] for c in group)
        return 3 * max(filled[c] for c in group) > max(filled) or any(named)

    kept = [group for group in groups if belongs(group)]
    return slice(0 if kept[0] is groups[0] else kept[0][0], kept[-1][-1] + 1)


def _find_header(
    head: Head, width: int, options: Options, notes: list[str]
) -> tuple[list[str] | None, int]:
    """The names, if there are any, and the last line above the data."""
    comments = {line for line, cells in head.items() if cells[0].startswith("# ")}
    rows = {line: [cells[0].removeprefix("# "), *cells[1:]] for line, cells in head.items()}
    fitting = {line: cells[:width] for line, cells in rows.items() if _fits(cells, width)}
    if not (data := [line for line in fitting if line not in comments]):
        raise ValueError("it has no rows of data.")
    typical = TypicalRow([fitting[line] for line in data[len(data) // 2 :]])

    if options.header_line:
        line, is_header = options.header_line, options.header is not False
    else:
        skipped = [] if options.header else preamble.start_and_rate(fitting, data, typical)
        fitting = {line: fitting[line] for line in fitting if line not in skipped}
        line, is_header = _locate(fitting, data[len(skipped) :], options, typical)
    above = max((n for n in rows if n < line), default=0)
    # A title has one cell. With more, this is a header or a row that has lost or gained one.
    if (
        not is_header
        and above not in {*comments, *data}
        and sum(map(bool, rows.get(above, []))) > 1
    ):
        if options.header is not False:
            line, is_header = above, True
        elif any(map(is_number, rows[above])):
            raise ragged(above, rows[above], width)
    if not is_header:
        if not options.header_line:
            preamble.check_first_row(fitting, line, notes)
        _note_title(rows, line, notes)
        if options.header is None:
            notes.append("it has no header, so the columns are column_1, column_2 and so on.")
        return None, line - 1

    end = line if options.transpose else _last_unit(fitting, line, typical)
    names, joined = fitting.get(line) or _with_row_names(line, rows[line], fitting, width), [line]
    if not options.header_line and line in fitting:
        names, joined = _join_names(rows | fitting, line, end)
        if options.header is None and any(map(is_number, fitting[line])):
            notes.append(f"line {line} was taken as the header, although it holds numbers.")
    line = joined[-1]
    _note_title({n: rows[n] for n in rows if n not in joined}, line, notes)
    index = fitting.get(line + 1, [""])
    if len(joined) > 1 and not names[0] and is_word(index[0]) and not any(index[1:]):
        names[0], line = index[0], line + 1  # as pandas names its index
    end = max(end, line)
    if not options.transpose:  # there, further rows of words are the samples' labels
        end = max([end, *preamble.start_and_rate(fitting, [n for n in data if n > end], typical)])
    if units := [n for n in rows if line < n <= end]:
        start = ", ".join(filter(None, rows[units[0]][:8]))[:40]
        notes.append(
            f"skipped {name_lines(units)} below the header, as units or other rows that are no "
            f"samples ({start!r}). To choose the header, pass {option('header_line=N')}."
        )
    return names, end


def _fits(cells: list[str], width: int) -> bool:
    """Whether a row has `width` cells, not counting the empty ones of trailing separators."""
    return len(cells) == width or (len(cells) > width and not "".join(cells[width:]).strip())


def ragged(line: int, cells: list[str], width: int) -> ValueError:
    return ValueError(
        f"line {line} has {len(cells)} cell{'s' * (len(cells) != 1)} where the other rows have "
        f"{width} (it starts with {cells[0][:40]!r}). Correct it, and put a cell that holds the "
        "separator in quotation marks. If it is no part of the table, pass "
        f"{option('header_line=N')} or {option('last_line=N')}."
    )


def _locate(rows: Head, data: list[int], options: Options, typical: TypicalRow) -> tuple[int, bool]:
    """The line at which the table begins, and whether it holds the names."""
    header = options.header
    # The data has begun by the first row that is mostly numbers. Above it, words are names.
    solid = next((line for line in data if typical.is_solid(rows[line])), None)
    if solid is None:
        # A saved index has no name, so an empty first cell costs nothing.
        fullest = max(data[:20], key=lambda line: sum(map(bool, rows[line][1:])))
        is_label = len(rows[fullest]) == 1 and list(rows.values()).count(rows[fullest]) > 1
        if header is False or (is_label and not header):  # a label that comes again is no name
            return data[0], False
        return fullest, True

    uncommented = {line: rows[line] for line in data}
    if header is not False and not options.transpose:
        solid = preamble.past_settings(uncommented, solid, typical)
    worded = [line for line in rows if line < solid and typical.has_words(rows[line])]
    titles = [n for n in worded if sum(map(bool, rows[n])) == 1 < len(typical.numeric) - 1]
    first = next(line for line in data if line > max(titles, default=0))
    if header is False:
        return first, False
    if worded == titles:
        return first, header or preamble.numbers_are_names(uncommented, first, typical)
    if options.transpose:  # rows of words below the samples' ids are their labels
        return max((n for n in rows if n < solid), key=lambda n: sum(map(bool, rows[n]))), True
    best = _best_names(rows, worded)
    return solid if preamble.completes_names(rows[best], rows[solid], typical) else best, True


def _last_unit(rows: Head, name_line: int, typical: TypicalRow) -> int:
    """The last of the lines below the names that have words in place of data, or else theirs."""

    def is_units(line: int) -> bool:
        cells = rows[line]
        if typical.is_no_sample(cells) or (len(cells) > 1 and set(cells) <= {"", "-"}):
            return True
        words = sum(is_word(cells[c]) for c in typical.numeric)
        return words > typical.count(cells) and _are_units(cells)

    below = [line for line in rows if line > name_line]
    units = list(takewhile(is_units, below))
    has_data = any(typical.is_solid(rows[line]) for line in below[len(units) :])
    return max(units if has_data else [], default=name_line)


def _with_row_names(line: int, names: list[str], rows: Head, width: int) -> list[str]:
    """A header that lacks only the name of the rows' own names, as R writes its tables."""
    first = [cells[0] for cells in rows.values()]
    numbered = all(cell.isdecimal() and len(cell) < 20 for cell in first)
    counts = numbered and all(int(a) < int(b) for a, b in pairwise(first))
    distinct = all(map(is_word, first)) and len(set(first)) == len(first)
    if len(names) == width - 1 and all(map(is_word, names)) and (counts or distinct):
        return ["", *names]
    raise ragged(line, names, width)


def _note_title(rows: Head, top: int, notes: list[str]) -> None:
    if title := [line for line in rows if line < top]:
        notes.append(f"skipped {name_lines(title)} above the table ({rows[title[0]][0][:40]!r}).")


def _best_names(rows: Head, worded: list[int]) -> int:
    """The row with the most distinct words, not counting units below it or settings above it."""
    lines = [line for line in worded if line == worded[0] or not _are_units(rows[line])]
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


def _join_names(rows: Head, best: int, end: int) -> tuple[list[str], list[int]]:
    """The names, joined with the row above or below if that tells them apart, and their lines."""
    names = rows[best]
    starts_above = not names[0] and is_bookkeeping(rows.get(best - 1, [""])[0])
    if len(set(names)) == len(names) and not (starts_above and _is_groups(rows[best - 1])):
        return names, [best]
    uppers = [n for n in range(best - 1, best - 5, -1) if not any(map(is_number, rows.get(n, [])))]
    for lines in (*([n, best] for n in uppers), [best, best + 1], [best - 2, best - 1, best]):
        in_header = all(n in rows and n <= end for n in range(lines[0], lines[-1] + 1))
        if not in_header or (lines[-1] > best and _are_units(rows[best + 1])):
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


def _are_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells[:500] if cell]
    return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in filled) > len(filled)
