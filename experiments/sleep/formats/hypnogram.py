"""A night's scoring, from any supported format, on the recording's own time axis."""

import re
import warnings
from dataclasses import dataclass, replace
from datetime import date, time
from pathlib import Path

import mne
import numpy as np

from experiments.sleep.formats.columns import (
    STAGE_COLUMNS,
    column_word,
    find_column,
    numbers_in,
    read_epochs,
    seconds_in,
)
from experiments.sleep.formats.edf import is_edf, read_header
from experiments.sleep.formats.recording import (
    Event,
    Recording,
    events_of,
    existing_file,
    open_recording,
    reading,
)
from experiments.sleep.formats.remlogic import DAY, is_remlogic, parse_remlogic
from experiments.sleep.formats.stages import UNSCORED, StageNames, stage_of, to_stages
from jsf.io.tables import as_utf8


@dataclass(frozen=True)
class Hypnogram:
    """Scored intervals in order of onset, in seconds."""

    path: Path
    onsets: np.ndarray
    durations: np.ndarray
    stages: np.ndarray
    by_clock: bool = False  # onsets count from a midnight, not from the recording's start
    day: date | None = None  # the day that this midnight begins, if known

    def at(self, times: np.ndarray) -> np.ndarray:
        """The stage at each of the ascending `times`, UNSCORED where there is none."""
        stages = np.full(len(times), UNSCORED, dtype=self.stages.dtype)
        spans = np.searchsorted(times, np.column_stack([self.onsets, self.onsets + self.durations]))
        for (first, last), stage in zip(spans, self.stages, strict=True):
            stages[first:last] = stage
        return stages

    def aligned_to(self, recording: Recording) -> "Hypnogram":
        """Count onsets from the recording's first sample."""
        shifts = [0.0]
        if self.by_clock:
            if recording.clock is None:
                raise ValueError(
                    f"{self.path} gives clock times, but {recording.path} has no start time. "
                    "Give the stages as a table with onset, duration and stage."
                )
            days = [(self.day - recording.day).days] if self.day and recording.day else [0, 1, -1]
            shifts = [day * DAY - _since_midnight(recording.clock) for day in days]

        def overlap(shift: float) -> float:
            edges = np.array([self.onsets, self.onsets + self.durations]) + shift
            return np.diff(edges.clip(0, recording.duration), axis=0).sum()

        shift = max(shifts, key=overlap)
        onsets = self.onsets + shift
        if overlap(shift) <= 0:
            raise ValueError(
                f"{self.path} does not overlap the signal: its stages run from {onsets[0]:.0f} to "
                f"{onsets[-1] + self.durations[-1]:.0f} s after the start of {recording.path}, "
                f"which lasts {recording.duration:.0f} s. Check that both are of the same night "
                "and that their start times are right."
            )
        return replace(self, onsets=onsets, by_clock=False, day=None)


def read_hypnogram(
    path: str | Path, names: StageNames = None, epoch_seconds: float = 30
) -> Hypnogram:
    """Read RemLogic text, EDF+ or WFDB annotations, a table, or one label a line."""
    path = existing_file(path, "data.hypnogram")
    by_clock, day = False, None
    if path.suffix.lower() in {".edf", ".bdf"} or is_edf(path):
        header = read_header(path)
        found = open_recording(path).events if header.rates else _annotations(path)
        events = stage_events(found, names) or found
        if header.clock is not None and (header.day or header.clock != time(0)):
            start = _since_midnight(header.clock)
            events = [(start + onset, duration, text) for onset, duration, text in events]
            by_clock, day = True, header.day
    elif path.suffix.lower() == ".st":
        events = _wfdb_events(path, epoch_seconds)
    elif path.suffix.lower() in {".xlsx", ".parquet", ".npy"}:
        events = _table_events(path, epoch_seconds)
    elif is_remlogic(text := _read_text(path)):
        events, by_clock = parse_remlogic(text, path), True
    elif re.search(r"[^\s,;] *[,;\t] *[^\s,;]|onset", re.sub("(?m)^#.*", "", text), re.IGNORECASE):
        events = _table_events(path, epoch_seconds)
    else:
        events = _line_events(text, path, epoch_seconds)
    return replace(from_events(events, path, names, epoch_seconds), by_clock=by_clock, day=day)


def stage_events(events: list[Event], names: StageNames) -> list[Event]:
    """The annotations that score sleep, without lights, arousals and the like."""
    texts = {text for _, _, text in events}
    stages = {text for text in texts if stage_of(text, names)}
    stages |= {text for text in texts if re.match(r"(?i)(sleep.?)?stage|movement time", text)}
    return [event for event in events if event[2] in stages]


