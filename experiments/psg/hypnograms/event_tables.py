"""Hypnograms that are lists or tables: an entry for each epoch, or for each event as in BIDS."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.psg.clock import DAY, Moment, is_moment, read_moments
from experiments.psg.columns import (
    EVENT_COLUMNS,
    column_word,
    find_column,
    names_stages,
    numbers_in,
    seconds_in,
    stage_column,
)
from experiments.psg.hypnograms.events import Scoring, consecutive
from experiments.psg.stages import stage_of
from jsf.exceptions import warn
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
            warn(note)
    return _frame_scoring(frame, path, epoch, column)


def line_scoring(text: str, path: Path, epoch: float, column: str | None) -> Scoring:
    lines = [(n, line.strip("\"',; \t")) for n, line in enumerate(text.splitlines(), 1)]
    lines = [(number, label) for number, label in lines if not label.startswith("#")]
    filled = [i for i, (_, label) in enumerate(lines) if label]
    if not filled:
        return Scoring([])
    first = lines[filled[0]][1]
    has_header = first == column or (names_stages(first) and stage_of(first) is None)
    if filled[0] and not has_header:
        warn(
            f"{path.name} begins with {filled[0]} empty line(s), which were not counted as epochs."
        )
    lines = lines[filled[0] + has_header : filled[-1] + 1]
    for number, label in lines:
        if not label:
            raise _empty_line(path, number)
    return Scoring(consecutive([label for _, label in lines], epoch))


def json_scoring(text: str, path: Path, epoch: float, column: str | None) -> Scoring:
    """A list of labels or of rows, alone or under a key such as `stages`."""
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is damaged JSON ({error}). Export it again.") from None
    if isinstance(content, dict):
        columns = {key: value for key, value in content.items() if isinstance(value, list)}
        if len({len(value) for value in columns.values()}) == 1 < len(columns):
            return _frame_scoring(pd.DataFrame(columns).map(_cell), path, epoch, column)
        key = stage_column(list(columns), column, path)
        content = columns[key] if key else None
    if isinstance(content, list):
        if not any(isinstance(item, list | dict) for item in content):
            return Scoring(consecutive([_cell(item) or "" for item in content], epoch))
        if all(isinstance(item, dict) for item in content) and len(set().union(*content)) < 100:
            return _frame_scoring(pd.DataFrame(content).map(_cell), path, epoch, column)
    raise ValueError(f'{path} holds no list of stages. Give one such as ["W", "N1", "N2"].')


def _cell(value: object) -> str | None:
    return None if value is None or value != value else str(value)


def _frame_scoring(table: pd.DataFrame, path: Path, epoch: float, column: str | None) -> Scoring:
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
        raise _empty_line(table.path, empty[0])
    return frame


def _empty_line(path: Path, line: int) -> ValueError:
    return ValueError(f"{path}: line {line} is empty. Write ? for an unscored epoch, or delete it.")


def _event_column(table: pd.DataFrame) -> str | None:
    """The only column, or of those that describe events the first that names a stage."""
    if table.shape[1] == 1:
        return table.columns[0]
    names = list(filter(None, (find_column(table, word) for word in EVENT_COLUMNS)))
    staged = (name for name in names if any(map(stage_of, table[name].unique())))
    return next(staged, names[0] if names else None)


def _onsets(table: pd.DataFrame, path: Path) -> tuple[np.ndarray | None, Moment | None]:
    """Seconds, and the moment from which they count if the table has clock times."""
    onset = find_column(table, *_ONSETS)
    for name in [onset] if onset else [find_column(table, word) for word in _CLOCKS]:
        if name and len(table) and is_moment(table[name].iloc[0]):
            onsets, origin = read_moments(table[name], path)
            # MNE writes annotations that have no date as times of this day.
            return onsets, None if str(origin).startswith("1970-01-01") else origin
    return seconds_in(table, onset, path) if onset else None, None


def _durations(
    table: pd.DataFrame, onsets: np.ndarray, origin: Moment | None, path: Path
) -> np.ndarray:
    """In seconds, and 0 for a marker, for which BIDS writes n/a."""
    if duration := find_column(table, *_DURATIONS):
        return seconds_in(table.assign(**{duration: table[duration].fillna(0)}), duration, path)
    end = find_column(table, "end", "stop", "end_time")
    if end is None:
        return np.zeros(len(table))
    if origin is None:
        return seconds_in(table, end, path) - onsets
    return (read_moments(table[end], path)[0] - onsets) % DAY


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
