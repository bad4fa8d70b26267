"""The rows below the header, in blocks, without what is empty, beside the table or below it."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from jsf.io.tables import footer
from jsf.io.tables.header import ragged
from jsf.io.tables.layout import Layout
from jsf.io.tables.limits import check_shape
from jsf.io.tables.names import name_lines
from jsf.io.tables.numbers import is_number
from jsf.io.tables.table import BLOCK_CELLS, Block, Line, Options, Source


@dataclass
class Skipped:
    """What one reading has passed over."""

    empty: list[int] = field(default_factory=list)
    comments: list[int] = field(default_factory=list)
    beside: list[int] = field(default_factory=list)
    below: list[Line] = field(default_factory=list)

    def notes(self) -> Iterator[str]:
        if self.comments:
            yield f"skipped {name_lines(self.comments)}: comments."
        if self.beside:
            yield f"skipped the cells beside the table on {name_lines(self.beside)}."
        if self.below:
            lines = [line for line, _ in self.below]
            what = "a summary row or remark" if len(lines) == 1 else "summary rows or remarks"
            labels = ", ".join(
                repr(" ".join(footer.labels_in(cells))[:40]) for _, cells in self.below[:4]
            )
            yield (
                f"skipped {name_lines(lines)}, {what} ({labels}). "
                "To choose the end, pass last_line=N."
            )


class Body:
    """Reads the file anew each time it is iterated."""

    def __init__(self, source: Source, layout: Layout, options: Options) -> None:
        self.source, self.layout, self.options = source, layout, options
        self.skipped = Skipped()
        # In a short table, the later rows may be the footer itself.
        count = max((len(layout.sample) + 1) // 2, len(layout.sample) - footer.LONGEST_FOOTER)
        rows = layout.sample[:count]
        self._labels = {label for cells in rows for label in footer.labels_in(cells)}
        self._has_numbers = any(is_number(cell) for cells in rows[:5] for cell in cells)
        self._starts_with_number = all(re.match(r"[-+.]?\d|$", cells[0]) for cells in rows)
        self._is_numbered = all(re.search(r"\d", cells[0]) for cells in rows)

    def __iter__(self) -> Iterator[Block]:
        self.skipped = Skipped()
        rows: list[Line] = []
        count = 0
        for record in self._without_footer(self._records()):
            if isinstance(record, Block):
                yield from self._packed(rows)
                yield record
                count += len(record.lines)
            else:
                rows.append((record[0], self._checked(*record)))
                count += 1
                if len(rows) * self.layout.width > BLOCK_CELLS:
                    yield from self._packed(rows)
            shape = (count, self.layout.width)
            check_shape(*(shape[::-1] if self.options.transpose else shape))
        if not count:
            raise ValueError("it has a header but no rows of data.")
        yield from self._packed(rows)

    def _packed(self, rows: list[Line]) -> Iterator[Block]:
        """Move the rows, if there are any, into a block."""
        if rows:
            lines, cells = zip(*rows, strict=True)
            rows.clear()
            yield Block(np.array(lines), np.array(cells, dtype=object))

    def _records(self) -> Iterator[Line | Block]:
        """The records that hold anything in the table's columns."""
        layout, started = self.layout, False
        for record in self.source.records(layout.first_line, layout.cells_in_row):
            lines: list[Line]
            if not isinstance(record, Block):
                lines = [record]
            elif (record.cells[:, layout.columns.stop :] != "").any() or layout.columns.start:
                lines = list(zip(record.lines.tolist(), record.cells.tolist(), strict=True))
            else:
                lines, started = [], True
                yield Block(record.lines, record.cells[:, layout.columns])
            for line, cells in lines:
                if not "".join(cells).strip():
                    if started or len(cells) > 1 or cells == [""]:  # not just below the header
                        self.skipped.empty.append(line)
                elif len(cells) != layout.cells_in_row and cells[0].startswith(("# ", "##", "```")):
                    self.skipped.comments.append(line)
                elif "".join(inside := self._without_beside(line, cells)).strip():
                    started = True
                    yield line, inside
                else:
                    self.skipped.empty.append(line)

    def _without_beside(self, line: int, cells: list[str]) -> list[str]:
        """A row's part of the table. A ragged row stays as it is."""
        columns = self.layout.columns
        extra = [cell.strip() for cell in cells[columns.stop :]]
        if any(extra) and self.source.separator and len(cells) != self.layout.cells_in_row:
            # A separator within a cell also makes a row longer.
            follows_number = is_number(cells[columns.stop - 1].strip())
            if any(map(is_number, extra)) or (extra[0] and not follows_number):
                return cells
        if len(cells) < columns.stop:
            return cells[columns] or cells
        if any(extra) or "".join(cells[: columns.start]).strip():
            self.skipped.beside.append(line)
        return cells[columns]

    def _without_footer(self, records: Iterator[Line | Block]) -> Iterator[Line | Block]:
        """Hold back each row that may open a footer, until too many rows follow it."""
        if self.options.last_line is not None:
            yield from records
            return
        held: list[Line] = []
        for count, record in enumerate(records):
            if isinstance(record, Block):
                yield from held
                yield record
                held = []
            elif held or (count and self._may_open_footer(record)):
                held.append(record)
                if len(held) > footer.LONGEST_FOOTER:
                    yield held.pop(0)
                    while held and not self._may_open_footer(held[0]):
                        yield held.pop(0)
            else:
                yield record
        while held and not self._is_footer(held):
            yield held.pop(0)
        self.skipped.below = held

    def _is_footer(self, rows: list[Line]) -> bool:
        others = [cells for line, cells in rows if not self._is_remark(line, cells)]
        if not others or self.options.transpose:  # features may well be called mean and max
            return not others
        numbered = self._is_numbered and footer.statistic_in([rows[0][1][0], ""], self._labels)
        stands_out = bool(numbered) or self._is_set_off(rows[0][0])
        return self._may_open_footer(rows[0]) and footer.are_summaries(
            others, self._labels, stands_out
        )

    def _may_open_footer(self, record: Line) -> bool:
        return bool(footer.statistic_in(record[1], self._labels)) or self._is_remark(*record)

    def _is_remark(self, line: int, cells: list[str]) -> bool:
        stands_out = self._starts_with_number or (self._has_numbers and self._is_set_off(line))
        return cells[0] not in self._labels and footer.is_remark(
            cells, self.layout.width, stands_out
        )

    def _is_set_off(self, line: int) -> bool:
        position = bisect_left(self.skipped.empty, line - 1)
        return self.skipped.empty[position : position + 1] == [line - 1]

    def _checked(self, line: int, cells: list[str]) -> list[str]:
        if len(cells) != self.layout.width:
            raise ragged(line, cells, self.layout.width)
        return cells
