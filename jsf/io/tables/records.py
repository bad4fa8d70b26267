"""Delimited text -> records: finds the separator and where each record lies. pandas reads them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import islice

import numpy as np

from jsf.io.tables.numbers import decimal_option, is_number
from jsf.io.tables.table import Options
from jsf.io.text import as_text

Record = tuple[int, list[str]]  # a line number, and the cells that start on that line

NO_SEPARATOR = "\x1f"
_NEWLINE, _QUOTE = b'\n"'
_CHUNK = 2**18  # bytes that are searched at a time, so that no mask is as large as the file


def as_utf8(content: bytes, notes: list[str], encoding: str | None = None) -> bytes:
    r"""Recode text from UTF-8, UTF-16, UTF-32 or Windows-1252, and refuse what is not text.

    Parameters
    ----------
    content : bytes
        A file's content.
    notes : list of str
        Gains a note if the encoding is a guess.
    encoding : str, optional
        Another encoding, to try first if there is no byte-order mark.

    Returns
    -------
    bytes
        UTF-8, without a byte-order mark.

    Raises
    ------
    ValueError
        If the content is not text.

    Examples
    --------
    >>> as_utf8("5 µV".encode("utf-16"), notes=[])
    b'5 \xc2\xb5V'
    """
    text = as_text(content, notes, encoding)
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", start := text[:4096])) > len(start) / 100:
        raise ValueError("it is not a text table. Save it as CSV, TSV, NPY, xlsx or Parquet.")
    # Plain ASCII that lost nothing is UTF-8 already, which spares a copy.
    return content if len(text) == len(content) and content.isascii() else text.encode()


def as_csv(rows: Iterable[Iterable[object]]) -> bytes:
    """Rows that came from a sheet or were transposed, in the form that the reader takes."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().replace("\r\n", "\n").encode(errors="replace")


class Records:
    """Where each record of a text begins, and how many cells it has.

    pandas pads a short row in silence and knows no line numbers, so both are found here first.
    The `separator` is None for a sheet, which comes as CSV with a record for each of its rows.
    """

    def __init__(self, text: bytes, separator: str | None, first_line: int) -> None:
        self.text, self.separator, self.delimiter = text, separator, separator or ","
        self._first_line, self._codes = first_line, np.frombuffer(text, np.uint8)
        self._edges = b"\t \n" if separator == " " else self.delimiter.encode() + b"\n"
        if not self._scan(self._codes):
            self._scan(self._without_stray_quotes())

    def __iter__(self) -> Iterator[Record]:
        return map(self.__getitem__, range(len(self.lines)))

    def __getitem__(self, row: int) -> Record:
        text = self.text[self.bounds[row] : self.bounds[row + 1]].decode()
        cells = next(_split([text], self.delimiter))
        if self.separator == " " and cells[:1] == ["#"]:  # a comment's mark is no cell
            cells[:2] = [" ".join([*cells, ""][:2])]
        return int(self.lines[row]), [cell.strip() for cell in cells]

    def irregular(self, width: int, columns: slice) -> np.ndarray:
        """Which records may be empty or comments, or lack `width` cells, or fill other columns."""
        found = (self.widths != width) | (columns.start > 0)
        for back in range(width - columns.stop):
            tail = self._codes.take(self.bounds[1:] - 2 - back, mode="clip")
            found |= tail != ord(self.delimiter)
        blank = rb'\n(?=[%s" \t\xc2\xa0]*+[\n#`])' % re.escape(self.delimiter.encode())
        starts = [match.end() for match in re.finditer(blank, self.text)]
        found[np.searchsorted(self.bounds[1:], [0, *starts], side="right")] = True
        return found

    def joined(self, kept: np.ndarray) -> bytes:
        """The text of the records that the mask keeps."""
        runs = self.bounds[np.flatnonzero(np.diff(kept, prepend=False, append=False))]
        return b"".join(memoryview(self.text)[start:stop] for start, stop in runs.reshape(-1, 2))

    def _scan(self, codes: np.ndarray) -> bool:
        """Find the records. False if some quotation marks do not open and close cells in turn."""
        found, start, cells, lines, is_open, has_strays = [], 0, 0, self._first_line, False, False
        marked = self._edges + b'"'
        while start < len(codes):  # a chunk of whole lines
            part = codes[start : self.text.find(b"\n", start + _CHUNK) + 1 or None]
            # Only the marks are followed: separators, line ends and quotation marks.
            marks = np.flatnonzero(reduce(np.logical_or, (part == it for it in marked)))
            kinds = part[marks]
            is_quote, newlines = kinds == _QUOTE, np.flatnonzero(kinds == _NEWLINE)
            after_text, after_quote = np.diff(marks, prepend=-1) > 1, np.roll(is_quote, 1)
            outside = np.logical_xor.accumulate(after_quote) == is_open  # of the text before a mark
            has_strays |= bool(np.any(outside & after_text & (is_quote | after_quote)))
            is_cut = outside & ~is_quote
            closing = np.flatnonzero(outside[newlines])
            if self.separator == " ":  # a run of blanks closes only one cell
                is_cut &= after_text | after_quote
            counts, ends = cells + np.cumsum(is_cut), newlines[closing]
            found.append([start + marks[ends] + 1, counts[ends], lines + closing + 1])
            start, cells, lines = start + len(part), counts[-1], lines + len(newlines)
            is_open = not outside[-1]
        # Record i is text[bounds[i] : bounds[i + 1]].
        self.bounds, before, starts = np.hstack([[[0], [0], [self._first_line]], *found])
        self.widths = np.diff(before)
        self.lines = starts[:-1] if self.separator else starts[0] + np.arange(len(self.widths))
        return not has_strays and not is_open

    def _without_stray_quotes(self) -> np.ndarray:
        """The bytes, with a letter for each quotation mark within a cell, as in 5" disk."""
        codes = np.where(self._codes == _QUOTE, ord("q"), self._codes)
        edges = re.escape(self._edges)
        quoted = rb'(?<![^%s]) *+"(?:[^"]++|"")*+("(?=[ \t]*[%s]))?' % (edges, edges)
        for cell in re.finditer(quoted, self.text):
            if not cell[1]:
                line = self._first_line + self.text.count(b"\n", 0, cell.start())
                raise ValueError(f"line {line} has an unclosed quotation mark. Correct it.")
            codes[cell.start()] = codes[cell.start(1)] = _QUOTE
        return codes


