"""A night's scoring, from any supported format, on the recording's own time axis."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.psg.clock import DAY, Moment, is_moment, read_moments, seconds_between
from experiments.psg.hypnograms import remlogic
from experiments.psg.hypnograms.event_tables import json_scoring, line_scoring, table_scoring
from experiments.psg.hypnograms.events import Scoring, intervals, stage_events
from experiments.psg.hypnograms.wfdb_notes import wfdb_scoring
from experiments.psg.hypnograms.xml_exports import xml_scoring
from experiments.psg.recording import Recording, existing_file, holds_edf, open_edf
from experiments.psg.stages import UNSCORED, StageNames, own_names, unknown_labels
from jsf.exceptions import warn
from jsf.io.tables import as_utf8
from jsf.support.checks import check_number

_MOST_BYTES = 50_000_000  # a week of scoring with every event is far less
_TITLE = r'^(\s*)(?=\[[^\]\["\n]+\][^\S\n]*\n\s*\S)'  # such as [Stages]: JSON would end there
_BINARY_TABLES = (b"PK\x03\x04", b"PAR1", b"\x93NUMPY")


@dataclass(frozen=True)
class Hypnogram:
    """Scored intervals in order of onset, in seconds."""

    path: Path
    onsets: np.ndarray
    durations: np.ndarray
    stages: np.ndarray
    origin: Moment | None = None  # when onset 0 was, if not at the recording's first sample
    names: dict[str, str] = field(default_factory=dict)  # what the file calls each stage

    def at(self, times: np.ndarray) -> np.ndarray:
        """The stage at each of the ascending `times`, UNSCORED where there is none."""
        stages = np.full(len(times), UNSCORED, dtype=self.stages.dtype)
        spans = np.searchsorted(times, np.column_stack([self.onsets, self.onsets + self.durations]))
        for (first, last), stage in zip(spans, self.stages, strict=True):
            stages[first:last] = stage
        return stages

    def aligned_to(
        self, recording: Recording, start: str | None = None, delay: float | None = None
    ) -> "Hypnogram":
        """Count onsets from the recording's first sample.

        For clock times, `start` replaces the recording's own start. Other times begin `delay`
        seconds after it.
        """
        delay = delay or 0
        check_number("data.hypnogram_start", delay, above=-DAY)
        began = recording.start if start is None else _given_start(start)
        shifts = [delay]
        if self.origin is not None:
            if delay:
                raise ValueError(
                    f"{self.path} gives clock times, so data.hypnogram_start does not apply. "
                    "If the recording's start is wrong, set data.start."
                )
            if began is None:
                raise ValueError(
                    f"{self.path} gives clock times, but the start of {recording.path} is blank or "
                    "anonymised. Give its true start, as in data.start=22:45:00."
                )
            if start is None:
                _warn_of_doubtful_clocks(self.origin, began, self.path, recording.path)
            dated = isinstance(self.origin, datetime) and isinstance(began, datetime)
            shift = seconds_between(began, self.origin)
            shifts = [shift] if dated else [shift, shift + DAY, shift - DAY]

        def overlap(shift: float) -> float:
            edges = np.array([self.onsets, self.onsets + self.durations]) + shift
            return np.diff(edges.clip(0, recording.duration), axis=0).sum()

        shift = max(shifts, key=overlap)
        onsets = self.onsets + shift
        if overlap(shift) <= 0:
            raise ValueError(
                f"{self.path} does not overlap the signal: its stages run from {onsets[0]:.0f} to "
                f"{onsets[-1] + self.durations[-1]:.0f} s after the start of {recording.path}, "
                f"which lasts {recording.duration:.0f} s. Check that both are of the same night, "
                f"or set data.{'start' if self.origin else 'hypnogram_start'}."
            )
        return replace(self, onsets=onsets, origin=None)


def read_hypnogram(
    path: str | Path, names: StageNames = None, epoch_seconds: float = 30, column: str | None = None
) -> Hypnogram:
    """Read any format of docs/sleep.md. `column` names a table's column of stages."""
    path = existing_file(path, "data.hypnogram")
    end = None
    if holds_edf(path):
        file = open_edf(path)
        scoring = Scoring(file.events, only_stages=False, origin=file.start)
        end = file.duration if file.rates else None
    else:
        scoring = _scoring(path, epoch_seconds, column)
    if hypnogram := _from_scoring(scoring, path, names, epoch_seconds, end):
        _warn_of_summer_time(hypnogram)
        return hypnogram
    if not scoring.only_stages and scoring.events:
        raise unknown_labels({str(text) for _, _, text in scoring.events}, path)
    raise ValueError(f"{path} holds no sleep stages. Check data.hypnogram, or leave it out.")


