"""How far one sensor's clock runs ahead of another's, from what the two share."""

from collections.abc import Mapping
from functools import cache

import numpy as np
import pandas as pd

from jsf.signals.clock import Track, as_tracks, shared_grid
from jsf.signals.dependence import changes, dependence_at, dependence_by_shift, smooth_features
from jsf.signals.resampling import nearest
from jsf.signals.stamps import Axis, Duration, as_seconds

_TUNING_SHARE = 0.7  # the test's rows start at 0.75; outliers and subsampling move that a little
_FEWEST_ROWS = 20
_MOST_ROWS = 12_000
_MOST_SHIFTS = 2000  # of a whole step, to each side
_CHANCE_SHIFTS = 250  # at least so many show what chance does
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

    Notes
    -----
    The lag is the shift at which changes in smooth functions of one table's columns depend most on
    those of the other, so the link may be curved. A table is compared with whichever other table
    it fits best. A sensor's own delay cannot be told from its clock's.

    The last quarter of the shared rows is never looked at, whatever the lags turn out to be. A fit
    with ``time_series=True`` tests on those rows, so it judges the lags too. Tables that share
    nothing still get lags, and those mean nothing.

    Examples
    --------
    >>> z = np.random.default_rng(0).normal(size=600)
    >>> a = pd.DataFrame({"x": z}, index=np.arange(600))
    >>> b = pd.DataFrame({"y": z**2}, index=np.arange(600) + 7)
    >>> round(find_lags({"a": a, "b": b}, max_lag="30s")["b"])
    7
    """
    tracks, axis = as_tracks(tables)
    return lags_of(tracks, as_seconds("max_lag", max_lag), axis)


def lags_of(
    tracks: Mapping[str, Track], max_lag: float, axis: Axis, groups: Track | None = None
) -> dict[str, float]:
    """With `groups`, the test takes the last whole groups, so those are not looked at either."""
    first, *waiting = tracks
    lags = {first: 0.0}
    tuning = _tuning_rows(tracks, max_lag, axis, groups) if waiting else {}

    @cache
    def match(placed: str, name: str) -> tuple[float, float]:
        corrected = Track(tuning[placed].stamps - lags[placed], tuning[placed].frame)
        return _best_lag(corrected, tuning[name], max_lag)

    while waiting:  # the clearest link first, since a table may share nothing with the first
        placed, name = max(((p, n) for p in lags for n in waiting), key=lambda k: match(*k)[1])
        lags[name] = match(placed, name)[0]
        waiting.remove(name)
    return {name: lags[name] for name in tracks}


def _tuning_rows(
    tracks: Mapping[str, Track], max_lag: float, axis: Axis, groups: Track | None
) -> dict[str, Track]:
    """The numbers that no correction of the clocks can move among the test's rows."""
    numeric = {}
    for name, track in tracks.items():
        frame = track.frame.select_dtypes("number", exclude="timedelta").dropna(axis=1, how="all")
        if frame.columns.empty:
            raise ValueError(f"{name} has no numbers to find a lag from. Leave it out.")
        numeric[name] = Track(track.stamps, frame)
    grid, step = shared_grid(numeric, None, axis)
    whole = grid[np.all([t.on(grid, step).notna().all(axis=1) for t in numeric.values()], axis=0)]
    reach = max_lag * min(2, len(tracks) - 1)  # two lags may differ in sign
    end = whole[_count_tuning(whole, groups)] - reach - step if len(whole) else -np.inf
    counts = {name: np.searchsorted(track.stamps, end) for name, track in numeric.items()}
    distinct = all(n and numeric[k].stamps[0] < numeric[k].stamps[n - 1] for k, n in counts.items())
    if np.count_nonzero(whole < end) < _FEWEST_ROWS or not distinct:
        raise ValueError(
            f"The recordings share {len(whole):,} rows of {step:g} s, too few to try lags of "
            f"{max_lag:g} s and keep a quarter for the test. Use a smaller max_lag."
            + " Groups must follow one another in time."
            * (groups is not None)
        )
    return {k: Track(numeric[k].stamps[:n], numeric[k].frame.iloc[:n]) for k, n in counts.items()}


def _count_tuning(times: np.ndarray, groups: Track | None) -> int:
    """How many rows come before any that the test may take."""
    count = int(_TUNING_SHARE * len(times))
    if groups is None:
        return count
    labels = groups.frame.iloc[nearest(groups.stamps, times), 0]
    codes = pd.factorize(labels, use_na_sentinel=False)[0]  # in order of first appearance
    earliest_tested = np.searchsorted(np.bincount(codes).cumsum(), count, side="right")
    return int(np.argmax(codes == earliest_tested))


def _best_lag(reference: Track, other: Track, max_lag: float) -> tuple[float, float]:
    """The lag of `other`, and how clearly it stands out."""
    step = max(reference.step, other.step, max_lag / _MOST_SHIFTS)
    start = max(reference.stamps[0], other.stamps[0]) - max_lag
    stop = min(reference.stamps[-1], other.stamps[-1]) + max_lag
    grid = np.arange(start, stop, step)[:_MOST_ROWS]
    a, b = (smooth_features(_finely(track, grid, step), len(grid)) for track in (reference, other))
    # Slow drifts agree at any lag and noise hides the quickest changes; rich features see curves
    # and drown a straight link. So each scale and feature set counts by how far it beats chance.
    widths = [k * _PARTS for k in _SCALES if k == 1 or len(grid) >= _FEWEST_ROWS * k]
    pairs = [(changes(x, w), changes(y, w)) for x, y in zip(a, b, strict=True) for w in widths]
    reach = int(np.ceil(max_lag * _PARTS / step))
    wide = max(reach, min(len(grid) // 3, _CHANCE_SHIFTS) * _PARTS)
    scores = np.array([dependence_by_shift(x, y, wide) for x, y in pairs])
    low, usual, high = np.quantile(scores, [0.25, 0.5, 0.75], axis=1, keepdims=True)
    spread = np.maximum(high - low, 1e-12)
    excess = ((scores - usual) / spread).clip(min=0)[:, wide - reach : wide + reach + 1]
    if not (clarity := np.sum(excess**2, axis=0)).any():
        return 0.0, 0.0
    best = int(clarity.argmax()) - reach
    weights = excess[:, best + reach] / spread[:, 0]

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
