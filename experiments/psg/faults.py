"""Signal quality: the epochs in which a channel shows its electrode instead of the sleeper.

No rule depends on the samples' unit, and none blames a channel for sharing little.
"""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, sosfilt
from scipy.spatial.distance import cdist

from jsf.signals import band_powers

EPOCH = 30  # seconds
_BLOCKS = 10  # in an epoch; each has a spectrum in steps of 1 Hz
_SLOWEST = 60  # Hz: a channel with fewer samples a second is only checked for flat lines
_STEADY_EPOCHS = 10
_UNLIKE = 3.3  # times a channel's usual error, and the others' errors at that time
_MOST_EXAMPLES = 1500  # epochs among which those that look the same are sought


def epoch_faults(samples: np.ndarray, rate: float, kind: str | None = "EEG") -> np.ndarray:
    """What is wrong with each 30 s epoch of one channel.

    Parameters
    ----------
    samples : ndarray of shape (n_samples,)
        In any unit, without NaN.
    rate : float
        In Hz.
    kind : str, default="EEG"
        As from `channels.kind_of`. Only an EEG, EOG, ECG or EMG gets more than the check for flat
        lines. A healthy EMG looks like noise and changes greatly in size, so it is never
        "faint" or "swamped", and is "noise" only if it stays the same while loud, or throughout.

    Returns
    -------
    ndarray of str of shape (n_epochs,)
        "" for a good epoch, or else "flat", "saturated", "hum", "noise", "faint" or "swamped".
        Epochs count from the first sample. An incomplete last one has the verdict before it.
    """
    whole = int(len(samples) / rate / EPOCH + 1e-9)
    if not whole:
        return np.array([""])
    starts = np.round(np.arange(whole + 1) * EPOCH * rate).astype(int)
    epochs = sliding_window_view(samples, np.diff(starts).min())[starts[:-1]]
    if kind == "SpO2":  # it may well stay the same, and reads 0 without a finger
        rules = {"flat": np.median(epochs, axis=1) <= np.quantile(samples, 0.9) / 2}
    elif rate < _SLOWEST or kind not in ("EEG", "EOG", "ECG", "EMG"):
        rules = {"flat": np.ptp(epochs, axis=1) == 0}
    else:
        rules = _electrode_rules(samples, epochs, rate, kind)
    faults = np.select(list(rules.values()), list(rules), "")
    return np.pad(faults, (0, int(len(samples) > starts[-1])), "edge")


def _electrode_rules(
    samples: np.ndarray, epochs: np.ndarray, rate: float, kind: str
) -> dict[str, np.ndarray]:
    """The epochs that each fault applies to, in the order of blame."""
    blocks = np.array_split(epochs, _BLOCKS, axis=1)
    flat = np.any([np.ptp(block, axis=1) == 0 for block in blocks], axis=0)
    low, high = epochs.min(axis=1, keepdims=True), epochs.max(axis=1, keepdims=True)
    rules = {"flat": flat, "saturated": np.mean((epochs == low) | (epochs == high), axis=1) > 0.05}
    if flat.all():
        return rules

    log_powers = band_powers(samples, rate, EPOCH / _BLOCKS, edges=np.arange(1, 63)).to_numpy()
    powers = np.exp(log_powers[: len(epochs) * _BLOCKS]).reshape(len(epochs), _BLOCKS, -1)
    spectra, hz = powers.mean(axis=1), 1.5 + np.arange(powers.shape[2])
    mains = [min(f, abs(rate - f)) for f in (50, 60)]  # sampled slowly, it folds back
    near = (abs(hz[:, None] - mains).min(axis=1) < 2) & (hz > 25)
    hum, rest = spectra[:, near].sum(axis=1), spectra[:, ~near & (hz > 4)].sum(axis=1)
    # Hum that is always there leaves the bands below it usable, unless it is enormous.
    rules["hum"] = (hum > 100 * rest) | (hum > np.maximum(rest, 10 * np.quantile(hum[~flat], 0.1)))

    bands = spectra[:, :24].reshape(len(epochs), -1, 4).sum(axis=2)
    if kind == "EMG":  # at rest it shows only the amplifier's noise, but work is never steady
        loud = np.any(bands > 3 * np.median(bands, axis=0), axis=1)
        steady = _steady(powers[..., :24])
        return rules | {"noise": steady & (loud | (steady.mean() > 0.9))}
    if kind == "ECG":  # steadier than noise, but made of spikes
        qrs = butter(2, (10, 28), "bandpass", fs=rate, output="sos")
        squares = sosfilt(qrs, epochs - epochs[:, :1]) ** 2
        rules["noise"] = np.mean(squares**2, axis=1) < 3.5 * squares.mean(axis=1) ** 2
    else:
        white = bands.max(axis=1) < 1.7 * bands.min(axis=1)
        # A loose electrode's loudness drifts too, so that is no sign of life.
        loudness = uniform_filter1d(np.log(powers[..., :24]).mean(axis=2).ravel(), _BLOCKS + 1)
        rules["noise"] = white | _steady(
            powers[..., :24] / np.exp(loudness).reshape(-1, _BLOCKS, 1)
        )
    sound = ~np.any(list(rules.values()), axis=0)
    if sound.any():
        level = np.exp(np.log(bands).mean(axis=1))  # changes far less with the stage than the total
        rules["faint"] = level < np.quantile(level[sound], 1 / 3) / 10
        sizes = np.column_stack([bands.sum(axis=1), epochs.var(axis=1)])  # with slow drifts
        rules["swamped"] = np.any(sizes > 100 * np.quantile(sizes[sound], 0.75, axis=0), axis=1)
    return rules


