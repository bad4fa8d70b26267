"""Downloading public data: from the first mirror that works, with retries, resumed and checked."""

import hashlib
import logging
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar

import requests
from tqdm import tqdm
from urllib3.exceptions import MaxRetryError

from jsf.exceptions import warn
from jsf.io import exclusive
from jsf.support.checks import check_count

log = logging.getLogger(__name__)
T = TypeVar("T")

_TIMEOUT = (5, 60)  # seconds to connect, and to wait for data
_CHUNK = 16_384


class ChecksumError(requests.RequestException):
    """A whole file arrived, but not the right one."""


class Mirrors:
    """Addresses of the same folder, in the order in which they are tried.

    A broken transfer is tried `retries` more times before the next mirror, which may be far
    slower. A mirror that cannot be reached, or lacks the file, is passed over at once.
    """

    def __init__(self, urls: str | Iterable[str], retries: int) -> None:
        listed = [urls] if isinstance(urls, str) else urls or []
        self.urls, self.retries = [url.rstrip("/") for url in listed], retries
        check_count("data.retries", retries, 0)
        if not self.urls:
            raise ValueError("data.url is empty. Give an address, or a list of them.")

    def read(self, name: str, size: int | None = None) -> bytes:
        """A small file, or at least the first `size` bytes of a large one."""

        def get(url: str) -> bytes:
            with _request(url, size and f"0-{size - 1}") as reply:
                reply.raise_for_status()
                return next(reply.iter_content(size), b"") if size else reply.content

        return self._from_any(name, get)

    def fetch(self, path: Path, algorithm: str, checksum: str) -> None:
        """Make `path` the file of that name, unless it has the checksum already.

        What has arrived waits in a .part file, which any mirror or later run continues.
        """
        part = path.with_name(f"{path.name}.part")

        def intact(candidate: Path) -> bool:
            with candidate.open("rb") as file:
                return hashlib.file_digest(file, algorithm).hexdigest() == checksum

        def get(url: str) -> None:
            _append_rest(url, part)
            if not intact(part):
                part.unlink()
                raise ChecksumError
            part.replace(path)

        if path.is_file():
            if intact(path):
                return
            warn(f"{path} does not match its checksum, so it is downloaded again.")
        with exclusive(path.with_name(f"{path.name}.lock")):  # a sweep's jobs may want one file
            for older in path.parent.glob(f"{path.name}.*.part"):  # from an earlier release
                older.replace(part)
            if not (path.is_file() and intact(path)):
                self._from_any(path.name, get)

    def _from_any(self, name: str, get: Callable[[str], T]) -> T:
        faults = {}
        for url in self.urls:
            for attempt in range(self.retries + 1):
                time.sleep(min(attempt, 10))
                try:
                    return get(f"{url}/{name}")
                except requests.RequestException as error:
                    faults[url], hopeless = _fault(error)
                log.info("  %s: %s %s", name, url, faults[url])
                if hopeless and attempt == 0:  # later on, the network may only be down for a moment
                    break
        causes = "; ".join(f"{url} {fault}" for url, fault in faults.items())
        raise ConnectionError(f"The download of {name} failed: {causes}.")


def _fault(error: requests.RequestException) -> tuple[str, bool]:
    """What a mirror did, and whether it is unlikely to do better."""
    if isinstance(error, ChecksumError):
        return "sent a file that does not match its checksum", False
    if error.response is not None:
        status = error.response.status_code
        return f"answered with status {status}", status in (403, 404)
    if isinstance(error, ValueError) or any(isinstance(e, MaxRetryError) for e in error.args):
        return "cannot be reached", True
    return "broke off, and the next run resumes it", False


def _request(url: str, span: str | int | None) -> requests.Response:
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={span}"} if span else {})
    return requests.get(url, headers=headers, stream=True, timeout=_TIMEOUT)


def _append_rest(url: str, part: Path) -> None:
    have = part.stat().st_size if part.exists() else 0
    with _request(url, have and f"{have}-") as reply:
        if have and reply.status_code == requests.codes.range_not_satisfiable:
            return  # nothing is missing
        reply.raise_for_status()
        if reply.status_code != requests.codes.partial_content:
            have = 0  # the server sends it all
        total = have + int(reply.headers.get("Content-Length", 0))
        progress = tqdm(desc=part.stem, total=total, initial=have, unit="B", unit_scale=True)
        with part.open("ab" if have else "wb") as file, progress:
            for chunk in reply.iter_content(_CHUNK):
                progress.update(file.write(chunk))
