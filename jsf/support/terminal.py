"""How the library addresses its user, who is either in Python or at `python -m jsf`."""

import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from os.path import commonprefix
from typing import TextIO, TypeVar

from tqdm import tqdm

T = TypeVar("T")

_SECONDS_BETWEEN_LINES = 10
_spellings: list[Callable[[str], str]] = []  # holds one while a command runs


@contextmanager
def as_command(spell: Callable[[str], str] = str) -> Iterator[None]:
    """Within the block, `spell` rewrites the settings in messages, and progress suits a log."""
    _spellings.append(spell)
    try:
        yield
    finally:
        _spellings.pop()


def option(python: str) -> str:
    """A setting that a message names, such as `"last_line=N"`, as this user would type it."""
    return _spellings[-1](python) if _spellings else python


def quoted(names: Iterable[str]) -> str:
    """Names for a message: 'eeg', 'pulse'."""
    return ", ".join(map(repr, names))


def counted(count: int, noun: str) -> str:
    """'1 row', '1,200 rows'."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def joined(names: list[str]) -> str:
    """'a, b and c'."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def short_names(names: Iterable[object], most: int = 40) -> list[str]:
    """If any is long, names lose what all begin with. One that is still long keeps its end.

    >>> short_names(["d__Bacteria;p__Bacteroidota;f__Rikenellaceae;g__Alistipes", "d__Bacteria;"])
    ['…f__Rikenellaceae;g__Alistipes', 'd__Bacteria;']
    """
    texts = [name if isinstance(name, str) else f"column {name}" for name in names]
    start = 0
    if len(texts) > 1 and max(map(len, texts)) > most:
        common = commonprefix(texts)  # noqa: RUF071
        start = len(re.sub(r"[^\W_]*$", "", common))  # whole words

    def end(text: str) -> str:
        if len(text) > most:
            text = re.sub(r" \(.{12,}\)$", "", text)  # a closing remark
        if len(text) <= most:
            return text
        # It begins at a rank of a taxonomy, or else at a word.
        return "…" + re.sub(r"^(.*?[;|]|.*?[ _/])(?=.)", "", text[1 - most :])

    return [end(text[start:] or text) for text in texts]


def say(text: object, file: TextIO | None = None) -> None:
    """Print, without the control characters by which a file's text could steer the terminal."""
    print(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", str(text)), file=file, flush=True)


def announce(step: str) -> None:
    """Tell a command's user what takes the time."""
    if _spellings:
        say(f"{step} ...", sys.stderr)


def progress(items: Iterable[T], label: str | None, total: int | None = None) -> Iterable[T]:
    """`items`, with a progress bar if there is a label. Give `total` if they have no length."""
    if label is None:
        return items
    if _spellings and not sys.stderr.isatty():
        return _with_lines(items, label, len(items) if isinstance(items, Sized) else total)
    return tqdm(items, desc=label, total=total)


def _with_lines(items: Iterable[T], label: str, total: int | None) -> Iterator[T]:
    """A log file cannot redraw a bar, so it gets a line at the start and another now and then."""
    announce(label)
    shown_at = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if total and time.monotonic() > shown_at + _SECONDS_BETWEEN_LINES:
            say(f"{label}: {done / total:.0%}", sys.stderr)
            shown_at = time.monotonic()
