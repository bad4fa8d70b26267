import mne
import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from experiments.psg.channels import find_channel
from experiments.sleep import signal_views

RATE = 125
T = np.arange(600 * RATE) / RATE
LATE = T >= 300


def raw_of(**signals):
    info = mne.create_info([name.replace("_", "-") for name in signals], RATE)
    return mne.io.RawArray(list(signals.values()), info, verbose=False)


def brain(seed):
    """Slow waves whose size drifts in the same way in every channel."""
    rng = np.random.default_rng(seed)
    waves = gaussian_filter1d(rng.normal(size=len(T)), 3) + 0.03 * rng.normal(size=len(T))
    return waves * np.exp(0.5 * np.sin(T / 9))


def halves(column):
    return [column.iloc[1:9].median(), column.iloc[11:19].median()]


@pytest.mark.parametrize("gain", [1000, -1e-3])
def test_the_heart_s_rate_is_found_in_any_unit_and_polarity_and_after_an_artefact(gain):
    phase = np.cumsum(np.where(LATE, 110, 50)) / 60 / RATE % 1
    ecg = np.exp(-(((phase - 0.2) / 0.02) ** 2)) + 0.5 * np.exp(-(((phase - 0.5) / 0.08) ** 2))
    ecg += np.random.default_rng(0).normal(size=len(T)) * np.where(abs(T - 10) < 1, 9, 0.02)
    assert halves(signal_views(raw_of(ECG=gain * ecg))["ECG"].heart_rate) == pytest.approx(
        [50, 110], abs=0.5
    )


def test_beats_resume_after_a_flat_stretch():
    ecg = np.exp(-(((T % 1 - 0.5) / 0.02) ** 2)) * (abs(T - 135) > 75)
    rate = signal_views(raw_of(ECG=ecg))["ECG"].heart_rate
    assert list(rate.index[rate.isna()]) == [75, 105, 135, 165, 195]
    assert rate.dropna().to_numpy() == pytest.approx(60, abs=0.1)


