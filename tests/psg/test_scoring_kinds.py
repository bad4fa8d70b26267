"""Each format and each trap gives the night's true stages, or an error that says what to do."""

import json
from datetime import time

import numpy as np
import pandas as pd
import pytest
import wfdb
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from experiments.psg.hypnograms.reader import hypnogram_of, read_hypnogram
from experiments.psg.recording import open_recording

NIGHT = ["W", "W", "S1", "S2", "S2", "", "S3", "REM"]
LABELS = ["W", "W", "N1", "N2", "N2", "?", "N3", "R"]
CODES = [0, 0, 1, 2, 2, 9, 3, 5]
EPOCHS = [(30 * i, 30, f"Sleep stage {label}") for i, label in enumerate(LABELS)]
CHANGES = [(0, "Wake"), (60, "N1"), (90, "N2"), (150, "Unscored"), (180, "SWS"), (210, "REM sleep")]
MARKERS = [(onset, None, text) for onset, text in CHANGES]
CLOCKS = [f"{stamp}" for stamp in pd.date_range("2020-01-01 23:58", periods=9, freq="30s")]


def rows(header, pattern):
    """A line for each epoch, with its number, onset, label, code and clock time to choose from."""
    cells = zip(LABELS, CODES, CLOCKS, CLOCKS[1:], strict=False)
    lines = [
        pattern.format(i=i, t=30 * i, label=label, code=code, at=at, clock=at[11:], end=end[11:])
        for i, (label, code, at, end) in enumerate(cells)
    ]
    return "\n".join([header, *lines, ""])


REMLOGIC = rows("Time [hh:mm:ss]\tEvent\tDuration[s]", "{clock}\t{label}\t30")
NSRR = "<ScoredEvent><EventType>{}</EventType><EventConcept>{}</EventConcept><Start>{}</Start>"
NSRR += "<Duration>{}</Duration></ScoredEvent>"
NON_REM = "SDO:NonRapidEyeMovementSleep-N{}", "SRO:Stage{}Sleep"
ONTOLOGIES = [
    ["SDO:WakeState", *map(NON_REM[0].format, (1, 2, 3)), "SDO:RapidEyeMovementSleep"],
    ["SRO:Wake", *map(NON_REM[1].format, (1, 2, 34)), "SRO:RapidEyeMovement"],
]
FILES = {
    "RemLogic, bare names": REMLOGIC + "23:59:07\tAROUSAL\t4\n",
    "RemLogic, ISO times": rows("Time [hh:mm:ss]\tEvent\tDuration[s]", "{at}.000\t{label}\t30"),
    "a title in brackets": rows("[Night 1, scorer A]", "{label}"),
    "a title in brackets, above a table": rows("[Stages]\nonset,stage", "{t},{label}"),
    **{
        f"NSRR, as {names[0]}": "<PSGAnnotation><ScoredEvents>"
        + "".join(map(NSRR.format, [""] * 5, names, [0, 60, 90, 180, 210], [60, 30, 60, 30, 30]))
        + "</ScoredEvents></PSGAnnotation>"
        for names in ONTOLOGIES
    },
    "Profusion": rows(
        "<CMPStudyConfig><EpochLength>30</EpochLength><SleepStages>",
        "<SleepStage>{code}</SleepStage>",
    )
    + "</SleepStages></CMPStudyConfig>",
    "NSRR": '<?xml version="1.0" encoding="UTF-8"?><PSGAnnotation><ScoredEvents>'
    + NSRR.format("", "Recording Start Time", 0, 240)
    + NSRR.format("Arousals|Arousals", "Arousal|Arousal ()", 65.2, 9)
    + "".join(
        NSRR.format("Stages|Stages", *event)
        for event in [
            ("Wake|0", 0, 60),
            ("Stage 1 sleep|1", 60, 30),
            ("Stage 2 sleep|2", 90, 60),
            ("Unsure|9", 150, 30),
            ("Stage 3 sleep|3", 180, 30),
            ("REM sleep|5", 210, 30),
        ]
    )
    + "</ScoredEvents></PSGAnnotation>",
    "JSON": json.dumps([None if label == "?" else label for label in LABELS]),
    "JSON under a key": json.dumps({"scorer": "A", "stages": LABELS}),
    "JSON rows": json.dumps([{"onset": t, "duration": d, "stage": s} for t, d, s in EPOCHS]),
    "EDFbrowser": rows("Onset,Duration,Annotation", "+{t}.0000,30,Sleep stage {label}"),
    "HMC": rows(
        "Date, Time, Recording onset, Duration, Annotation, Linked channel",
        "01.01.20, {clock}, {t}, 30, Sleep stage {label}, ",
    )
    + "01.01.20, 23.58.33, 33.4, 0, Lights off, \n",
    "BIDS markers": "onset\tduration\ttrial_type\n95\t4\tartifact\n100\t4\tarousal\n107\tn/a\ttap\n"
    + "".join(f"{onset}\tn/a\t{text}\n" for onset, text in CHANGES),
    "BIDS stage column": rows("onset\tduration\ttrial_type\tstage", "{t}\t30\tepoch\t{label}")
    + "100\t4\tarousal\tn/a\n",
    "a marker an epoch": rows("onset,stage", "{t},{label}").replace("150,?\n", ""),
    "clock times": rows("Start,End,Stage", "{clock},{end},{label}").replace("?", "MT"),
    "MNE's CSV": rows("onset,duration,description", "{at},30.0,{label}"),
    "epochs with remarks": rows("epoch,stage,remark", "{i},{label},fine"),
    "twice the same": rows("onset,duration,stage", "{t},30,{label}\n{t},30,{label}"),
}


