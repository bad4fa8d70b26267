"""Measure a function's time and memory in a process of its own."""

import json
import os
import platform
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import joblib
import numpy as np
import psutil

_WORKER = Path(__file__).with_name("worker.py")


@dataclass(frozen=True)
class Outcome:
    """What `isolated` returns.

    Attributes
    ----------
    results : dict of arrays
        What the function returned.
    facts : dict of float
        `seconds` and `cpu_seconds` of the measured blocks together, and the process's `peak_mb` at
        the end of the last.
    warnings : list of str
    """

    results: dict[str, np.ndarray]
    facts: dict[str, float]
    warnings: list[str]


def isolated(
    function: Callable[..., dict[str, Any]],
    arguments: dict[str, Any],
    python: str | None = None,
    checkout: Path | None = None,
) -> Outcome:
    """Run `function(measured, **arguments)` in a fresh process.

    Parameters
    ----------
    function : callable
        Wraps the work that counts in `with measured():`, and returns a dict of arrays or numbers.
        Its file is run alone, so it must import only what that interpreter has.
    arguments : dict
        Anything that JSON can hold. Pass arrays as files.
    python : str, optional
        Another environment's interpreter, from `python_with`.
    checkout : Path, optional
        The folder from which to import `jsf` and `experiments`, if not this one.

    Returns
    -------
    Outcome

    Raises
    ------
    ChildProcessError
        With the last error that the process printed.
    """
    script = function.__code__.co_filename
    job = {"script": script, "function": function.__name__, "arguments": arguments}
    # A checkout that was never installed must be importable too.
    environment = os.environ | {"PYTHONPATH": "" if python else str(checkout or _WORKER.parents[2])}
    with TemporaryDirectory() as scratch:
        Path(scratch, "job.json").write_text(json.dumps(job))
        command = [python or sys.executable, str(_WORKER), scratch]
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", env=environment
        )
        if done.returncode or not Path(scratch, "report.json").exists():
            lines = [line for line in (done.stdout + done.stderr).splitlines() if "Error" in line]
            silent = f"exit status {done.returncode}; is memory short?"
            raise ChildProcessError(lines[-1] if lines else silent)
        with np.load(Path(scratch, "results.npz")) as results:
            return Outcome(dict(results), **json.loads(Path(scratch, "report.json").read_text()))


def hardware() -> str:
    """This machine's cores, memory and system, to go beside a measured time.

    Examples
    --------
    >>> " cores, " in hardware()
    True
    """
    memory = psutil.virtual_memory().total / 2**30
    return f"{joblib.cpu_count()} cores, {memory:.0f} GiB, {platform.system()} {platform.machine()}"
