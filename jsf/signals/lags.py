"""How far one sensor's clock runs ahead of another's, from what the two share."""

from collections.abc import Mapping
from functools import cache

import numpy as np
import pandas as pd

from jsf._support.terminal import option
from jsf.exceptions import warn
from jsf.signals.clock import Track, as_tracks, shared_grid
from jsf.signals.dependence import changes, dependence_at, dependence_by_shift, smooth_features
from jsf.signals.stamps import Axis, Duration, as_seconds

_LEVEL = 0.01  # the chance that a table which shares nothing gets a lag
_LEAST_EXCESS = 3  # in standard deviations: two bare trends agree steadily, but only faintly
_FEWEST_ROWS = 20
_MOST_ROWS = 12_000
_MOST_SHIFTS = 2000  # of a whole step, to each side
_PARTS = 4  # of a step: the lags that are tried
_SCALES = (1, 4, 16)  # in steps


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
    return {name: lag or 0.0 for name, lag in lags.items()}


def lags_of(tracks: Mapping[str, Track], max_lag: float, axis: Axis) -> dict[str, float | None]:
    """Each track's lag, or None if none stands above chance."""
    first, *waiting = tracks
    lags: dict[str, float | None] = {first: 0.0}
    numeric = _numbers(tracks, max_lag, axis) if waiting else {}

    @cache
    def match(placed: str, name: str) -> tuple[float | None, float]:
        corrected = Track(numeric[placed].stamps - (lags[placed] or 0), numeric[placed].frame)
        return _best_lag(corrected, numeric[name], max_lag, _LEVEL / (len(tracks) - 1))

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


def _best_lag(
    reference: Track, other: Track, max_lag: float, level: float
) -> tuple[float | None, float]:
    """The lag of `other` and how clearly it stands out; None and 0 if chance does as well."""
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
    largest, slopes = np.full(1 + n_draws, float(_LEAST_EXCESS)), []
    clarity = np.zeros(2 * whole_steps + 1)
    for x, y in pairs:
        scores, spread = dependence_by_shift(x[::_PARTS], y[::_PARTS], whole_steps, n_draws)
        excess = scores.clip(min=0) / spread
        largest, clarity = np.maximum(largest, excess.max(axis=1)), clarity + excess[0] ** 2
        slopes.append(excess[0] / spread)
    if np.mean(largest >= largest[0]) > level:
        return None, 0.0
    at, reach = int(clarity.argmax()), whole_steps * _PARTS
    best, weights = at * _PARTS - reach, np.array(slopes)[:, at]

    @cache
    def exact(shift: int) -> float:
        return weights @ [dependence_at(x, y, shift) for x, y in pairs]

    while abs(best) < reach and exact(better := max(best - 1, best + 1, key=exact)) > exact(best):
        best = better
    left, top, right = exact(best - 1), exact(best), exact(best + 1)
    vertex = (right - left) / (2 * bend) if (bend := 2 * top - left - right) > 0 else 0
    lag = round(
        (best + np.clip(vertex, -1, 1)) * step / _PARTS, 1 - int(np.floor(np.log10(step / 2)))
    )
    return float(np.clip(lag, -max_lag, max_lag)) + 0.0, clarity.max()


def _finely(track: Track, grid: np.ndarray, step: float) -> np.ndarray:
    """The track at several times in each step, each still an average over a whole step."""
    parts = [track.on(grid + step * part / _PARTS, step).to_numpy() for part in range(_PARTS)]
    return np.stack(parts, axis=1).reshape(len(grid) * _PARTS, -1)
