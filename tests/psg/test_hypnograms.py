from collections import Counter
from datetime import time

import numpy as np
import pandas as pd
import pytest
import wfdb

from experiments.psg.hypnograms.reader import read_hypnogram
from experiments.psg.recording import open_recording
from experiments.psg.stages import stage_of

ORDER = ["W", "S1", "S2", "S3", "S4", "REM"]
CENTRES = np.arange(15, 150, 30)
EXPECTED = ["W", "S2", "S2", "", "REM"]
REMLOGIC = (
    "RemLogic Event Export\r\nPatient:\tMüller\r\nEvents Included:\r\nSLEEP-S4\r\n\r\n"
    "Sleep Stage\tPosition\tTime [hh:mm:ss]\tEvent\tDuration [s]\tLocation\r\n"
    "W\tLeft\t23:59:00\tSLEEP-S0\t30\tC4-A1\r\n"
    "S2\tLeft\t23.59.30\tSLEEP-S2\t30\tC4-A1\r\n"
    "S2\tLeft\t23:59:41\tMCAP-A1\t7\tC4-A1\r\n"
    "S2\tLeft\t0:00:00\tSLEEP-S2\t30\tC4-A1\r\n"
    "MT\tLeft\t00:00:30\tSLEEP-MT\t30\tC4-A1\r\n"
    "R\tLeft\t12:01:00 AM\tSLEEP-REM\t30\tC4-A1\r\n"
)


@pytest.fixture
def recording(write_edf):
    return open_recording(write_edf({"C3": 10}))


