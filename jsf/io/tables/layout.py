"""Records of cells -> a grid: tells the header and the data from titles, units and totals."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from jsf.io.tables.delimited import Line
from jsf.io.tables.header import find_header, fits, name_lines, ragged
from jsf.io.tables.limits import check_shape

TEXT = np.dtypes.StringDType()
_TOTAL = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)


@dataclass
class Grid:
    names: list[str] | None
    cells: np.ndarray  # (rows, columns) of text
    lines: np.ndarray  # where each row stands in the file
    empty_lines: list[int]  # the empty rows between them


def to_grid(records: Iterator[Line], header: bool | None, notes: list[str]) -> Grid:
    """Find the table in `records`. Whatever is passed over goes into `notes`."""
    seen, head = _head(records)
    if not head:
        raise ValueError("it is empty.")
    width = _width(head)
    names, first_line = find_header(head, width, header, notes)
    grid = _fill(names, (r for r in chain(seen, records) if r[0] >= first_line), width, notes)

    last = next((column for column, cell in enumerate(grid.cells[-1]) if cell), 0)
    word = grid.cells[-1, last]
    if width > 1 and _TOTAL.fullmatch(word) and (grid.cells[:, last] == word).sum() == 1:
        notes.append(f"skipped line {grid.lines[-1]}, a summary row ({word!r}).")
        grid.cells, grid.lines = grid.cells[:-1], grid.lines[:-1]
    grid.empty_lines = [n for n in grid.empty_lines if n < grid.lines.max(initial=0)]
    if grid.empty_lines:
        notes.append(f"skipped {name_lines(grid.empty_lines)}: empty.")
    return grid


def _head(records: Iterator[Line]) -> tuple[list[Line], list[Line]]:
    """The first records as they are, and those of them that hold anything, trimmed."""
    seen, head, size = [], [], 0
    for line, cells in records:
        check_shape(1, len(cells))
        seen.append((line, cells))
        if "".join(cells).strip() and not cells[0].startswith("```"):
            head.append((line, [cell.strip() for cell in cells]))
            size += len(cells)
        if len(head) >= 400 or (size > 50_000 and len(head) >= 12):
            break
    return seen, head


def _width(head: list[Line]) -> int:
    """The usual number of cells in a row, without the empty ones of a trailing separator."""
    counts = Counter(len(cells) for _, cells in head[len(head) // 2 :])
    usual = max(counts, key=lambda count: (counts[count], count))
    return max(
        max(column for column, cell in enumerate(cells, 1) if cell)
        for _, cells in head
        if len(cells) == usual
    )


def _fill(names: list[str] | None, records: Iterator[Line], width: int, notes: list[str]) -> Grid:
    """Pack the rows a block at a time: as Python strings, cells take four times the memory."""
    lines: list[int] = []
    blocks, block, empty, comments = [], [], [], []
    for line, cells in records:
        if not "".join(cells).strip():
            if lines or len(cells) > 1 or cells == [""]:  # not a blank line below the header
                empty.append(line)
        elif fits(cells, width):
            block += cells[:width]
            lines.append(line)
            if len(block) > 100_000:
                check_shape(len(lines), width)
                blocks.append(np.strings.strip(np.array(block, dtype=TEXT)))
                block = []
        elif cells[0].startswith(("# ", "##", "```")):
            comments.append(line)
        else:
            raise ragged(line, cells, width)
    if not lines:
        raise ValueError("it has a header but no rows of data.")
    if comments:
        notes.append(f"skipped {name_lines(comments)}: comments.")
    blocks.append(np.strings.strip(np.array(block, dtype=TEXT)))
    return Grid(names, np.concatenate(blocks).reshape(-1, width), np.array(lines), empty)
