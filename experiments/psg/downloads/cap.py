"""The files of one subject of the CAP Sleep Database, from a folder or from PhysioNet."""

import re
from collections.abc import Iterable
from pathlib import Path

from experiments.harness.download import Mirrors
from experiments.psg.channels import find_channels
from jsf.exceptions import recorded_warnings
from jsf.io import atomic_path

_LISTING = "SHA256SUMS.txt"
_LABELS = 4096  # bytes at the start of an EDF file that hold the labels of 240 channels


def subject_files(subject: str, root: Path) -> tuple[Path, Path]:
    """Where the recording and its scoring are, or will be. WFDB annotations serve for the text."""
    text, annotations = root / f"{subject}.txt", root / f"{subject}.edf.st"
    scoring = annotations if annotations.is_file() and not text.is_file() else text
    return root / f"{subject}.edf", scoring


def fetch_subject(
    subject: str,
    root: Path,
    url: str | Iterable[str],
    retries: int,
    channels: str | Iterable[str] | None = None,
) -> tuple[Path, Path]:
    """The recording and its scoring in `root`, which needs the network only for what it lacks.

    The database's checksums are kept there too, and check the files at every later run.
    """
    if not re.fullmatch(r"[a-z]+\d+", subject):
        raise ValueError(f"'{subject}' is no CAP subject. Set data.subject to one such as n1.")
    recording, scoring = subject_files(subject, root)
    mirrors, files = Mirrors(url, retries), (scoring, recording)
    try:
        checksums = _checksums(root, mirrors, [path.name for path in files if not path.is_file()])
        if channels is not None and not recording.is_file():
            _check_channels(mirrors.read(recording.name, _LABELS), channels, recording.name)
        for path in files:
            if path.name in checksums:
                mirrors.fetch(path, "sha256", checksums[path.name])
    except ConnectionError as error:
        missing = " and ".join(path.name for path in files if not path.is_file()) or "it"
        raise OSError(
            f"{error} Get {missing} from the CAP Sleep Database into {root.resolve()}, "
            "or set data.root to a folder that has the subject's files."
        ) from None
    return recording, scoring


def _checksums(root: Path, mirrors: Mirrors, missing: list[str]) -> dict[str, str]:
    kept = root / _LISTING
    if not missing and not kept.is_file():
        return {}
    listing = mirrors.read(_LISTING) if missing else kept.read_bytes()
    lines = re.findall(r"(?m)^([0-9a-f]{64})\s+\*?(?:\./)?(\S+)", listing.decode("latin-1"))
    checksums = {name: checksum for checksum, name in lines}
    if missing:
        if not checksums:
            raise ConnectionError(f"{_LISTING} of data.url holds no checksums.")
        if unknown := set(missing) - set(checksums):
            raise ValueError(f"CAP has no {min(unknown)}. Set data.subject to one such as n1.")
        with atomic_path(kept) as scratch:
            scratch.write_bytes(listing)
    return checksums


def _check_channels(header: bytes, channels: str | Iterable[str], name: str) -> None:
    """Refuse a subject before 500 MB are fetched. A damaged header is left to the checksum."""
    text = header.decode("latin-1").replace("\0", " ")
    count = text[252:256].strip()
    if text.startswith("0 ") and count.isdecimal():
        labels = [text[256 + 16 * k :][:16].strip() for k in range(int(count))]
        with recorded_warnings():  # they come again when the recording is read
            find_channels(labels, channels, name)
