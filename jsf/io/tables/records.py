"""Delimited text -> records: finds the separator and where each record lies. pandas reads them."""

import csv
import io
import re
from collections.abc import Iterable
from itertools import islice

import numpy as np

from jsf.io.tables.numbers import COMMA, POINT, is_number
from jsf.io.tables.table import Options
from jsf.io.text import as_text
from jsf.support.terminal import option

_NO_SEPARATOR = "\x1f"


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
    # Plain ASCII is UTF-8 already, which spares two copies of a large file.
    if encoding or not content.isascii() or b"\0" in content or content.endswith(b"\x1a"):
        content = as_text(content, notes, encoding).encode()
    start = content[:4096]
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > len(start) / 100:
        raise ValueError("it is not a text table. Save it as CSV, TSV, NPY, xlsx or Parquet.")
    return content


def as_csv(rows: Iterable[Iterable[object]], separator: str = ",") -> bytes:
    """Rows that came from a sheet or were transposed, in the form that the reader takes."""
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue().encode(errors="replace")


class Records:
    """Where each record of a text begins, and how many cells it has.

    pandas pads a short row in silence and knows no line numbers, so both are found here first.
    """

    def __init__(self, text: bytes, separator: str, first_line: int) -> None:
        self.text, self.separator = text, separator
        masked = _without_quoted_marks(text, separator, first_line)
        self.bounds = _line_starts(masked)  # record i is text[bounds[i] : bounds[i + 1]]
        if separator == " ":
            self.widths = np.fromiter(map(len, map(bytes.split, io.BytesIO(masked))), int)
        else:
            self.widths = np.diff(_line_starts(_only(masked, separator + "\n")))
        self.lines = first_line + np.arange(len(self.widths))
        if masked is not text:  # a quoted cell may span lines
            self.lines = first_line + np.searchsorted(_line_starts(text), self.bounds[:-1])

    def __getitem__(self, row: int) -> tuple[int, list[str]]:
        """A line number, and the cells that start on that line."""
        text = self.text[self.bounds[row] : self.bounds[row + 1]].decode()
        cells = _split(text, self.separator)
        if self.separator == " " and cells[:1] == ["#"]:  # a comment's mark is no cell
            cells[:2] = ["# " + "".join(cells[1:2])]
        return int(self.lines[row]), list(map(str.strip, cells))

    def irregular(self, width: int) -> np.ndarray:
        """Which records may be empty or comments, or have not `width` cells."""
        blank = rb'\n(?=[%s" \t\xc2\xa0]*+[\n#`])' % re.escape(self.separator.encode())
        starts = [match.end() for match in re.finditer(blank, self.text)]
        found = self.widths != width
        found[np.searchsorted(self.bounds[1:], [0, *starts], side="right")] = True
        return found

    def joined(self, kept: np.ndarray) -> bytes:
        """The text of the records that the mask keeps."""
        runs = self.bounds[np.flatnonzero(np.diff(kept, prepend=False, append=False))]
        return b"".join(memoryview(self.text)[start:stop] for start, stop in runs.reshape(-1, 2))


def _line_starts(text: bytes) -> np.ndarray:
    return np.append(0, np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n")) + 1)


def _only(text: bytes, marks: str) -> bytes:
    return text.translate(None, bytes({*range(256)} - {*marks.encode()}))


def _without_quoted_marks(text: bytes, separator: str, first_line: int) -> bytes:
    """The text, with letters in place of any quoted cells that hold separators or line ends."""
    if b'"' not in text or b'"' not in _only(text, separator + '"\n').replace(b'""', b""):
        return text

    def letters(cell: re.Match) -> bytes:
        if not cell[1]:
            line = first_line + text.count(b"\n", 0, cell.start())
            raise ValueError(f"line {line} has an unclosed quotation mark. Correct it.")
        return b"q" * len(cell[0])

    # A mark within a cell, as in 5" disk, opens nothing.
    edges = re.escape(separator.encode()) + rb"\n\t"
    quoted = rb'(?<![^%s]) *+"(?:[^"]++|"")*+("(?=[ \t]*[%s]))?' % (edges, edges)
    return re.sub(quoted, letters, text)


def text_records(text: bytes, options: Options, separator: str | None = None) -> Records:
    """The records from `header_line` to `last_line`."""
    first = options.header_line or 1
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if first > 1 or options.last_line:
        text = b"".join(islice(io.BytesIO(text), first - 1, options.last_line))
    if not text.endswith(b"\n"):
        text += b"\n"
    head = islice(filter(bytes.strip, io.BytesIO(text)), 1000)
    lines = [line[:20_000].decode(errors="ignore").strip(" \n") for line in head]
    return Records(text, separator or _find_separator(lines, options), first)


def _find_separator(lines: list[str], options: Options) -> str:
    """The separator that cuts most of the later lines, and into the most numbers."""
    later = lines[len(lines) // 2 :: 1 + len(lines) // 40]  # past any preamble
    numbers: dict[str, tuple] = {}
    for separator in "\t;| ,":  # in order of preference: a comma may be a decimal mark
        rows = [row for line in later if len(row := _split(line, separator)) > 1]
        cells = [cell.strip() for row in rows for cell in row[:50]]
        count = sum(map(is_number, cells))
        if not rows or 2 * len(rows) < len(later):
            continue
        # Spaces also follow commas, and stand inside labels such as "Sleep stage 2" and "class 1".
        is_headed = len(lines[0].split()) == len(rows[0])
        is_numeric = 2 * count + is_headed > len(cells) or (
            is_headed and len(rows[0]) > 3 and count
        )
        has_commas = ", " in later[0] or (not is_headed and "," in lines[0] and "," in later[0])
        if separator != " " or (is_numeric and not numbers and not has_commas):
            numbers[separator] = (count, separator in lines[0])
    separator = max(numbers, key=numbers.__getitem__, default=_NO_SEPARATOR)
    if separator != "," or options.decimal == "." or not all(map(is_number, later)):
        return separator

    # Each line is one number with a decimal comma, or two whole ones.
    names = [line for line in lines if not is_number(line)] or lines[: bool(options.header)]
    if options.decimal is None and "," in "".join(names[-1:]):
        return ","
    if options.decimal or re.search(r",0\d", " ".join(later)):  # no whole number starts so
        return _NO_SEPARATOR
    raise ValueError(
        f"{later[-1]!r} may be one number or two, and no header names two columns. "
        f"Pass {option(COMMA)} for one, or {option(POINT)} for two."
    )


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.replace("\t", " ").strip()
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
