"""What the commands print."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from jsf.exceptions import recorded_warnings

_TERMS = {
    "set time_series=True": "pass --time-series",
    "time_series=True": "--time-series",
    "groups=": "--group COLUMN",
    "groups has": "--group has",
    "pass the labels as confounds, as text": "name the column in --confound, if it holds text",
    "pass it as groups": "name it in --group",
    "Use more, or fix n_components, n_basis and the bandwidth.": (
        "Use more. With --clock, a shorter --every or --window makes more."
    ),
    "summary()": "summary.csv",
}


def in_cli_terms(message: str) -> str:
    """A message of the library, with options in place of Python's arguments."""
    for argument, option in _TERMS.items():
        message = message.replace(argument, option)
    if re.search(
        r"\b(n_basis|n_components|solver|kernel|scale|sigma|rank_tol|n_draws)=|n_basis", message
    ):
        message += " Python's jsf.JointlySmoothFunctions has these settings."
    message = re.sub(r"\(\{('.*?': \d+)\}\)", lambda it: f"({it[1]})", message)  # counts by view
    return re.sub(
        r"\[('[^']+'(?:, '[^']+')*)\]", r"\1", message
    )  # a list of views, without brackets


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
    for note in notes:
        say(f"Note: {in_cli_terms(note)}", file=sys.stderr)


@contextmanager
def collect_warnings(into: list[str]) -> Iterator[None]:
    """Add the block's warnings to a list of notes, each once."""
    with recorded_warnings() as recorded:
        yield
    into += dict.fromkeys(map(str, recorded))
