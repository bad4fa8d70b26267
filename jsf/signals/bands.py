"""Band powers: a fast signal becomes a row for each window."""

from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy.fft import rfft

from jsf.support.checks import check_number
from jsf.support.chunks import row_slices

FEWEST_SAMPLES = 8  # in a window: two half octaves
_CHUNK_SAMPLES = 2**17
_MOST_BRIDGED = 0.1  # of a segment's samples


def band_powers(
    x: ArrayLike,
    rate: float,
    window: float = 30,
    step: float | None = None,
    edges: ArrayLike | None = None,
) -> pd.DataFrame:
    """The logarithm of a signal's power in each frequency band, window by window.

    Parameters
    ----------
    x : array-like of shape (n_samples,) or (n_samples, n_channels)
        Evenly spaced samples, with NaN for those that are missing.
    rate : float
        Samples a second, in Hz.
    window : float, default=30
        The length of a window in seconds. An incomplete last window is left out.
    step : float, optional
        Seconds from one window to the next. By default they touch and do not overlap.
    edges : array-like of shape (n_bands + 1,), optional
        The bands' rising edges in Hz. By default, half octaves from ``2 / window`` up to the
        Nyquist rate, ``rate / 2``. A band above that rate is left out; one across it ends there.

    Returns
    -------
    DataFrame of shape (n_windows, n_channels * n_bands)
        Natural logarithms of power, in the squared unit of `x`. The index is the window's centre,
        in seconds from the first sample. Columns are named as ``0.5-1.25``, or with a 2-D `x` as
        ``eeg_0.5-1.25``, after a DataFrame's column or else the channel's number.

    Notes
    -----
    This is Welch's estimate: the mean periodogram of half-overlapping segments, each with its
    mean removed and a Hann taper. A segment is an eighth of the window, or up to all of it if that
    is needed for two cycles of the lowest edge and three frequency bins in the narrowest band.
    A segment that fills the window, as with the default edges, gets the first two sine tapers.

    A segment that lacks up to a tenth of its samples is bridged by straight lines. Any other with
    missing samples is left out, and a window that loses over half of its segments is NaN.
    A flat window has no logarithm, and gets that of the channel's quietest other window.

    References
    ----------
    P. Welch, IEEE Transactions on Audio and Electroacoustics 15(2), 70-73, 1967.

    Examples
    --------
    A sine of amplitude 2 has a power of 2.

    >>> x = 2 * np.sin(2 * np.pi * 10 * np.arange(6000) / 100)
    >>> powers = band_powers(x, rate=100, window=30, edges=[4, 8, 12])
    >>> np.exp(powers).round(2).to_dict("index")
    {15.0: {'4-8': 0.0, '8-12': 2.0}, 45.0: {'4-8': 0.0, '8-12': 2.0}}
    """
    step = window if step is None else step
    for name, value in (("rate", rate), ("window", window), ("step", step)):
        check_number(name, value, above=0)
    channels = pd.DataFrame(x, copy=False)
    if any(dtype.kind not in "biuf" for dtype in channels.dtypes):
        raise ValueError("x must hold real numbers: a row for each sample, a column for a channel.")
    starts = _window_starts(len(channels), rate, window, step)
    asked = half_octaves(rate, window) if edges is None else _checked(edges, rate)
    bands = np.unique(np.minimum(asked, rate / 2))

    width = round(window * rate)
    seconds = max(window / 8, 2 / asked[asked > 0][0], 3 / np.diff(asked)[: len(bands) - 1].min())
    length = min(width, max(FEWEST_SAMPLES, round(seconds * rate)))
    offsets = np.linspace(0, width - length, 1 + round(2 * (width - length) / length))
    # Overlapping windows have segments in common, and each is transformed once.
    segments, members = np.unique(
        starts[:, None] + offsets.round().astype(int), return_inverse=True
    )
    members = members.reshape(len(starts), -1)
    tapers = _tapers(length, alone=len(offsets) == 1)
    powers = [
        _log_mean(_segment_powers(samples.to_numpy(), segments, tapers, bands / rate), members)
        for _, samples in channels.items()
    ]
    prefixes = [f"{name}_" for name in channels] if np.ndim(x) == 2 else [""]
    return pd.DataFrame(
        np.hstack(powers),
        index=pd.Index(window / 2 + step * np.arange(len(starts), dtype=float), name="time"),
        columns=[prefix + band for prefix in prefixes for band in _band_names(bands)],
    )