def hypnogram_of(
    recording: Recording, path: str | Path | bool | None, data: Mapping[Any, Any]
) -> Hypnogram | None:
    """The recording's stages, under the config's `data`: those in `path`, or else its own.

    A `path` of False declines both.
    """
    names, epoch = data.get("stage_names"), data.get("epoch_seconds", 30)
    if path is False:
        return None
    if path is None:
        scoring = Scoring(recording.events, only_stages=False)
        own = _from_scoring(scoring, recording.path, names, epoch, recording.duration)
        return own and own.aligned_to(recording)
    hypnogram = read_hypnogram(str(path), names, epoch, data.get("stage_column"))
    return hypnogram.aligned_to(recording, data.get("start"), data.get("hypnogram_start"))


def _scoring(path: Path, epoch: float, column: str | None) -> Scoring:
    """Choose the format by the content: extensions are often wrong."""
    if path.stat().st_size > _MOST_BYTES:
        raise ValueError(f"{path} is too large for a hypnogram. Check data.hypnogram.")
    if path.suffix.lower() == ".st":
        return wfdb_scoring(path, epoch)
    content = path.read_bytes()
    if content.startswith(_BINARY_TABLES):
        return table_scoring(path, epoch, column)
    try:
        text = as_utf8(content, notes=[]).decode()
    except ValueError:
        raise ValueError(
            f"{path} is no hypnogram. Give RemLogic text, EDF+ or WFDB (.st) annotations, XML, "
            "JSON, a table, or one label a line."
        ) from None
    text = re.sub(_TITLE, r"\1#", text)
    if text.lstrip().startswith("<"):
        return xml_scoring(text, path, epoch)
    if text.lstrip().startswith(("[", "{")):
        return json_scoring(text, path, epoch, column)
    if remlogic.is_remlogic(text):
        return remlogic.remlogic_scoring(text, path)
    if re.search(r"(?i)[^\s,;] *[,;\t] *[^\s,;]|onset|^epoch +\S", re.sub("(?m)^#.*", "", text)):
        return table_scoring(path, epoch, column)
    return line_scoring(text, path, epoch, column)


def _from_scoring(
    scoring: Scoring, path: Path, names: StageNames, epoch: float, end: float | None
) -> Hypnogram | None:
    names = {**scoring.codes, **(names or {})} if scoring.codes else names
    events = stage_events(scoring, names, epoch, path)
    if (events.stage == UNSCORED).all():
        return None
    scored = intervals(events, epoch, path, end)
    onsets, durations = scored.onset.to_numpy(), scored.duration.to_numpy()
    stages = scored.stage.to_numpy("U3")
    return Hypnogram(path, onsets, durations, stages, scoring.origin, own_names(scored.text, names))


def _given_start(start: str) -> Moment:
    if not is_moment(start):
        raise ValueError(
            f"data.start is {start}. Give a time of day, as in 22:45:00, or a date and time, as in "
            "2021-03-01T22:45:00. In a YAML file, put it in quotation marks."
        )
    [seconds], midnight = read_moments(pd.Series([start], [1], name="start"), "data.start")
    elapsed = timedelta(seconds=seconds)
    return midnight + elapsed if isinstance(midnight, datetime) else (datetime.min + elapsed).time()


def _warn_of_doubtful_clocks(origin: Moment, began: Moment, path: Path, recording: Path) -> None:
    if seconds_between(time(0), began) == 0:
        cause = f"{recording.name} starts exactly at midnight, as anonymised files do"
    elif origin.utcoffset() == timedelta(0):
        cause = f"{path.name} is in UTC, and the start of {recording.name} was taken as UTC too"
    else:
        return
    warn(f"{cause}. If that is wrong, so is every stage: set data.start.")


def _warn_of_summer_time(hypnogram: Hypnogram) -> None:
    ends = (hypnogram.onsets + hypnogram.durations)[:-1]
    skips_an_hour = np.abs(hypnogram.onsets[1:] - ends - 3600) < 1
    if hypnogram.origin and skips_an_hour.any():
        warn(
            f"{hypnogram.path.name} skips exactly an hour. If the clock was put forward there, "
            "all later stages are an hour late: give them with onsets in seconds."
        )
