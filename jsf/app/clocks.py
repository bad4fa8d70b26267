"""Each file's clock: from its column or its header to seconds, and back for the result."""

from argparse import Namespace
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from jsf.app.files import EdfTable, file_names
from jsf.app.messages import collect_warnings, counted
from jsf.io.tables import Table, parse_times
from jsf.io.tables.columns import find_column, items_of, no_such_column
from jsf.signals.stamps import Axis, in_zone, on_one_axis

_PROBED_ROWS = 200
_ZONE_ADVICE = " --time-zone ZONE names the zone of stamps that have none."


@dataclass(frozen=True)
class Clocks:
    seconds: list[np.ndarray]  # for each table's rows; for an EDF file, its start and its end
    axis: Axis
    written: pd.Series | None  # some cells of the first file's clock, indexed by their seconds

    def as_written(self, grid: np.ndarray) -> pd.Series:
        """Times in the first file's terms: stamps, times of day, or numbers in its own unit."""
        times = self.axis.stamps(grid)
        if self.written is None:
            return times.to_series(index=range(len(grid)))
        name, seconds = self.written.name, self.written.index.to_numpy()
        numbers = _as_numbers(self.written).to_numpy(float)
        unit = (seconds[-1] - seconds[0]) / ((numbers[-1] - numbers[0]) or np.nan)
        unit = next(
            (u for u in (1, 1e-3, 1e-6, 1e-9, 60, 3600, 86400) if abs(unit / u - 1) < 1e-3), 0
        )
        if unit and np.allclose(
            (numbers - numbers[0]) * unit, seconds - seconds[0], atol=1e-3, rtol=0
        ):
            values = (numbers[0] + (grid - seconds[0]) / unit).round(6 + 3 * (unit > 1))
            return pd.Series(values if (values % 1).any() else values.astype(np.int64), name=name)
        if times.dtype.kind == "f":
            times = pd.to_datetime(grid.round(6), unit="s").round("us").time
        return pd.Series(times, name=name)


def clock_columns(table: Table, wanted: str | None) -> list[str]:
    """Those of the listed names that a table has: its own spelling, or a date and a time."""
    names = [] if isinstance(table, EdfTable) else list(table.frame)
    found = (find_column(names, item) for item in items_of(wanted, names)) if wanted else []
    return list(dict.fromkeys(name for name in found if name))


