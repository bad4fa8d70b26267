"""The command, with the shipped stager on raw recordings."""

import io
from datetime import time
from pathlib import Path

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import cohen_kappa_score

from experiments.psg.hypnograms.reader import read_hypnogram
from experiments.psg.recording import open_recording
from experiments.psg.stager.storage import SHIPPED
from experiments.sleep.sources.simulator import simulate_night
from experiments.staging import apply
from experiments.staging.storage import load_stager

STORED = Path(__file__).parent / "format_1"
RATE, EPOCH = 128, 30 * 128


def write(path, **channels):
    signals = [edfio.EdfSignal(x, RATE, label=name) for name, x in channels.items()]
    edfio.Edf(signals, starttime=time(23, 55)).write(path)
    return path


@pytest.fixture(scope="module")
def eeg(tmp_path_factory):
    """Half an hour of one simulated channel."""
    path = tmp_path_factory.mktemp("apply") / "night.edf"
    path.write_bytes(simulate_night(0.5, 0)[0])
    samples, rate = open_recording(path).signal("F4-C4")
    return mne.filter.resample(samples.astype(float), RATE, rate, verbose=False)[: 60 * EPOCH]


@pytest.fixture
def stage(tmp_path):
    stager = load_stager("default")
    return lambda **channels: stager.stage(
        apply.read_for(stager, write(tmp_path / "night.edf", **channels))
    )


def test_one_night_gives_a_hypnogram_that_others_can_read(eeg, tmp_path, capsys):
    night, out = write(tmp_path / "night.edf", C4=eeg), tmp_path / "out" / "hypnogram.csv"
    lights = ["--lights-off", "23:57", "--lights-on", "0:15"]
    assert apply.main(["default", str(night), "--out", str(out), *lights]) == 0
    said = capsys.readouterr().out
    assert all(word in said for word in ("'C4'", "physionet.org", "ODC-By", "Goldberger"))
    assert SHIPPED.stat().st_size < 1e6 and out.with_suffix(".png").is_file()

    found = pd.read_csv(out)
    chances = ["p_W", "p_N1", "p_N2", "p_N3", "p_REM"]
    assert list(found) == ["onset", "duration", "stage", "confidence", "depth", *chances]
    assert {"W", "N3"} <= set(found.stage)
    np.testing.assert_allclose(found[chances].sum(axis=1), 1, atol=1e-3)
    assert len(mne.Annotations(found.onset, found.duration, found.stage)) == 60
    ours = read_hypnogram(out)
    assert [ours.names[stage] for stage in ours.stages] == list(found.stage)
    summary = pd.read_csv(out.with_name("hypnogram_summary.csv"), index_col="measure")
    assert summary.value.time_in_bed == 18


def test_the_lights_follow_a_corrected_start_and_take_no_decimal_clock(eeg, tmp_path):
    words = ["default", str(write(tmp_path / "night.edf", C4=eeg)), "--out", str(tmp_path)]
    assert apply.main([*words, "--lights-off", "10:10 pm", "--set", "data.start=22:00:00"]) == 0
    assert pd.read_csv(tmp_path / "summaries.csv").time_in_bed[0] == 20
    with pytest.raises(SystemExit):
        apply.main([*words, "--lights-off", "22.45"])


