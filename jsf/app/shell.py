"""What both commands do around the library: show its warnings, and guard their inputs."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from pathlib import Path

from jsf.exceptions import recorded_warnings
from jsf.io.tables.reader import split_sheet
from jsf.support.terminal import say


@contextmanager
def shown_as_notes(earlier: Sequence[str] = ()) -> Iterator[None]:
    """Print the earlier notes and the block's warnings when it ends, each once."""
    with recorded_warnings() as recorded:
        yield
    for note in dict.fromkeys([*earlier, *map(str, recorded)]):
        say(f"Note: {note}", sys.stderr)


def check_inputs_survive(inputs: list, outputs: list[Path]) -> None:
    for given, output in product(filter(None, inputs), outputs):
        file = split_sheet(Path(given).expanduser())[0]
        if output.is_file() and file.exists() and output.samefile(file):
            raise ValueError(f"{output} is an input and would be lost. Choose another --out.")
