"""The records below the header, without what is empty, beside the table or below it."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from jsf.io.tables.header import Region, ragged
from jsf.io.tables.limits import check_shape
from jsf.io.tables.numbers import is_number, is_word
from jsf.io.tables.preamble import TypicalRow
from jsf.io.tables.records import Record, Records
from jsf.io.tables.summaries import LONGEST_FOOTER, footer_note, labels_in, statistic_in
from jsf.io.tables.table import Options, name_lines
from jsf.support.terminal import quoted

_COMMENTS = ("# ", "##", "```")


class Body(NamedTuple):
    """Text that holds a record for each sample and nothing else, as pandas can read it."""

    text: bytes
    delimiter: str
    separator: str | None  # that of the file itself, which hints at the decimal mark
    margin: int  # how many cells stand to the left of the table
    index: pd.Index  # each record's place in the file
    sample: list[list[str]]  # some of the first rows


def find_body(
    records: Records, region: Region, options: Options, notes: list[str]
) -> tuple[Body, list[int]]:
    """The body, and the empty lines in and below it. Only irregular records are split here."""
    kept = records.lines >= region.first_line
    empty, comments, beside = [], [], []
    misfits: dict[int, Record] = {}
    top = int(np.argmax(kept))  # the first record that may hold anything
    irregular = kept & records.irregular(region.cells_in_row, region.columns)
    for row in np.flatnonzero(irregular).tolist():
        line, cells = records[row]
        inside = _inside(cells, region)
        if not cells and row == top:  # spacing below the header
            kept[row], top = False, top + 1
        elif len(cells) != region.cells_in_row and "".join(cells[:1]).startswith(_COMMENTS):
            kept[row], top = False, top + (row == top)
            comments.append(line)
        else:
            if sum(map(bool, inside)) < sum(map(bool, cells)):
                beside.append(line)
            if not any(inside):
                kept[row] = False
                empty.append(line)
            elif len(inside) != region.width or len(cells) < region.columns.stop:
                misfits[row] = (line, inside)
    if comments:
        notes.append(f"skipped {name_lines(comments)}: comments.")
    if beside:
        notes.append(f"skipped the cells beside the table on {name_lines(beside)}.")

    last_rows = np.flatnonzero(kept)[1:][-LONGEST_FOOTER:].tolist() if not options.last_line else []
    tail = [(line, _inside(cells, region)) for line, cells in map(records.__getitem__, last_rows)]
    if footer := _footer(tail, region, empty[-1000:], options.transpose):
        kept &= records.lines < footer[0][0]
        labels = quoted(" ".join(labels_in(cells))[:40] for _, cells in footer[:4])
        notes.append(footer_note([line for line, _ in footer], labels))
    if misfit := next((misfits[row] for row in misfits if kept[row]), None):
        raise ragged(*misfit, region.width)
    if not kept.any():
        raise ValueError("it has a header but no rows of data.")
    index = pd.Index(records.lines[kept], name="line")
    check_shape(*(len(index), region.width)[:: -1 if options.transpose else 1])
    text, margin = records.joined(kept), region.columns.start
    return Body(text, records.delimiter, records.separator, margin, index, region.sample), empty


def _inside(cells: list[str], region: Region) -> list[str]:
    """A record's part of the table. A ragged record stays as it is."""
    extra = cells[region.columns.stop :]
    if any(extra) and len(cells) != region.cells_in_row:
        # A remark makes a row longer, but so does a separator within a cell.
        follows_number = is_number(cells[region.columns.stop - 1])
        if any(map(is_number, extra)) or (extra[0] and not follows_number):
            return cells
    return cells[region.columns] or cells or [""]


def _footer(tail: list[Record], region: Region, empty: list[int], transposed: bool) -> list[Record]:
    """Those of the last records that are remarks, or statistics that stand apart from the data."""
    # In a short table, the later rows of the sample may be the footer itself.
    data = region.sample[: max((len(region.sample) + 1) // 2, len(region.sample) - LONGEST_FOOTER)]
    classes = {label for cells in data for label in labels_in(cells)}
    late = Counter(statistic_in(cells) for _, cells in tail)
    classes |= {label for label in late if label and late[label] > 3}
    has_numbers = any(is_number(cell) for cells in data[:5] for cell in cells)
    firsts = [cells[0] for cells in data if cells[0]]
    starts_with_number = all(re.match(r"[-+.]?\d", cell) for cell in firsts)
    starts_with_number &= has_numbers or bool(firsts)
    typical = TypicalRow(data or [[]])

    def is_remark(line: int, cells: list[str]) -> bool:
        """Words where a sample cannot be, such as `End of recording`."""
        if cells[0] in classes or cells[0][:1].isdigit() or not is_word(cells[0]):
            return False  # a stamp is a sample's, even if all else lacks
        stands_out = starts_with_number or (has_numbers and line - 1 in empty)
        if len(cells) < region.width:
            return not any(cells[1:]) or stands_out
        return region.width > 1 and stands_out and not any(map(is_number, cells))

    def is_statistic(cells: list[str]) -> bool:
        return statistic_in(cells) not in {"", *classes}

    remarks = {line for line, cells in tail if is_remark(line, cells)}
    for start, (line, first) in enumerate(tail):
        rows = [cells for n, cells in tail[start:] if n not in remarks]
        if not rows:
            return tail[start:]
        if transposed or not (line in remarks or is_statistic(first)):
            continue  # features may well be called mean and max
        named = list(filter(is_statistic, rows))
        if any(classes.intersection(labels_in(cells)) for cells in rows if cells not in named):
            continue
        # A class may follow an empty line too, but its rows all have one label.
        set_off = line - 1 in empty and not (start and tail[start - 1][0] - 1 in empty)
        set_off &= len(named) == 1 or len(set(map(statistic_in, named))) > 1
        unlike = (len(it) != region.width or typical.is_no_sample(it) for it in named)
        if 2 * len(named) >= len(rows) and (set_off or line in remarks or any(unlike)):
            return tail[start:]
    return []
