import numpy as np
import pytest
from scipy import signal

from experiments.harness import load_config
from experiments.psg.features import Framing, channel_features, spectrogram
from experiments.psg.physiology import signal_view
from jsf.signals import band_powers

FRAMING = Framing(**load_config("sleep").features)
RATE = 32
NOISE = np.random.default_rng(0).standard_normal(RATE * 300)
FRAMES = FRAMING.frames(300)


def frame_bands(samples, frames):
    return signal_view(samples, RATE, "EEG", FRAMING.centres(frames), 30, FRAMING.band_edges)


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


@pytest.mark.parametrize("frames", [FRAMES, FRAMES[[9, 10, 30, 60]]], ids=["all", "gaps"])
def test_a_frame_s_bands_come_from_the_thirty_seconds_around_it(frames):
    bands = frame_bands(NOISE, frames)
    assert len(bands) == len(frames)
    assert bands.columns[-1] == "14-16"  # the Nyquist rate
    for frame in FRAMES[[9, 60]]:
        start = round((FRAMING.centres(frame) - 15) * RATE)
        alone = band_powers(NOISE[start : start + 30 * RATE], RATE, edges=FRAMING.band_edges)
        np.testing.assert_allclose(bands[frames == frame], alone)


def test_the_bands_at_the_ends_reach_no_further_than_the_others():
    changed = NOISE.copy()
    changed[18 * RATE : -21 * RATE] = 0
    bands, same = (frame_bands(x, FRAMES).iloc[[0, -1]] for x in (NOISE, changed))
    np.testing.assert_allclose(bands, same)


@pytest.mark.parametrize("edges", ["4", "[4]", "[8,4]", "[a,b]"])
def test_bad_band_edges_are_refused_by_name(edges):
    with pytest.raises(ValueError, match=r"features\.band_edges is"):
        Framing(**load_config("sleep", f"features.band_edges={edges}").features)
