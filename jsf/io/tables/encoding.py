"""Bytes -> lines of text."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import BinaryIO

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CHUNK = 2**18


def as_utf8(content: bytes, notes: list[str]) -> bytes:
    r"""Recode text from UTF-8, UTF-16, UTF-32 or Latin-1, and refuse what is not text.

    Parameters
    ----------
    content : bytes
        A file's content.
    notes : list of str
        Gains a note if the encoding is a guess.

    Returns
    -------
    bytes
        UTF-8, without a byte-order mark.

    Raises
    ------
    ValueError
        If the content is not text, or is damaged.

    Examples
    --------
    >>> as_utf8("5 µV".encode("utf-16"), notes=[])
    b'5 \xc2\xb5V'
    """
    encoding = find_encoding(io.BytesIO(content), notes)
    return _clean(content.removeprefix(codecs.BOM_UTF8).decode(encoding, "replace")).encode()


def find_encoding(file: BinaryIO, notes: list[str]) -> str:
    """The encoding that holds for the whole file."""
    file.seek(0)
    start = file.read(4096)
    wide = next((name for mark, name in _BYTE_ORDER_MARKS.items() if start.startswith(mark)), "")
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if not wide and high_bytes.count(0) > 0.7 * len(high_bytes):
            wide = name
    encoding = wide or "utf-8"
    decoder = codecs.getincrementaldecoder(encoding)()
    file.seek(0)
    try:
        while chunk := file.read(_CHUNK):
            decoder.decode(chunk)
        decoder.decode(b"", final=True)
    except UnicodeError:
        if wide:
            raise ValueError(f"it is damaged {wide.upper()} text. Export it again.") from None
        encoding = "cp1252"
        notes.append("it is not UTF-8, so it was read as Latin-1 (Windows-1252).")
    text = start.decode(encoding, "replace")
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text)) > len(text) / 100:
        raise ValueError("it is not a text table. Save it as CSV, TSV, NPY, xlsx or Parquet.")
    return encoding


def read_lines(file: BinaryIO, encoding: str, first: int, last: int | None) -> Iterator[list[str]]:
    """The lines from `first` to `last`, counted from 1, some thousands at a time."""
    file.seek(0)
    file.seek(3 if file.read(3) == codecs.BOM_UTF8 else 0)
    text, done = io.TextIOWrapper(file, encoding, "replace"), 0
    try:
        while (last is None or done < last) and (lines := text.readlines(_CHUNK)):
            wanted = lines[max(0, first - 1 - done) : None if last is None else last - done]
            done += len(lines)
            if "\0" in (joined := "".join(wanted)) or joined.endswith("\x1a"):
                wanted = list(map(_clean, wanted))
            if wanted:
                yield wanted
    finally:
        if not file.closed:
            text.detach()  # or it would close the file


def _clean(text: str) -> str:
    """Without the padding that a power cut leaves, and the end-of-file mark of DOS."""
    return text.replace("\0", " ").rstrip("\x1a")
