"""What the commands print."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from jsf.exceptions import recorded_warnings


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def joined(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def say(text: str, file: TextIO | None = None) -> None:
    """Print, without the control characters by which a file's text could steer the terminal."""
    print(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text), file=file, flush=True)


def progress(step: str) -> None:
    say(f"{step} ...", file=sys.stderr)


def show_notes(notes: list[str]) -> None:
    for note in merged(notes):
        say(f"Note: {note}", file=sys.stderr)


def merged(notes: list[str]) -> list[str]:
    """Each note once, and one note for all the files of which it says the same.

    >>> merged(["a.csv: skipped line 1.", "Sorted.", "b.csv: skipped line 1.", "Sorted."])
    ['a.csv and b.csv: skipped line 1.', 'Sorted.']
    """
    subjects: dict[tuple[str, str], list[str]] = {}
    for note in dict.fromkeys(notes):
        subject, colon, text = note.partition(": ")
        is_file = colon and Path(subject).suffix[1:].isalnum()
        subjects.setdefault((colon, text) if is_file else ("", note), []).append(subject)
    return [
        f"{joined(files)}: {text}" if colon else text for (colon, text), files in subjects.items()
    ]


@contextmanager
def collect_warnings(into: list[str]) -> Iterator[None]:
    """Add the block's warnings to a list of notes, each once."""
    with recorded_warnings() as recorded:
        yield
    into += dict.fromkeys(map(str, recorded))
