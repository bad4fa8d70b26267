"""How far one sensor's clock runs ahead of another's, from what the two share."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from jsf.exceptions import warn
from jsf.signals.clock import Track, as_tracks, shared_grid
from jsf.signals.dependence import changes, dependence_at, dependence_by_shift, smooth_features
from jsf.signals.drift import Offset, likeliest_rate
from jsf.signals.stamps import Axis, Duration, as_seconds
from jsf.support.terminal import option

_LEVEL = 0.01  # the chance that a table which shares nothing gets a lag
_LEAST_EXCESS = 3  # in standard deviations: two bare trends agree steadily, but only faintly
_FEWEST_ROWS = 20
_MOST_ROWS = 12_000
_MOST_SHIFTS = 2000  # of a whole step, to each side
_PARTS = 4  # of a step: the lags that are tried
_SCALES = (1, 4, 16)  # in steps
_CLEARER = 1.5  # than a constant lag, or a drift is not taken


class _Found(NamedTuple):
    lag: float | None  # None if chance does as well
    clarity: float
    strengths: list[np.ndarray]  # of each block at each shift
    grid: np.ndarray
    clarity_at_zero: float = 0.0


def find_lags(tables: Mapping[str, pd.DataFrame], max_lag: Duration) -> dict[str, float]:
    """Find how far each table's clock runs ahead of the first table's.

    Parameters
    ----------
    tables : dict of DataFrame
        Indexed by time, as for `common_clock`. Only numeric columns are used: leave labels out.
    max_lag : float, str or Timedelta
        The largest lag to try in each direction, as seconds or as text such as ``"2min"``.

    Returns
    -------
    dict of float
        Seconds for each table, and 0 for the first. Subtract them from the tables' stamps.
        A table for which no lag stands above chance gets 0, with a warning.

    Notes
    -----
    The lag is the shift at which changes in smooth functions of one table's columns depend most on
    those of the other, so the link may be curved. A table is compared with whichever other table
    it fits best. A sensor's own delay cannot be told from its clock's.

    The best of many lags would make unrelated sensors look linked to a later test. So a lag is
    returned only if it stands above chance at 1%, over all the lags and tables that were tried
    (max-T). The search thus adds about that 1% to the false findings of a fit on the same rows.

    Examples
    --------
    >>> z = np.random.default_rng(0).normal(size=600)
    >>> a = pd.DataFrame({"x": z}, index=np.arange(600))
    >>> b = pd.DataFrame({"y": z**2}, index=np.arange(600) + 7)
    >>> round(find_lags({"a": a, "b": b}, max_lag="30s")["b"])
    7
    """
    tracks, axis = as_tracks(tables)
    lags = lags_of(tracks, as_seconds("max_lag", max_lag), axis)
    if unplaced := [str(name) for name, lag in lags.items() if lag is None]:
        warn(
            f"No lag stands above chance for {', '.join(unplaced)}, so 0 is returned. The tables "
            "may share too little, or their clocks may be further apart than max_lag."
        )
    return {name: offset.lag if offset else 0.0 for name, offset in lags.items()}


def lags_of(
    tracks: Mapping[str, Track], max_lag: float, axis: Axis, drifting: bool = False
) -> dict[str, Offset | None]:
    """Each track's offset, or None if none stands above chance."""
    first, *waiting = tracks
    lags: dict[str, Offset | None] = {first: Offset()}
    numeric = _numbers(tracks, max_lag, axis) if waiting else {}

    @cache
    def match(placed: str, name: str) -> tuple[Offset | None, float]:
        reference = (lags[placed] or Offset()).corrected(numeric[placed])
        level = _LEVEL / (len(tracks) - 1)
        found = _best_lag(reference, numeric[name], max_lag, level)
        if drifting:
            return _with_drift(reference, numeric[name], found, max_lag, level)
        return None if found.lag is None else Offset(found.lag), found.clarity

    while waiting:  # the clearest link first, since a table may share nothing with the first
        placed, name = max(((p, n) for p in lags for n in waiting), key=lambda k: match(*k)[1])
        lags[name] = match(placed, name)[0]
        waiting.remove(name)
    return {name: lags[name] for name in tracks}


def _numbers(tracks: Mapping[str, Track], max_lag: float, axis: Axis) -> dict[str, Track]:
    """The numeric columns, of tracks that share enough rows at every lag."""
    numeric = {}
    for name, track in tracks.items():
        frame = track.frame.select_dtypes("number", exclude="timedelta").dropna(axis=1, how="all")
        if frame.columns.empty:
            raise ValueError(f"{name} has no numbers to find a lag from. Leave it out.")
        numeric[name] = Track(track.stamps, frame)
    grid, step = shared_grid(numeric, None, axis)
    whole = grid[np.all([t.on(grid, step).notna().all(axis=1) for t in numeric.values()], axis=0)]
    if len(whole) < _FEWEST_ROWS or whole[-_FEWEST_ROWS] - whole[0] < max_lag:
        raise ValueError(
            f"The recordings share {len(whole):,} rows of {step:g} s, too few to try lags of "
            f"{max_lag:g} s. Use a smaller {option('max_lag')}."
        )
    return numeric


