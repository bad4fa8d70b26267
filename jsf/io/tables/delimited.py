"""The bytes of a text table -> records of cells: finds the encoding and the separator."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from jsf.io.tables.numbers import is_number

Line = tuple[int, list[str]]  # a line number, and the cells that start on that line

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NO_SEPARATOR = "\x1f"


def as_utf8(content: bytes, notes: list[str]) -> bytes:
    """Recode from UTF-8, UTF-16, UTF-32 or Latin-1, and refuse what is not text."""
    start = content[:4096]
    encoding = next(
        (name for mark, name in _BYTE_ORDER_MARKS.items() if start.startswith(mark)), ""
    )
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if not encoding and high_bytes.count(0) > 0.7 * len(high_bytes):
            encoding = name
    try:
        text = content.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        if encoding:
            raise ValueError(f"it is damaged {encoding.upper()} text. Export it again.") from None
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
        notes.append("it is not UTF-8, so it was read as Latin-1 (Windows-1252).")
    start_text = text[:4096]
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", start_text)) > len(start_text) / 100:
        raise ValueError("it is not a text table. Save it as CSV, TSV, NPY, xlsx or Parquet.")
    return text.replace("\0", " ").rstrip("\x1a").encode()


def find_separator(content: bytes, decimal: str | None) -> str:
    """The separator that cuts the lines into equally many cells, and into the most numbers."""
    lines, size = [], 0
    for line in islice(filter(str.strip, _lines(content)), 400):
        lines.append(line)
        if (size := size + len(line)) > 200_000 and len(lines) >= 8:
            break
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0].strip("\r\n"))):
        return declared[1]
    found = {
        separator: count
        for separator in "\t;| ,"  # in order of preference: a comma may be a decimal mark
        if (count := _count_numbers(lines, separator)) is not None
    }
    if found.keys() & set("\t;|"):
        found.pop(" ", None)
    separator = max(found, key=lambda candidate: found[candidate], default=_NO_SEPARATOR)
    if separator == "," and all(is_number(line.strip()) for line in lines[1:]):
        if decimal == ",":
            return _NO_SEPARATOR
        if decimal is None and "," not in lines[0]:
            raise ValueError(
                f"{lines[-1].strip()!r} may be one number or two, and the first line has one cell. "
                'Pass decimal="," for one, or decimal="." for two.'
            )
    return separator


def split(content: bytes, separator: str) -> Iterator[Line]:
    """Every record, the empty ones too. A quoted cell may span lines."""
    reader = csv.reader(
        _tidy(_lines(content), separator), delimiter=separator, skipinitialspace=True, strict=True
    )
    line = 1
    try:
        for cells in reader:
            if separator == " " and cells[:1] == ["#"]:  # a comment's mark is no cell of its own
                cells[:2] = [" ".join([*cells, ""][:2])]
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(
            f"line {line} has an unclosed quotation mark or an endless cell ({error}). Correct it."
        ) from None


def _lines(content: bytes) -> Iterable[str]:
    return io.TextIOWrapper(io.BytesIO(content), encoding="utf-8")


def _tidy(lines: Iterable[str], separator: str) -> Iterable[str]:
    return (line.replace("\t", " ").strip() for line in lines) if separator == " " else lines


def _count_numbers(lines: list[str], separator: str) -> int | None:
    """How many numbers `separator` cuts out of the later lines; None if it makes no table."""
    try:
        rows = list(csv.reader(_tidy(lines, separator), delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return None
    later = rows[len(rows) // 2 :]  # past any preamble
    if not later or 2 * sum(len(row) > 1 for row in later) < len(later):
        return None
    width = Counter(len(row) for row in later if len(row) > 1).most_common(1)[0][0]
    cells = [cell.strip() for row in later if len(row) == width for cell in row]
    count = sum(map(is_number, cells))
    if separator == " " and "," in cells:
        return None
    # Spaces also stand inside labels, such as "class 1" and "Sleep stage 2".
    if separator == " " and 2 * count < len(cells) + (len(rows[0]) != width):
        return count if count and len(rows[0]) == width > 3 else None
    return count
