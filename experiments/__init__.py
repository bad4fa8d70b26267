"""The paper's experiments, each a Hydra module: `python -m experiments.<name>`."""

import io
import sys
import threading
from os import _exit
from pathlib import Path
from typing import Any

_HERE = Path(__file__).resolve().parent

# A wheel carries the configs inside this package; a checkout keeps them beside it.
CONF = _HERE / "conf" if (_HERE / "conf").is_dir() else _HERE.parent / "conf"


def escape_what_it_lacks(stream: object) -> None:
    """On Windows, a stream's encoding may lack a letter of a name. That must not end a run."""
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")


def _end_in_one_line(kind: type[BaseException], *details: Any) -> None:
    if issubclass(kind, KeyboardInterrupt):
        print("Stopped.", file=sys.stderr, flush=True)
        if sum(not thread.daemon for thread in threading.enumerate()) > 1:
            _exit(130)  # an ordinary exit would wait for the jobs on other threads
        sys.exit(130)
    sys.__excepthook__(kind, *details)


# Only while `python -m experiments.<name>` starts. Here, Ctrl-C is covered during the imports too.
if sys.argv[:1] == ["-m"] and "experiments." in sys.orig_argv[-len(sys.argv)]:
    sys.excepthook = _end_in_one_line
    escape_what_it_lacks(sys.stdout)
