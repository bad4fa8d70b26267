"""From recordings to rows: one clock, its step, lags and band powers."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from jsf.exceptions import warn
from jsf.io.study.clocks import drop_clock_text, file_names, read_timeline
from jsf.io.study.files import EdfTable
from jsf.io.study.matrices import MatrixTable
from jsf.io.study.rows import Rows, view_values
from jsf.io.study.streams import Channel, Stamped, Stream, powers
from jsf.io.study.study import Bands, Options, Timing
from jsf.io.study.view_columns import View
from jsf.io.tables import Table
from jsf.io.tables.matching import ABSENT, Match, take
from jsf.signals.bands import FEWEST_SAMPLES, half_octaves
from jsf.signals.clock import Track, shared_grid, shared_span
from jsf.signals.drift import Offset
from jsf.signals.lags import lags_of
from jsf.signals.resampling import LONGEST_GAP, nearest
from jsf.signals.stamps import Axis
from jsf.support.terminal import announce, counted, joined, option

_FAST = 1.9  # Hz. Slower channels, such as a pulse rate, tell more by level than by spectrum.


@dataclass(kw_only=True)
class Aligned(Rows):
    """Rows on one clock. Each is matched to every table's nearest row."""

    grid: np.ndarray
    stamps: list[np.ndarray]  # of each table that has a clock, corrected

    def column(self, position: int, name: str, measured: bool = False) -> pd.Series:
        """A column of no view: treated as the views were if it is `measured`, else its nearest."""
        # A sheet without times follows the rows of the first file.
        stamps = self.stamps[position if position < len(self.stamps) else 0]
        table = self.tables[position]
        if isinstance(table, EdfTable):
            track = Channel(name, position, [name], table.recording, stamps[0]).readings()
        elif len(stamps) == len(table.frame):
            track = Track.of(stamps, table.frame[[name]])
        else:
            return super().column(position, name)
        column = take(track.frame[name], _nearest_rows(track.stamps, self.grid))
        if not measured or column.dtype.kind not in "iuf":
            return column
        return track.on(self.grid, self.timing.every or 0)[name].fillna(column)


def uses_clock(tables: list[Table], options: Options) -> bool:
    """An EDF file brings its own."""
    if options.clock or any(isinstance(table, EdfTable) for table in tables):
        if options.id or any(isinstance(table, MatrixTable) for table in tables):
            raise ValueError(
                f"An EDF file has times and no ids, and a matrix file has ids and no times. Use "
                f"{option('clock=COLUMN')} for the first, and {option('id=COLUMN')} for the second."
            )
        return True
    for setting in ("every", "max_lag", "window", "time_zone"):
        if getattr(options, setting):
            raise ValueError(
                f"{option(setting)} needs the rows' times. Name their column: "
                f"{option('clock=COLUMN')}."
            )
    return False


def align(tables: list[Table], views: dict[str, View], options: Options, timing: Timing) -> Rows:
    """The views on one clock. Tables without a view have no say in the span or the step."""
    timeline = read_timeline(tables, options)
    for table in tables:
        drop_clock_text(table, options)
    stamps, axis = timeline.seconds, timeline.axis
    streams: list[Stream] = []
    for name, view in views.items():
        table, own = tables[view.table], stamps[view.table]
        if isinstance(table, EdfTable):
            streams += [
                Channel(name, view.table, [c], table.recording, own[0]) for c in view.columns
            ]
        else:
            track = Track.of(own, view_values(name, table, view.columns, options.fill))
            streams.append(Stamped(name, view.table, view.columns, track))
    names = {s.table: file_names(tables)[s.table] for s in streams}
    if timing.window and not timing.bands:
        timing = replace(timing, bands=_default_bands(streams, timing.window))

    found = _lags(streams, names, timing, options.max_lag, axis) if options.max_lag else {}
    lags = [found.get(position) or Offset() for position in range(len(tables))]
    spans = {names[s.table]: tuple(s.span - lags[s.table](np.array(s.span))) for s in streams}
    start, stop = shared_span(spans, axis)
    account = _describe_lags(names, found, (start, stop), options.max_lag)
    if timing.window:
        announce("Working out band powers")
    elif not timing.columns and any(isinstance(s, Channel) for s in streams):
        warn(
            f"Each row holds raw samples. For waves such as EEG, use {option('window=30')} or less."
        )
    tracks = {}
    for number, stream in enumerate(streams):
        lag = lags[stream.table]
        span = (lag.shown_at(start), lag.shown_at(stop) + (timing.window or 0))
        track = _track(stream, span, timing, min(timing.every or np.inf, timing.window or np.inf))
        tracks[f"{stream.view} ({number + 1})"] = lag.corrected(track)
    grid, step = shared_grid(tracks, timing.every, axis)

    parts: dict[str, list[pd.DataFrame]] = {name: [] for name in views}
    for stream, track in zip(streams, tracks.values(), strict=True):
        parts[stream.view].append(track.on(grid, step))
    values = _whole_rows(parts)
    stamps = [own - lags[position](own) for position, own in enumerate(stamps)]
    times = axis.stamps(grid)
    account += [_describe_bands(k, own, timing.window) for k, own in timing.bands.items() if own]
    account.append(
        f"{counted(len(grid), 'row')}, every {step:.6g} s from {times[0]} to {times[-1]}."
    )
    matched = Match([_nearest_rows(own, grid) for own in stamps], [], times)
    timing = replace(timing, every=step, columns={k: view.columns for k, view in views.items()})
    ids = timeline.as_written(grid)
    return Aligned(tables, values, matched, account, ids, timing, grid=grid, stamps=stamps)


