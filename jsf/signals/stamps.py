"""Time stamps of any kind <-> seconds on one axis."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from numbers import Real

import numpy as np
import pandas as pd

from jsf.exceptions import warn
from jsf.signals.resampling import LONGEST_GAP
from jsf.support.terminal import option

Duration = float | str | timedelta | np.timedelta64

_HOUR = 3600
_SECOND = pd.Timedelta(1, "s")
_AUTUMN_MONTHS = (3, 4, 9, 10, 11)  # of either hemisphere
_SMALL_HOURS = (23, 0, 1, 2, 3)


@dataclass(frozen=True)
class Axis:
    """The first table's clock."""

    origin: pd.Timestamp | pd.Timedelta | None  # None if its stamps are seconds already
    name: str | None
    set_back: tuple[float, ...] = ()  # the seconds at which it was set back by an hour

    def stamps(self, seconds: np.ndarray) -> pd.Index:
        """What the clock showed at these times."""
        seconds = seconds - _HOUR * np.searchsorted(self.set_back, seconds, side="right")
        if self.origin is None:
            return pd.Index(seconds.round(9 if np.abs(seconds).max() < 1e6 else 6), name=self.name)
        elapsed = pd.to_timedelta((seconds * 1e6).round().astype(np.int64), unit="us")
        return (self.origin + elapsed).rename(self.name)


def as_seconds(name: str, duration: Duration) -> float:
    """A positive duration, given in seconds, as text such as "10s", or as a Timedelta."""
    try:
        if isinstance(duration, timedelta | np.timedelta64):
            seconds = pd.Timedelta(duration) / _SECOND
        elif isinstance(duration, Real) or not str(duration)[-1:].isalpha():
            seconds = float(duration)
        else:
            with warnings.catch_warnings(action="ignore"):  # pandas' advice on spelling units
                seconds = pd.Timedelta(duration) / _SECOND
    except (ValueError, TypeError, OverflowError):
        seconds = np.nan
    if not 0 < seconds < np.inf:
        raise ValueError(
            f"{name} must be a duration above 0, such as 10s or 2min; got {duration!r}."
        )
    return seconds


def on_one_axis(indexes: Mapping[str, pd.Index]) -> tuple[dict[str, np.ndarray], Axis]:
    """Each index in seconds, in its own order and NaN where it has no stamp; and the way back."""
    kinds = {name: _kind(name, index) for name, index in indexes.items()}
    if len(set(kinds.values())) > 1:
        each = ", ".join(f"{name} has {kind}" for name, kind in kinds.items())
        zones = all(index.dtype.kind == "M" for index in indexes.values())
        remedy = "Name the zone with tz_localize." if zones else "Write them in one way."
        raise ValueError(f"The clocks cannot be compared: {each}. {remedy}")
    first = next(iter(indexes.values()))
    if first.dtype.kind not in "mM":
        seconds = {name: index.to_numpy(float, na_value=np.nan) for name, index in indexes.items()}
        return seconds, Axis(None, first.name)
    origin = pd.Timedelta(0)
    if first.dtype.kind == "M":  # in some zones, summer time skips or repeats midnight
        origin = first.min().floor("D", ambiguous=True, nonexistent="shift_forward")
    seconds = {name: np.asarray((index - origin) / _SECOND) for name, index in indexes.items()}
    if first.dtype.kind == "m" or first.tz is not None:
        return seconds, Axis(origin, first.name)
    seconds, set_back = _without_summer_time(seconds, origin)
    return seconds, Axis(origin, first.name, set_back)


def in_zone(index: pd.DatetimeIndex, zone: str, name: str = "The clock") -> pd.DatetimeIndex:
    """Local times with their zone. The order of the rows tells the autumn's two hours apart."""
    origin = index.min().floor("D")
    seconds = np.asarray((index - origin) / _SECOND)
    second_time = np.zeros(len(index), bool)
    for hour, later in _repeated_hours(seconds, origin).items():
        second_time |= later & (seconds < hour + _HOUR)
    placed = index.tz_localize(zone, ambiguous=~second_time, nonexistent="NaT")
    skipped = placed.isna() & index.notna()
    if skipped.any():
        raise ValueError(
            f"{name} has the time {index[skipped][0]}, which {zone} skips in spring. If its clock "
            f"keeps no summer time, give an offset, as in {option('time_zone=+01:00')}."
        )
    return placed


