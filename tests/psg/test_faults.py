import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from experiments.psg.channels import kind_of
from experiments.psg.faults import epoch_faults
from jsf.io import read_edf


def brain(rate, rng, minutes=20):
    """A falling spectrum in µV, with an alpha rhythm that waxes and wanes."""
    t = np.arange(int(minutes * 60 * rate)) / rate
    swell = np.exp(2 * gaussian_filter1d(rng.normal(size=minutes * 60), 2))[t.astype(int)]
    background = lfilter([1], [1, -np.exp(-6 / rate)], rng.normal(size=len(t)))
    return 20 * background / background.std() + 8 * swell * np.sin(2 * np.pi * 10 * t)


SPOILERS = {
    "flat": lambda x, t, rng: 0 * x + 3,
    "saturated": lambda x, t, rng: np.clip(30 * x, -400, 400),
    "hum": lambda x, t, rng: x + 80 * np.sin(2 * np.pi * 60 * t),
    "noise": lambda x, t, rng: rng.normal(0, 30, len(x)),
    "noise, brown": lambda x, t, rng: np.cumsum(rng.normal(0, 3, len(x))),
    "noise, swelling": lambda x, t, rng: (
        np.exp(np.sin(t / 60) / 2) * rng.normal(0, 3, len(x)).cumsum()
    ),
    "faint": lambda x, t, rng: x / 6,
    "swamped": lambda x, t, rng: 30 * x,
    "swamped, by a drift": lambda x, t, rng: x + 600 * np.sin(t),
}


@pytest.mark.parametrize(("rate", "unit"), [(100, 1), (256, 1e-6), (199.8, 1e3)])
@pytest.mark.parametrize("fault", SPOILERS)
def test_a_spoiled_stretch_is_found_and_nothing_else(fault, rate, unit):
    rng = np.random.default_rng(0)
    x = brain(rate, rng, minutes=30)
    stretch = slice(round(300 * rate), round(660 * rate))
    x[stretch] = SPOILERS[fault](x[stretch], np.arange(len(x))[stretch] / rate, rng)
    faults = epoch_faults(unit * x, rate)
    assert np.mean(faults[10:22] == fault.split(",")[0]) > 0.8
    assert not any(faults[:9]) and not any(faults[23:])


def test_a_noisy_amplifier_and_steady_hum_are_no_faults():
    rng = np.random.default_rng(0)
    x = brain(200, rng)
    x += rng.normal(0, 10, len(x)) + 40 * np.sin(np.pi / 2 * np.arange(len(x)))
    assert not any(epoch_faults(x, 200))


@pytest.mark.parametrize("kind", ["EEG", "EOG", "EMG", "ECG"])
def test_pure_noise_is_noise_in_any_kind_of_channel(kind):
    faults = epoch_faults(np.random.default_rng(0).normal(size=128 * 910), 128, kind)
    assert list(faults) == ["noise"] * 31


def test_steady_noise_in_a_muscle_is_a_fault_only_where_it_is_loud():
    rng = np.random.default_rng(0)
    size = np.repeat(rng.lognormal(0, 0.5, 1800), 100)
    size[30_000:66_000], size[120_000:156_000] = 0.2, 4  # atonia, and a loose electrode
    faults = epoch_faults(size * rng.normal(size=len(size)), 100, "EMG")
    assert list(np.flatnonzero(faults)) == list(range(40, 52))


def test_of_real_recordings_only_the_saturated_epoch_is_bad(real_data):
    found = []
    for path in [*real_data.glob("psg/*.edf"), *real_data.glob("bedside/*.edf")]:
        edf = read_edf(path)
        for name in filter(kind_of, edf.rates):
            faults = epoch_faults(edf.read(name), edf.rates[name], kind_of(name))
            found += [(name, epoch, faults[epoch]) for epoch in np.flatnonzero(faults)]
    assert found == [("EEG F4", 1067 // 30, "saturated")]


def test_a_pure_rhythm_is_no_noise():
    t = np.arange(100 * 600) / 100
    assert not any(epoch_faults(np.sin(20 * t) + np.random.default_rng(0).normal(size=len(t)), 100))