def _default_bands(streams: list[Stream], window: float) -> dict[str, Bands]:
    able = [s for s in streams if round(s.rate * window) >= FEWEST_SAMPLES]
    if not able:
        rate = max(stream.rate for stream in streams)
        raise ValueError(
            f"Band powers need {FEWEST_SAMPLES} samples in a window, and the fastest file has "
            f"{rate:.3g} a second. Use a {option('window')} of "
            f"{FEWEST_SAMPLES / rate:.3g} s or more."
        )
    bands: dict[str, Bands] = {}
    for stream in [s for s in able if s.rate >= _FAST] or able:
        edges = half_octaves(stream.rate, window).tolist()
        bands.setdefault(stream.view, {}).update(dict.fromkeys(stream.columns, edges))
    return bands


def _track(stream: Stream, span: tuple[float, float], timing: Timing, step: float) -> Track:
    bands = timing.bands.get(stream.view, {})
    if timing.window and stream.columns[0] in bands:
        return powers(stream, span, timing.window, step, bands)
    return stream.readings()


def _lags(
    streams: list[Stream],
    names: dict[int, str],
    timing: Timing,
    max_lag: float,
    axis: Axis,
) -> dict[int, Offset | None]:
    """A lag for each file, since the views of one file have one clock."""
    if len(names) < 2:
        warn(f"{option('max_lag')} compares files, and these views all come from one.")
        return {}
    announce("Finding the lags")
    start, stop = shared_span({names[s.table]: s.span for s in streams}, axis)
    tracks, step = {}, (timing.window or 0) / 2
    for table, name in sorted(names.items()):
        own = [
            _track(s, (start - max_lag, stop), timing, step) for s in streams if s.table == table
        ]
        stamps, frames = own[0].stamps, [track.frame for track in own]
        if not all(np.array_equal(track.stamps, stamps) for track in own):
            stamps, own_step = shared_grid({str(i): t for i, t in enumerate(own)}, None, axis)
            frames = [track.on(stamps, own_step) for track in own]
        tracks[name] = Track(stamps, pd.concat(frames, axis=1, ignore_index=True))
    found = lags_of(tracks, max_lag, axis, drifting=True)
    return {table: found[name] for table, name in names.items()}


def _whole_rows(parts: dict[str, list[pd.DataFrame]]) -> dict:
    """Each view's parts side by side. Where one has a gap, the view is absent."""
    views = {name: pd.concat(own, axis=1) for name, own in parts.items()}
    gaps: list[str] = []
    for name, values in views.items():
        absent = values.isna().any(axis=1)
        if absent.any():
            values.loc[absent] = np.nan
            count = f"{absent.sum():,}"
            first = f"The view {name} is missing in {count} of {len(values):,} rows"
            gaps.append(f"{name} in {count}" if gaps else first)
    if gaps:
        warn(f"{joined(gaps)}, where a file has gaps of over {LONGEST_GAP} of its usual steps.")
    return views


def _nearest_rows(stamps: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """Absent if the table has not begun, or has ended, by more than its own longest wait."""
    rows = np.flatnonzero(np.isfinite(stamps))
    rows = rows[np.argsort(stamps[rows], kind="stable")]
    stamps = stamps[rows]
    reach = np.diff(stamps).max(initial=0)
    inside = (stamps[0] - reach <= grid) & (grid <= stamps[-1] + reach)
    return np.where(inside, rows[nearest(stamps, grid)], ABSENT)


def _describe_lags(
    names: dict[int, str], lags: dict[int, Offset | None], span: tuple[float, float], max_lag: float
) -> list[str]:
    first, account = names[min(names)], []
    for table, offset in sorted(lags.items())[1:]:
        if offset is None:
            warn(
                f"No lag of {names[table]} stands above chance, so its clock was not corrected. "
                f"The files may share too little, or be further apart than {option('max_lag')}."
            )
        elif offset.rate:
            lag, last = (offset.shown_at(time) - time for time in span)
            gain = 3600 * (last - lag) / (span[1] - span[0])
            account.append(
                f"Drift of {names[table]}: its clock {'gains' if gain > 0 else 'loses'} "
                f"{abs(gain):.3g} s an hour on that of {first}. Its lag goes from "
                f"{lag:+z.1f} s to {last:+z.1f} s, and was corrected."
            )
        else:
            account.append(
                f"Lag of {names[table]}: {offset.lag:+g} s. Its clock runs "
                f"{'behind' if offset.lag < 0 else 'ahead of'} that of {first}, and was corrected."
            )
            if abs(offset.lag) >= 0.98 * max_lag:
                warn(f"The lag of {names[table]} is at the limit. Raise {option('max_lag')}.")
    return account


def _describe_bands(name: str, columns: Bands, window: float | None) -> str:
    edges = max(columns.values(), key=len)
    return (
        f"{name}: log power in {counted(len(edges) - 1, 'band')} from {edges[0]:.3g} to "
        f"{edges[-1]:.3g} Hz, over windows of {window:g} s."
    )
