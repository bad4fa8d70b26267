import edfio
import numpy as np
import pytest
from scipy import ndimage, signal

from experiments.sleep.sources import simulator


@pytest.fixture(scope="module")
def spectra():
    """The frequencies, and the power of each EEG channel in each second."""
    signals = edfio.read_edf(simulator.simulate_night(0.6, seed=0)[0]).signals[:4]
    samples = np.array([each.data for each in signals], np.float32)
    return signal.spectrogram(samples, 512, "hann", 512, 0)[::2]


def test_the_state_moves_between_stages_without_steps():
    state = simulator._state(["W"] * 4 + ["S4"] * 4, np.random.default_rng(0))
    assert state.saccades.diff().abs().max() < 0.5  # from 12 to 0: truncation steps by 1


def test_the_hum_tells_no_time():
    n = 3600
    quiet = np.zeros(n * 512, np.float32)
    samples = simulator._through_electrode(quiet, np.zeros(n), np.random.default_rng(0))
    minutes = samples.reshape(60, -1)
    hum = abs(minutes @ np.exp(2j * np.pi * 50 * np.arange(minutes.shape[1]) / 512))
    assert hum.std() < 0.1 * hum.mean()


def test_a_movement_reaches_several_channels(spectra):
    frequencies, power = spectra
    muscle = power[:, (frequencies > 25) & (frequencies < 45)].mean(axis=1)
    bursts = muscle > 10 * ndimage.median_filter(muscle, (1, 121))
    assert 0.002 < bursts.mean() < 0.05
    assert np.mean(bursts.sum(axis=0)[bursts.any(axis=0)] > 1) > 0.5