def read_clocks(tables: list[Table], options: Namespace, notes: list[str]) -> Clocks:
    named = dict(zip(file_names(tables), tables, strict=True))
    edfs = {name: table for name, table in named.items() if isinstance(table, EdfTable)}
    columns = {k: _column(table, options.clock) for k, table in named.items() if k not in edfs}
    dated = [name for name, table in edfs.items() if not table.recording.start_is_blank]
    if columns and all(map(_counts_seconds, columns.values())):
        dated = []
    elif columns and (blank := [name for name in edfs if name not in dated]):
        raise ValueError(
            f"{blank[0]} does not tell when it began. Give the other files a clock in seconds from "
            "its start."
        )
    elif len(dated) < len(edfs):
        dated = []
    if edfs and not dated and len(named) > 1:
        notes.append(f"Times count from the first sample of {' and of '.join(edfs)}.")

    times = _parse(columns | {k: _start(edfs[k]) for k in dated}, options.time_zone, notes)
    for name, table in edfs.items():
        span = np.array([0, table.recording.duration])
        start = times[name][0] if name in times else 0.0
        times[name] = pd.Index(
            start + (span if isinstance(start, float) else pd.to_timedelta(span, "s"))
        )
    with collect_warnings(notes):
        by_name, axis = on_one_axis({name: times[name] for name in named})
    for name in columns:
        if (blank_rows := columns[name].index[np.isnan(by_name[name])]).size:
            notes.append(
                f"{name}: {counted(len(blank_rows), 'row')} without a time (the first: "
                f"{blank_rows.name} {blank_rows[0]}) cannot be used."
            )
    seconds, first = list(by_name.values()), next(iter(named))
    if not columns:
        return Clocks([own - seconds[0][0] for own in seconds], Axis(None, "time"), None)
    if first in edfs:
        return Clocks(seconds, Axis(axis.origin, "time", axis.set_back), None)
    known = np.flatnonzero(np.isfinite(seconds[0]))
    rows = [
        np.nanargmin(seconds[0]),
        *known[:: 1 + len(known) // _PROBED_ROWS],
        np.nanargmax(seconds[0]),
    ]
    written = columns[first].iloc[rows].set_axis(seconds[0][rows])
    return Clocks(seconds, Axis(axis.origin, str(written.name), axis.set_back), written)


def drop_clock_text(table: Table, options: Namespace) -> None:
    """Once it is read: as text, a fast sensor's stamps take more memory than all its numbers."""
    carried = [getattr(options, role, None) or "" for role in ("label", "group")]
    kept = {find_column(table.frame, name) for name in carried}
    table.frame = table.frame.drop(columns=list(set(clock_columns(table, options.clock)) - kept))


def _column(table: Table, wanted: str | None) -> pd.Series:
    if wanted is None:
        raise ValueError(f"{table.path}: name its column of times with --clock COLUMN.")
    if not (names := clock_columns(table, wanted)):
        raise ValueError(
            f"{table.path}: for the clock, {no_such_column(wanted, list(table.frame))} "
            "If the files name it differently, list the names: --clock NAME,NAME."
        )
    first, *others = (table.frame[name] for name in names)
    if not others:
        return first
    return (
        first.astype("string")
        .str.cat([c.astype("string") for c in others], sep=" ")
        .rename(" ".join(names))
    )


def _start(table: EdfTable) -> pd.Series:
    day, clock = table.recording.day, table.recording.clock
    if clock is None:
        raise ValueError(f"{table.path} has no readable time of its start. Export it again.")
    return pd.Series([datetime.combine(day, clock) if day else clock.isoformat()], name="start")


def _parse(
    columns: dict[str, pd.Series], zone: str | None, notes: list[str]
) -> dict[str, pd.Index]:
    zoned = {name: column for name, column in columns.items() if _has_zone(column)}
    advice = _ZONE_ADVICE * (0 < len(zoned) < len(columns))
    if zone is None:
        told: list[str] = []
        try:
            times = parse_times(columns, told) if columns else {}
        except ValueError as error:
            raise ValueError(f"{error}{advice * ('time zone' in str(error))}") from None
        notes += [note + advice * ("time zone" in note) for note in told]
        return times
    local = {name: column for name, column in columns.items() if name not in zoned}
    times = {k: v for part in (zoned, local) if part for k, v in parse_times(part, notes).items()}
    for name in local:
        if times[name].dtype.kind != "M":
            raise ValueError(
                f"{name} has no dates, so --time-zone cannot place it. Leave that out."
            )
        placed = in_zone(times[name], zone)
        if (skipped := placed.isna() & times[name].notna()).any():
            raise ValueError(
                f"{name} has the time {times[name][skipped][0]}, which {zone} skips in spring. If "
                "its clock keeps no summer time, give an offset, as in --time-zone=+01:00."
            )
        times[name] = placed
    return times


def _probe(column: pd.Series) -> pd.Index:
    """The first few times. What is wrong with them is told when all are read."""
    with suppress(ValueError):
        return parse_times({"": column.iloc[:_PROBED_ROWS]})[""]
    return pd.Index([])


def _has_zone(column: pd.Series) -> bool:
    return getattr(_probe(column), "tz", None) is not None


def _counts_seconds(column: pd.Series) -> bool:
    numeric = _as_numbers(column.iloc[:_PROBED_ROWS]).notna().any()
    return bool(numeric and _probe(column).dtype.kind == "f")


def _as_numbers(cells: pd.Series) -> pd.Series:
    return pd.to_numeric(cells.astype(str).str.replace(",", "."), errors="coerce")