@pytest.fixture
def stages(write_edf):
    """The stage of each epoch, from a file beside the recording or from events inside it."""

    def read(source, recording=None, **data):
        inside = source if isinstance(source, list) else None
        recording = open_recording(recording or write_edf({"C3": 1}, annotations=inside))
        hypnogram = hypnogram_of(recording, None if inside else source, data)
        return hypnogram and list(hypnogram.at(np.arange(15, recording.duration, 30)))

    return read


@pytest.mark.parametrize("kind", FILES)
def test_every_format_gives_the_same_night(stages, write_text, kind):
    assert stages(write_text(FILES[kind])) == NIGHT


@pytest.mark.parametrize("scoring", [EPOCHS, MARKERS], ids=["epochs", "markers"])
@pytest.mark.parametrize(
    "others",
    [
        [(7, None, "S  1"), (120, None, "S  2"), (130, None, "R  1")],
        [(30, None, "Lights off"), (100, 4, "Artifact"), (101, 12, "Obstructive sleep apnea")],
        [(100, 1.5, "Sleep spindle"), (102, None, "nurse enters"), (131, None, "7")],
    ],
)
def test_other_events_neither_are_nor_end_a_stage(stages, scoring, others):
    assert stages(scoring + others) == NIGHT


def test_namesakes_within_scored_epochs_are_no_stages(stages):
    namesakes = [(7, None, "S1"), (60, None, "S1"), (160, None, "S1"), (100, 1.5, "REM")]
    with pytest.warns(UserWarning, match="4 brief marker"):
        assert stages(EPOCHS + namesakes) == NIGHT


def test_a_recording_with_only_other_events_is_unscored(stages):
    assert stages([(7, None, "S1"), (50, None, "S2"), (60, 60, "eyes shut"), (9, 2, "MT")]) is None


def test_the_last_marker_in_a_recording_holds_to_its_end(stages):
    assert stages(MARKERS[:3]) == ["W", "W", "S1", *["S2"] * 5]


@pytest.mark.parametrize(
    ("events", "label"),
    [
        ([*MARKERS, (120, None, "Tiefschlaf")], "Tiefschlaf"),
        ([*MARKERS, (120, None, "XQ")], "XQ"),
        ([*MARKERS, (127, None, "Deep sleep")], "Deep_sleep"),
        ([*MARKERS, (127, None, "S1")], "S1"),
        ([*EPOCHS[:5], (150, 30, "4"), *EPOCHS[6:]], "4"),
        ([*EPOCHS, (0, 30, "Sleep stage 7")], "Sleep_stage_7"),
    ],
)
def test_a_label_that_may_be_a_stage_must_be_explained(stages, events, label):
    with pytest.raises(ValueError, match=f"unknown stage names: '{label.replace('_', ' ')}'"):
        stages(events)
    assert stages(events, stage_names={label: "ignore"}) == NIGHT


@pytest.mark.parametrize(
    "events",
    [
        [*EPOCHS, (60, 30, "Sleep stage W")],
        [(0, 60, "W"), (60, 180, "N2"), (0, 90, "W"), (90, 150, "N2")],
        [*MARKERS, (60, None, "N2")],
        [*MARKERS, (0, None, "Wake"), (30, None, "N1")],
    ],
)
def test_two_scorings_are_refused(stages, events):
    with pytest.raises(ValueError, match="two scorings"):
        stages(events)


def test_a_stage_that_begins_early_replaces_the_one_before(stages):
    with pytest.warns(UserWarning, match="1 stage"):
        assert stages([(0, 80, "W"), (60, 180, "N2")]) == ["W", "W", *["S2"] * 6]


def test_a_scorer_s_column_is_chosen_by_the_user(stages, write_text):
    path = write_text(rows("onset\tduration\tstage_ai\tstage_hum", "{t}\t30\t0\t{code}"))
    with pytest.raises(ValueError, match=r"stage_ai, stage_hum.*data\.stage_column"):
        stages(path)
    names = {0: "W", 1: "N1", 2: "N2", 3: "N3", 5: "R", 9: "?"}
    assert stages(path, stage_column="stage_hum", stage_names=names) == NIGHT
    assert read_hypnogram(path, names, column="stage_hum").names["S3"] == "N3"


