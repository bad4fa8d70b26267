from datetime import UTC, datetime

import mne
import numpy as np
import pytest
import wfdb

from experiments.psg.channels import candidates, find_channel, find_channels, kind_of
from experiments.psg.recording import open_recording
from experiments.psg.stager.nights import NightFile
from experiments.psg.stager.recipe import Recipe
from experiments.sleep.night import frames_to_keep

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


@pytest.mark.parametrize("kept", [0, 100, 300, 600, -257])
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
        ("EOG", ["EOG horizontal", "E1-M2", "ROC-LOC", "LOC", "Left Eye-A2", "Right Eye-A1"]),
        ("EMG", ["EMG1-EMG2", "Chin", "chin1-chin2", "milo"]),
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
    found = find_channels(recording.rates, ["C4-A1", "ECG1-ECG2"], recording.path)
    assert list(found.values()) == list(recording.rates)


@pytest.mark.parametrize(
    ("wanted", "label"),
    [("eog", "E1-M2"), ("emg", None), ("EOG left", None), ("left", "EMG left"), ("C4", None)],
)
def test_a_kind_means_its_only_channel_and_never_another_kind(wanted, label):
    assert find_channel(["C4-M1", "E1-M2", "EMG left", "Chin"], wanted, "night.edf") == label


@pytest.mark.parametrize(("wanted", "label"), [("C4-A1", "EEG C4-M1"), ("c3_m2", "C3:A2")])
def test_the_ear_lobe_and_the_mastoid_stand_in_for_each_other_aloud(wanted, label):
    with pytest.warns(UserWarning, match=label):
        assert find_channel(["EEG C4-M1", "C3:A2", "C4-M2"], wanted, "night.edf") == label


@pytest.fixture
def raw():
    info = mne.create_info(["C3", "C4", "left", "O1"], 64, ["eeg", "eeg", "eog", "eeg"])
    raw = mne.io.RawArray(1e-5 * np.array([np.roll(NOISE, 999 * k) for k in range(4)]), info)
    raw.set_meas_date(datetime(2020, 1, 1, 23, 58, tzinfo=UTC))
    return raw.set_annotations(mne.Annotations([0, 120], [120, 120], ["Wake", "N3"]))


@pytest.mark.parametrize("name", ["a_raw.fif", "a_raw.fif.gz", "a.vhdr", "a.eeg", "a.set"])
@pytest.mark.filterwarnings("ignore")
def test_mne_s_formats_give_signals_and_stages(raw, load, tmp_path, name):
    path = tmp_path / name
    raw.save(path) if "fif" in name else raw.export(str(path).replace(".eeg", ".vhdr"))
    np.testing.assert_allclose(open_recording(path).read("C3"), 1e-5 * NOISE, atol=1e-9)
    night, _ = load("data=edf", f"data.path='{path}'")
    np.testing.assert_array_equal(night.stages, np.where(night.times < 120, "W", "S3"))
    assert night.stage_names == {"W": "Wake", "S3": "N3"}


def test_a_cropped_raw_keeps_its_clock_kinds_and_bad_channels(raw, load, tmp_path, write_text):
    raw.info["bads"] = ["O1"]
    raw.crop(60).save(path := tmp_path / "a_raw.fif")
    by_clock = write_text("onset,duration,stage\n23:58:00,120,W\n00:00:00,120,N3\n")
    for hypnogram in ("null", f"'{by_clock}'"):
        night, notes = load("data=edf", f"data.path='{path}'", f"data.hypnogram={hypnogram}")
        np.testing.assert_array_equal(night.stages, np.where(night.times < 60, "W", "S3"))
    assert list(night.views) == ["C3", "C4", "left"]
    assert "O1" in notes


@pytest.mark.parametrize("name", ["night.fif", "night.vhdr", "night.doc"])
def test_what_nothing_can_read_is_refused_by_name(write_text, name):
    with pytest.raises(ValueError, match=f"{name} is not an EDF.*MNE cannot read it"):
        open_recording(write_text("no recording", name))