def text_records(text: bytes, options: Options, notes: list[str]) -> Records:
    """The records from `header_line` to `last_line`."""
    first = options.header_line or 1
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if first > 1 or options.last_line:
        text = b"".join(islice(io.BytesIO(text), first - 1, options.last_line))
    if not text.endswith(b"\n"):
        text += b"\n"
    lines, size = [], 0
    for line in islice(filter(bytes.strip, io.BytesIO(text)), 1000):
        lines.append(line.decode())
        if (size := size + len(line)) > 200_000 and len(lines) >= 8:
            break
    return Records(text, _find_separator(lines, options, notes), first)


def _find_separator(lines: list[str], options: Options, notes: list[str]) -> str:
    """The separator that cuts the lines into equally many cells, and into the most numbers."""
    if lines and (declared := re.fullmatch(r'"?sep=([\t !#-~])"?\n', lines[0])):
        return declared[1]
    # In order of preference: a comma may be a decimal mark.
    found = {it: count for it in "\t;| ," if (count := _count_numbers(lines, it)) is not None}
    if found.keys() & set("\t;|"):
        found.pop(" ", None)
    separator = max(found, key=lambda it: (found[it], it in lines[0]), default=NO_SEPARATOR)
    return _unless_decimal(lines, options, notes) if separator == "," else separator


def _unless_decimal(lines: list[str], options: Options, notes: list[str]) -> str:
    """The comma, unless it may be the decimal mark of a single column."""
    lines = [line.strip() for line in lines]
    pairs = [line for line in lines[len(lines) // 2 :] if "," in line.rstrip(",")]
    if options.decimal == "." or not pairs or not all(map(is_number, pairs)):
        return ","
    if options.decimal == ",":
        return NO_SEPARATOR
    first = next(n for n, line in enumerate(lines) if is_number(line))
    names = lines[max(0, first - 1)]
    tails = [pair.rpartition(",")[2] for pair in pairs]
    fractions = any(re.match(r"0\d", tail) for tail in tails)  # no whole number starts so
    if "," in names and (first or options.header) and not (fractions and ", " in names):
        return ","
    if fractions:
        return NO_SEPARATOR
    # Fractions end in a zero only if they are padded to one length.
    if not first and len(set(map(len, tails))) > 1 and any(re.search(r"\d0$", t) for t in tails):
        return ","
    if options.header is False and "," in lines[0]:
        notes.append(
            f"{pairs[-1]!r} was read as two numbers. If it is one, pass {decimal_option(',')}."
        )
        return ","
    raise ValueError(
        f"{pairs[-1]!r} may be one number or two, and no header names two columns. "
        f"Pass {decimal_option(',')} for one, or {decimal_option('.')} for two."
    )


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _count_numbers(lines: list[str], separator: str) -> int | None:
    """How many numbers `separator` cuts out of the later lines; None if it makes no table."""
    try:
        rows = [row[:500] for row in _split(lines, separator)]  # enough to judge by
    except csv.Error:
        return None
    later = rows[len(rows) // 2 :]  # past any preamble
    if not later or 2 * sum(len(row) > 1 for row in later) < len(later):
        return None
    width = Counter(len(row) for row in later if len(row) > 1).most_common(1)[0][0]
    cells = [cell.strip() for row in later if len(row) == width for cell in row]
    count = sum(map(is_number, cells))
    if separator != " ":
        return count
    # Spaces also follow commas, and stand inside labels such as "class 1" and "Sleep stage 2".
    if "," in cells or width * sum(cell.endswith(",") for cell in cells) >= len(cells):
        return None
    if 2 * count < len(cells) + (len(rows[0]) != width):
        return count if count and len(rows[0]) == width > 3 else None
    return count
