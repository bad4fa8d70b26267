"""What the commands print."""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

_TERMS = {
    "set time_series=True": "pass --time-series",
    "time_series=True": "--time-series",
    "summary()": "summary.csv",
    "header=True": "--header",
    "header=False": "--no-header",
    'decimal="."': "--decimal point",
    'decimal=","': "--decimal comma",
}


def in_cli_terms(message: str) -> str:
    """A message of the library, with options in place of Python's arguments."""
    for argument, option in _TERMS.items():
        message = message.replace(argument, option)
    if re.search(
        r"\b(n_basis|n_components|solver|kernel|scale|sigma|rank_tol|n_draws)=|n_basis", message
    ):
        message += " Python's jsf.JointlySmoothFunctions has these settings."
    return re.sub(r"\[('\w+'(?:, '\w+')*)\]", r"\1", message)  # a list of views, without brackets


def say(text: str, file: TextIO | None = None) -> None:
    """Print, without the control characters by which a file's text could steer the terminal."""
    print(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text), file=file, flush=True)


def show_notes(notes: list[str]) -> None:
    for note in notes:
        say(f"Note: {note}", file=sys.stderr)


@contextmanager
def collect_warnings(into: list[str]) -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.filterwarnings("ignore", "Nothing is shared")  # the verdict says so
        yield
    into += dict.fromkeys(in_cli_terms(str(warning.message)) for warning in caught)
