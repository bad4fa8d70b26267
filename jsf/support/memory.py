"""Refuse work that cannot fit in memory, before allocating any of it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_bytes() -> int:
    limits = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # no container, or no limit on it
            limits.append(int(Path(path).read_text()))
    return min(limits)


@contextmanager
def memory_remedy() -> Iterator[None]:
    """Say what to do if the block, or the function that this decorates, runs out of memory."""
    try:
        yield
    except MemoryError as error:
        raise MemoryError(
            f"Out of memory ({str(error) or 'none is left'}). Fit on fewer rows or columns and "
            "transform the rest in parts, and pass views that are mostly zeros as sparse matrices."
        ) from error


def require_memory(n_bytes: float, work: str, remedy: str) -> None:
    available = available_bytes()
    if n_bytes > available:
        raise ValueError(
            f"{work} needs about {n_bytes / 1e9:,.1f} GB of memory, and "
            f"{available / 1e9:,.1f} GB is available. {remedy}"
        )
