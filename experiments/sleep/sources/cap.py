"""The files of one subject of the CAP Sleep Database, from a folder or from PhysioNet."""

import hashlib
import os
import platform
import re
import time
from contextlib import suppress
from pathlib import Path

import psutil
import requests
from tqdm import tqdm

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

    root.mkdir(parents=True, exist_ok=True)
    for name in names:
        for attempt in range(retries + 1):
            time.sleep(min(attempt, 10))
            if (fault := _attempt(url + name, root / name, registry[name])) is None:
                break
        else:
            raise failure(f"The download of {name} {fault}.")


def _attempt(url: str, path: Path, checksum: str) -> str | None:
    """Complete `path`, or say what went wrong. What has arrived waits in a .part file."""
    if path.is_file():  # another job of the sweep was faster
        return None
    waiting = path.with_name(f"{path.name}.part")
    # Renaming claims it, so that two jobs never append to one file.
    own = path.with_name(f"{path.name}.{platform.node()}.{os.getpid()}.part")
    for found in [waiting, *_abandoned(path)]:
        with suppress(OSError):
            found.rename(own)
            break
    try:
        _append_rest(url, own, path.name)
        with own.open("rb") as file:
            intact = hashlib.file_digest(file, "sha256").hexdigest() == checksum
        if not intact:
            own.unlink()
            return "does not match its checksum"
        own.replace(path)
        return None
    except requests.RequestException as error:
        return f"failed ({type(error).__name__}); the next run resumes it"
    finally:
        with suppress(OSError):
            own.replace(waiting)


def _abandoned(path: Path) -> list[Path]:
    """The parts of killed jobs. One on another machine would have written, or given up, by now."""

    def is_dead(part: Path) -> bool:
        machine, _, process = part.stem.removeprefix(f"{path.name}.").rpartition(".")
        if machine == platform.node() and process.isdecimal():
            return not psutil.pid_exists(int(process))
        return time.time() - part.stat().st_mtime > 2 * sum(_TIMEOUT)

    with suppress(OSError):
        return list(filter(is_dead, path.parent.glob(f"{path.name}.*.part")))
    return []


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