def _steady(powers: np.ndarray) -> np.ndarray:
    """The epochs in any five minutes whose rhythms wax and wane no more than by chance.

    The power of steady noise, of any colour, in 4 Hz and 3 s has a relative variance near 0.1.
    Living tissue exceeds that in some band, with its spindles, bursts and changing rhythms.
    A pure rhythm stays far below it.
    """
    if len(powers) < _STEADY_EPOCHS:
        return np.full(len(powers), False)
    windows = sliding_window_view(powers, _STEADY_EPOCHS, axis=0)  # (window, block, Hz, epoch)
    relative = windows / windows.mean(axis=(1, 3), keepdims=True)
    bands = relative.reshape(len(windows), _BLOCKS, -1, 4, _STEADY_EPOCHS).mean(axis=3)
    waxes = bands.var(axis=(1, 3)).max(axis=1) > 0.13
    rhythm = relative.var(axis=(1, 3)).min(axis=1) < 0.12  # in 1 Hz, noise has about 0.35
    return np.convolve(~waxes & ~rhythm, np.ones(_STEADY_EPOCHS)) > 0


def unlike_the_others(views: dict[str, pd.DataFrame], times: np.ndarray) -> pd.DataFrame:
    """For three or more views: whether each has left what the others imply, at each time.

    A loose electrode can pass for deep sleep or for wake in its own channel. But its features are
    then unlike those that it has in the epochs in which the other channels look the same.
    """
    starts, epoch = np.unique(times // EPOCH * EPOCH, return_inverse=True)
    features = [view.fillna(view.median()).groupby(epoch).median() for view in views.values()]
    features = [(X / _typical(abs(X.diff()))).to_numpy() for X in features]
    every = len(starts) // _MOST_EXAMPLES + 1
    # The logarithm keeps a second bad channel from choosing the neighbours.
    distances = np.log1p([cdist(X, X[::every]) for X in features])
    count = max(24, distances.shape[2] // 10)  # so that a bad stretch is the smaller part
    errors = pd.DataFrame(index=pd.to_timedelta(starts, "s"))
    for name, X, apart in zip(views, features, distances.sum(axis=0) - distances, strict=True):
        expected = np.median(X[every * apart.argsort()[:, :count]], axis=1)
        misses = pd.DataFrame(abs(X - expected))
        errors[name] = np.linalg.norm(misses / _typical(misses), axis=1)
    errors /= _typical(errors, 1 / 3)
    # A rare state is far from its neighbours in every channel, and no fault of one.
    others = pd.DataFrame({name: errors.drop(columns=name).median(axis=1) for name in errors})
    lasting = (errors / others.clip(1)).rolling("180s", center=True, closed="both").median()
    return lasting.iloc[epoch].set_axis(times) > _UNLIKE


def _typical(sizes: pd.DataFrame, quantile: float = 0.5) -> pd.Series:
    """Of each column, without the zeros of a flat stretch."""
    return sizes[sizes > 1e-6].quantile(quantile).fillna(1)
