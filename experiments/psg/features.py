"""From one channel's samples to its features, as the paper makes them."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import floor
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

from jsf.spectral.dense import leading_eigenpairs
from jsf.support.checks import check_number

BAND_EDGES = (0.5, 1.25, 2.5, 4, 6, 8, 10, 12, 14, 16, 20, 25, 30, 45)  # Hz
_FRAMES_AT_ONCE = 512
_RIDGE = 1e-6  # of a typical variance: keeps the distance from a flat stretch finite


def check_edges(setting: str, edges: Any) -> None:
    """Raise a ValueError unless these are the edges of one or more bands."""
    values = np.asarray(edges)
    numbers = values.ndim == 1 and values.dtype.kind in "iuf"
    if not (numbers and len(values) > 1 and values[0] >= 0 and min(np.diff(values)) > 0):
        raise ValueError(f"{setting} is {edges}. Give rising frequencies in Hz, as in [0.5,4,8].")


@dataclass(frozen=True)
class Framing:
    """The `features` section of the config. Times are in seconds."""

    notch_pole: float
    window: float
    resolution: float  # Hz between bins
    fine_step: float
    keep_every: int
    components: int
    covariance_radius: float
    band_window: float = 30
    band_edges: Sequence[float] = BAND_EDGES

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name != "band_edges":
                check_number(f"features.{name}", value, above=0)
        check_edges("features.band_edges", self.band_edges)
        # The config's own list would bring every other setting into the cache's key.
        object.__setattr__(self, "band_edges", tuple(self.band_edges))

    @property
    def step(self) -> float:
        return self.fine_step * self.keep_every

    @property
    def reach(self) -> float:
        """Two frames at least this far apart share no sample, in a window or a covariance."""
        return max(2 * self.covariance_radius + self.window, self.band_window)

    @property
    def lowest_rate(self) -> float:
        """The rate at which a spectrum has more bins than there are components, and a band."""
        return 2 * max(self.components * self.resolution, self.band_edges[1])

    def frames(self, duration: float) -> np.ndarray:
        """The numbers of the fine frames that are kept."""
        return np.arange(0, self.last_frame(duration) + 1, self.keep_every)

    def last_frame(self, duration: float) -> int:
        return floor((duration - self.window) / self.fine_step + 1e-6)

    def centres(self, frames: np.ndarray) -> np.ndarray:
        return frames * self.fine_step + self.window / 2


@dataclass(frozen=True)
class Features:
    points: np.ndarray  # (N, p)
    covariances: np.ndarray | None = None  # (N, p, p); ready tables have none


def channel_features(
    samples: np.ndarray, rate: float, frames: np.ndarray, framing: Framing
) -> Features:
    """The principal components of the spectrogram at `frames`, and their covariances."""
    # Starting from zero spares the notch a transient, and unit variance removes the unit.
    filtered = signal.lfilter([1, -1], [1, -framing.notch_pole], samples - samples[0])
    filtered = (filtered / filtered.std()).astype(np.float32)

    spectra = spectrogram(filtered, rate, frames, framing)
    mean = spectra.mean(axis=0)
    spectra -= mean
    axes = leading_eigenpairs(spectra.T @ spectra, framing.components)[1]

    radius = round(framing.covariance_radius / framing.fine_step)
    last = framing.last_frame(len(samples) / rate)
    near = np.arange(max(frames[0] - radius, 0), min(frames[-1] + radius, last) + 1)
    chunks = np.array_split(near, len(near) // _FRAMES_AT_ONCE + 1)
    fine = np.vstack([(spectrogram(filtered, rate, own, framing) - mean) @ axes for own in chunks])
    fine, rows = fine.astype(float), frames - near[0]

    covariances = np.array([_covariance(fine[max(i - radius, 0) : i + radius + 1]) for i in rows])
    variances = np.trace(covariances, axis1=1, axis2=2) / framing.components
    typical = np.median(variances[variances > 1e-9 * variances.max()])  # not of a flat stretch
    covariances += _RIDGE * typical * np.eye(framing.components)
    return Features(fine[rows], covariances)


def spectrogram(
    samples: np.ndarray, rate: float, frames: np.ndarray, framing: Framing
) -> np.ndarray:
    """Magnitudes of the Hamming-windowed frames, a row for each, `resolution` Hz apart.

    A window longer than the transform is folded onto it, which samples the same spectrum on the
    coarser grid. That is how 2560 samples give the paper's 1025 bins.
    """
    windows = sliding_window_view(samples, round(framing.window * rate))
    starts = np.round(frames * framing.fine_step * rate).astype(int)
    windows = windows[np.minimum(starts, len(windows) - 1)]
    windows *= np.hamming(windows.shape[1]).astype(windows.dtype)
    n_fft = round(rate / framing.resolution)
    for start in range(n_fft, windows.shape[1], n_fft):
        tail = windows[:, start : start + n_fft]
        windows[:, : tail.shape[1]] += tail
    return np.abs(fft.rfft(windows[:, :n_fft], n_fft))


def _covariance(rows: np.ndarray) -> np.ndarray:
    """As `np.cov`, whose overhead would be a third of the features' time."""
    centred = rows - rows.sum(axis=0) / len(rows)
    return centred.T @ centred / (len(rows) - 1)
