"""A recording on disk: EDF or BDF through MNE, or a WFDB record. Channels are read one by one."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, time
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from experiments.sleep.formats.edf import read_header

Event = tuple[float, float, str]  # onset and duration in seconds, and text
_MNE_LOCK = threading.Lock()  # `verbose=` sets a level for the whole process


@dataclass(frozen=True)
class Recording:
    path: Path
    files: list[Path]
    day: date | None
    clock: time | None  # the time of day of the first sample
    duration: float
    rates: dict[str, float]  # by channel
    read: Callable[[str], np.ndarray]  # a channel's samples, at its own rate
    events: list[Event] = field(default_factory=list)


def existing_file(path: str | Path, setting: str) -> Path:
    path = Path(str(path)).expanduser()
    if not path.is_file():
        cause = "is a folder, not a file" if path.is_dir() else "does not exist"
        raise FileNotFoundError(f"{path} {cause}. Check {setting}.")
    return path


def open_recording(path: str | Path) -> Recording:
    """Open an EDF or BDF file, or a WFDB record by its name, its .hea or its .dat."""
    path = Path(path).expanduser()
    record = path.with_suffix("") if path.suffix in {".hea", ".dat"} else path
    if (record != path or not path.is_file()) and Path(f"{record}.hea").is_file():
        return _open_wfdb(record)
    return _open_edf(existing_file(path, "data.path"))


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Name the file in whatever a third-party parser raises, which includes bare `Exception`."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(
            f"{path} cannot be read ({str(error) or type(error).__name__}). "
            "It may be truncated or damaged: copy or export it again."
        ) from error


def events_of(annotations: mne.Annotations) -> list[Event]:
    return [(a["onset"], a["duration"], _as_written(a["description"])) for a in annotations]


def _open_edf(path: Path) -> Recording:
    header = read_header(path)
    if not header.rates:
        raise ValueError(
            f"{path} holds annotations but no signals. Give it as data.hypnogram, "
            "and the recording as data.path."
        )
    if path.suffix.lower() != f".{header.kind}":
        raise ValueError(f"{path} is in {header.kind.upper()} format. Rename it to .{header.kind}.")

    def open_raw(include: list[str] | None) -> Any:
        reader = mne.io.read_raw_edf if header.kind == "edf" else mne.io.read_raw_bdf
        options = {"stim_channel": None, "exclude_after_unique": True, "encoding": "latin1"}
        with _MNE_LOCK, reading(path):
            return reader(path, include=include, verbose="error", **options)

    def read(name: str) -> np.ndarray:
        # Opened together, MNE would resample every channel to the highest rate.
        return open_raw([labels[name]]).get_data()[0]

    raw = open_raw(None)
    labels = {_as_written(label): label for label in raw.ch_names}
    rates = dict(zip(labels, header.rates, strict=True))
    events = events_of(raw.annotations)
    return Recording(path, [path], header.day, header.clock, header.duration, rates, read, events)


def _open_wfdb(record: Path) -> Recording:
    import wfdb  # slow to import, and seldom needed

    path = Path(f"{record}.hea")
    with reading(path):
        header = wfdb.rdheader(str(record))
    if isinstance(header, wfdb.MultiRecord) or not header.n_sig:
        raise ValueError(f"{path} lists no signals of its own. Give the header of one segment.")
    names = [
        name if name and header.sig_name.count(name) == 1 else f"{name or 'signal'}-{i}"
        for i, name in enumerate(header.sig_name)
    ]
    files = [existing_file(path.parent / name, str(path)) for name in header.file_name]

    def read(name: str) -> np.ndarray:
        index = names.index(name)
        with reading(files[index]):
            signals = wfdb.rdrecord(str(record), channels=[index], smooth_frames=False)
        # Invalid samples come as NaN. Holding the last value makes them a flat stretch.
        return pd.Series(signals.e_p_signal[0]).ffill().bfill().fillna(0).to_numpy()

    rates = {n: float(header.fs * k) for n, k in zip(names, header.samps_per_frame, strict=True)}
    duration = (header.sig_len or len(read(names[0])) / header.samps_per_frame[0]) / header.fs
    files_once = [path, *dict.fromkeys(files)]
    return Recording(path, files_once, header.base_date, header.base_time, duration, rates, read)


def _as_written(text: str) -> str:
    """Undo a Latin-1 reading of text that was UTF-8."""
    try:
        return text.encode("latin-1").decode("utf-8")
    except UnicodeError:
        return str(text)
