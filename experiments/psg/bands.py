"""From an MNE recording to views for the estimator."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from experiments.psg.channels import candidates, find_channels
from experiments.psg.features import BAND_EDGES, check_edges
from experiments.psg.recording import Recording, from_raw
from jsf.io import read_edf
from jsf.signals import band_powers


def band_views(
    raw: Any,
    channels: Sequence[str] | None = None,
    window: float = 30,
    step: float | None = None,
    edges: Sequence[float] = BAND_EDGES,
) -> dict[str, pd.DataFrame]:
    """A view of log band powers for each channel of a recording.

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
    if not hasattr(raw, "n_times"):
        raise TypeError(
            f"band_views takes an mne.io.Raw, not {type(raw).__name__}. Use mne.io.read_raw(path)."
        )
    check_edges("edges", edges)
    recording = from_raw(raw)
    if channels is None:
        picked = candidates(recording.rates, recording.kinds)
        labels = {name: name for name in recording.rates if name in picked}
    else:
        labels = find_channels(recording.rates, channels, recording.path)

    views, rates = {}, _own_rates(recording)
    for name, label in labels.items():
        samples, nyquist = recording.read(label), rates[label] / 2
        if nyquist > edges[0] and np.ptp(samples) > 0:
            own_edges = np.unique(np.minimum(edges, nyquist))
            views[name] = band_powers(samples, recording.rates[label], window, step, own_edges)
        elif channels is not None:
            cause = f"is sampled at {rates[label]:g} Hz" if nyquist <= edges[0] else "is flat"
            raise ValueError(f"Channel '{name}' {cause}, so it has no bands. Leave it out.")
    if not views:
        raise ValueError(
            "The recording has no usable EEG, EOG, EMG or ECG channel. Pass channels= with some "
            f"of: {', '.join(map(repr, recording.rates))}."
        )
    return views


def _own_rates(recording: Recording) -> dict[str, float]:
    """MNE brings an EDF file's channels to one rate, which adds nothing above their own."""
    stored: dict[str, float] = {}
    with suppress(IndexError, OSError, ValueError):  # the Raw has no file, or none that is EDF
        stored = read_edf(recording.files[0]).rates
    return {name: min(rate, stored.get(name, rate)) for name, rate in recording.rates.items()}