def epochs(hypnogram):
    counts = Counter(np.repeat(hypnogram.stages, (hypnogram.durations // 30).astype(int)))
    return [counts[stage] for stage in ORDER]


@pytest.mark.parametrize(
    ("name", "first", "counts", "missing"),
    [
        ("nfle1", (23, 0, 14), [23, 11, 425, 76, 203, 217], 9),
        ("nfle4", (21, 19, 0), [64, 56, 415, 122, 212, 249], 2),
        ("nfle5", (22, 48, 25), [137, 40, 463, 165, 84, 163], 4),
        ("nfle10", (0, 5, 31), [129, 61, 334, 70, 160, 185], 12),
        ("nfle23", (23, 2, 39), [85, 33, 496, 113, 73, 147], 15),
        ("nfle36", (22, 35, 30), [13, 15, 417, 124, 214, 212], 5),
    ],
)
@pytest.mark.filterwarnings("error")
def test_real_remlogic_files_give_their_known_counts(real_data, name, first, counts, missing):
    hypnogram = read_hypnogram(real_data / "remlogic" / f"{name}.txt")
    assert epochs(hypnogram) == counts
    assert hypnogram.onsets[0] == np.dot(first, [3600, 60, 1])
    assert np.ptp(hypnogram.onsets) / 30 + 1 - sum(counts) == missing


@pytest.mark.parametrize(
    ("name", "counts"),
    [("SC4001EC", [1997, 58, 250, 101, 119, 125]), ("SC4042EC", [1773, 137, 514, 88, 6, 270])],
)
def test_real_edf_annotations_give_their_known_counts(real_data, name, counts):
    path = real_data / "sleep_edf_hypnograms" / f"{name}-Hypnogram.edf"
    assert epochs(read_hypnogram(path)) == counts


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
@pytest.mark.parametrize("separator", ["\t", ";"])
def test_remlogic_is_aligned_by_clock_across_midnight(write_text, recording, encoding, separator):
    path = write_text(REMLOGIC.replace("\t", separator), encoding=encoding)
    stages = read_hypnogram(path).aligned_to(recording).at(np.r_[59, 60 + CENTRES])
    assert list(stages) == ["", *EXPECTED]


@pytest.mark.parametrize(("start", "onset"), [(time(23, 58), 60), (time(0, 0, 10), -70)])
def test_scoring_may_begin_on_either_side_of_midnight(write_text, write_edf, start, onset):
    recording = open_recording(write_edf({"C3": 10}, start=start))
    assert read_hypnogram(write_text(REMLOGIC)).aligned_to(recording).onsets[0] == onset


def test_a_malformed_row_is_skipped_aloud_and_shifts_nothing(write_text, recording):
    with pytest.warns(UserWarning, match="1 malformed row.*line 8"):
        hypnogram = read_hypnogram(write_text(REMLOGIC.replace("23.59.30", "23:5x")))
    assert list(hypnogram.aligned_to(recording).at(60 + CENTRES)) == ["W", "", "S2", "", "REM"]


@pytest.mark.parametrize(
    "text",
    [
        "W\nN2\nS2\n?\nR\n",
        "# scored in 2020\nStage\r\nWake\r\nStage 2\r\nnrem2\r\nMT\r\nrem\r\n\r\n",
        "onset,duration,stage\n0,30,W\n30,60,N2\n120,30,REM\n",
        "Stage;Onset (s);Duration (s)\nR;120,0;30,0\nW;0,0;30,0\nN2;30,0;60,0\n",
        "onset\tduration\ttrial_type\n0\t30\tSleep stage W\n30\t60\tN2\n90\t30\tn/a\n120\t30\tR\n",
        "onset,stage\n0,W\n30,N2\n90,?\n120,R\n",
        "Epoch,Stage\n1,W\n2,N2\n3,N2\n5,R\n",
    ],
)
def test_tables_and_lists_agree(write_text, recording, text):
    assert list(read_hypnogram(write_text(text)).aligned_to(recording).at(CENTRES)) == EXPECTED


@pytest.mark.parametrize("form", ["%d.%m.%Y %H.%M.%S", "%m/%d/%Y %I:%M:%S %p", "%d %b %Y %H:%M:%S"])
def test_clock_times_may_have_any_usual_date(write_text, form):
    times = pd.date_range("2021-03-01 23:59", periods=5, freq="30s").strftime(form)
    rows = [f"{when},{stage or '?'}" for when, stage in zip(times, EXPECTED, strict=True)]
    hypnogram = read_hypnogram(write_text("\n".join(["time,stage", *rows])))
    assert hypnogram.origin == pd.Timestamp("2021-03-01")
    assert list(hypnogram.at(86_340 + CENTRES)) == EXPECTED


def test_edf_annotations_are_shifted_by_their_own_start(write_edf, recording):
    events = [(0, 30, "Sleep stage W"), (30, 60, "Sleep stage 2"), (40, 5, "Arousal")]
    events += [(90, 30, "Movement time"), (120, 30, "Sleep stage R")]
    path = write_edf({}, name="stages.edf", annotations=events, start=time(23, 59))
    assert list(read_hypnogram(path).aligned_to(recording).at(60 + CENTRES)) == EXPECTED


def test_wfdb_annotations_use_their_own_rate(tmp_path, recording):
    notes = ["SLEEP-S0 30 W C4", "x SLEEP-S2 30 S2", "MCAP-A1 4 S2", "SLEEP-S2", "SLEEP-REM 30 R"]
    samples = 128 * np.array([0, 30, 40, 60, 120])
    wfdb.wrann("n1", "st", samples, ['"'] * 5, aux_note=notes, fs=128, write_dir=str(tmp_path))
    path = (tmp_path / "n1.st").rename(tmp_path / "n1.edf.st")
    assert list(read_hypnogram(path).aligned_to(recording).at(CENTRES)) == EXPECTED


@pytest.mark.parametrize("text", ["0\n2\n2\n9\n5\n", "epoch,stage\n0,W\n1,2\n2,2.0\n3,9\n4,5\n"])
def test_bare_digits_need_a_mapping(write_text, text):
    with pytest.raises(ValueError, match=r"stages.txt has unknown stage names.*'5'.*stage_names"):
        read_hypnogram(write_text(text))
    names = {0: "W", 2: "N2", 5: "REM", 9: "unscored"}
    assert list(read_hypnogram(write_text(text), names).at(CENTRES)) == EXPECTED


@pytest.mark.parametrize("label", ["0", "-1", "5", "Sleep stage 5", "light", "deep", "sleep"])
def test_unclear_labels_are_not_guessed(label):
    assert stage_of(label) is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no sleep stages"),
        ("W\n\nN2\n", "line 2 is empty"),
        ("W\nDozing\n", "unknown stage names: 'Dozing'"),
        ("time,stage\n0,W\n30,W\n", "needs onset, duration"),
        ("onset (ms),stage\n0,W\n30000,W\n", "not in seconds"),
        ("onset,duration,stage\n0,30,W\n,30,W\n", "line 3: column 'onset' needs a number"),
        ("onset,duration,stage\n900,30,W\n930,30,W\n", "does not overlap the signal"),
        (REMLOGIC.replace("Duration", "Length"), "lacks the columns"),
    ],
)
def test_a_bad_hypnogram_is_refused_by_name(write_text, recording, text, message):
    with pytest.raises(ValueError, match=f"stages.txt.*{message}"):
        read_hypnogram(write_text(text)).aligned_to(recording)
