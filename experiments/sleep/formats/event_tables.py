"""Hypnograms that are tables: a row for each epoch, or for each event as in BIDS."""

import re
import warnings
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.sleep.formats.clock import Moment, on_one_axis, parse_moment
from experiments.sleep.formats.columns import (
    EVENT_COLUMNS,
    column_word,
    find_column,
    numbers_in,
    seconds_in,
    stage_column,
)
from experiments.sleep.formats.events import Scoring
from experiments.sleep.formats.stages import stage_of
from jsf.io.tables import Table, load_table

_ONSETS = ("onset", "recording_onset", "onset_s", "onset_sec", "onset_seconds")
_CLOCKS = ("start", "start_time", "time", "clock", "clock_time", "timestamp", "datetime")
_DURATIONS = ("duration", "duration_s", "duration_sec", "duration_seconds")


def table_scoring(path: Path, epoch: float, column: str | None) -> Scoring:
    table = _load(path, column)
    frame = table.frame
    if find_column(frame, *_ONSETS, *_CLOCKS, "epoch") is None:
        frame = _with_empty_rows(table)
    else:
        for note in table.notes:
            warnings.warn(note, stacklevel=2)
    return frame_scoring(frame, path, epoch, column)


def frame_scoring(table: pd.DataFrame, path: Path, epoch: float, column: str | None) -> Scoring:
    stage = stage_column(list(table.columns), column, path)
    labels = stage or _event_column(table)
    onsets, origin = _onsets(table, path)
    number = find_column(table, "epoch")
    others = (table[name] for name in table if name not in (labels, number))
    if labels is None or (onsets is None and any(map(_may_be_a_time, others))):
        raise ValueError(
            f"{path} has the columns {', '.join(table.columns[:10])}. A hypnogram needs onset, "
            "duration (both in seconds) and stage, or else one label a line. If the stages' column "
            "has another name, set data.stage_column."
        )
    if onsets is None:
        onsets, durations = _epoch_numbers(table, number, path) * epoch, np.full(len(table), epoch)
        only_stages = True
    else:
        durations = _durations(table, onsets, origin, path)
        only_stages = stage is not None and column_word(stage) not in EVENT_COLUMNS
    return Scoring(list(zip(onsets, durations, table[labels], strict=True)), only_stages, origin)


def _may_be_a_time(column: pd.Series) -> bool:
    """If so, the rows need not be consecutive epochs."""
    timed = re.search(r"time|start|begin|sec|dur|len|sample|date", str(column.name).lower())
    numbers = pd.to_numeric(column, errors="coerce")
    return bool(timed) or (numbers.is_unique and numbers.is_monotonic_increasing)


def _load(path: Path, column: str | None) -> Table:
    """With every column of labels as text, and no label taken for a header."""
    table = load_table(path, text=True)
    names = list(table.frame.columns)
    if len(names) == 1 and table.has_header and stage_of(names[0]) is not None:
        return load_table(path, text=True, header=False)
    times = (*_ONSETS, *_DURATIONS, "end", "stop", "epoch")
    return load_table(path, text=[name for name in names if column_word(name) not in times])


def _with_empty_rows(table: Table) -> pd.DataFrame:
    """Where a row's place is its time, an empty row is an epoch too."""
    frame, empty = table.frame, table.empty_lines
    if not table.has_header and frame.index[0] > 1:
        empty = [1]
    elif table.path.read_bytes().startswith(b"PK"):
        return frame.reindex(frame.index.union(empty))
    if empty:
        raise ValueError(
            f"{table.path}: line {empty[0]} has no stage. Write ? for an unscored epoch, or delete "
            "the line."
        )
    return frame


def _event_column(table: pd.DataFrame) -> str | None:
    """The only column, or of those that describe events the first that names a stage."""
    if table.shape[1] == 1:
        return table.columns[0]
    names = [name for word in EVENT_COLUMNS if (name := find_column(table, word))]
    staged = (name for name in names if any(map(stage_of, table[name].unique())))
    return next(staged, names[0] if names else None)


def _onsets(table: pd.DataFrame, path: Path) -> tuple[np.ndarray | None, Moment | None]:
    """Seconds, and the moment from which they count if the table has clock times."""
    onset = find_column(table, *_ONSETS)
    for name in [onset] if onset else [find_column(table, word) for word in _CLOCKS]:
        if name and len(table) and parse_moment(str(table[name].iloc[0])):
            onsets, origin = on_one_axis(_moments(table, name, path))
            # MNE writes annotations that have no date as times of this day.
            return onsets, None if origin.day == date(1970, 1, 1) else origin
    return seconds_in(table, onset, path) if onset else None, None


def _moments(table: pd.DataFrame, name: str, path: Path) -> list[Moment]:
    moments = []
    for line, cell in table[name].items():
        if (moment := parse_moment(str(cell))) is None:
            raise ValueError(f"{path}, line {line}: '{cell}' in '{name}' is no time. Correct it.")
        moments.append(moment)
    return moments


def _durations(
    table: pd.DataFrame, onsets: np.ndarray, origin: Moment | None, path: Path
) -> np.ndarray:
    """In seconds, and 0 for a marker, for which BIDS writes n/a."""
    if duration := find_column(table, *_DURATIONS):
        return seconds_in(table.assign(**{duration: table[duration].fillna(0)}), duration, path)
    if (end := find_column(table, "end", "stop", "end_time")) is None:
        return np.zeros(len(table))
    if origin is None:
        return seconds_in(table, end, path) - onsets
    return (np.array([m.after(origin) for m in _moments(table, end, path)]) - onsets) % 86_400


def _epoch_numbers(table: pd.DataFrame, column: str | None, path: Path) -> np.ndarray:
    """Counted from 0."""
    if column is None or table.empty:
        return np.arange(len(table))
    epochs = numbers_in(table, column, path)
    if epochs.min() not in (0, 1):
        raise ValueError(
            f"{path} begins at epoch {epochs.min():g}, and epochs may count from 0 or from 1. "
            "Add the columns onset and duration, in seconds."
        )
    return epochs - epochs.min()
