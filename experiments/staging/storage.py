"""Open a stager by the name that a user gives."""

from pathlib import Path

from experiments.psg.recording import existing_file
from experiments.psg.stager.model import Stager
from experiments.psg.stager.storage import SHIPPED, read_stager


def load_stager(path: str | Path) -> Stager:
    """Open a stager of this release or an earlier one. None of the file's code runs.

    Parameters
    ----------
    path : path
        The `stager.npz` of a run, or "default" for the one that comes with the package.

    Examples
    --------
    >>> list(load_stager("default").features)
    ['fpz_cz', 'pz_oz', 'eog']
    """
    if str(path) == "default" and not Path(path).is_file():
        path = SHIPPED
    return read_stager(existing_file(path, "the stager's path"))
