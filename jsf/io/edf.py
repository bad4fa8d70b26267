"""EDF and BDF recordings, a channel at a time and each at its own rate.

Real files are padded, cut short, or filled with NULs, which the common readers refuse or pass
over in silence, so the header is checked here.
"""

import re
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from itertools import accumulate
from pathlib import Path

import numpy as np

from jsf.exceptions import warn
from jsf.io.text import as_text

Annotation = tuple[float, float, str]  # onset and duration in seconds, and text

_ANNOTATIONS = (b"EDF Annotations", b"BDF Annotations")
_TIMED_TEXTS = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?))?\x14([^\0]*)")
_WITHHELD = datetime(1985, 1, 1)  # what EDF+ prescribes for a date that is not given
_SAMPLE_BYTES = {b"0       ": 2, b"\xffBIOSEMI": 3}  # by a file's first bytes
_FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)  # of a channel's header
_LABEL, _UNIT, _RANGES, _COUNT = 0, 2, slice(3, 7), 8


@dataclass(frozen=True)
class _StoredSignal:
    fields: tuple[bytes, ...]
    span: slice  # its bytes in a data record


@dataclass(frozen=True)
class EdfRecording:
    """An opened EDF or BDF file, as `read_edf` returns it.

    Attributes
    ----------
    path : Path
        The file.
    day : date or None
        The date of the first sample; None if it is withheld or unreadable.
    clock : time or None
        The time of day of the first sample; None if it is unreadable.
    start_is_blank : bool
        Whether the header has no date and the time 00.00.00, as anonymised files do.
    duration : float
        In seconds.
    rates, units : dict
        Each channel's rate in Hz, and its unit as written. Repeated labels end in -0, -1, ...
    annotations : list of (onset, duration, text)
        In seconds from the first sample, in time order. A duration that is not given is 0.

    Examples
    --------
    >>> import edfio, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     edfio.Edf([edfio.EdfSignal(np.arange(200.0), 100)]).write(f"{folder}/night.edf")
    ...     read_edf(f"{folder}/night.edf").duration
    2.0
    """

    path: Path
    day: date | None
    clock: time | None
    start_is_blank: bool
    duration: float
    rates: dict[str, float]
    units: dict[str, str]
    annotations: list[Annotation] = field(repr=False)
    _sample_bytes: int = field(repr=False)
    _shape: tuple[int, int, int] = field(repr=False)  # first byte, records, bytes in a record
    _channels: dict[str, _StoredSignal] = field(repr=False)

    def read(self, channel: str) -> np.ndarray:
        """The samples of `channel`, of shape (n_samples,), at its own rate and in its own unit."""
        if channel not in self._channels:
            raise ValueError(f"{self.path} has no channel {channel!r}, only {list(self.rates)}.")
        stored, width = self._channels[channel], self._sample_bytes
        samples = _records(self.path, *self._shape)[:, stored.span].reshape(-1, width)
        digital = samples[:, -1].view(np.int8).astype(np.int32)  # the last byte has the sign
        for byte in samples.T[-2::-1]:
            digital = 256 * digital + byte
        try:
            extremes = [_number(field) for field in stored.fields[_RANGES]]
            low, high, digital_low, digital_high = np.asarray_chkfinite(extremes)
        except ValueError:
            raise ValueError(
                f"{self.path} is damaged in its header: the range of {channel} is no number. "
                "Export it again."
            ) from None
        if low == high or digital_low == digital_high:  # never calibrated
            return digital.astype(float)
        gain = (high - low) / (digital_high - digital_low)
        return (digital + (high / gain - digital_high)) * gain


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
    return start[:8] in _SAMPLE_BYTES and not re.search(rb"[\r\n]", start[168:])  # or it is text