def _kind(name: str, index: pd.Index) -> str:
    if isinstance(index, pd.MultiIndex) or index.dtype.kind not in "iufmM":
        raise ValueError(
            f"{name} must be indexed by time stamps or seconds, not by {index.dtype}. "
            "Use set_index, with pandas.to_datetime for text."
        )
    if not index.min() < index.max():
        raise ValueError(f"{name} needs at least two different times. Check its clock's column.")
    if index.dtype.kind == "M":
        return f"time stamps {'without' if index.tz is None else 'with'} a zone"
    return "elapsed times" if index.dtype.kind == "m" else "seconds"


def _without_summer_time(
    seconds: dict[str, np.ndarray], origin: pd.Timestamp
) -> tuple[dict[str, np.ndarray], tuple[float, ...]]:
    """Undo each setting back that any table shows, in all tables whose clocks took part.

    A table that runs through the hour once keeps no summer time. One that begins later is taken
    to have been set back.
    """
    shown = {name: _repeated_hours(stamps, origin) for name, stamps in seconds.items()}
    result = dict(seconds)
    set_back: list[float] = []
    for hour in sorted({hour for hours in shown.values() for hour in hours}):
        moved = []
        for name, stamps in seconds.items():
            later = shown[name][hour] if hour in shown[name] else _after_unseen_change(stamps, hour)
            if later.any():
                result[name] = result[name] + _HOUR * later
                moved.append(name)
        if next(iter(seconds)) in moved:
            set_back.append(hour + _HOUR * (1 + len(set_back)))
        warn(
            f"The hour from {origin + hour * _SECOND} comes twice. It was taken for the end of "
            f"summer time in {', '.join(moved)}."
        )
    return result, tuple(set_back)


def _repeated_hours(stamps: np.ndarray, origin: pd.Timestamp) -> dict[float, np.ndarray]:
    """The start of each autumn night's hour that the rows run through twice, and the rows after."""
    rows = np.flatnonzero(np.isfinite(stamps))
    if np.count_nonzero(np.diff(stamps[rows]) < 0) > len(rows) / 2:
        rows = rows[::-1]  # the newest row comes first
    ordered = stamps[rows]
    steps = np.diff(ordered)
    if not 0 < np.count_nonzero(steps < 0) <= 2 + len(rows) / 20 or steps.max() <= 0:
        return {}
    found = {}
    least = max(_HOUR - 2 * LONGEST_GAP * np.median(steps[steps > 0]) - 60, 1)
    for last in np.flatnonzero((steps >= -_HOUR) & (steps <= -least)):
        hour = float(ordered[last + 1] // _HOUR * _HOUR)
        start = origin + hour * _SECOND
        plausible = start.month in _AUTUMN_MONTHS and start.hour in _SMALL_HOURS
        if plausible and ordered[last] <= hour + _HOUR:
            found[hour] = np.isin(np.arange(len(stamps)), rows[last + 1 :])
    return found


def _after_unseen_change(stamps: np.ndarray, hour: float) -> np.ndarray:
    """The rows after the change, of a table too slow or too short to show it."""
    inside = np.flatnonzero((hour <= stamps) & (stamps < hour + _HOUR))
    later = stamps >= hour + _HOUR
    if len(inside) == 2 and stamps[inside[0]] == stamps[inside[1]]:  # an hourly logger
        later[inside[1]] = True
    elif len(inside) and np.nanmin(stamps) < hour:  # it ran through the hour once
        later[:] = False
    elif len(inside) and later.any():  # it started in the second of the two
        later[inside] = True
    return later
