"""The files of one subject of the CAP Sleep Database, from a folder or from PhysioNet."""

import hashlib
import re
import time
from pathlib import Path

import requests
from tqdm import tqdm

from jsf.io import exclusive

_TIMEOUT = (5, 60)  # seconds to connect, and to wait for data


def fetch_subject(subject: str, root: Path, url: str, retries: int) -> tuple[Path, Path]:
    """The recording and its scoring in `root`. Only what is missing there is downloaded."""
    if not re.fullmatch(r"[a-z]+\d+", subject):
        raise ValueError(f"'{subject}' is no CAP subject. Set data.subject to one such as n1.")
    recording, scoring = root / f"{subject}.edf", root / f"{subject}.txt"
    if not scoring.is_file() and (annotations := root / f"{subject}.edf.st").is_file():
        scoring = annotations
    if missing := [path.name for path in (scoring, recording) if not path.is_file()]:
        _download(missing, root, url.rstrip("/") + "/", retries)
    return recording, scoring


def _download(names: list[str], root: Path, url: str, retries: int) -> None:
    def failure(cause: str) -> OSError:
        missing = " and ".join(name for name in names if not (root / name).is_file())
        return OSError(
            f"{cause} Get {missing} from {url} into {root.resolve()}, "
            "or set data.root to a folder that has the subject's files."
        )

    try:  # not retried, so that a machine without a network fails at once
        listing = requests.get(url + "SHA256SUMS.txt", timeout=_TIMEOUT)
        listing.raise_for_status()
    except requests.RequestException as error:
        raise failure(f"Cannot reach the CAP Sleep Database ({type(error).__name__}).") from error
    lines = re.findall(r"(?m)^([0-9a-f]{64})\s+\*?(?:\./)?(\S+)", listing.text)
    registry = {name: checksum for checksum, name in lines}
    if not registry:
        raise failure(f"{url}SHA256SUMS.txt holds no checksums.")
    if unknown := [name for name in names if name not in registry]:
        raise ValueError(f"{url} has no {unknown[0]}. Set data.subject to one such as n1.")

    for name in names:
        with exclusive(root / f"{name}.lock"):  # the jobs of a sweep may want the same file
            for attempt in range(retries + 1):
                time.sleep(min(attempt, 10))
                if (fault := _attempt(url + name, root / name, registry[name])) is None:
                    break
            else:
                raise failure(f"The download of {name} {fault}.")


def _attempt(url: str, path: Path, checksum: str) -> str | None:
    """Complete `path`, or say what went wrong. What has arrived waits in a .part file."""
    if path.is_file():  # another job was faster
        return None
    part = path.with_name(f"{path.name}.part")
    for older in path.parent.glob(f"{path.name}.*.part"):  # from a killed job of an earlier release
        older.replace(part)
    try:
        _append_rest(url, part, path.name)
    except requests.RequestException as error:
        return f"failed ({type(error).__name__}); the next run resumes it"
    with part.open("rb") as file:
        intact = hashlib.file_digest(file, "sha256").hexdigest() == checksum
    if not intact:
        part.unlink()
        return "does not match its checksum"
    part.replace(path)
    return None


def _append_rest(url: str, part: Path, name: str) -> None:
    have = part.stat().st_size if part.exists() else 0
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={have}-"} if have else {})
    with requests.get(url, headers=headers, stream=True, timeout=_TIMEOUT) as reply:
        if have and reply.status_code == requests.codes.range_not_satisfiable:
            return  # nothing is missing
        reply.raise_for_status()
        if reply.status_code != requests.codes.partial_content:
            have = 0  # the server sends it all
        total = have + int(reply.headers.get("Content-Length", 0))
        progress = tqdm(desc=name, total=total, initial=have, unit="B", unit_scale=True)
        with part.open("ab" if have else "wb") as file, progress:
            for chunk in reply.iter_content(16_384):
                progress.update(file.write(chunk))
