from functools import partial

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from sklearn.preprocessing import scale

from experiments.psg.quality import channel_quality, fit_without_silent
from experiments.sleep.methods import automatic_fit
from jsf.io import read_edf


def quality_of(bands, times):
    bands = {name: scale(powers) for name, powers in bands.items()}
    fit = partial(automatic_fit, seed=0, whiten=False)
    return channel_quality(*fit_without_silent(fit, bands), bands, times)


def check_blame(quality, times, noise, loose, bad):
    """The noise is left out, and the flags cover the bad stretch and little else."""
    table = quality.channels.set_index("channel")
    assert quality.silent == [noise]
    assert not table.used[noise]
    assert table.agreement[noise] < 0.2 < table.agreement.drop(noise).min()
    for channel in table.index:
        spans = quality.spans[quality.spans.channel == channel]
        inside = (times >= spans.start.to_numpy()[:, None]) & (
            times < spans.end.to_numpy()[:, None]
        )
        flagged = inside.any(axis=0)
        if channel == noise:
            assert flagged.all()
        elif channel == loose:
            assert flagged[bad].mean() >= 0.7
            assert flagged[~bad].mean() <= 0.1
        else:
            assert flagged.mean() <= 0.1


def made_up_bands(names, n=300):
    rng = np.random.default_rng(0)
    state = scale(gaussian_filter1d(rng.standard_normal((n, 2)), 2, axis=0))
    return {name: state @ rng.normal(size=(2, 5)) + rng.normal(0, 0.2, (n, 5)) for name in names}


@pytest.mark.parametrize("stretch", [slice(100, 110), slice(220, None)], ids=["5_min", "the_end"])
def test_noise_and_a_loose_electrode_are_found(stretch):
    bands, rng = made_up_bands("abcd"), np.random.default_rng(1)
    times, bad = 15 + 30.0 * np.arange(300), np.zeros(300, bool)
    bad[stretch] = True
    bands["a"] = rng.standard_normal((300, 5))
    bands["b"][bad] = rng.normal(5, 0.2, (bad.sum(), 5))
    check_blame(quality_of(bands, times), times, "a", "b", bad)


def test_a_span_ends_where_frames_are_missing():
    bands, times = made_up_bands("abc"), 15 + 30.0 * np.r_[:105, 205:400]
    bands["b"][100:110] += 9
    assert quality_of(bands, times).spans.to_numpy().tolist() == [
        ["b", 3000, 3150],
        ["b", 6150, 6300],
    ]


@pytest.mark.filterwarnings("ignore:.*nearly repeat")
@pytest.mark.slow
def test_a_spoiled_real_recording(real_data, write_edf, load):
    nap, rng = read_edf(real_data / "psg" / "nap_256hz.edf"), np.random.default_rng(0)
    names = ["EEG F3", "EEG C3", "EEG C4", "EEG O1", "EOG EOG1"]
    signals = {name: nap.read(name) / 100 for name in names}
    signals["EEG O1"] = rng.normal(0, 0.2, len(signals["EEG O1"]))
    loose = signals["EEG C3"][400 * 256 : 700 * 256]  # the brain fades; hum and drift come in
    drift = scale(gaussian_filter1d(rng.standard_normal(len(loose)), 64))
    hum = np.sin(2 * np.pi * 50 * np.arange(len(loose)) / 256)
    loose[:] = 0.2 * loose + 0.5 * (drift + hum) + rng.normal(0, 0.1, len(loose))
    path = write_edf({name: (256, x.clip(-10, 10)) for name, x in signals.items()})
    night, _ = load("data=edf", f"data.path='{path}'")
    bad = (night.times >= 400) & (night.times < 700)
    check_blame(quality_of(night.views, night.times), night.times, "EEG O1", "EEG C3", bad)