def test_many_nights_go_on_past_a_bad_one_and_meet_their_scorings(eeg, tmp_path):
    (tmp_path / "b").mkdir()
    (bad := tmp_path / "b" / "night.edf").write_text("no recording")
    good, scoring = write(tmp_path / "night.edf", C4=eeg), tmp_path / "scored.txt"
    scored = np.repeat(["W", "N2", "N3"], 20)
    scoring.write_text("\n".join(np.repeat(list("023"), 20)))
    files = [bad, good, "--scoring", scoring, scoring, "--out", tmp_path / "out"]
    names = "data.stage_names={0:W,2:N2,3:N3}"
    assert apply.main(["default", *map(str, files), "--set", names]) == 1

    table = pd.read_csv(tmp_path / "out" / "summaries.csv")
    assert list(table.error.notna()) == [True, False] and list(table.night) == [str(bad), str(good)]
    stages = pd.read_csv(tmp_path / "out" / "2_night_hypnogram.csv").stage
    assert table.agreement[1] == pytest.approx(100 * np.mean(stages == scored), abs=0.01)
    assert table.kappa[1] == pytest.approx(cohen_kappa_score(stages, scored), abs=0.01)
    counts = pd.read_csv(tmp_path / "out" / "2_night_hypnogram_confusion.csv", index_col="scored")
    assert list(counts.sum(axis=1)) == [20, 0, 20, 20, 0]
    assert sum((stages == "N3") & (scored == "N2")) == counts.N3.N2


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ("a.csv --out a.csv", "--out"),
        ("a.csv --scoring hypnogram.csv", "--out"),
        ("a.csv b.csv --out c.csv", "--out"),
        ("a.csv b.csv --scoring c.csv", "--scoring"),
    ],
)
def test_files_that_would_be_lost_or_mixed_up_are_refused(arguments, remedy, capsys):
    assert apply.main(["default", *arguments.split()]) == 1
    assert remedy in capsys.readouterr().err


def test_a_console_that_lacks_a_letter_does_not_fail_the_command(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdout", console := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    files = [str(STORED / name) for name in ("stager.npz", "night.csv")]
    assert apply.main([*files, "--out", str(tmp_path / "ночь.csv")]) == 0
    console.flush()
    assert b"Wrote " in console.buffer.getvalue()


def test_a_flag_is_not_abbreviated():
    with pytest.raises(SystemExit):
        apply.main(["default", "night.edf", "--chan", "eog=E1"])


def test_noise_is_no_stage_and_leaves_the_rest_as_it_was(stage, eeg):
    noise = np.random.default_rng(0).normal(0, eeg.std(), len(eeg))
    clean, found = stage(C4=eeg), stage(C4=np.append(eeg, noise))
    assert "?" not in set(clean.stage) and set(found.stage[60:]) == {"?"}
    assert found.depth[60:].isna().all()
    assert (found.stage[:60] == clean.stage).mean() > 0.95
    for bad in (noise, 0 * noise):
        with pytest.warns(UserWarning, match="'C4'.*signal"):
            assert set(stage(C4=bad).stage) == {"?"}


@pytest.mark.parametrize("names", [("C3", "C4"), ("C4", "C3"), ("C3", "F3")])
def test_the_clean_channel_is_picked(stage, eeg, names):
    loose = eeg.copy()
    loose[20 * EPOCH : 40 * EPOCH] = np.random.default_rng(0).normal(0, eeg.std(), 20 * EPOCH)
    assert "?" not in set(stage(**dict(zip(names, (eeg, loose), strict=True))).stage)


def test_another_laboratory_s_night_nap_and_noisy_amplifier(stage, real_data):
    folder = real_data / "one_channel_night"
    eeg = open_recording(folder / "night.edf").read("EEG")
    truth = pd.Series((folder / "stages.txt").read_text().split())
    truth = truth.replace({"S1": "N1", "S2": "N2", "S3": "N3", "S4": "N3"}).to_numpy()
    noisy = eeg + np.random.default_rng(0).normal(0, 0.1, len(eeg))  # about 10 µV
    assert np.mean(stage(EEG=eeg).stage == truth) >= 0.86
    assert np.mean(stage(EEG=noisy).stage == truth) >= 0.79
    assert np.mean(stage(EEG=eeg[210 * EPOCH : 390 * EPOCH]).stage == truth[210:390]) >= 0.5
    assert np.mean(stage(EEG=eeg[280 * EPOCH : 340 * EPOCH]).stage == "REM") < 0.05
