"""Where in a file the table stands: its first line and its columns, from the first records."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby

from jsf.io.tables.header import find_header
from jsf.io.tables.limits import check_shape
from jsf.io.tables.names import is_among
from jsf.io.tables.numbers import is_number
from jsf.io.tables.table import Block, Line, Options, Source


@dataclass
class Layout:
    names: list[str] | None
    first_line: int
    cells_in_row: int  # as the file has them: with trailing separators, and what stands beside
    columns: slice  # which of those are the table
    sample: list[list[str]]  # some of the first rows of data

    @property
    def width(self) -> int:
        return self.columns.stop - self.columns.start


def find_layout(source: Source, options: Options, notes: list[str]) -> Layout:
    """Whatever is passed over above the data goes into `notes`."""
    starts, head = _head(source, options)
    if options.header_line is not None and (not head or head[0][0] != options.header_line):
        raise ValueError(f"line {options.header_line} is empty or absent. Correct header_line=N.")
    if not head:
        raise ValueError("it is empty.")
    if source.separator is None:  # a sheet's rows end with their last value
        longest = max(len(cells) for _, cells in head)
        head = [(line, cells + [""] * (longest - len(cells))) for line, cells in head]
    counts = Counter(len(cells) for _, cells in head[len(head) // 2 :])
    usual = max(counts, key=lambda count: (counts[count], count))
    columns = _columns([cells for _, cells in head if len(cells) == usual], options)
    width = columns.stop - columns.start
    cut = [(line, cells[columns] if len(cells) == usual else cells) for line, cells in head]
    if not (inside := [(line, cells) for line, cells in cut if any(cells)]):
        raise ValueError("it has no rows of data.")

    names, above = find_header(inside, width, options, notes)
    sample = [cells for line, cells in inside if line > above and len(cells) == width]
    # Columns at the right that have no name and no numbers are remarks, or a wide title's doing.
    while width > 1 and sample and names and not names[width - 1]:
        filled = [cells[width - 1] for cells in sample if cells[width - 1]]
        if 3 * len(filled) > len(sample) or any(map(is_number, filled)):
            break
        width -= 1
    columns = slice(columns.start, columns.start + width)
    if any(line == above and len(row) == usual and any(row[columns.stop :]) for line, row in head):
        notes.append(f"skipped the cells beside the table on line {above}.")
    first_line = next((line for line in starts if line > above), above + 1)
    sample = [cells[:width] for cells in sample[: max(2, 20_000 // width)]]
    return Layout(names and names[:width], first_line, usual, columns, sample)


def _head(source: Source, options: Options) -> tuple[list[int], list[Line]]:
    """The lines on which the first records start, and those records that hold anything, trimmed."""
    starts: list[int] = []
    head: list[Line] = []
    size = 0
    for record in source.records(options.header_line or 1, None):
        assert not isinstance(record, Block)
        line, cells = record
        check_shape(1, 1 if options.transpose else len(cells))
        if "".join(cells).strip() and not cells[0].startswith("```"):
            cells = [cell.strip() for cell in cells]
            if options.missing_words:  # or a first row of them would pass for units
                cells = ["NA" if cell.lower() in options.missing_words else cell for cell in cells]
            head.append((line, cells))
            size += len(cells)
        if head and line - head[-1][0] < 1000:
            starts.append(line)
        if len(head) >= 1000 or (size > 50_000 and len(head) >= 10):
            break
    return starts, head


def _columns(rows: list[list[str]], options: Options) -> slice:
    """The table's columns. Sparse ones beyond an empty column are notes beside it."""
    filled = [sum(map(bool, column)) for column in zip(*rows, strict=True)]
    groups = [
        list(run) for used, run in groupby(range(len(filled)), lambda c: filled[c] > 0) if used
    ]

    def belongs(group: list[int]) -> bool:
        named = not isinstance(options.text, bool) and any(
            is_among(cells[c], options.text) for cells in rows[:20] for c in group
        )
        return 3 * max(filled[c] for c in group) > max(filled) or named

    kept = [group for group in groups if len(groups) == 1 or belongs(group)]
    return slice(0 if kept[0] is groups[0] else kept[0][0], kept[-1][-1] + 1)
