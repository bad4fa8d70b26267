"""Signal quality: the epochs in which a channel shows its electrode instead of the sleeper.

No rule depends on the samples' unit, nor on how much a channel shares with others.
"""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import butter, sosfilt

from jsf.signals import band_powers

EPOCH = 30  # seconds
_BLOCKS = 10  # in an epoch; each has a spectrum in steps of 1 Hz
_SLOWEST = 60  # Hz: a channel with fewer samples a second is only checked for flat lines
_STEADY_EPOCHS = 10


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
        "faint" or "swamped", and is "noise" only if it stays the same throughout.

    Returns
    -------
    ndarray of str of shape (n_epochs,)
        "" for a good epoch, or else "flat", "saturated", "hum", "noise", "faint" or "swamped".
        Epochs count from the first sample. An incomplete last one has the verdict before it.
    """
    whole = int(len(samples) / rate / EPOCH + 1e-9)
    if not whole:
        return np.array([""])
    starts = np.round(np.arange(1, whole + 1) * EPOCH * rate).astype(int)
    epochs = np.split(samples, starts)[:whole]
    if kind == "SpO2":  # it may well stay the same, and reads 0 without a finger
        rules = {"flat": np.array(list(map(np.median, epochs))) <= np.quantile(samples, 0.9) / 2}
    elif rate < _SLOWEST or kind not in ("EEG", "EOG", "ECG", "EMG"):
        rules = {"flat": np.array([np.ptp(epoch) == 0 for epoch in epochs])}
    else:
        rules = _electrode_rules(samples, epochs, rate, kind)
    faults = np.select(list(rules.values()), list(rules), "")
    return np.pad(faults, (0, int(len(samples) > starts[-1])), "edge")


def _electrode_rules(
    samples: np.ndarray, epochs: list[np.ndarray], rate: float, kind: str
) -> dict[str, np.ndarray]:
    """The epochs that each fault applies to, in the order of blame."""
    flat = np.array([min(map(np.ptp, np.array_split(x, _BLOCKS))) == 0 for x in epochs])
    at_the_rails = np.array([np.mean((x == x.min()) | (x == x.max())) for x in epochs])
    rules = {"flat": flat, "saturated": at_the_rails > 0.05}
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
    if kind == "EMG":
        steady = _steady(powers[..., :24])
        return rules | {"noise": steady & (steady.mean() > 0.9)}
    if kind == "ECG":  # steadier than noise, but made of spikes
        qrs = butter(2, (10, 28), "bandpass", fs=rate, output="sos")
        waves = (sosfilt(qrs, x - x[0]) for x in epochs)
        rules["noise"] = np.array([np.mean((w**2) ** 2) < 3.5 * np.mean(w**2) ** 2 for w in waves])
    else:
        white = bands.max(axis=1) < 1.7 * bands.min(axis=1)
        rules["noise"] = white | _steady(powers[..., :24])
    sound, total = ~np.any(list(rules.values()), axis=0), bands.sum(axis=1)
    if sound.any():
        level = np.exp(np.log(bands).mean(axis=1))  # changes far less with the stage than the total
        rules["faint"] = level < np.quantile(level[sound], 1 / 3) / 10
        rules["swamped"] = total > 100 * np.quantile(total[sound], 0.75)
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


def unlike_the_others(
    views: dict[str, pd.DataFrame], kinds: dict[str, str | None], step: float
) -> dict[str, np.ndarray]:
    """For three or more channels of the head: whether each has left the rest, row by row.

    Their log band powers rise and fall together through the stages. Drifts and pops can pass for
    slow waves in one channel, but keep it far from its usual place among the others for minutes.
    """
    if len(views) < 3:
        return {}
    width = min(view.shape[1] for view in views.values())
    powers = np.array([view.iloc[:, :width] for view in views.values()])
    offsets = powers - np.median(powers, axis=1, keepdims=True)
    offsets -= np.median(offsets, axis=0)
    distances = pd.DataFrame(np.sqrt(np.mean(offsets**2, axis=2)).T, columns=list(views))
    lasting = distances.rolling(round(180 / step) | 1, 1, center=True).median()
    # The eyes have movements of their own.
    return {
        name: lasting[name].to_numpy() > (2.2 if kinds[name] == "EOG" else 1.5) for name in views
    }
