"""How the library addresses its user, who is either in Python or at `python -m jsf`."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from typing import TypeVar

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


def option(python: str, command_line: str | None = None) -> str:
    """A setting that a message names, such as `"last_line=N"`, as this user would type it."""
    return _spellings[-1](python) if _spellings else python


def quoted(names: Iterable[str]) -> str:
    """Names for a message: 'eeg', 'pulse'."""
    return ", ".join(map(repr, names))


def progress(items: Iterable[T], label: str | None, total: int | None = None) -> Iterable[T]:
    """`items`, with a progress bar if there is a label. Give `total` if they have no length."""
    if label is None:
        return items
    if _spellings and not sys.stderr.isatty():
        return _with_lines(items, label, len(items) if isinstance(items, Sized) else total)
    return tqdm(items, desc=label, total=total)


def _with_lines(items: Iterable[T], label: str, total: int | None) -> Iterator[T]:
    """A log file cannot redraw a bar, so it gets a line at the start and another now and then."""
    print(f"{label} ...", file=sys.stderr, flush=True)
    shown_at = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if total and time.monotonic() > shown_at + _SECONDS_BETWEEN_LINES:
            print(f"{label}: {done / total:.0%}", file=sys.stderr, flush=True)
            shown_at = time.monotonic()