def test_breathing_muscle_and_oxygen_get_their_own_features():
    breath = np.where(LATE, 0.5 * np.sin(2 * np.pi * 0.4 * T), np.sin(2 * np.pi * 0.2 * T))
    muscle = np.where(LATE, 1, 4) * np.random.default_rng(0).normal(size=len(T))
    muscle[T % 50 < 1] *= 5
    oxygen = np.where(T > 570, 0, 97 - 6 * (LATE & (T % 30 // 10 == 1)))  # the finger slips out
    views = signal_views(raw_of(Airflow=breath, Chin=muscle, SpO2=oxygen))
    assert halves(views["Airflow"].breathing_rate) == pytest.approx([12, 24], abs=0.2)
    assert np.diff(halves(views["Airflow"].breathing_depth)) == pytest.approx(-np.log(2), abs=0.1)
    assert np.diff(halves(views["Chin"].tone)) == pytest.approx(-np.log(4), abs=0.1)
    assert halves(views["SpO2"].oxygen_dips) == [0, 6]
    assert views["SpO2"].iloc[-1].isna().all()


def test_an_envelope_at_one_hertz_gives_the_tone(write_edf):
    envelope = np.repeat([4.0, 1.0], 120) + np.random.default_rng(0).normal(0, 0.01, 240)
    raw = mne.io.read_raw(write_edf({"EMG": (1, envelope), "Light": 100}), verbose="error")
    tone = signal_views(raw.load_data(), ["EMG"])["EMG"].tone
    assert tone.iloc[1] - tone.iloc[6] == pytest.approx(np.log(4), abs=0.02)


@pytest.mark.parametrize(
    ("labels", "wanted", "found"),
    [
        (["EEG C3", "EEG O1"], "EEG C3-EEG O1", "EEG C3 minus EEG O1"),
        (["EEG C3-REF", "EEG M2-REF"], "c3-m2", "EEG C3-REF minus EEG M2-REF"),
        (["C3", "M2", "C3-M2"], "C3-M2", "C3-M2"),
        (["C3-A1", "O1-A2"], "C3-O1", None),
        (["C3-A2", "O1-A2"], "C3-O1", "C3-A2 minus O1-A2"),
    ],
)
def test_a_derivation_is_formed_where_the_reference_cancels(labels, wanted, found):
    assert find_channel(labels, wanted, "night.edf") == found


@pytest.mark.parametrize("names", ["F3 C3 F4 C4", "F3_M2 C3_M2 F4_M1 C4_M1"])
def test_a_shared_reference_is_removed_and_a_mirrored_channel_counts_once(names):
    own, reference = [brain(seed) for seed in range(5)], 3 * brain(9)
    signals = dict(zip(names.split(), np.add(own[:4], reference), strict=True))
    raw = raw_of(**signals, ROC_LOC=own[4], LOC_ROC=-own[4])
    with pytest.warns(UserWarning, match="F3-C3, F4-C4|'LOC-ROC'"):
        views = signal_views(raw)
    assert list(views) == ["F3-C3", "F4-C4", "ROC-LOC"]
    np.testing.assert_allclose(views["F3-C3"], signal_views(raw_of(C3=own[0] - own[1]))["C3"])
    pd.testing.assert_frame_equal(views["F3-C3"], signal_views(raw, ["F3-C3"])["F3-C3"])


def test_bad_stretches_and_channels_stay_out_of_the_night(write_edf, load):
    signals = {name: np.tile(brain(seed), 2) for seed, name in enumerate(["F3", "C3", "C4", "O1"])}
    signals["O2"] = np.random.default_rng(9).normal(size=2 * len(T))
    signals["C3"][300 * RATE : 600 * RATE] *= 5  # which could be deep sleep, but for the others
    signals["C4"][900 * RATE : 930 * RATE] = 0
    path = write_edf({name: (RATE, x.clip(-10, 10)) for name, x in signals.items()}, seconds=1200)
    night, _ = load("data=edf", f"data.path='{path}'")
    assert list(night.views) == ["F3", "C3", "C4", "O1"]
    spans = night.bad_spans().set_index("channel")[["start", "end"]]
    assert list(spans.index) == ["C3", "C4", "O2"]
    np.testing.assert_allclose(spans, [[300, 600], [900, 930], [0, 1200]], atol=20)
    assert night.views["C4"].loc[890:940].isna().all(axis=None)


def test_a_table_s_view_is_judged_by_the_others_and_a_span_ends_at_a_gap(load, tmp_path):
    rng = np.random.default_rng(0)
    state = 3 * gaussian_filter1d(rng.normal(size=(300, 2)), 2, axis=0)
    table = pd.DataFrame(state @ rng.normal(size=(2, 15)) + rng.normal(0, 0.2, (300, 15)))
    table.iloc[100:110, 5:10] += 5
    table.columns = [f"{view}_{band}" for view in "abc" for band in range(5)]
    table.assign(epoch=np.r_[:105, 205:400]).to_csv(path := tmp_path / "night.csv", index=False)
    night, _ = load("data=table", f"data.path='{path}'", "data.views=[a,b,c]")
    assert night.bad_spans().iloc[:, :3].to_numpy().tolist() == [
        ["b", 3000, 3150],
        ["b", 6150, 6300],
    ]
    assert list(np.flatnonzero(night.views["b"].isna().all(axis=1))) == list(range(100, 110))


def test_coloured_noise_in_a_real_nap_is_found(real_data):
    raw = mne.io.read_raw(real_data / "psg" / "nap_256hz.edf", preload=True, verbose="error")
    stretch = slice(150 * 256, 450 * 256)
    noise = lfilter([1], [1, -0.98], np.random.default_rng(0).normal(size=300 * 256))
    noise *= np.exp(np.sin(np.arange(len(noise)) / 1000))  # it waxes and wanes, as a brain does
    raw["EEG O1", stretch] = noise / noise.std() * raw["EEG O1", stretch][0].std()
    views = signal_views(raw, ["EEG F3", "EEG C3", "EEG C4", "EEG O1"])
    bad = pd.DataFrame({name: view.isna().any(axis=1) for name, view in views.items()})
    assert bad["EEG O1"].loc[150:450].all()
    assert bad.to_numpy().sum() <= 12


@pytest.mark.filterwarnings("ignore:Not picked")
def test_real_patients_rates_are_the_monitor_s(real_data):
    errors = []
    for path in sorted(real_data.glob("bedside/*.edf")):
        views = signal_views(mne.io.read_raw(path, verbose="error"))
        ours = pd.concat(views.values(), axis=1).reset_index()[["heart_rate", "breathing_rate"]]
        monitor = pd.read_csv(path.with_name(f"{path.stem}_monitor.csv"))
        errors.append(abs(ours - monitor.groupby(monitor.time // 30).mean()[list(ours)]).mean())
    assert pd.DataFrame(errors).heart_rate.max() < 2
    assert pd.DataFrame(errors).breathing_rate.mean() < 2.5
