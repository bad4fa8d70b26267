import numpy as np
import pytest
import wfdb

from experiments.sleep.formats.channels import candidates, find_channel, kind_of
from experiments.sleep.formats.recording import open_recording
from experiments.sleep.sources.signals import frames_to_keep

NOISE = np.random.default_rng(1).standard_normal(64 * 240)


@pytest.mark.parametrize("name", ["night.edf", "night.BDF"])
def test_each_channel_is_read_at_its_own_rate(write_edf, name):
    recording = open_recording(write_edf({"EEG C3": 128, "Status": (64, NOISE)}, name=name))
    assert (recording.rates, recording.duration) == ({"EEG C3": 128, "Status": 64}, 240)
    np.testing.assert_allclose(recording.read("Status"), NOISE, atol=1e-3)


@pytest.mark.parametrize("suffix", ["", ".hea", ".dat"])
def test_a_wfdb_record_keeps_its_rates_and_bridges_invalid_samples(tmp_path, suffix):
    fast, slow = NOISE.copy(), NOISE[::2].copy()
    fast[10:20] = np.nan
    wfdb.wrsamp(
        "night", 32, ["mV"] * 2, ["EEG", "ECG"], e_p_signal=[fast, slow], samps_per_frame=[2, 1],
        fmt=["16"] * 2, adc_gain=[1000] * 2, baseline=[0] * 2, write_dir=str(tmp_path),
    )  # fmt: skip
    recording = open_recording(tmp_path / f"night{suffix}")
    assert (recording.rates, recording.duration) == ({"EEG": 64, "ECG": 32}, 240)
    np.testing.assert_allclose(
        recording.read("EEG"), np.where(fast == fast, fast, fast[9]), atol=1e-3
    )

    (tmp_path / "night.dat").write_bytes((tmp_path / "night.dat").read_bytes()[:999])
    with pytest.raises(ValueError, match=r"night\.dat cannot be read.*truncated"):
        recording.read("EEG")


@pytest.mark.parametrize("kept", [0, 100, 300, 600, -1])
def test_a_truncated_file_is_refused(write_edf, kept):
    path = write_edf({"C3": 64, "C4": 64})
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(ValueError, match=r"night.edf is (truncated|not an EDF)"):
        open_recording(path)


def test_gaps_between_records_are_refused(write_edf):
    path = write_edf({"C3": 64}, annotations=[(0, 1, "start")])
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D"))
    assert open_recording(path).duration == 240
    path.write_bytes(path.read_bytes().replace(b"+239\x14", b"+299\x14"))
    with pytest.raises(ValueError, match="60 s of gaps"):
        open_recording(path)


def test_repeated_and_accented_labels_stay_apart(write_edf):
    path = write_edf({"EEG1": 32, "EEG2": (64, NOISE), "Menton__": 16})
    header = path.read_bytes().replace(b"EEG2", b"EEG1", 1)
    path.write_bytes(header.replace(b"Menton__", "Mentón ".encode(), 1))
    recording = open_recording(path)
    assert recording.rates == {"EEG1-0": 32, "EEG1-1": 64, "Mentón": 16}
    np.testing.assert_allclose(recording.read("EEG1-1"), NOISE, atol=1e-3)


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("EEG", ["EEG Fpz-Cz", "C3", "Fp1-F3", "O2:M1", "C4A1", "Cz..", "T3-REF", "EEG(sec)"]),
        ("EOG", ["EOG horizontal", "E1-M2", "ROC-LOC", "LOC"]),
        ("EMG", ["EMG1-EMG2", "Chin", "chin1-chin2"]),
        ("ECG", ["ECG1-ECG2", "EKG", "ECG II"]),
        (None, ["SpO2", "CO2", "M1", "C3 Impédance", "C3-M2 (Imp)", "ECG Rate", "Pos", "Machine"]),
    ],
)
def test_a_channel_s_kind_follows_from_its_name(kind, names):
    assert {name: kind_of(name) for name in names} == dict.fromkeys(names, kind)


