"""Other people's programs get environments of their own, so that their pins never bind ours."""

import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

_attempt = partial(subprocess.run, capture_output=True, text=True, errors="replace")


def python_with(package: str, version: str, folder: str | Path) -> str:
    """The interpreter of the environment in `folder`, which is made if it lacks the package.

    Parameters
    ----------
    package, version : str
        As on PyPI.
    folder : path

    Returns
    -------
    str
        For `isolated`.

    Raises
    ------
    ChildProcessError
        If it cannot be installed.
    """
    root = Path(folder).expanduser().absolute()
    python = str(root / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
    pinned = f"{package}=={version}"
    check = f"import importlib.metadata as m; assert m.version({package!r}) == {str(version)!r}"
    if Path(python).exists() and not _attempt([python, "-c", check]).returncode:
        return python
    if uv := shutil.which("uv"):
        create = [uv, "venv", "--python", "3.11", str(root)]  # datafold has no wheels for 3.12
        install = [uv, "pip", "install", "--python", python, pinned, "psutil"]
    else:
        create = [sys.executable, "-m", "venv", str(root)]
        install = [python, "-m", "pip", "install", pinned, "psutil"]
    for command in [install] if Path(python).exists() else [create, install]:
        done = _attempt(command)
        if done.returncode:
            cause = " ".join(done.stderr.split())[-200:]
            raise ChildProcessError(f"Cannot install {pinned} in {root} ({cause}).")
    return python
