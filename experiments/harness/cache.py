"""A disk cache for costly steps that never returns a stale or damaged result."""

import hashlib
import logging
import pickle
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import joblib

import experiments
import jsf
from jsf.io import atomic_path

log = logging.getLogger(__name__)
T = TypeVar("T")
_DIGEST_BYTES = 32


class Cache:
    """Results stored under a hash of the step, its arguments and this project's source code.

    An entry is a SHA-256 digest and then a pickle, renamed into place when complete. A killed run
    leaves no entry, two jobs at once write equal ones, and a damaged one is computed again.
    """

    def __init__(self, folder: str | Path | None) -> None:
        self.folder = None if folder is None else Path(folder).expanduser()

    def __call__(self, step: Callable[..., T], *args: Any, key: Any = None, **kwargs: Any) -> T:
        """`step(*args, **kwargs)`. If the step reads files, pass their checksums as `key`."""
        if self.folder is None:
            return step(*args, **kwargs)
        digest = joblib.hash([step.__module__, args, kwargs, key, _source_digest()], "sha1")
        path = self.folder / f"{step.__name__}-{digest}.pickle"
        if (payload := _read_intact(path)) is not None:
            log.info("  %s: from the cache", step.__name__)
            return pickle.loads(payload)
        payload = pickle.dumps(step(*args, **kwargs), pickle.HIGHEST_PROTOCOL)
        try:
            with atomic_path(path) as scratch, scratch.open("wb") as file:
                file.writelines([hashlib.sha256(payload).digest(), payload])
        except OSError as error:
            log.warning("Cannot write to the cache (%s). Set cache_dir to another folder.", error)
        return pickle.loads(payload)  # the same memory layout, and so the same hash, as next time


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
    sources = [path.read_bytes() for root in roots for path in sorted(root.rglob("*.py"))]
    return hashlib.sha256(b"".join(sources)).hexdigest()
