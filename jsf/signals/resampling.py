"""Values at stamps -> values at other times. Stamps are sorted seconds, and may repeat."""

import numpy as np

LONGEST_GAP = 3  # in usual steps: nothing is interpolated across a longer one


def usual_step(stamps: np.ndarray) -> float:
    """The median time between distinct stamps, or between bursts if they come in bursts."""
    steps = np.diff(stamps)
    steps = steps[steps > 0]
    step = float(np.median(steps))
    pauses = steps[steps > 10 * step]
    if 20 * len(pauses) > max(len(steps), 100):
        steps, step = pauses, float(np.median(pauses))
    regular = steps[np.abs(steps - step) <= step / 100]
    if 2 * len(regular) <= len(steps):
        return float(f"{step:.2g}")
    # The mean is free of the stamps' rounding. A round step is better if it keeps up with them.
    step, rounded = float(regular.mean()), float(f"{regular.mean():.3g}")
    return rounded if len(steps) * abs(rounded - step) < step / 10 else step


def resample(
    stamps: np.ndarray, values: np.ndarray, own_step: float, grid: np.ndarray, step: float
) -> np.ndarray:
    """One column on an even grid: averaged if it is faster, else interpolated; NaN in its gaps."""
    known = np.isfinite(values)
    if not known.all():
        stamps, values = stamps[known], values[known]
    if not len(stamps):
        return np.full(len(grid), np.nan)
    distinct = np.diff(stamps, prepend=-np.inf) > 0
    if not distinct.all():
        which = np.cumsum(distinct) - 1
        stamps, values = stamps[distinct], np.bincount(which, values) / np.bincount(which)
    result = np.interp(grid, stamps, values)
    after = np.searchsorted(stamps, grid).clip(1, len(stamps) - 1)
    bridged = stamps[after] - stamps[after - 1] <= (LONGEST_GAP + 1e-3) * own_step
    bridged &= (stamps[0] <= grid) & (grid <= stamps[-1])
    closest = nearest(stamps, grid)
    hit = np.abs(stamps[closest] - grid) <= own_step / 100
    result[~bridged] = np.where(hit, values[closest], np.nan)[~bridged]
    if own_step < 0.75 * step:
        means = _cell_means((stamps - grid[0]) / step, values, len(grid))
        result = np.where(np.isnan(means), result, means)
    return result


def nearest(stamps: np.ndarray, times: np.ndarray) -> np.ndarray:
    """For each time, the position of the closest stamp; of two, the earlier."""
    return np.searchsorted((stamps[:-1] + stamps[1:]) / 2, times)


def _cell_means(places: np.ndarray, values: np.ndarray, n: int) -> np.ndarray:
    """The mean of the values within half a step of 0, 1, ..., n - 1."""
    totals, counts = np.zeros(n + 2), np.zeros(n + 2)
    for nudge in (-1e-6, 1e-6):  # a value on a border counts on both sides, or means would lag
        cells = np.floor(places + 1.5 + nudge).clip(0, n + 1).astype(int)
        totals += np.bincount(cells, values, n + 2)
        counts += np.bincount(cells, minlength=n + 2)
    return (totals / np.where(counts > 0, counts, np.nan))[1:-1]
