"""Downloading public data: from the first mirror that works, with retries, resumed and checked."""

import hashlib
import logging
import re
import time
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, count
from pathlib import Path
from typing import TypeVar

import requests
from tqdm import tqdm
from urllib3 import Retry
from urllib3.exceptions import InvalidHeader, MaxRetryError

from jsf.exceptions import warn
from jsf.io import exclusive
from jsf.support.checks import check_count

log = logging.getLogger(__name__)
T = TypeVar("T")

_TIMEOUT = (5, 60)  # seconds to connect, and to wait for data
_LONGEST_WAIT = 600  # seconds. A mirror that asks for more is passed over.
_CHUNK = 16_384
_WEB_PAGE = re.compile(rb"\W*<(!doctype html|html)", re.IGNORECASE)


class ChecksumError(requests.RequestException):
    """A whole file arrived, but not the right one."""


class WebPageError(requests.RequestException):
    """A page arrived in place of the file, as from a login portal or a site under repair."""


class Mirrors:
    """Addresses of the same folder, in the order in which they are tried.

    A broken transfer is tried `retries` more times before the next mirror, which may be far
    slower. A retry that gets further than any before it is not counted. A mirror that cannot be
    reached or trusted, lacks the file or answers with a web page is passed over at once.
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
                chunks = _content(reply, size or _CHUNK)
                return next(chunks) if size else b"".join(chunks)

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
            if not (path.is_file() and intact(path)):
                self._from_any(path.name, get, lambda: _size(part))

    def _from_any(self, name: str, get: Callable[[str], T], arrived: Callable[[], int] = int) -> T:
        faults = {}
        for url in self.urls:
            wasted, furthest = 0, 0
            for attempt in count():
                try:
                    return get(f"{url}/{name}")
                except requests.RequestException as error:
                    faults[url], hopeless = _fault(error)
                    pause = _retry_after(error)
                if pause:
                    faults[url] += f", and asks to wait {pause:.0f} s"
                log.info("  %s: %s %s", name, url, faults[url])
                if attempt and arrived() <= furthest:
                    wasted += 1
                furthest = max(furthest, arrived())
                if hopeless and attempt == 0:  # later on, the network may only be down for a moment
                    break
                if wasted == self.retries or pause > _LONGEST_WAIT:
                    break
                time.sleep(max(pause, min(wasted + 1, 10)))
        causes = "; ".join(f"{url} {fault}" for url, fault in faults.items())
        raise ConnectionError(f"The download of {name} failed: {causes}.")


def _fault(error: requests.RequestException) -> tuple[str, bool]:
    """What a mirror did, and whether it is unlikely to do better."""
    if isinstance(error, ChecksumError):
        return "sent a file that does not match its checksum", False
    if isinstance(error, WebPageError):
        return "sent a web page in place of the file", True
    if error.response is not None:
        status = error.response.status_code
        return f"answered with status {status}", status in (403, 404)
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        remedy = "behind a proxy, set REQUESTS_CA_BUNDLE to its certificate"
        return f"has a certificate that cannot be verified ({remedy})", True
    if isinstance(error, ValueError) or any(isinstance(e, MaxRetryError) for e in error.args):
        return "cannot be reached", True
    return "broke off, and the next run resumes it", False


def _retry_after(error: requests.RequestException) -> float:
    """The seconds that the mirror asks us to wait, by a number or by a date."""
    if error.response is None:
        return 0
    try:
        return Retry().parse_retry_after(error.response.headers.get("Retry-After", "0"))
    except InvalidHeader:
        return 0


def _request(url: str, span: str | int | None) -> requests.Response:
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={span}"} if span else {})
    return requests.get(url, headers=headers, stream=True, timeout=_TIMEOUT)


def _content(reply: requests.Response, chunk_size: int) -> Iterator[bytes]:
    """The reply in chunks. An error or a web page raises at once, before anything is written."""
    reply.raise_for_status()
    chunks = reply.iter_content(chunk_size)
    first = next(chunks, b"")
    if "html" in reply.headers.get("Content-Type", "") or _WEB_PAGE.match(first):
        raise WebPageError
    return chain([first], chunks)


def _size(part: Path) -> int:
    return part.stat().st_size if part.exists() else 0


def _append_rest(url: str, part: Path) -> None:
    have = _size(part)
    with _request(url, have and f"{have}-") as reply:
        if have and reply.status_code == requests.codes.range_not_satisfiable:
            return  # nothing is missing
        chunks = _content(reply, _CHUNK)
        if reply.status_code != requests.codes.partial_content:
            have = 0  # the server sends it all
        total = have + int(reply.headers.get("Content-Length", 0))
        progress = tqdm(desc=part.stem, total=total, initial=have, unit="B", unit_scale=True)
        with part.open("ab" if have else "wb") as file, progress:
            for chunk in chunks:
                progress.update(file.write(chunk))
