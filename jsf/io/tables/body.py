"""The records that are samples: not those above or below the table, nor the empty ones."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from jsf.io.tables.header import Rows, find_header, is_value, ragged
from jsf.io.tables.numbers import is_word
from jsf.io.tables.records import Records
from jsf.io.tables.summaries import STATISTIC, footer_note
from jsf.io.tables.table import Options, Table, check_shape, name_lines
from jsf.support.terminal import option

_LONGEST_FOOTER = 30


@dataclass
class Body:
    """Text that holds a record for each sample and nothing else, as pandas can read it."""

    text: bytes
    separator: str
    names: list[str] | None
    width: int
    index: pd.Index  # each record's place in the file
    sample: list[list[str]]  # some of the first rows


def find_body(records: Records, options: Options, table: Table) -> Body:
    """What is skipped goes into the notes and the empty lines of `table`."""
    head = _head(records, options)
    lengths = Counter(map(len, list(head.values())[len(head) // 2 :]))
    width = max(lengths, key=lambda length: (lengths[length], length))
    # Separators at the end of a row count for nothing, so a row needs only so many cells.
    usual = [cells for cells in head.values() if len(cells) == width]
    needed = next(c for c in range(width, 0, -1) if any(cells[c - 1] for cells in usual))
    head = {line: _padded(cells, needed, width) for line, cells in head.items()}
    names, start, columns = find_header(head, width, options, table.notes)

    # Only the irregular records are split here. pandas reads the rest.
    kept = records.lines >= start
    empty, comments, misfits = [], [], []
    for row in np.flatnonzero(kept & records.irregular(width)).tolist():
        line, cells = records[row]
        fits = len(_padded(cells, needed, width)) == width
        if not any(cells):
            kept[row] = False
            if cells or kept[:row].any():  # or it is spacing below the header
                empty.append(line)
        elif not fits and cells[0].startswith(("# ", "##", "```")):
            kept[row] = False
            comments.append(line)
        elif not fits:
            misfits.append(row)
    if comments:
        table.notes.append(f"skipped {name_lines(comments)}: comments.")

    sample = [cells for line, cells in head.items() if line >= start and len(cells) == width]
    tail = dict(map(records.__getitem__, np.flatnonzero(kept)[1:][-_LONGEST_FOOTER:]))
    footer = _footer(tail, sample, columns, width, empty[-99:])
    if footer and not (options.last_line or options.transpose):
        kept &= records.lines < footer[0]
        table.notes.append(footer_note(footer, ", ".join(tail[footer[0]][:3])))
    for row in misfits:
        if kept[row]:
            raise ragged(*records[row], width)
    if not kept.any():
        raise ValueError("it has a header but no rows of data.")
    index, table.empty_lines = pd.Index(records.lines[kept], name="line"), empty
    check_shape(len(index), width, options.transpose)
    return Body(records.joined(kept), records.separator, names, width, index, sample)


def _head(records: Records, options: Options) -> Rows:
    """The first records that hold anything."""
    head: Rows = {}
    for line, cells in map(records.__getitem__, range(len(records.lines))):
        if any(cells) and not cells[0].startswith("```"):
            # The user's codes go, or a first row of them would pass for units.
            head[line] = ["NA" if it.lower() in options.missing_words else it for it in cells]
        if len(head) >= min(1000, 12 + 20_000 // (1 + len(cells))):
            break
    if options.header_line and options.header_line not in head:
        raise ValueError(f"that line is empty or absent. Correct {option('header_line=N')}.")
    if not head:
        raise ValueError("it is empty.")
    return head


def _padded(cells: list[str], needed: int, width: int) -> list[str]:
    """A row with `width` cells, if it differs from that only in empty ones at its end."""
    if len(cells) < needed or any(cells[width:]):
        return cells
    return cells[:width] + [""] * (width - len(cells))


def _footer(
    tail: Rows, sample: list[list[str]], columns: list[int], width: int, empty: list[int]
) -> list[int]:
    """The last lines, from one that stands apart, if they are statistics or hold no values.

    A row stands apart if a word opens it in place of a value, if it is short, or if an empty
    line precedes it and the rows are not all double-spaced.
    """
    classes = {cell for cells in sample[: (len(sample) + 1) // 2] for cell in cells[:3]}
    statistics, remarks, starts = set(), set(), []
    for line, cells in tail.items():
        is_label = (
            is_word(cells[0]) and not re.match(r"\w*\d", cells[0]) and cells[0] not in classes
        )
        if any(map(STATISTIC.fullmatch, {*cells[:3]} - classes)):
            statistics.add(line)
        elif not any(map(is_value, cells)) and (is_label or not cells[0]):
            remarks.add(line)
        else:
            continue
        is_set_off = line - 1 in empty and (line - 2 in empty or line - 3 not in empty)
        is_apart = is_set_off or (is_label and 0 in columns) or len(cells) < width
        if is_apart and columns and width > 1:
            starts.append(line)
    for start in starts:
        lines = [line for line in tail if line >= start]
        # The rows of a class, such as `average`, all have one label.
        labels = {tail[line][0] for line in statistics.intersection(lines)}
        if 2 * len(labels) >= len({*lines} - remarks):
            return lines
    return []
