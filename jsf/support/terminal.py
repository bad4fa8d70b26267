"""How the library addresses its user, who is either in Python or at `python -m jsf`."""

import sys
import time
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from threading import Event
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")

_SECONDS_BETWEEN_LINES = 10
_command_is_running = Event()


@contextmanager
def as_command() -> Iterator[None]:
    """Within the block, messages name flags, and progress is fit for a log file."""
    _command_is_running.set()
    try:
        yield
    finally:
        _command_is_running.clear()


def option(python: str, command_line: str | None = None) -> str:
    """The part of a message that names a setting, as this user would type it.

    Without `command_line`, the flag is derived from the argument.

    >>> with as_command():
    ...     option("last_line=N"), option("fill=True"), option("header=False", "--no-header")
    ('--last-line N', '--fill', '--no-header')
    >>> option("last_line=N")
    'last_line=N'
    """
    if not _command_is_running.is_set():
        return python
    name, _, value = python.removesuffix("=True").partition("=")
    return f"--{name.replace('_', '-')} {value}".strip() if command_line is None else command_line


def quoted(names: Iterable[str]) -> str:
    """Names for a message: 'eeg', 'pulse'."""
    return ", ".join(map(repr, names))


def progress(items: Iterable[T], label: str | None, total: int | None = None) -> Iterable[T]:
    """`items`, with a progress bar if there is a label. Give `total` if they have no length."""
    if label is None:
        return items
    if _command_is_running.is_set() and not sys.stderr.isatty():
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
