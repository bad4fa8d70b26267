"""From a recording's channels to views for the estimator."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import resample

from experiments.harness import for_each
from experiments.psg.channels import candidates, find_channels
from experiments.psg.faults import EPOCH, epoch_faults, unlike_the_others
from experiments.psg.features import BAND_EDGES, check_edges
from experiments.psg.montage import choose_channels
from experiments.psg.physiology import MEASURES, signal_view
from experiments.psg.recording import Recording, from_raw
from jsf.exceptions import warn
from jsf.io import read_edf
from jsf.signals import band_powers
from jsf.support.checks import check_number

Views = dict[str, pd.DataFrame]

MOSTLY = 0.9  # a channel that is bad for this share of the time has nothing to offer
_SHORTEST = 900  # seconds in which channels can be judged by one another


def signal_views(raw: Any, channels: Sequence[str] | None = None, step: float = 30) -> Views:
    """A view for each channel of a recording, with the features that suit its kind of signal.

    Parameters
    ----------
    raw : mne.io.Raw
        It need not be loaded, and is not changed.
    channels : sequence of str, optional
        Labels, or derivations such as "C3-M2". By default every EEG, EOG, EMG, ECG, breathing and
        SpO2 channel, where electrodes that share a reference are subtracted in pairs.
    step : float, default=30
        Seconds between rows. Each row describes 30 s.

    Returns
    -------
    dict of DataFrame
        By channel, each indexed by the row's centre in seconds. An EEG or EOG has log band powers,
        an EMG its `tone`, an ECG its `heart_rate`, and breathing its `breathing_rate`, both per
        minute; docs/sleep.md lists the other columns. Rows with a bad signal are NaN, which the
        estimator accepts. A channel that is bad throughout is kept as it is, with a warning.

    Examples
    --------
    >>> import mne
    >>> breath = np.sin(2 * np.pi * np.arange(900) / 40)  # one in four seconds
    >>> raw = mne.io.RawArray([breath], mne.create_info(["Airflow"], 10), verbose=False)
    >>> signal_views(raw)["Airflow"].breathing_rate.round().to_dict()
    {15.0: 15.0, 45.0: 15.0, 75.0: 15.0}
    """
    check_number("step", step, above=0)
    recording = _at_own_rates(raw)
    times = np.arange(EPOCH / 2, recording.duration - EPOCH / 2 + 1e-6, step)
    if not len(times):
        raise ValueError(f"The recording lasts less than {EPOCH} s. Give a longer one.")
    labels = choose_channels(recording, channels)
    return checked_views(recording, labels, channels is not None, times)[0]


def band_views(
    raw: Any,
    channels: Sequence[str] | None = None,
    window: float = 30,
    step: float | None = None,
    edges: Sequence[float] = BAND_EDGES,
) -> Views:
    """A view of log band powers for each channel of a recording, with no check of its quality.

    Parameters
    ----------
    raw : mne.io.Raw
        It need not be loaded, and is not changed.
    channels : sequence of str, optional
        By default every EEG, EOG, EMG and ECG channel, by its name or type, unless it is marked
        bad, is flat, or is sampled too slowly for the first band.
    window : float, default=30
        In seconds.
    step : float, optional
        Seconds between windows. By default they touch, as scored epochs do.
    edges : sequence of float
        Of the bands, in Hz. Those above a channel's Nyquist rate are left out, which in an EDF
        file is the rate before MNE resampled it.

    Returns
    -------
    dict of DataFrame of shape (n_windows, n_bands)
        By channel, each indexed by the window's centre in seconds from the first sample.

    Examples
    --------
    >>> import mne
    >>> info = mne.create_info(["C3-M2", "Left Eye-A2", "SpO2"], sfreq=100)
    >>> raw = mne.io.RawArray(np.random.default_rng(0).normal(size=(3, 9000)), info, verbose=False)
    >>> {name: view.shape for name, view in band_views(raw).items()}
    {'C3-M2': (3, 13), 'Left Eye-A2': (3, 13)}
    """
    check_edges("edges", edges)
    recording, views = _at_own_rates(raw), {}
    picked = candidates(recording.rates, recording.kinds)
    names = [name for name in recording.rates if name in picked] if channels is None else channels
    for name, label in find_channels(recording.rates, names, recording.path).items():
        samples, rate = recording.signal(label)
        defect = _defect(samples, rate, 2 * edges[0])
        if not defect:
            views[name] = band_powers(samples, rate, window, step, edges)
        elif channels is not None:
            raise ValueError(f"Channel '{name}' {defect}. Leave it out.")
    return _some(views, recording)


def checked_views(
    recording: Recording,
    labels: dict[str, str],
    named: bool,
    times: np.ndarray,
    window: float = EPOCH,
    edges: Sequence[float] = BAND_EDGES,
    cache: Callable[..., Any] = lambda step, *arguments: step(*arguments),
) -> tuple[Views, pd.DataFrame]:
    """The views, with NaN where the signal is bad, and each channel's fault or "" at each time.

    A channel without a signal is an error if it was `named`, and is otherwise skipped.
    """
    kinds = {name: recording.kind(label) for name, label in labels.items()}

    def measure(name: str) -> tuple[pd.DataFrame, np.ndarray] | str:
        samples, rate = recording.signal(labels[name])
        defect = _defect(samples, rate, 0 if kinds[name] in MEASURES else 2 * edges[0])
        return defect or cache(_measured, samples, rate, kinds[name], times, window, tuple(edges))

    views, faults = {}, pd.DataFrame(index=times)
    for name, result in for_each(measure, labels).items():
        if not isinstance(result, str):
            views[name], faults[name] = result
        elif named:
            raise ValueError(f"{recording.path}: channel '{name}' {result}. Leave it out.")
        else:
            warn(f"Skipped channel '{name}', which {result}.")

    blank_bad_rows(views, faults, kinds, window)
    return _some(views, recording), faults


def blank_bad_rows(
    views: Views, faults: pd.DataFrame, kinds: dict[str, str | None], window: float
) -> None:
    """Add "unlike the others" to `faults`, and set the views' bad rows to NaN, both in place.

    Muscle, heart and breathing have states of their own, so only spectra are judged by the others.
    """
    times, step = faults.index.to_numpy(), min(np.diff(faults.index), default=window)
    sound = {name: view for name, view in views.items() if (faults[name] != "").mean() <= MOSTLY}
    spectra = {name: view for name, view in sound.items() if kinds[name] not in MEASURES}
    if len(spectra) > 1 and len(sound) > 2 and len(times) * step >= _SHORTEST:
        unlike = unlike_the_others(spectra if len(spectra) > 2 else sound, times)
        for name in spectra:
            faults.loc[unlike[name] & (faults[name] == ""), name] = "unlike the others"
    for name, view in views.items():
        if name in sound:  # also the rows whose window reaches into a bad epoch
            bad = (faults[name] != "").rolling(round(window / step) | 1, 1, center=True).max()
            view[bad.to_numpy(bool)] = np.nan
        else:
            warn(f"Channel '{name}' is bad throughout ({faults[name].mode()[0]}).")


def _measured(
    samples: np.ndarray, rate: float, kind: str | None, times: np.ndarray, *settings: Any
) -> tuple[pd.DataFrame, np.ndarray]:
    view = signal_view(samples, rate, kind, times, *settings)
    faults = epoch_faults(samples, rate, kind).take((times // EPOCH).astype(int), mode="clip")
    return view, np.where(view.isna().any(axis=1) & (faults == ""), "noise", faults)


def _defect(samples: np.ndarray, rate: float, too_slow: float) -> str:
    if rate <= too_slow:
        return f"is sampled at {rate:g} Hz, too slow for band powers"
    return "" if np.ptp(samples) else "is flat"


def _some(views: Views, recording: Recording) -> Views:
    if not views:
        raise ValueError(
            f"{recording.path} has no usable channel of a known kind. Set channels to some of: "
            f"{', '.join(map(repr, recording.rates))}."
        )
    return views


def _at_own_rates(raw: Any) -> Recording:
    """MNE brings an EDF file's channels to one rate, which adds nothing above their own."""
    if not hasattr(raw, "n_times"):
        raise TypeError(f"Give an mne.io.Raw, not {type(raw).__name__}. Use mne.io.read_raw(path).")
    recording, stored = from_raw(raw), {}
    with suppress(IndexError, OSError, ValueError):  # the Raw has no file, or none that is EDF
        stored = read_edf(recording.files[0]).rates
    rates = {name: min(rate, stored.get(name, rate)) for name, rate in recording.rates.items()}

    def read(name: str) -> np.ndarray:
        samples, count = recording.read(name), round(recording.duration * rates[name])
        return resample(samples, count) if count < len(samples) and np.ptp(samples) else samples

    return replace(recording, rates=rates, read=read)
