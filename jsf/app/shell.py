"""What both commands do around the library: show its warnings, and guard their inputs."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from jsf.exceptions import recorded_warnings
from jsf.io.output import check_outputs
from jsf.io.tables.reader import split_sheet
from jsf.support.terminal import say


@contextmanager
def shown_as_notes(earlier: Sequence[str] = ()) -> Iterator[None]:
    """Print the earlier notes and the block's warnings when it ends, each once."""
    with recorded_warnings() as recorded:
        yield
    for note in dict.fromkeys([*earlier, *map(str, recorded)]):
        say(f"Note: {note}", sys.stderr)


def check_paths(inputs: list, folder: Path, names: Sequence[str], force: bool) -> None:
    """Before any work: these files can be written in the folder, and none of them is an input."""
    files = [split_sheet(Path(given).expanduser())[0] for given in inputs if given]
    for output in filter(Path.is_file, map(folder.joinpath, names)):
        if any(file.exists() and output.samefile(file) for file in files):
            raise ValueError(f"{output} is an input and would be lost. Choose another --out.")
    check_outputs(folder, names, force)
