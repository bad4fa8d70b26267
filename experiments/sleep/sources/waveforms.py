"""The simulator's raw material: slow drifts, noise with a changing spectrum, and transients."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, signal

RATE = 512
FREQUENCIES = fft.rfftfreq(2 * RATE, 1 / RATE)


def wander(n_seconds: int, timescale: float, rng: np.random.Generator) -> np.ndarray:
    """A smooth random drift of unit variance, a value for each second."""
    margin = int(4 * timescale)
    window = signal.windows.gaussian(2 * margin + 1, timescale)
    white = rng.standard_normal(n_seconds + 2 * margin)
    return signal.fftconvolve(white, window / np.linalg.norm(window), "valid")


def bump(centre: float, width: float) -> np.ndarray:
    """The amplitude spectrum of a rhythm."""
    return np.exp(-0.25 * ((FREQUENCIES - centre) / width) ** 2)


def white_spectra(n_seconds: int, rng: np.random.Generator) -> np.ndarray:
    """Random Fourier coefficients for a two-second segment that begins at each second."""
    return rng.standard_normal((n_seconds, 2 * len(FREQUENCIES)), np.float32).view(np.complex64)


def shaped_noise(parts: list[tuple[ArrayLike, np.ndarray]], white: np.ndarray) -> np.ndarray:
    """Noise that is a sum of parts, each with an RMS for every second and an amplitude spectrum."""
    levels = np.column_stack([level for level, _ in parts])
    shapes = np.array([shape / np.linalg.norm(shape) for _, shape in parts])
    amplitude = RATE * np.sqrt(levels**2 @ shapes**2).astype(np.float32)
    segments = fft.irfft(amplitude * white)
    segments *= np.sin(np.pi * (np.arange(2 * RATE) + 0.5) / (2 * RATE))  # its squares add to one
    return (segments[:, :RATE] + np.roll(segments[:, RATE:], 1, axis=0)).ravel()


def place(wave: np.ndarray, times: np.ndarray, sizes: np.ndarray, n_seconds: int) -> np.ndarray:
    """A signal with a scaled copy of `wave` beginning at each of `times`."""
    samples = np.zeros(n_seconds * RATE + len(wave), np.float32)
    for start, size in zip((times * RATE).astype(int), sizes, strict=True):
        samples[start : start + len(wave)] += size * wave
    return samples[: n_seconds * RATE]


def random_events(per_minute: ArrayLike, wave: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Copies of `wave` at random times, at a rate that is given for each second."""
    chance = np.asarray(per_minute) / 60
    seconds = np.flatnonzero(rng.random(len(chance)) < chance)
    times = seconds + rng.random(len(seconds))
    return place(wave, times, rng.lognormal(0, 0.3, len(times)), len(chance))
