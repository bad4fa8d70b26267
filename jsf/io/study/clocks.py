"""Each file's clock: from its column or its header to seconds, and back for the result."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from jsf.exceptions import warn
from jsf.io.study.files import EdfTable, key_columns
from jsf.io.study.study import Options
from jsf.io.tables import Table
from jsf.io.tables.columns import no_such_column
from jsf.io.tables.times import Clock, read_clocks, readings_of
from jsf.signals.stamps import Axis, on_one_axis
from jsf.support.terminal import counted, option


@dataclass(frozen=True)
class Timeline:
    """The files' clocks on one axis of seconds."""

    seconds: list[np.ndarray]  # for each table's rows; for an EDF file, its start and its end
    axis: Axis
    first: Clock | None  # that of the first file, if it is a column

    def as_written(self, grid: np.ndarray) -> pd.Series:
        """Times in the first file's terms: stamps, times of day, or numbers in its own unit."""
        times = self.axis.stamps(grid)
        return pd.Series(self.first.written(times) if self.first else times, name=times.name)


def file_names(tables: list[Table]) -> list[str]:
    """Their paths, numbered if one is given twice."""
    paths = [str(table.path) for table in tables]
    return [path if paths.count(path) == 1 else f"{path} ({n})" for n, path in enumerate(paths, 1)]


def read_timeline(tables: list[Table], options: Options) -> Timeline:
    named = dict(zip(file_names(tables), tables, strict=True))
    edfs = {name: table for name, table in named.items() if isinstance(table, EdfTable)}
    columns = {k: _column(table, options.clock) for k, table in named.items() if k not in edfs}
    dated = list(edfs)
    blank = [name for name, table in edfs.items() if table.recording.start_is_blank]
    if all(map(_counts_seconds, columns.values())) and (columns or blank):
        dated = []
    elif blank:
        raise ValueError(
            f"{blank[0]} does not tell when it began. Give the other files a clock in seconds from "
            "its start."
        )
    if edfs and not dated and len(named) > 1:
        warn(f"Times count from the first sample of {' and of '.join(edfs)}.")

    notes: list[str] = []
    clocks = read_clocks(columns | {k: _start(edfs[k]) for k in dated}, notes, options.time_zone)
    for note in notes:
        warn(note)
    times = {name: clock.times for name, clock in clocks.items()}
    for name, table in edfs.items():
        span = np.array([0, table.recording.duration])
        start = times[name][0] if name in times else 0.0
        times[name] = pd.Index(
            start + (span if isinstance(start, float) else pd.to_timedelta(span, "s"))
        )
    by_name, axis = on_one_axis({name: times[name] for name in named})
    for name in columns:
        blank_rows = columns[name].index[np.isnan(by_name[name])]
        if len(blank_rows):
            warn(
                f"{name}: {counted(len(blank_rows), 'row')} without a time (the first: "
                f"{blank_rows.name} {blank_rows[0]}) cannot be used."
            )
    seconds, first = list(by_name.values()), next(iter(named))
    if not columns:
        return Timeline([own - seconds[0][0] for own in seconds], Axis(None, "time"), None)
    if first in edfs:
        return Timeline(seconds, replace(axis, name="time"), None)
    return Timeline(seconds, replace(axis, name=str(columns[first].name)), clocks[first])


def drop_clock_text(table: Table, options: Options) -> None:
    """Once it is read: as text, a fast sensor's stamps take more memory than all its numbers."""
    kept = key_columns(table, f"{options.label},{options.groups}")
    table.frame = table.frame.drop(columns=list(set(key_columns(table, options.clock)) - set(kept)))


def _column(table: Table, wanted: str | None) -> pd.Series:
    if wanted is None:
        raise ValueError(f"{table.path}: name its column of times with {option('clock=COLUMN')}.")
    names = key_columns(table, wanted)
    if not names:
        raise ValueError(
            f"{table.path}: for the clock, {no_such_column(wanted, list(table.frame))} "
            f"If the files name it differently, list the names: {option('clock=NAME,NAME')}."
        )
    if len(names) == 1:
        return table.frame[names[0]]
    first, *others = (table.frame[name].astype("string") for name in names)
    return first.str.cat(others, sep=" ").rename(" ".join(names))


def _start(table: EdfTable) -> pd.Series:
    day, clock = table.recording.day, table.recording.clock
    if clock is None:
        raise ValueError(f"{table.path} has no readable time of its start. Export it again.")
    return pd.Series([datetime.combine(day, clock) if day else clock.isoformat()], name="start")


def _counts_seconds(column: pd.Series) -> bool:
    """Judging by the first rows. What is wrong with them is told when all are read."""
    try:
        return readings_of(column.iloc[:200])[0].times.dtype.kind == "f"
    except ValueError:
        return False
