import numpy as np
import pytest
from scipy import signal

from experiments.harness import load_config
from experiments.sleep.features import Framing, channel_features, spectrogram

FRAMING = Framing(**load_config("sleep").features)
RATE = 32
NOISE = np.random.default_rng(0).standard_normal(RATE * 300)
FRAMES = FRAMING.frames(300)


@pytest.mark.parametrize(("rate", "bins"), [(512, 1025), (100, 201), (12.5, 26)])
def test_the_folded_spectrogram_samples_each_window_s_spectrum(rate, bins):
    window = NOISE[round(4 * rate) :][: round(5 * rate)]
    grid = 0.25 * np.arange(bins)
    _, expected = signal.freqz(window * np.hamming(len(window)), worN=grid, fs=rate)
    np.testing.assert_allclose(spectrogram(NOISE, rate, np.array([8]), FRAMING)[0], abs(expected))


def test_features_depend_on_neither_unit_nor_offset():
    microvolts = channel_features(NOISE, RATE, FRAMES, FRAMING)
    volts = channel_features(1e-6 * NOISE + 0.3, RATE, FRAMES, FRAMING)
    np.testing.assert_allclose(volts.points, microvolts.points, atol=1e-3)


def test_a_covariance_comes_from_the_fine_frames_within_fifteen_seconds():
    every = np.arange(FRAMES[-1] + 1)
    fine = channel_features(NOISE, RATE, every, FRAMING)
    near = abs(FRAMING.centres(every) - FRAMING.centres(every)[200]) <= 15
    np.testing.assert_allclose(fine.covariances[200], np.cov(fine.points[near].T), atol=1e-3)


def test_a_flat_stretch_keeps_its_covariances_invertible():
    samples = NOISE.copy()
    samples[RATE * 60 : RATE * 240] = 7
    features = channel_features(samples, RATE, FRAMES, FRAMING)
    variances = np.linalg.eigvalsh(features.covariances)
    assert np.isfinite(features.points).all()
    assert variances.min() > 1e-9 * variances.max()
