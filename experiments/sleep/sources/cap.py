"""The files of one subject of the CAP Sleep Database, from a folder or from PhysioNet."""

import re
from pathlib import Path

import pooch
import requests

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

    store = pooch.create(root, url, registry=registry, retry_if_failed=retries)
    for name in names:
        try:
            store.fetch(name, downloader=pooch.HTTPDownloader(progressbar=True, timeout=_TIMEOUT))
        except requests.RequestException as error:
            raise failure(f"The download of {name} failed ({type(error).__name__}).") from error
        except ValueError as error:
            raise failure(f"The download of {name} does not match its checksum.") from error
