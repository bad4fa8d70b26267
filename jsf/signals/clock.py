"""Tables with different clocks -> tables with the same rows."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from jsf.signals.resampling import nearest, resample, usual_step
from jsf.signals.stamps import Axis, Duration, as_seconds, on_one_axis
from jsf.support.terminal import option

MOST_ROWS_FOR_EACH_READ = 100


@dataclass(frozen=True)
class Track:
    """A table's rows in time order, with their stamps in seconds."""

    stamps: np.ndarray
    frame: pd.DataFrame

    @classmethod
    def of(cls, stamps: np.ndarray, frame: pd.DataFrame) -> "Track":
        if np.isfinite(stamps).all() and (np.diff(stamps) >= 0).all():
            return cls(stamps, frame)
        rows = np.flatnonzero(np.isfinite(stamps))
        rows = rows[np.argsort(stamps[rows], kind="stable")]
        return cls(stamps[rows], frame.iloc[rows])

    @cached_property
    def step(self) -> float:
        return usual_step(self.stamps)

    def on(self, grid: np.ndarray, step: float) -> pd.DataFrame:
        """Numbers are averaged or interpolated. Anything else comes from the nearest row."""
        columns = [
            resample(self.stamps, column.to_numpy(float, na_value=np.nan), self.step, grid, step)
            if column.dtype.kind in "iuf"
            else column.iloc[nearest(self.stamps, grid)].array
            for _, column in self.frame.items()
        ]
        table = pd.DataFrame(dict(enumerate(columns)), index=range(len(grid)))
        return table.set_axis(self.frame.columns, axis=1)


def common_clock(
    tables: Mapping[str, pd.DataFrame], every: Duration | None = None
) -> dict[str, pd.DataFrame]:
    """Put tables with different rates and starts on one clock, over the span that they share.

    Parameters
    ----------
    tables : dict of DataFrame
        Each is indexed by time stamps or by seconds, in any order. Stamps have a zone in all
        tables or in none. Rows with the same stamp are averaged, and rows without one ignored.
    every : float, str or Timedelta, optional
        The step, as seconds or as text such as ``"10s"``. By default, the slowest table's usual
        step: the median time between its stamps.

    Returns
    -------
    dict of DataFrame
        The same columns, on one evenly spaced index that reads as the first table's clock.

    Notes
    -----
    A faster table is averaged over the step around each time, and a slower one is interpolated
    linearly. In a gap of over three of a table's usual steps, its numbers are NaN.
    Text, Boolean and categorical columns, such as labels, come from the nearest row.

    Stamps without a zone may run twice through an hour of an autumn night. The order of the rows
    then tells the two apart, with a warning.

    Examples
    --------
    >>> fast = pd.DataFrame({"x": np.arange(40.0)}, index=np.arange(40))
    >>> slow = pd.DataFrame({"y": [1.0, 2.0, 4.0, 8.0]}, index=[12, 22, 32, 42])
    >>> aligned = common_clock({"fast": fast, "slow": slow})
    >>> aligned["fast"].join(aligned["slow"])
             x    y
    12.0  12.0  1.0
    22.0  22.0  2.0
    32.0  32.0  4.0
    """
    tracks, axis = as_tracks(tables)
    grid, step = shared_grid(tracks, None if every is None else as_seconds("every", every), axis)
    index = axis.stamps(grid)
    return {name: track.on(grid, step).set_axis(index) for name, track in tracks.items()}


def as_tracks(tables: Mapping[str, pd.DataFrame]) -> tuple[dict[str, Track], Axis]:
    valid = isinstance(tables, Mapping) and len(tables)
    if not valid or not all(isinstance(t, pd.DataFrame | pd.Series) for t in tables.values()):
        raise TypeError("tables must be a dict of DataFrames, each indexed by time.")
    seconds, axis = on_one_axis({name: table.index for name, table in tables.items()})
    return {name: Track.of(seconds[name], pd.DataFrame(t)) for name, t in tables.items()}, axis


def shared_span(spans: Mapping[str, tuple[float, float]], axis: Axis) -> tuple[float, float]:
    late, early = max(spans, key=lambda k: spans[k][0]), min(spans, key=lambda k: spans[k][1])
    start, stop = spans[late][0], spans[early][1]
    if start >= stop:
        begins, ends = axis.stamps(np.array([start, stop]))
        raise ValueError(
            f"The recordings share no time: {early} ends at {ends}, and {late} begins at {begins}. "
            "Check their dates, time zones and units."
        )
    return start, stop


def shared_grid(
    tracks: Mapping[str, Track], step: float | None, axis: Axis
) -> tuple[np.ndarray, float]:
    """Even times within every track's span, and their step."""
    start, stop = shared_span({k: (t.stamps[0], t.stamps[-1]) for k, t in tracks.items()}, axis)
    slowest = max(tracks.values(), key=lambda track: track.step)
    step = step or slowest.step
    # At its own step, the slowest table keeps its readings. Otherwise times are round.
    anchor = 0.0
    if abs(step - slowest.step) < step / 100:
        anchor = slowest.stamps[np.searchsorted(slowest.stamps, start)]
    first, last = np.ceil((start - anchor) / step - 1e-3), np.floor((stop - anchor) / step + 1e-3)
    if last < first:
        raise ValueError(
            f"The recordings share {stop - start:g} s, too little for a step of {step:g} s. "
            f"Use a shorter step: {option('every=')}."
        )
    recorded = max(len(track.stamps) for track in tracks.values())
    if last - first > MOST_ROWS_FOR_EACH_READ * max(1000, recorded):
        begins, ends = axis.stamps(np.array([start, stop]))
        raise ValueError(
            f"A row every {step:g} s from {begins} to {ends} makes {last - first:,.0f} rows, far "
            "more than were recorded. Remove any stray stamp, or use a longer step: "
            f"{option('every=')}."
        )
    return anchor + step * np.arange(first, last + 1), step