def half_octaves(rate: float, window: float) -> np.ndarray:
    """The default edges. The last band is stretched or cut so as to end at the Nyquist rate."""
    count = max(1, round(2 * np.log2(rate * window / 4)))
    return np.append(2 / window * 2 ** (np.arange(count) / 2), rate / 2)


def _window_starts(n_samples: int, rate: float, window: float, step: float) -> np.ndarray:
    width = round(window * rate)
    if width < FEWEST_SAMPLES:
        raise ValueError(
            f"A window of {window:g} s holds {width} samples at {rate:g} Hz, and band powers need "
            f"{FEWEST_SAMPLES}. Use a longer window."
        )
    if width > n_samples:
        raise ValueError(
            f"The signal's {n_samples:,} samples last {n_samples / rate:g} s, less than a window "
            f"of {window:g} s. Use a shorter window."
        )
    if step * rate < 1 - 1e-9:
        raise ValueError(f"A step of {step:g} s is less than one sample. Use a longer step.")
    starts = (np.arange((n_samples - width + 1) / (step * rate)) * step * rate).round().astype(int)
    return starts[starts + width <= n_samples]


def _checked(edges: ArrayLike, rate: float) -> np.ndarray:
    edges = np.asarray(edges, dtype=float)
    if edges.ndim != 1 or len(edges) < 2 or not (edges[0] >= 0 and (np.diff(edges) > 0).all()):
        raise ValueError(f"edges must be two or more rising frequencies in Hz; got {edges}.")
    if edges[0] >= rate / 2:
        raise ValueError(
            f"A signal at {rate:g} Hz holds nothing above {rate / 2:g} Hz, and the bands start at "
            f"{edges[0]:g} Hz. Use lower edges."
        )
    return edges


def _band_names(edges: np.ndarray) -> list[str]:
    """With three significant digits, or as many as tell the edges apart."""
    for digits in range(3, 18):
        texts = [np.format_float_positional(e, digits, fractional=False, trim="-") for e in edges]
        if len(set(texts)) == len(texts):
            break
    return [f"{low}-{high}" for low, high in pairwise(texts)]


def _tapers(length: int, alone: bool) -> np.ndarray:
    """Hann's taper wastes a segment's ends. If no neighbour covers them, two sines do."""
    angles = np.pi * np.arange(length) / length
    return np.sin([angles, 2 * angles]) if alone else np.sin([angles]) ** 2


def _segment_powers(
    x: np.ndarray, starts: np.ndarray, tapers: np.ndarray, edges: np.ndarray
) -> np.ndarray:
    """(n_segments, n_bands), for `edges` in cycles a sample."""
    length = tapers.shape[1]
    # A frequency bin is split between the bands that it overlaps, so that no band is empty.
    bins = np.arange(length // 2 + 1)[:, None]
    overlap = np.diff(np.clip(edges * length, bins - 0.5, bins + 0.5), axis=1)
    weights = 2 * overlap / (length * (tapers**2).sum())
    powers = np.empty((len(starts), len(edges) - 1))
    for chunk in row_slices(len(starts), max(1, _CHUNK_SAMPLES // length)):
        segments = sliding_window_view(x, length)[starts[chunk]].astype(float, copy=False)
        _bridge(segments)
        segments -= segments[:, :1].copy()  # makes a flat segment exactly zero
        segments -= segments.mean(axis=1, keepdims=True)
        spectra = rfft(segments[:, None] * tapers)
        powers[chunk] = (spectra.real**2 + spectra.imag**2).sum(axis=1) @ weights
    return powers


def _bridge(segments: np.ndarray) -> None:
    """Interpolate over a few missing samples in place, and blank a segment with more."""
    missing = ~np.isfinite(segments)
    if not missing.any():
        return
    share = missing.mean(axis=1)
    segments[share > _MOST_BRIDGED] = np.nan
    for row in np.flatnonzero((share > 0) & (share <= _MOST_BRIDGED)):
        gaps, known = np.flatnonzero(missing[row]), np.flatnonzero(~missing[row])
        segments[row, gaps] = np.interp(gaps, known, segments[row, known])


def _log_mean(powers: np.ndarray, members: np.ndarray) -> np.ndarray:
    """For each window, the logarithm of the mean power of those of its segments that are there."""
    counts = np.isfinite(powers[:, 0])[members].sum(axis=1, keepdims=True)
    powers = np.nan_to_num(powers)
    totals = sum(powers[segment] for segment in members.T)
    means = totals / np.where(2 * counts >= members.shape[1], counts, np.nan)
    quietest = np.min(means, axis=0, where=means > 0, initial=np.inf)
    return np.log(np.maximum(means, np.nan_to_num(quietest, posinf=np.finfo(float).tiny)))
