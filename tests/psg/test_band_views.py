import mne
import numpy as np
import pytest

from experiments.sleep import band_views


def make_raw(types, rate=100):
    samples = np.random.default_rng(0).standard_normal((len(types), 120 * rate))
    samples[0] += 10 * np.sin(2 * np.pi * 11 * np.arange(120 * rate) / rate)
    info = mne.create_info(list(types), rate, list(types.values()))
    return mne.io.RawArray(samples, info, verbose=False)


def test_each_signal_becomes_a_view_with_a_row_for_each_epoch():
    raw = make_raw({"C3": "eeg", "C4": "eeg", "O1": "eeg", "x": "emg", "SpO2": "eeg", "t": "stim"})
    raw.info["bads"] = ["C4"]
    raw.apply_function(lambda x: 0 * x, "O1")
    views = band_views(raw)
    assert list(views) == ["C3", "x"]
    assert list(views["x"].index) == [15, 45, 75, 105]
    assert set(views["C3"].idxmax(axis=1)) == {"10-12"}
    np.testing.assert_allclose(np.exp(views["C3"]["10-12"]), 50, rtol=0.02)
    assert list(band_views(raw, ["c4"], step=10)["c4"].index[:2]) == [15, 25]
    with pytest.raises(ValueError, match="'O1' is flat"):
        band_views(raw, ["O1"])


def test_bands_end_at_a_channel_s_own_nyquist_rate(write_edf):
    path = write_edf({"EEG C3": 100, "EOG left": 36, "EMG chin": 1})
    views = band_views(mne.io.read_raw(path, preload=True, verbose="error"))
    assert {name: view.columns[-1] for name, view in views.items()} == {
        "EEG C3": "30-45",
        "EOG left": "16-18",
    }


def test_what_is_no_recording_of_sleep_is_refused():
    with pytest.raises(TypeError, match="read_raw"):
        band_views("night.edf")
    with pytest.raises(ValueError, match=r"channels.* 'flow'"):
        band_views(make_raw({"flow": "misc"}))