@pytest.mark.parametrize("date", [b"01.01.85", b"01.01.00", b"yy.yy.yy"])
def test_clock_times_need_the_true_start_of_an_anonymised_recording(
    stages, write_edf, write_text, date
):
    edf = write_edf({"C3": 1})
    edf.write_bytes(edf.read_bytes().replace(b"01.01.2023.58.00", date + b"00.00.00"))
    with pytest.raises(ValueError, match=r"anonymised.*data\.start"):
        stages(write_text(REMLOGIC), edf)
    for start in ("23:58", "23:58:00", "2020-01-01T23:58:00"):
        assert stages(write_text(FILES["RemLogic, ISO times"]), edf, start=start) == NIGHT
    with pytest.raises(ValueError, match=r"data\.start is 86280"):
        stages(write_text(REMLOGIC), edf, start=86280)
    assert stages(write_text("\n".join(LABELS)), edf) == NIGHT


def test_a_list_may_begin_after_the_recording(stages, write_text):
    assert stages(write_text("\n".join(LABELS[2:])), hypnogram_start=60) == ["", "", *NIGHT[2:]]
    with pytest.raises(ValueError, match="hypnogram_start does not apply"):
        stages(write_text(REMLOGIC), hypnogram_start=60)


def test_a_first_record_after_the_header_s_start_moves_nothing(stages, write_edf, write_text):
    events = [(onset + 100, duration, text) for onset, duration, text in EPOCHS]
    edf = write_edf({"C3": 1}, annotations=[*events, (5, None, "x" * 999)], start=time(23, 56, 20))
    content = edf.read_bytes()
    records = np.frombuffer(content[768:], np.uint8).reshape(240, -1)
    later = [
        bytes(record).replace(b"+%d\x14\x14" % i, b"+%d\x14\x14" % (i + 100), 1)[: len(record)]
        for i, record in enumerate(records)
    ]
    edf.write_bytes(b"".join([content[:768], *later]))
    assert stages(None, edf) == stages(write_text(REMLOGIC), edf) == stages(edf, edf) == NIGHT


@pytest.mark.parametrize("header", [True, False])
def test_an_empty_cell_is_an_unscored_epoch(stages, tmp_path, header):
    labels = pd.Series([None if label == "?" else label for label in LABELS[1:]], name="stage")
    labels.to_excel(tmp_path / "stages.xlsx", index=False, header=header)
    assert stages(tmp_path / "stages.xlsx", hypnogram_start=30) == ["", *NIGHT[1:]]


def test_mit_bih_notes_begin_with_the_stage(stages, tmp_path):
    notes = ["## a comment", "W", "W", "1 H", "2 OA LA", "2", "MT", "3", "R"]
    samples = np.r_[0, 1, 7500 * np.arange(1, 8)]
    wfdb.wrann("slp", "st", samples, ['"'] * 9, aux_note=notes, fs=250, write_dir=str(tmp_path))
    assert stages(tmp_path / "slp.st") == NIGHT


def test_xml_entities_are_refused(write_text):
    with pytest.raises(ValueError, match="unsafe XML"):
        read_hypnogram(write_text('<!DOCTYPE a [<!ENTITY b "0">]><a>&b;</a>'))


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(list(FILES.values())), st.floats(0, 1), st.integers(0, 40), st.text())
def test_a_damaged_file_is_read_or_refused_by_name(write_text, text, where, cut, insert):
    at = int(where * len(text))
    path = write_text(text[:at] + insert + text[at + cut :])
    try:
        assert (read_hypnogram(path).durations > 0).all()
    except ValueError as error:
        assert path.name in str(error)


TRUTH = np.repeat(["W", "S1", "S2", "S3", "REM"], [4, 3, 5, 4, 4])


@pytest.mark.parametrize(
    ("recording", "name", "unscored"),
    [
        ("markers_without_duration.edf", None, [8, 9]),
        ("stimulus_markers.edf", None, []),
        ("night.edf", "events_between_stages.tsv", [17, 18, 19]),
        ("anonymised_start.edf", "anonymised_start.txt", []),
        ("night.edf", "blank_cells.xlsx", [5, 6]),
        ("night.edf", "iso_times.txt", []),
        ("night.edf", "profusion.xml", []),
        ("night.edf", "annotation_export.txt", []),
        ("night.edf", "json_list.json", []),
        ("padded_file.EDF", "padded_file.txt", []),
    ],
)
def test_the_shared_cases_give_their_known_stages(stages, real_data, recording, name, unscored):
    cases = real_data.parent / "cases" / "hypnograms"
    data = {"anonymised_start.txt": {"start": "23:55:00"}}
    data["json_list.json"] = {"stage_names": dict(enumerate(["W", "S1", "S2", "S3", "REM"]))}
    found = stages(name and cases / name, cases / recording, **data.get(name, {}))
    assert found == ["" if i in unscored else stage for i, stage in enumerate(TRUTH)]