def test_a_padded_file_ends_with_its_last_record(write_edf):
    path = write_edf({"C3": (64, NOISE)}, name="night.EDF")
    path.write_bytes(path.read_bytes().replace(b"240     ", b"240\0\0\0\0\0", 1) + bytes(999))
    np.testing.assert_allclose(open_recording(path).read("C3"), NOISE, atol=1e-3)


@pytest.fixture
def mixed(write_edf):
    rhythm = NOISE + np.sin(np.arange(len(NOISE)))
    channels = {"C3": (64, rhythm), "O1": 32, "C4": (64, 0 * NOISE), "EMG": 1, "Light": 16}
    return "data=edf", f"data.path='{write_edf(channels)}'"


def test_unusable_channels_are_skipped_aloud(load, mixed, tmp_path):
    night, notes = load(*mixed)
    assert len(night.estimated) == len(night.times) and "model-labelled" in notes
    assert len((tmp_path / "run" / "model_hypnogram.csv").read_text().splitlines()) == 1 + 8
    assert list(night.views) == ["C3", "O1", "EMG"]
    assert list(night.features) == ["C3", "O1"]  # an envelope has no spectrogram
    assert night.stages is None  # so the model's stages score nothing
    assert "'C4'" in notes
    np.testing.assert_array_equal(night.times, np.arange(2.5, 237.5, 4))


@pytest.mark.parametrize(
    ("channels", "message"),
    [
        ("[C3,Oz]", "no channel 'Oz'.*'C3', 'O1', 'C4', 'EMG', 'Light'"),
        ("[C3,C4]", "'C4' is flat"),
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


def test_sleep_and_staging_find_the_same_channels(load, write_edf):
    path, wanted = write_edf({"C4-M1": 100, "E1-M2": 100, "Chin": 100}), ["C4-A1", "eog"]
    night, notes = load("data=edf", f"data.path='{path}'", "data.channels=[C4-A1,eog]")
    assert list(night.views) == wanted and "C4-M1" in notes
    with pytest.warns(UserWarning, match="C4-M1"):
        night = NightFile(path, Recipe([1, 4]), {"epoch_seconds": 30}, None).read(wanted, {})
    assert [channel for channel, _ in night.sources.values()] == ["C4-M1", "E1-M2"]


def test_the_model_s_hypnogram_follows_the_named_channels(load, write_edf):
    rhythm = np.sin(np.arange(len(NOISE)))
    names = ["Fpz-Cz", "C3", "M2", "Chin"]
    path = write_edf({k: (64, np.roll(NOISE, 99 * i) + i * rhythm) for i, k in enumerate(names, 1)})
    _, notes = load("data=edf", f"data.path='{path}'", "data.channels=[C3-M2,Chin]")
    assert "C3 minus M2" in notes and "Fpz" not in notes


def test_a_wrong_epoch_length_is_pointed_out(load, mixed, write_text):
    stages = f"data.hypnogram='{write_text(6 * ('W' + chr(10) + 'N1' + chr(10)))}'"
    assert "epoch_seconds" in load(*mixed, stages)[1]
    assert "epoch_seconds" not in load(*mixed, stages, "data.epoch_seconds=20")[1]


def test_a_span_counts_from_the_first_scored_epoch(load, mixed, write_text):
    stages = write_text("onset,duration,stage\n60,60,W\n120,120,N2\n")
    night, _ = load(*mixed, f"data.hypnogram='{stages}'", "data.span=[30,150]")
    assert (night.times[0], night.times[-1]) == (90.5, 206.5)
    np.testing.assert_array_equal(night.stages, np.where(night.times < 120, "W", "S2"))
    assert load(*mixed, "data.span=[100,null]")[0].times[0] == 102.5
    for span in ("5", "[9,3]", "[a,b]", "[0,20]"):
        with pytest.raises(ValueError, match=r"data\.span"):
            load(*mixed, f"data.span={span}")


def test_only_the_wake_far_from_sleep_is_trimmed():
    stages = np.array(["W", "W", "W", "S1", "W", "W", "W", "", "S2", "W", "W"])
    assert list(np.flatnonzero(frames_to_keep(stages, 60 * np.arange(11), 1))) == [
        2,
        3,
        4,
        5,
        6,
        8,
        9,
    ]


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
