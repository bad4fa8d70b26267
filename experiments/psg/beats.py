"""The heartbeats of an ECG, by wfdb's XQRS detector."""

import numpy as np
from scipy import ndimage, signal
from wfdb.processing.qrs import XQRS, get_filter_gain, ricker

_PIECE = 300  # seconds, after which the detector starts afresh, at the size of the beats there


class _Detector(XQRS):
    """XQRS with SciPy's search for peaks. Its own loop takes nine tenths of its time."""

    def _mwi(self) -> None:
        """Filter with a wavelet as wide as a beat, and list the peaks of the energy."""
        wavelet, radius = ricker(self.qrs_width, 4), self.qrs_radius
        gain = get_filter_gain(wavelet, [1], (self.fc_low + self.fc_high) / 2, self.fs)
        self.transform_gain = 2 * gain * self.filter_gain
        self.sig_i = signal.filtfilt(wavelet, [1], self.sig_f) ** 2
        highest = ndimage.maximum_filter1d(self.sig_i, 2 * radius)
        self.peak_inds_i = signal.find_peaks(self.sig_i, highest, distance=radius)[0]
        self.n_peaks_i = len(self.peak_inds_i)


def find_beats(samples: np.ndarray, rate: float) -> np.ndarray:
    """In seconds, whatever the ECG's unit and polarity: XQRS expects upright beats of 1 mV."""
    # Tall P and T waves lie below this band, and would be counted as beats.
    waves = signal.sosfiltfilt(signal.butter(2, (10, 30), "band", fs=rate, output="sos"), samples)
    found, start = [], 0
    for piece in np.array_split(waves, int(len(waves) / rate / _PIECE) + 1):
        low, high = np.quantile(piece, [0.02, 0.98])
        if high > low:
            # Clipped, or one artefact would raise the threshold above all later beats.
            detector = _Detector(np.clip(piece / max(low, high, key=abs), -1.5, 1.5), rate)
            detector.detect(learn=False, verbose=False)
            found.extend(start + detector.qrs_inds)
        start += len(piece)
    return np.array(found) / rate