def test_candidates_prefer_derivations_and_put_every_kind_early():
    names = ["C3", "C3-M2", "C4", "O1", "Light", "Chin", "ECG"]
    assert candidates(names) == ["C3-M2", "Chin", "ECG", "C4", "O1"]


def test_channels_are_found_despite_case_and_spelling(write_edf):
    recording = open_recording(write_edf({"EEG c4a1": 8, "EKG1-EKG2": 8}))
    assert [find_channel(recording, name) for name in ("C4-A1", "ECG1-ECG2")] == [*recording.rates]


@pytest.fixture
def mixed(write_edf):
    channels = {"C3": 64, "O1": 32, "C4": (64, 0 * NOISE), "EMG": 1, "Light": 16}
    return "data=edf", f"data.path='{write_edf(channels)}'"


def test_unusable_channels_are_skipped_aloud(load, mixed):
    night, notes = load(*mixed)
    assert list(night.views) == ["C3", "O1"]
    assert night.stages is None
    assert "'C4', which is flat" in notes
    assert "'EMG', which is sampled at 1 Hz" in notes
    np.testing.assert_array_equal(night.times, np.arange(2.5, 237.5, 4))


@pytest.mark.parametrize(
    ("channels", "message"),
    [
        ("[C3,Oz]", "no channel 'Oz'.*'C3', 'O1', 'C4', 'EMG', 'Light'"),
        ("[C3,C4]", "'C4' is flat"),
        ("[C3,EMG]", "'EMG' is sampled at 1 Hz, too slow"),
        ("[C3,c3]", "twice"),
        ("C3", "sharing takes two"),
    ],
)
def test_a_bad_named_channel_is_refused(load, mixed, channels, message):
    with pytest.raises(ValueError, match=message) as error:
        load(*mixed, f"data.channels={channels}")
    assert "night.edf" in str(error.value)


def test_stages_inside_the_recording_are_used_unless_declined(load, write_edf):
    events = [(0, 60, "Sleep stage W"), (10, 0, "Lights off"), (120, 120, "Sleep stage N2")]
    edf = "data=edf", f"data.path='{write_edf({'C3': 32, 'C4': 32}, annotations=events)}'"
    night, _ = load(*edf)
    assert not np.any((night.times > 60) & (night.times < 120))
    np.testing.assert_array_equal(night.stages, np.where(night.times < 60, "W", "S2"))
    assert load(*edf, "data.hypnogram=false")[0].stages is None


def test_a_wrong_epoch_length_is_pointed_out(load, mixed, write_text):
    stages = f"data.hypnogram='{write_text(6 * ('W' + chr(10) + 'N1' + chr(10)))}'"
    assert "epoch_seconds" in load(*mixed, stages)[1]
    assert "epoch_seconds" not in load(*mixed, stages, "data.epoch_seconds=20")[1]


def test_only_the_wake_far_from_sleep_is_trimmed():
    stages = np.array(["W", "W", "W", "S1", "W", "W", "W", "", "S2", "W", "W"])
    assert list(np.flatnonzero(frames_to_keep(stages, np.arange(11), 1))) == [2, 3, 4, 5, 6, 8, 9]


@pytest.mark.parametrize(
    ("name", "n_signals", "n_picked", "rates"),
    [
        ("nap_256hz", 10, 10, {"EEG C3": 256}),
        ("nox_mixed_rates", 89, 9, {"C3-M2": 200, "ECG": 200, "C3 Impédance": 1}),
        ("sleep_edf_5min", 7, 4, {"EEG Pz-Oz": 100, "EMG submental": 1}),
    ],
)
def test_real_recordings_have_their_known_channels(real_data, name, n_signals, n_picked, rates):
    recording = open_recording(real_data / "psg" / f"{name}.edf")
    assert (len(recording.rates), len(candidates(recording.rates))) == (n_signals, n_picked)
    assert {name: len(recording.read(name)) / recording.duration for name in rates} == rates
