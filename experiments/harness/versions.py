"""Which code made a result: the versions of Python and the dependencies, and the commit."""

import json
import platform
import re
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

_DISTRIBUTION = "jointly-smooth-functions"
_CHECKOUT = Path(__file__).parents[2]


@cache
def versions() -> dict[str, str]:
    """Python, this project, and those of its dependencies and extras that are installed."""
    required = metadata.requires(_DISTRIBUTION) or []
    names = [_DISTRIBUTION, *(re.split(r"[^\w-]", line)[0] for line in required)]
    found = {"python": platform.python_version()}
    for name in names:
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


def commit(checkout: Path = _CHECKOUT) -> str | None:
    """The checkout's commit, or the one that pip installed from a git URL."""
    try:
        if (checkout / ".git").exists():
            command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            return subprocess.check_output(
                command, cwd=checkout, text=True, stderr=subprocess.DEVNULL
            ).strip()
        origin = json.loads(
            metadata.distribution(_DISTRIBUTION).read_text("direct_url.json") or "{}"
        )
    except (OSError, subprocess.CalledProcessError, metadata.PackageNotFoundError):
        return None
    return origin.get("vcs_info", {}).get("commit_id")
