"""What is done to each night by itself, without labels: scaling, context and a profile."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.signal import lfilter

_ENOUGH_EPOCHS = 20  # to know a channel's usual power
_FAR = 5.0  # standard deviations
_LONGEST_GAP = 100  # epochs; no context reaches across more


def without_dropouts(values: np.ndarray) -> np.ndarray:
    """NaN in each epoch that is incomplete, is held at one value, or has no power in any band."""
    values = np.where((np.abs(values) < 1e100).all(axis=1, keepdims=True), values, np.nan)
    repeats = (values[1:] == values[:-1]).all(axis=1) & (values.shape[1] > 2)
    values[np.append(repeats, False) | np.append(False, repeats)] = np.nan
    if _present(values).sum() < _ENOUGH_EPOCHS:
        return values
    middle, spread = _middle_and_spread(values)
    values[(values < middle - _FAR * spread).all(axis=1)] = np.nan
    return values


def relative(values: np.ndarray) -> np.ndarray:
    """Log powers less the epoch's mean, and beside them less the recording's median.

    Neither depends on the signal's unit. The first does not depend on what else was recorded, and
    the second not on the person or the amplifier.
    """
    known = values[_present(values)]
    median = np.median(known, axis=0) if len(known) else 0
    return np.hstack([values - values.mean(axis=1, keepdims=True), values - median])


def scaling_of(nights: Sequence[np.ndarray]) -> np.ndarray:
    """(2, 2p): the centre and the spread of `relative`, over the training nights."""
    middle, spread = _middle_and_spread(np.vstack(list(map(relative, nights))))
    return np.array([middle, np.where(spread > 0, spread, 1)])


def rescaled(values: np.ndarray, scaling: np.ndarray) -> np.ndarray:
    centre, spread = scaling
    return ((relative(values) - centre) / spread).clip(-_FAR, _FAR).astype(np.float32)


def standardised(values: np.ndarray) -> np.ndarray:
    """Mean 0 and variance 1 within the night, as stagers of format 1 take it."""
    if not _present(values).any():
        return values.astype(np.float32)
    middle, spread = _middle_and_spread(values)
    reach = np.where(spread > 0, 2 * _FAR * spread, np.inf)
    values = values.clip(middle - reach, middle + reach)  # one wild cell must not set the scale
    scale = np.nanstd(values, axis=0)
    scaled = (values - np.nanmean(values, axis=0)) / np.where(scale > 1e-12 * abs(middle), scale, 1)
    return scaled.clip(-_FAR, _FAR).astype(np.float32)


def with_context(values: np.ndarray, epochs: np.ndarray, reaches: Sequence[float]) -> np.ndarray:
    """Blocks as wide as `values`: itself, its past and future means at each reach, its unrest.

    `epochs` numbers the rows. A row that is NaN stays so, and is no part of another's context.
    """
    rows = np.cumsum(np.diff(epochs, prepend=epochs[0]).round().clip(1, _LONGEST_GAP)).astype(int)
    present = _present(values)

    def around(known: np.ndarray, reach: float) -> list[np.ndarray]:
        """Exponentially weighted means before and after each row; with nothing there, the row."""
        weighted = np.zeros((rows[-1] + 1, known.shape[1] + 1))
        weighted[rows[present]] = np.column_stack([known[present], np.ones(present.sum())])
        decay = [0, 1], [1, -np.exp(-1 / reach)]
        sums = lfilter(*decay, weighted, axis=0), lfilter(*decay, weighted[::-1], axis=0)[::-1]
        return [(each[rows, :-1] + 1e-3 * known) / (each[rows, -1:] + 1e-3) for each in sums]

    means = [mean for reach in reaches for mean in around(values, reach)]
    departure = (values - (means[0] + means[1]) / 2) ** 2
    unrest = np.sqrt(np.abs(departure + 3 * sum(around(departure, 2 * reaches[0]))) / 7)
    return np.hstack([values, *means, unrest], dtype=np.float32)


def network_inputs(values: np.ndarray, epochs: np.ndarray, reaches: Sequence[float]) -> np.ndarray:
    """`with_context` rows, then the whole recording's spreads, length, lows and highs.

    Those tell what its median is worth: in a nap, the median may be deep sleep.
    """
    known = values[_present(values)] if _present(values).any() else values
    length = np.log(len(known) / 100) / 4
    whole = np.hstack([known.std(axis=0), length, *np.percentile(known, [5, 95], axis=0)])
    context = with_context(values, epochs, reaches)
    return np.hstack([context, np.tile(whole, (len(values), 1))], dtype=np.float32)


def sizes(view: pd.DataFrame) -> np.ndarray:
    """The usual change from epoch to epoch, and the spread of the features' levels.

    Both grow with a logarithm's scale, and neither depends on the signal's unit.
    """
    return np.array([view.diff().abs().median().median(), view.median().std()])


def profile(values: np.ndarray) -> np.ndarray:
    """(3 + p, p): each feature's relative level, spread and persistence, then their correlations.

    For logarithms of power, none of them depends on the signal's unit.
    """
    known = values[_present(values)]
    level, scaled = np.median(known, axis=0), standardised(known)
    spread = np.log(np.ptp(np.percentile(known, [5, 95], axis=0), axis=0) + 1e-12)
    persistence = (scaled[1:] * scaled[:-1]).sum(axis=0) / max(len(known) - 1, 1)
    return np.vstack([level - level.mean(), spread, persistence, scaled.T @ scaled / len(known)])


def _present(values: np.ndarray) -> np.ndarray:
    return ~np.isnan(values[:, 0])


def _middle_and_spread(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    low, middle, high = np.percentile(values[_present(values)], [25, 50, 75], axis=0)
    return middle, (high - low) / 1.349  # a standard deviation, were the values normal
