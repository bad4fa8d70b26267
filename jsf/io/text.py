"""Bytes -> text, for tables, hypnograms and the headers of recordings."""

import re

from jsf.support.terminal import option

# Latin-1 takes any bytes, so no statistical detector is ever asked: those misread short files.
_WESTERN = ["windows-1252", "latin-1"]


def as_text(content: bytes, notes: list[str] | None = None, encoding: str | None = None) -> str:
    """Decode by the byte-order mark, or else as `encoding`, UTF-8 or Windows-1252."""
    from bs4 import UnicodeDammit  # slow to import

    candidates = [encoding or "utf-8", "utf-8", *_WESTERN]
    decoded = UnicodeDammit(content or b" ", user_encodings=candidates)  # it warns if given nothing
    if notes is not None and decoded.original_encoding in set(_WESTERN) - {encoding}:
        notes.append(
            f"it is not {encoding or 'UTF-8'}, so it was read as Latin-1 (Windows-1252). "
            f"If letters look wrong, pass {option('encoding=NAME')}."
        )
    text = (decoded.unicode_markup or "").replace("\ufeff", "")  # joined files have further marks
    # A power cut leaves a run of NULs, which must not join two numbers. Single ones are the high
    # bytes of UTF-16 that has no byte-order mark.
    if "\0" in text:
        text = re.sub("\0{4,}", " ", text).replace("\0", "")
    return text.rstrip("\x1a")  # the end-of-file mark of DOS
