"""`python -m jsf`: from tables to a report. Wiring only: the work is done by the library."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from jsf.app.arguments import build_parser
from jsf.app.flags import as_flag
from jsf.support.chunks import cores_for_tasks
from jsf.support.terminal import as_command, say


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    options = vars(build_parser().parse_args(argv))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name must not end a finished run
    try:
        with as_command(as_flag), cores_for_tasks():
            # Imported by name, since apply needs no Matplotlib.
            import_module(f"jsf.app.{options.pop('command')}").run(**options)
    except (ValueError, TypeError, OSError, MemoryError) as error:
        if os.environ.get("JSF_TRACEBACK") == "1":
            raise
        say(f"Error: {str(error) or 'out of memory.'}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