def _with_drift(
    reference: Track, other: Track, steady: _Found, max_lag: float, level: float
) -> tuple[Offset | None, float]:
    """The steady lag, or a drifting one if that is much clearer.

    The likeliest rate is taken out, and the lag is tested again. The lags that are then left at
    the two ends of the recording refine the rate, or reveal a slow one in a long recording.
    """
    best, clarity = None if steady.lag is None else Offset(steady.lag), steady.clarity
    if rate := likeliest_rate(steady.strengths, len(steady.grid)):
        tilt = Offset(0, rate, float(steady.grid.mean()))
        found = _best_lag(reference, tilt.corrected(other), max_lag, level / 2)
        if found.lag is not None and found.clarity > _CLEARER * clarity:
            best, clarity = Offset(found.lag, rate, tilt.at + found.lag), found.clarity
    if best is None:
        return None, 0.0
    step, stamps = steady.grid[1] - steady.grid[0], best.corrected(other).stamps
    start, stop = max(reference.stamps[0], stamps[0]), min(reference.stamps[-1], stamps[-1])
    length = min((stop - start) / 2, _MOST_ROWS * step)
    spans = [(start, start + length), (stop - length, stop)]
    ends = [_between(reference, *span) for span in spans]
    if min(length / step, *(len(end.stamps) for end in ends)) < 5 * _FEWEST_ROWS:
        return best, clarity
    reach, corrected = min(2 * max_lag, length / 2), best.corrected(other)
    early, late = (_best_lag(end, corrected, reach, level) for end in ends)
    if early.lag is None or late.lag is None:
        return best, clarity
    moved, unmoved = early.clarity + late.clarity, early.clarity_at_zero + late.clarity_at_zero
    if not best.rate and (moved < _CLEARER * unmoved or abs(late.lag - early.lag) < step / 2):
        return best, clarity
    true = np.mean(spans, axis=1)
    shown = np.array([best.shown_at(true[0] + early.lag), best.shown_at(true[1] + late.lag)])
    ahead = shown - true
    return Offset(ahead[0], (ahead[1] - ahead[0]) / (shown[1] - shown[0]), shown[0]), clarity


def _between(track: Track, start: float, stop: float) -> Track:
    rows = slice(*np.searchsorted(track.stamps, [start, stop]))
    return Track(track.stamps[rows], track.frame.iloc[rows])


def _best_lag(reference: Track, other: Track, max_lag: float, level: float) -> _Found:
    """The constant lag of `other`, and how clearly it stands out.

    The best whole step is tested, and then refined in quarters and by a parabola.
    """
    step = max(reference.step, other.step, max_lag / _MOST_SHIFTS)
    start = max(reference.stamps[0], other.stamps[0]) - max_lag
    stop = min(reference.stamps[-1], other.stamps[-1]) + max_lag
    grid = np.arange(start, stop, step)[:_MOST_ROWS]
    a, b = (smooth_features(_finely(track, grid, step), len(grid)) for track in (reference, other))
    # Slow drifts agree at any lag and noise hides the quickest changes; rich features see curves
    # and drown a straight link. So each scale and feature set counts by how far it beats chance.
    widths = [k * _PARTS for k in _SCALES if k == 1 or len(grid) >= _FEWEST_ROWS * k]
    pairs = [(changes(x, w), changes(y, w)) for x, y in zip(a, b, strict=True) for w in widths]
    whole_steps, n_draws = int(np.ceil(max_lag / step)), round(10 / level) - 1
    largest, slopes, strengths = np.full(1 + n_draws, float(_LEAST_EXCESS)), [], []
    clarity = np.zeros(2 * whole_steps + 1)
    for x, y in pairs:
        scores, spread, own = dependence_by_shift(x[::_PARTS], y[::_PARTS], whole_steps, n_draws)
        excess = scores.clip(min=0) / spread
        largest, clarity = np.maximum(largest, excess.max(axis=1)), clarity + excess[0] ** 2
        slopes.append(excess[0] / spread)
        strengths.append(own)
    if np.mean(largest >= largest[0]) > level:
        return _Found(None, 0.0, strengths, grid)
    at, reach = int(clarity.argmax()), whole_steps * _PARTS
    best, weights = at * _PARTS - reach, np.array(slopes)[:, at]

    @cache
    def exact(shift: int) -> float:
        return weights @ [dependence_at(x, y, shift) for x, y in pairs]

    while abs(best) < reach:
        better = max(best - 1, best + 1, key=exact)
        if not exact(better) > exact(best):
            break
        best = better
    left, top, right = exact(best - 1), exact(best), exact(best + 1)
    bend = 2 * top - left - right
    vertex = np.clip((right - left) / (2 * bend), -1, 1) if bend > 0 else 0
    digits = 1 - int(np.floor(np.log10(step / 2)))
    lag = round((best + vertex) * step / _PARTS, digits)
    lag = float(np.clip(lag, -max_lag, max_lag)) + 0.0  # adding 0 turns -0.0 into 0.0
    return _Found(lag, clarity.max(), strengths, grid, clarity[whole_steps])


def _finely(track: Track, grid: np.ndarray, step: float) -> np.ndarray:
    """The track at several times in each step, each still an average over a whole step."""
    parts = [track.on(grid + step * part / _PARTS, step).to_numpy() for part in range(_PARTS)]
    return np.stack(parts, axis=1).reshape(len(grid) * _PARTS, -1)
