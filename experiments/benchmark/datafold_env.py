"""datafold needs old releases of NumPy and scikit-learn, so it gets an environment of its own."""

import shutil
import subprocess
import sys
from pathlib import Path


def datafold_python(folder: Path, version: str) -> str:
    """The interpreter of the environment in `folder`, which is made if it lacks this datafold."""
    python = str(folder.expanduser().absolute() / "bin" / "python")
    check = f"import importlib.metadata as m; assert m.version('datafold') == '{version}'"
    if Path(python).exists() and not _attempt([python, "-c", check]).returncode:
        return python
    root, package = str(Path(python).parents[1]), f"datafold=={version}"
    if uv := shutil.which("uv"):
        create = [uv, "venv", "--python", "3.11", root]  # its pins have no wheels for 3.12
        install = [uv, "pip", "install", "--python", python, package]
    else:
        create = [sys.executable, "-m", "venv", root]
        install = [python, "-m", "pip", "install", package]
    for command in [install] if Path(python).exists() else [create, install]:
        if (done := _attempt(command)).returncode:
            raise ChildProcessError(
                f"Cannot install {package} in {root} ({done.stderr.strip()[-200:]}). It needs "
                "Python 3.11 and a network. Set datafold.folder to an environment that has it, "
                "or to null to measure without it."
            )
    return python


def _attempt(command: list[str]) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, text=True)
