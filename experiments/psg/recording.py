"""A recording on disk: EDF, BDF, WFDB, or whatever MNE opens. Channels are read one by one."""

import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.psg.channels import MINUS, kind_of
from experiments.psg.clock import Moment, first_sample
from experiments.psg.hypnograms.events import Event
from jsf.exceptions import warn
from jsf.io import is_edf, read_edf

_MNE_LOCK = threading.Lock()  # `verbose=` sets a level for the whole process
_HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}  # the file that MNE wants instead
_DAMAGED = "cannot be read ({}). It may be truncated or damaged: copy or export it again."
_PAUSE = r"(?i)^(new segment|boundary|edge boundary)"


@dataclass(frozen=True)
class Recording:
    path: Path
    files: list[Path]
    start: Moment | None  # of the first sample; None if it is not given, or was blanked
    duration: float
    rates: dict[str, float]  # by channel
    read: Callable[[str], np.ndarray]  # a channel's samples, at its own rate
    events: list[Event] = field(default_factory=list)
    kinds: dict[str, str] = field(default_factory=dict)  # as the file declares them: EEG, BAD, ...

    def signal(self, label: str) -> tuple[np.ndarray, float]:
        """The samples and rate of a label from `find_channel`, which may be a difference."""
        if label in self.rates:
            return self.read(label), self.rates[label]
        first, second = label.split(MINUS)
        if self.rates[first] != self.rates[second]:
            raise ValueError(f"{self.path}: {label} mixes two rates. Name channels of one rate.")
        return self.read(first) - self.read(second), self.rates[first]

    def kind(self, label: str) -> str | None:
        """By the channel's name, or else as the file declares it."""
        return kind_of(label, slow=True) or self.kinds.get(label)


def existing_file(path: str | Path, setting: str) -> Path:
    path = Path(str(path)).expanduser()
    if not path.is_file():
        cause = "is a folder, not a file" if path.is_dir() else "does not exist"
        raise FileNotFoundError(f"{path} {cause}. Check {setting}.")
    return path


def open_recording(path: str | Path, setting: str = "data.path") -> Recording:
    """Open EDF or BDF, a WFDB record by its name, .hea or .dat, or a format of MNE's."""
    path = Path(path).expanduser()
    record = path.with_suffix("") if path.suffix in {".hea", ".dat"} else path
    if (record != path or not path.is_file()) and Path(f"{record}.hea").is_file():
        return _open_wfdb(record)
    if path.is_dir() and path.suffix.lower() in {".mff", ".ds", ".mefd"}:
        return _open_with_mne(path)
    if not holds_edf(existing_file(path, setting)):
        return _open_with_mne(path)
    recording = open_edf(path)
    if not recording.rates:
        raise ValueError(
            f"{path} holds annotations but no signals. Give it as the hypnogram, "
            f"and the recording as {setting}."
        )
    return recording


def holds_edf(path: Path) -> bool:
    """Whether a file is EDF or BDF, or claims to be."""
    return path.suffix.lower() in {".edf", ".bdf"} or is_edf(path)


def open_edf(path: Path) -> Recording:
    """It may hold annotations alone."""
    edf = read_edf(path)
    start = None if edf.start_is_blank else first_sample(edf.day, edf.clock)
    return Recording(path, [path], start, edf.duration, edf.rates, edf.read, edf.annotations)


def from_raw(raw: Any, path: Path = Path("the Raw")) -> Recording:
    """An `mne.io.Raw`, with times counted from its first sample even if it was cropped."""

    def read(name: str) -> np.ndarray:
        with _MNE_LOCK, reading(path):
            return _bridged(raw.get_data([raw.ch_names.index(name)], verbose="error")[0])

    rate, date, notes = float(raw.info["sfreq"]), raw.info["meas_date"], raw.annotations
    # BrainVision puts a marker's type before its text, as in Comment/N2.
    texts = [re.sub(r"^[A-Z][a-z]{3,}/(?=.)", "", str(text)) for text in notes.description]
    events = list(zip(notes.onset - raw.first_time, notes.duration, texts, strict=True))
    kinds = dict(zip(raw.ch_names, map(str.upper, raw.get_channel_types()), strict=True))
    return Recording(
        path,
        files=[Path(file) for file in raw.filenames if file],
        start=date and first_sample(date.date(), date.time(), raw.first_time),
        duration=raw.n_times / rate,
        rates=dict.fromkeys(raw.ch_names, rate),
        read=read,
        events=events,
        kinds=kinds | dict.fromkeys(raw.info["bads"], "BAD"),
    )


@contextmanager
def reading(path: Path, fault: str = _DAMAGED) -> Iterator[None]:
    """Name the file in whatever a third-party parser raises, which includes bare `Exception`."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        cause = str(error).strip().partition("\n")[0][:200] or type(error).__name__
        raise ValueError(f"{path} {fault.format(cause)}") from error


def _open_with_mne(path: Path) -> Recording:
    import mne  # slow to import

    header = path.with_suffix(_HEADERS.get(path.suffix.lower(), path.suffix))
    if header.is_file():
        path = header
    fault = "is not an EDF, BDF or WFDB recording, and MNE cannot read it ({}). Export it as EDF."
    with _MNE_LOCK, reading(path, fault):
        raw = mne.io.read_raw(path, verbose="error")
    recording = from_raw(raw, path)
    inside = (e for e in recording.events if 1 < e[0] < recording.duration - 1)
    if pauses := [onset for onset, _, text in inside if re.match(_PAUSE, text)]:
        warn(
            f"{path.name} was paused or cut, first at {pauses[0]:.0f} s. Times count its samples, "
            "so a hypnogram by the clock is wrong from there on."
        )
    files = sorted(path.rglob("*")) if path.is_dir() else [path, *recording.files]
    return replace(recording, files=[file for file in dict.fromkeys(files) if file.is_file()])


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
        return _bridged(signals.e_p_signal[0])

    rates = {n: float(header.fs * k) for n, k in zip(names, header.samps_per_frame, strict=True)}
    duration = (header.sig_len or len(read(names[0])) / header.samps_per_frame[0]) / header.fs
    start = first_sample(header.base_date, header.base_time)
    return Recording(path, [path, *dict.fromkeys(files)], start, duration, rates, read)


def _bridged(samples: np.ndarray) -> np.ndarray:
    """Invalid samples come as NaN. Holding the last value makes them a flat stretch."""
    valid = np.isfinite(samples)
    if valid.all():
        return samples
    return pd.Series(samples).where(valid).ffill().bfill().fillna(0).to_numpy()
