"""A disk cache for costly steps that never returns a stale or damaged result."""

import hashlib
import logging
import os
import pickle
import re
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import joblib

import experiments
import jsf
from experiments.harness.versions import versions
from jsf.exceptions import recorded_warnings, warn
from jsf.io import atomic_path
from jsf.support.checks import check_number

log = logging.getLogger(__name__)
T = TypeVar("T")

_DIGEST_BYTES = 32
# An entry, or what a killed run left of one. Any other file in the folder is the user's.
_OURS = re.compile(r"(.+-[0-9a-f]{40}|\.[0-9a-f]{32}\.partial)\.pickle")


class Cache:
    """Results stored under a hash of the step, its arguments, the code and the dependencies.

    An entry is a SHA-256 digest and then a pickle, renamed into place when complete. A killed run
    leaves no entry, two jobs at once write equal ones, and a damaged one is computed again. A
    step's warnings (those that `recorded_warnings` gets) are stored with its result, and raised
    again at every use.

    `joblib.Memory` would not do: it has no checksum, so it returns an array with a damaged byte,
    and it evicts by access times, which most file systems do not keep up.

    Parameters
    ----------
    folder : path or None
        Where the entries go. None turns the cache off.
    limit_gb : float or None
        Beyond this size, the entries that were used least recently are dropped. None is no limit.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     Cache(folder)(sorted, [3, 1, 2], reverse=True)
    [3, 2, 1]
    """

    def __init__(self, folder: str | Path | None, limit_gb: float | None = None) -> None:
        if limit_gb is not None:
            check_number("cache_limit_gb", limit_gb, above=0)
        self.folder = None if folder is None else Path(folder).expanduser()
        self._limit = 1e9 * (limit_gb or float("inf"))

    def __call__(self, step: Callable[..., T], *args: Any, key: Any = None, **kwargs: Any) -> T:
        """`step(*args, **kwargs)`. If the step reads files, pass their checksums as `key`."""
        if self.folder is None:
            return step(*args, **kwargs)
        inputs = step.__module__, args, kwargs, key, _source_digest(), versions()
        path = self.folder / f"{step.__name__}-{joblib.hash(inputs, 'sha1')}.pickle"
        payload = _read_intact(path)
        if payload is None:
            with recorded_warnings() as heard:
                result = step(*args, **kwargs)
            payload = pickle.dumps((result, heard), pickle.HIGHEST_PROTOCOL)
            self._write(path, payload)
        else:
            log.info("  %s: from the cache", step.__name__)
        with suppress(OSError):  # a cache may be read-only, and another job may prune it too
            os.utime(path, ns=(time.time_ns(),) * 2)  # finer than the file system's own clock
            self._prune(self.folder)
        result, heard = pickle.loads(payload)  # the same memory layout, so the same hash, each time
        for warning in heard:
            warn(warning)
        return result

    def _write(self, path: Path, payload: bytes) -> None:
        if _DIGEST_BYTES + len(payload) > self._limit:
            log.info("  %.2f GB are not cached: raise cache_limit_gb.", len(payload) / 1e9)
            return
        try:
            with atomic_path(path) as scratch, scratch.open("wb") as file:
                file.writelines([hashlib.sha256(payload).digest(), payload])
        except OSError as error:
            log.warning("Cannot write to the cache (%s). Set cache_dir to another folder.", error)

    def _prune(self, folder: Path) -> None:
        entries = [path for path in folder.iterdir() if _OURS.fullmatch(path.name)]
        size = 0
        for path in sorted(entries, key=os.path.getmtime, reverse=True):
            size += path.stat().st_size
            if size > self._limit:
                path.unlink()


def _read_intact(path: Path) -> bytes | None:
    try:
        with path.open("rb") as file:
            digest, payload = file.read(_DIGEST_BYTES), file.read()
    except OSError:
        return None
    return payload if hashlib.sha256(payload).digest() == digest else None


@cache
def _source_digest() -> str:
    roots = [Path(package.__path__[0]) for package in (jsf, experiments)]
    code = [path.read_bytes() for root in roots for path in sorted(root.rglob("*.py"))]
    return hashlib.sha256(b"".join(code)).hexdigest()
