"""The features that suit each kind of signal, in a window around each of some times."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np
import pandas as pd
from scipy import ndimage, signal

from jsf.signals import band_powers

# From the times and values of a series to a row of its values for each window.
Around = Callable[[np.ndarray, np.ndarray], np.ndarray]

_ECG_RATE, _BREATH_RATE = 125, 5  # Hz at which beats and breaths are sought


def signal_view(
    samples: np.ndarray,
    rate: float,
    kind: str | None,
    times: np.ndarray,
    window: float,
    edges: Sequence[float],
) -> pd.DataFrame:
    """A row for the window around each time. The times lie on a grid, which may have gaps.

    A signal of no other kind gets log band powers. Without beats or breaths, the rows are NaN.
    """

    def around(at: np.ndarray, values: np.ndarray) -> np.ndarray:
        grid = times[:, None] + window * np.linspace(-0.5, 0.5, 121)
        return np.interp(grid, at, values) if len(at) else grid * np.nan

    if kind in MEASURES:
        view = pd.DataFrame(MEASURES[kind](samples, rate, around))
    else:
        view = _bands(samples, rate, times, window, edges)
    return view.set_axis(pd.Index(times, name="time"))


def _bands(
    samples: np.ndarray, rate: float, times: np.ndarray, window: float, edges: Sequence[float]
) -> pd.DataFrame:
    """The recording's ends are mirrored."""
    step = min(np.diff(times), default=window)
    start, stop = round((times[0] - window / 2) * rate), round((times[-1] + window / 2) * rate) + 2
    beyond = max(-start, 0), max(stop - len(samples), 0)
    stretch = np.pad(samples[max(start, 0) : stop], beyond, "reflect")
    bands = band_powers(stretch, rate, window, step, edges)
    return bands.iloc[np.round((times - times[0]) / step).astype(int)]


def _muscle(samples: np.ndarray, rate: float, around: Around) -> dict[str, np.ndarray]:
    """The median log amplitude, and how far twitches raise the mean above it."""
    if rate < 30:  # an envelope, as in Sleep-EDF
        at, size = np.arange(len(samples)) / rate, abs(samples)
        level = np.log(np.maximum(size, 1e-3 * size.mean()))
    else:  # above the brain's slow waves, and below the mains
        power = band_powers(samples, rate, 1, edges=[10, 40])
        at, level = power.index.to_numpy(), power.to_numpy()[:, 0] / 2
    levels = around(at, level)
    tone = np.median(levels, axis=1)
    return {"tone": tone, "twitches": np.log(np.exp(levels).mean(axis=1)) - tone}


def _heart(samples: np.ndarray, rate: float, around: Around) -> dict[str, np.ndarray]:
    """Beats a minute, and the logarithms of the intervals' SDNN and RMSSD in ms."""
    from experiments.psg.beats import find_beats  # wfdb is slow to import

    beats = find_beats(*_resampled(samples, rate, _ECG_RATE))
    intervals = np.diff(beats)
    usual = ndimage.median_filter(intervals, 15, mode="mirror")
    plausible = (intervals > 0.5 * usual) & (intervals < 1.7 * usual)  # no beat added or missed
    at, ms = beats[1:][plausible], 1000 * intervals[plausible]
    return {
        "heart_rate": 60_000 / around(at, ms).mean(axis=1),
        "heart_rate_variability": np.log1p(around(at, ms).std(axis=1)),
        "fast_heart_rate_variability": np.log1p(
            around(at[1:], np.diff(ms) ** 2).mean(axis=1) ** 0.5
        ),
    }


def _breathing(samples: np.ndarray, rate: float, around: Around) -> dict[str, np.ndarray]:
    """Breaths a minute, the log amplitude, and the intervals' relative spread."""
    samples, rate = _resampled(samples, rate, _BREATH_RATE)
    smooth = signal.sosfiltfilt(signal.butter(2, 0.8, fs=rate, output="sos"), samples)
    wave = smooth - ndimage.gaussian_filter1d(smooth, 4 * rate)
    # Against two minutes, so that the heart's ripple in an apnoea is not taken for breaths.
    usual = pd.Series(abs(wave)).rolling(round(120 * rate), 1, center=True).quantile(0.75)
    breaths = signal.find_peaks(smooth, prominence=0.9 * usual.to_numpy(), wlen=30 * rate)[0] / rate
    rates = around((breaths[1:] + breaths[:-1]) / 2, 60 / np.diff(breaths))
    depth = around(np.arange(len(wave)) / rate, wave).std(axis=1)
    return {
        "breathing_rate": rates.mean(axis=1),
        "breathing_depth": np.log(np.maximum(depth, 1e-3 * wave.std())),
        "breathing_irregularity": rates.std(axis=1) / rates.mean(axis=1),
    }


def _oxygen(samples: np.ndarray, rate: float, around: Around) -> dict[str, np.ndarray]:
    """The mean saturation, and its deepest fall from the highest of the two minutes before."""
    valid = np.flatnonzero(samples > np.quantile(samples, 0.9) / 2)  # a lost finger reads 0
    at, level = valid / rate, samples[valid]
    fall = pd.Series(level).rolling(round(120 * rate), 1).max().to_numpy() - level
    return {"oxygen_level": around(at, level).mean(axis=1), "oxygen_dips": around(at, fall).max(1)}


def _resampled(samples: np.ndarray, rate: float, wanted: float) -> tuple[np.ndarray, float]:
    up, down = Fraction(rate / wanted).limit_denominator(8).as_integer_ratio()[::-1]
    centred = samples - samples.mean()
    return signal.resample_poly(centred, up, down, padtype="edge"), rate * up / down


MEASURES = {"EMG": _muscle, "ECG": _heart, "RESP": _breathing, "SpO2": _oxygen}
