"""The header of an EDF or BDF file, as real recorders write it: with NULs, commas and Latin-1."""

import re
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate
from pathlib import Path

import numpy as np

SAMPLE_BYTES = {b"0       ": 2, b"\xffBIOSEMI": 3}  # by a file's first bytes
_FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)  # of a channel's header
LABEL, UNIT, RANGES, COUNT = 0, 2, slice(3, 7), 8


@dataclass(frozen=True)
class Channel:
    fields: list[bytes]
    span: slice  # its bytes in a data record


def is_edf(path: str | Path) -> bool:
    """Whether a file begins as EDF and BDF files do, whatever its name.

    Parameters
    ----------
    path : str or Path
        An existing file.

    Returns
    -------
    bool

    Examples
    --------
    >>> is_edf(__file__)
    False
    """
    with Path(path).expanduser().open("rb") as file:
        start = file.read(256).replace(b"\0", b" ")
    return start[:8] in SAMPLE_BYTES and not re.search(rb"[\r\n]", start[168:])  # or it is text


def read_header(path: Path) -> tuple[bytes, int, float, list[Channel]]:
    """The fixed part, the number and the duration of the records, and the channels."""
    if not is_edf(path):
        raise ValueError(f"{path} is not an EDF or BDF file. Export the recording as one.")
    with path.open("rb") as file:
        header = file.read(256).replace(b"\0", b" ")
        try:
            stated, seconds, n = int(header[236:244]), _number(header[244:252]), int(header[252:])
            columns = [[file.read(size) for _ in range(n)] for size in _FIELD_BYTES]
            rows = [[cell.replace(b"\0", b" ") for cell in r] for r in zip(*columns, strict=True)]
            sizes = [SAMPLE_BYTES[header[:8]] * int(row[COUNT]) for row in rows]
            if file.tell() < 256 * (n + 1) or min(sizes) < 1:
                raise ValueError
        except ValueError:
            raise ValueError(
                f"{path} is truncated or damaged in its header. Copy or export it again."
            ) from None
    spans = [slice(end - size, end) for size, end in zip(sizes, accumulate(sizes), strict=True)]
    return header, stated, seconds, list(map(Channel, rows, spans))


def by_name(channels: list[Channel]) -> dict[str, Channel]:
    labels = [as_text(channel.fields[LABEL]) or "signal" for channel in channels]
    named: dict[str, Channel] = {}
    for label, channel in zip(labels, channels, strict=True):
        free = (n for i in range(2 * len(labels)) if (n := f"{label}-{i}") not in (*named, *labels))
        named[label if labels.count(label) == 1 else next(free)] = channel
    return named


def checked_ranges(path: Path, channel: str, ranges: list[bytes]) -> bytes:
    """The physical and digital extremes as edfio takes them. It would skip a bad calibration."""
    try:
        low, high, digital_low, digital_high = extremes = [_number(text) for text in ranges]
        if not np.isfinite(extremes).all():
            raise ValueError
    except ValueError:
        raise ValueError(
            f"{path} is damaged in its header: the range of {channel} is no number. "
            "Export it again."
        ) from None
    if low == high or digital_low == digital_high:  # never calibrated: keep the stored integers
        return b"%-8d" * 4 % (0, 1, 0, 1)
    return b"".join(ranges[:2]).replace(b",", b".") + b"%-8d%-8d" % (digital_low, digital_high)


def as_text(field: bytes) -> str:
    try:
        return field.decode().strip()
    except UnicodeError:
        return field.decode("latin-1").strip()


def _number(field: bytes) -> float:
    return float(field.replace(b",", b"."))


def as_datetime(field: bytes, pattern: str) -> datetime | None:
    try:
        return datetime.strptime(re.sub(r"[:/-]", ".", as_text(field)).replace(" ", ""), pattern)
    except ValueError:
        return None