def read_edf(path: str | Path) -> EdfRecording:
    """Open an EDF, EDF+ or BDF file. Samples stay on disk until a channel is read.

    Parameters
    ----------
    path : str or Path
        The file. Its suffix does not matter, and bytes after its last record are ignored.
        A file that lacks only its last record is read, with a warning.

    Returns
    -------
    EdfRecording

    Raises
    ------
    ValueError
        If the file lacks more records, is damaged, or has gaps in time between its records.

    Examples
    --------
    >>> import edfio, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     signal = edfio.EdfSignal(np.arange(200.0), 100, label="EEG")
    ...     edfio.Edf([signal]).write(f"{folder}/night.edf")
    ...     recording = read_edf(f"{folder}/night.edf")
    ...     recording.rates, recording.read("EEG").shape
    ({'EEG': 100.0}, (200,))
    """
    path = Path(path).expanduser()
    header, stated, seconds, channels = _read_header(path)
    first, record_bytes = 256 * (len(channels) + 1), channels[-1].span.stop
    stored = (path.stat().st_size - first) // record_bytes
    notes = [c for c in channels if c.fields[_LABEL].strip() in _ANNOTATIONS]
    signals = _by_name([c for c in channels if c not in notes])
    # A recorder may count the record that it was writing when it was stopped, or leave -1.
    if signals and 0 < stored == stated - 1:
        warn(f"{path.name} lacks the last of its {stated} data records: {seconds:g} s are lost.")
    elif stored < max(stated, 1):
        raise ValueError(
            f"{path} is truncated: it holds {stored} of its {max(stated, 1)} data records. "
            "Copy or download it again."
        )
    count = min(stated, stored) if stated > 0 else stored
    if signals and not 0 < seconds < np.inf:
        raise ValueError(f"{path} gives its data records no duration. Export it again.")

    records = _records(path, first, count, record_bytes)
    offset = 0.0
    if signals and notes:
        offset = _first_onset(path, records[:, notes[0].span], seconds, header[195:197] == b"+D")
    day = _as_datetime(header[168:176], "%d.%m.%y")
    clock = _as_datetime(header[176:184], "%H.%M.%S")
    # EDF+ repeats the date with its whole year, which an anonymiser may have overlooked.
    if header[88:98].lower() == b"startdate " and header[168:184] != b"01.01.8500.00.00":
        day = _as_datetime(header[98:109], "%d.%b.%Y") or day
    day = None if day == _WITHHELD else day
    start = datetime.combine(day or _WITHHELD, (clock or _WITHHELD).time())
    start += timedelta(seconds=offset)
    return EdfRecording(
        path,
        day=start.date() if day else None,
        clock=start.time() if clock else None,
        start_is_blank=not day and (not clock or clock.time() == time(0)),
        duration=count * seconds,
        rates={name: int(c.fields[_COUNT]) / seconds for name, c in signals.items()},
        units={name: as_text(c.fields[_UNIT]).strip() for name, c in signals.items()},
        annotations=_annotations([records[:, c.span] for c in notes], offset),
        _sample_bytes=_SAMPLE_BYTES[header[:8]],
        _shape=(first, count, record_bytes),
        _channels=signals,
    )


def _read_header(path: Path) -> tuple[bytes, int, float, list[_StoredSignal]]:
    """The fixed part, the number and the duration of the records, and the channels."""
    if not is_edf(path):
        raise ValueError(f"{path} is not an EDF or BDF file. Export the recording as one.")
    with path.open("rb") as file:
        header = file.read(256).replace(b"\0", b" ")
        try:
            stated, seconds, n = int(header[236:244]), _number(header[244:252]), int(header[252:])
            columns = [
                [file.read(size).replace(b"\0", b" ") for _ in range(n)] for size in _FIELD_BYTES
            ]
            rows = list(zip(*columns, strict=True))
            sizes = [_SAMPLE_BYTES[header[:8]] * int(row[_COUNT]) for row in rows]
            if file.tell() < 256 * (n + 1) or min(sizes) < 1:
                raise ValueError
        except ValueError:
            raise ValueError(
                f"{path} is truncated or damaged in its header. Copy or export it again."
            ) from None
    spans = [slice(end - size, end) for size, end in zip(sizes, accumulate(sizes), strict=True)]
    return header, stated, seconds, list(map(_StoredSignal, rows, spans))


def _by_name(channels: list[_StoredSignal]) -> dict[str, _StoredSignal]:
    labels = [as_text(channel.fields[_LABEL]).strip() or "signal" for channel in channels]
    named: dict[str, _StoredSignal] = {}
    for label, channel in zip(labels, channels, strict=True):
        numbered = (f"{label}-{i}" for i in range(2 * len(labels)))
        free = (name for name in numbered if name not in (*named, *labels))
        named[label if labels.count(label) == 1 else next(free)] = channel
    return named


def _number(field: bytes) -> float:
    return float(field.replace(b",", b"."))


def _as_datetime(field: bytes, pattern: str) -> datetime | None:
    try:
        return datetime.strptime(re.sub(r"[:/-]", ".", as_text(field)).replace(" ", ""), pattern)
    except ValueError:
        return None


def _records(path: Path, first: int, count: int, record_bytes: int) -> np.ndarray:
    return np.asarray(np.memmap(path, np.uint8, "r", first, (count, record_bytes)))


def _first_onset(path: Path, notes: np.ndarray, seconds: float, may_have_gaps: bool) -> float:
    """Seconds from the header's start to the first sample. A record opens with its own onset."""
    first, last = (
        re.match(rb"([+-]\d{1,9}(?:\.\d*)?)\x14\x14", notes[i].tobytes()) for i in (0, -1)
    )
    if first and last and may_have_gaps:
        gaps = float(last[1]) - float(first[1]) - (len(notes) - 1) * seconds
        if gaps > 1:
            raise ValueError(
                f"{path} has {gaps:.0f} s of gaps between its records, which would shift "
                "every later time. Export it as a continuous recording (EDF+C)."
            )
    return float(first[1]) if first else 0.0


def _annotations(channels: list[np.ndarray], offset: float) -> list[Annotation]:
    """Text need not be UTF-8, and a record's first annotation need not be empty."""
    found = [
        (round(float(onset) - offset, 9), float(duration or 0), as_text(text).strip())
        for records in channels
        for onset, duration, texts in _TIMED_TEXTS.findall(records.tobytes())
        for text in texts.split(b"\x14")
        if text
    ]
    return sorted(found, key=lambda annotation: annotation[0])