def from_events(
    events: list[Event], path: Path, names: StageNames, epoch_seconds: float
) -> Hypnogram:
    """Name the events' stages. An event without a duration lasts until the next one."""
    events = sorted(events, key=lambda event: event[0])
    stages = to_stages([text for _, _, text in events], names, path)
    scored = stages != UNSCORED
    if not scored.any():
        raise ValueError(f"{path} holds no sleep stages. Check data.hypnogram, or leave it out.")
    onsets, durations = np.array([event[:2] for event in events], dtype=float).T
    until_next = np.diff(onsets, append=onsets[-1] + epoch_seconds)
    durations = np.where(durations > 0, durations, until_next)
    onsets, durations, stages = onsets[scored], durations[scored], stages[scored]
    if clashes := np.sum((durations[:-1] > np.diff(onsets) + 1) & (stages[:-1] != stages[1:])):
        warnings.warn(
            f"{path.name}: {clashes} stage(s) begin before the one before has ended, and replace "
            "it. Check that onsets and durations are in seconds.",
            stacklevel=2,
        )
    return Hypnogram(path, onsets, durations, stages)


def _annotations(path: Path) -> list[Event]:
    with reading(path):
        return events_of(mne.read_annotations(path, encoding="latin1"))


def _wfdb_events(path: Path, epoch_seconds: float) -> list[Event]:
    from wfdb.io import annotation  # slow to import, and seldom needed

    name = str(path.with_suffix("")), path.suffix[1:]
    with reading(path):
        rate = annotation.rdann(*name).fs
        # rdann takes a note at sample 0 for a definition, and would drop the first epoch.
        samples, *_, notes = annotation.proc_ann_bytes(
            annotation.load_byte_pairs(*name, None), None
        )
    if not rate:
        raise ValueError(f"{path} states no sampling rate. Put the record's .hea file beside it.")
    events = []
    for sample, note in zip(samples, notes, strict=True):
        if found := re.search(r"(SLEEP-\w+)(?:\s+(\d+)\b)?", note):
            events.append((sample / rate, float(found[2] or epoch_seconds), found[1]))
    return events


def _table_events(path: Path, epoch_seconds: float) -> list[Event]:
    table = read_epochs(path)
    stage = table.columns[0] if table.shape[1] == 1 else find_column(table, *STAGE_COLUMNS)
    onset, duration, epoch = (find_column(table, name) for name in ("onset", "duration", "epoch"))
    if stage is None or (onset is None and set(table.columns) - {stage, epoch}):
        raise ValueError(
            f"{path} has the columns {', '.join(table.columns[:10])}. A hypnogram needs "
            "onset, duration (both in seconds) and stage, or else one label a line."
        )
    durations = np.full(len(table), 0.0 if onset else epoch_seconds)
    if duration is not None:  # BIDS writes n/a for a marker
        durations = seconds_in(table.fillna({duration: 0}), duration, path)
    if onset is not None:
        onsets = seconds_in(table, onset, path)
    else:
        epochs = np.arange(len(table)) if epoch is None else numbers_in(table, epoch, path)
        if epochs.min() not in (0, 1):
            raise ValueError(
                f"{path} begins at epoch {epochs.min():g}, and epochs may count from 0 or from 1. "
                "Add the columns onset and duration, in seconds."
            )
        onsets = (epochs - epochs.min()) * epoch_seconds
    return list(zip(onsets, durations, table[stage], strict=True))


def _line_events(text: str, path: Path, epoch_seconds: float) -> list[Event]:
    lines = [(n, line.strip("\"',; \t")) for n, line in enumerate(text.rstrip().splitlines(), 1)]
    lines = [(number, label) for number, label in lines if not label.startswith("#")]
    while lines and (not lines[0][1] or column_word(lines[0][1]) in STAGE_COLUMNS):
        del lines[0]
    if empty := [number for number, label in lines if not label]:
        raise ValueError(
            f"{path}: line {empty[0]} is empty. Write ? for an unscored epoch, or delete the line."
        )
    return [(i * epoch_seconds, epoch_seconds, label) for i, (_, label) in enumerate(lines)]


def _read_text(path: Path) -> str:
    try:
        return as_utf8(path.read_bytes(), notes=[]).decode()
    except ValueError:
        raise ValueError(
            f"{path} is no hypnogram. Give RemLogic text, EDF+ or WFDB (.st) annotations, a table, "
            "or one label a line."
        ) from None


def _since_midnight(clock: time) -> float:
    return 3600 * clock.hour + 60 * clock.minute + clock.second + clock.microsecond / 1e6
