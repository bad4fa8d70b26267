"""A text table -> records of cells: finds the separator, and cuts the lines at it."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice, repeat
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from jsf.io.tables.encoding import find_encoding, read_lines
from jsf.io.tables.footer import LONGEST_FOOTER
from jsf.io.tables.limits import check_line
from jsf.io.tables.numbers import is_number
from jsf.io.tables.table import Block, Line, Options, Source

if TYPE_CHECKING:
    from _csv import Reader

_NO_SEPARATOR = "\x1f"


def text_source(file: BinaryIO, options: Options, notes: list[str]) -> Source:
    """The records of a text file, which is never held whole."""
    encoding = find_encoding(file, notes)

    def chunks(first: int) -> Iterator[list[str]]:
        return read_lines(file, encoding, first, options.last_line)

    lines = chain.from_iterable(chunks(options.header_line or 1))
    separator = _find_separator(lines, options, notes)
    return Source(lambda first, width: _split(chunks(first), first, separator, width), separator)


def _find_separator(text: Iterable[str], options: Options, notes: list[str]) -> str:
    """The separator that cuts the lines into equally many cells, and into the most numbers."""
    lines, size = [], 0
    for line in islice(filter(str.strip, text), 1000):
        check_line(line)
        lines.append(line)
        if (size := size + len(line)) > 200_000 and len(lines) >= 8:
            break
    if lines and (declared := re.fullmatch(r'"?sep=([^"])"?', lines[0].strip("\r\n"))):
        return declared[1]
    found = {
        separator: count
        for separator in "\t;| ,"  # in order of preference: a comma may be a decimal mark
        if (count := _count_numbers(lines, separator)) is not None
    }
    if found.keys() & set("\t;|"):
        found.pop(" ", None)
    separator = max(found, key=lambda candidate: found[candidate], default=_NO_SEPARATOR)
    return _unless_decimal(lines, options, notes) if separator == "," else separator


def _unless_decimal(lines: list[str], options: Options, notes: list[str]) -> str:
    """The comma, unless it may be the decimal mark of a single column."""
    lines = [line.strip() for line in lines]
    pairs = [line for line in lines[len(lines) // 2 :] if "," in line.rstrip(",")]
    if options.decimal == "." or not pairs or not all(map(is_number, pairs)):
        return ","
    if options.decimal == ",":
        return _NO_SEPARATOR
    first = next(n for n, line in enumerate(lines) if is_number(line))
    names = lines[max(0, first - 1)]
    tails = [pair.rpartition(",")[2] for pair in pairs]
    fractions = any(re.match(r"0\d", tail) for tail in tails)  # no whole number starts so
    if "," in names and (first or options.header) and not (fractions and ", " in names):
        return ","
    if fractions:
        return _NO_SEPARATOR
    # Fractions end in a zero only if they are padded to one length.
    if not first and len(set(map(len, tails))) > 1 and any(re.search(r"\d0$", t) for t in tails):
        return ","
    if options.header is False and "," in lines[0]:
        notes.append(f'{pairs[-1]!r} was read as two numbers. If it is one, pass decimal=",".')
        return ","
    raise ValueError(
        f"{pairs[-1]!r} may be one number or two, and no header names two columns. "
        'Pass decimal="," for one, or decimal="." for two.'
    )


def _split(
    chunks: Iterator[list[str]], line: int, separator: str, width: int | None
) -> Iterator[Line | Block]:
    """Every record, the empty ones too. A quoted cell may span lines, and so chunks."""
    for chunk in chunks:
        body = chunk[:-LONGEST_FOOTER]  # what may be the end of the file is seen row by row
        if width and body and (cells := _split_at_once(body, separator, width)) is not None:
            yield Block(np.arange(line, line + len(body)), cells)
            line, chunk = line + len(body), chunk[len(body) :]
        start = line
        reader = _reader(_continued(chunk, chunks), separator, strict=True)
        try:
            while reader.line_num < len(chunk):
                record = next(reader)
                if separator == " " and record[:1] == ["#"]:  # a comment's mark is no cell
                    record[:2] = [" ".join([*record, ""][:2])]
                yield line, record
                line = start + reader.line_num
        except csv.Error as error:
            raise ValueError(
                f"line {line} has an unclosed quotation mark or an endless cell ({error}). "
                "Correct it."
            ) from None


def _continued(chunk: list[str], chunks: Iterator[list[str]]) -> Iterator[str]:
    """The lines of `chunk`, to which the next chunk is added if more are asked for."""
    for position, line in enumerate(chunk, 1):
        check_line(line)
        yield line
        if position == len(chunk):
            chunk += next(chunks, [])


def _split_at_once(lines: list[str], separator: str, width: int) -> np.ndarray | None:
    """The cells, if each line plainly has `width` of them. Several times quicker than by row."""
    text = "".join(lines)
    if separator == " ":
        plain = text.isascii() and '"' not in text and "#" not in text
        if not plain or set(map(len, map(str.split, lines))) != {width}:
            return None
        cells = text.split()
    elif set(map(str.count, lines, repeat(separator))) != {width - 1} or not all(
        map(str.strip, lines, repeat(f'{separator}" \t\n\xa0'))
    ):
        return None
    elif '"' in text:
        try:
            cells = list(chain.from_iterable(_reader(lines, separator, strict=True)))
        except csv.Error:
            return None
    else:
        cells = text[:-1].replace("\n", separator).split(separator)
    if len(cells) != len(lines) * width:
        return None
    return np.array(cells, dtype=object).reshape(-1, width)


def _reader(lines: Iterable[str], separator: str, strict: bool) -> "Reader":
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _count_numbers(lines: list[str], separator: str) -> int | None:
    """How many numbers `separator` cuts out of the later lines; None if it makes no table."""
    try:
        rows = [row[:500] for row in _reader(lines, separator, strict=False)]  # enough to judge by
    except csv.Error:
        return None
    later = rows[len(rows) // 2 :]  # past any preamble
    if not later or 2 * sum(len(row) > 1 for row in later) < len(later):
        return None
    width = Counter(len(row) for row in later if len(row) > 1).most_common(1)[0][0]
    cells = [cell.strip() for row in later if len(row) == width for cell in row]
    count = sum(map(is_number, cells))
    if separator == " " and (
        "," in cells or width * sum(c.endswith(",") for c in cells) >= len(cells)
    ):
        return None
    # Spaces also stand inside labels, such as "class 1" and "Sleep stage 2".
    if separator == " " and 2 * count < len(cells) + (len(rows[0]) != width):
        return count if count and len(rows[0]) == width > 3 else None
    return count
