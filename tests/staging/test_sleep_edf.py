"""Raw recordings, from a loopback server with files like Sleep-EDF's."""

import hashlib
from datetime import time

import edfio
import numpy as np
import pandas as pd
import pytest

from experiments.harness import Record, load_config
from experiments.psg.stager.codes import stage_codes
from experiments.staging import apply, run
from experiments.staging.cohort import load_cohort
from experiments.staging.storage import load_stager

RHYTHMS = {"W": 22, "1": 7, "2": 13, "4": 2, "R": 5}  # Hz
SCORED = np.repeat(list("W124R2W"), [70, 8, 12, 12, 12, 8, 8])
TRUTH = pd.Series(SCORED).replace({"1": "N1", "2": "N2", "4": "N3", "R": "REM"})
CHANNELS = ("EEG Fpz-Cz", "EEG Pz-Oz", "EOG horizontal")


def write_night(path, seed, channels=CHANNELS, rate=100, flat=slice(0)):
    rng, t = np.random.default_rng(seed), np.arange(30 * rate) / rate
    rhythm = np.concatenate([np.sin(2 * np.pi * RHYTHMS[stage] * t) for stage in SCORED])
    samples = rhythm + rng.normal(size=(len(channels), len(rhythm)))
    samples[0, flat] = 0
    signals = [edfio.EdfSignal(x, rate, label=c) for x, c in zip(samples, channels, strict=True)]
    edfio.Edf(signals, starttime=time(22)).write(path)
    return path


@pytest.fixture(scope="module")
def folder(tmp_path_factory, serving):
    """A run on four subjects. The first one's transfer breaks, the second has a damaged file on
    disk, and the last one's files do not match their checksums."""
    folder = tmp_path_factory.mktemp("sleep_edf")
    rows = ["subject,night,record type,age,sex,lights off,sha,fname"]
    events = [edfio.EdfAnnotation(30 * i, 30, f"Sleep stage {s}") for i, s in enumerate(SCORED)]
    for subject in range(4):
        files = {kind: folder / f"SC40{subject}1E0-{kind}.edf" for kind in ("PSG", "Hypnogram")}
        write_night(files["PSG"], subject)
        edfio.Edf([], starttime=time(22), annotations=events).write(files["Hypnogram"])
        for kind, path in files.items():
            checksum = hashlib.sha1(path.read_bytes() * (subject < 3)).hexdigest()
            rows.append(f"{subject},1,{kind},30,female,22:00:00,{checksum},{path.name}")
    (folder / "records.csv").write_text("\n".join(rows))

    (kept := folder / "data" / "physionet-sleep-data").mkdir(parents=True)
    (kept / "SC4011E0-PSG.edf").write_bytes(b"damaged")
    served = {path.name: path.read_bytes() for path in folder.glob("*.edf")}
    with serving(served) as http, pytest.MonkeyPatch.context() as patch:
        http.faults["SC4001E0-PSG.edf"] = [lambda content: content[:100_000]]
        patch.setattr("mne.datasets.sleep_physionet.age.AGE_SLEEP_RECORDS", folder / "records.csv")
        source = f"data.url='{http.url}'", f"data.root='{folder / 'data'}'"
        settings = "size=quick", "data=sleep_edf", "data.subjects=4", "classifier.passes=4"
        run(load_config("staging", *settings, *source), folder / "run")
    return folder


def test_the_cohort_is_fetched_checked_trimmed_and_staged(folder):
    nights = pd.read_csv(folder / "run" / "hypnograms.csv")
    assert nights.groupby("person").onset.min().to_dict() == {f"subject {k}": 300 for k in range(3)}
    assert list(nights.stage) == 3 * list(TRUTH[10:])
    assert (nights.stage == nights.predicted).mean() > 0.9
    assert "only_fpz_cz" in set(pd.read_csv(folder / "run" / "metrics.csv").protocol)
    page = (folder / "run" / "report.html").read_text(encoding="utf-8")
    assert "subject 3" in page and "SC4011E0-PSG.edf" in page
    assert "physionet.org" in load_stager(folder / "run" / "stager.npz").credit


def test_a_headband_with_its_own_name_and_rate_is_staged(folder, tmp_path):
    stager = load_stager(folder / "run" / "stager.npz")
    path = write_night(tmp_path / "band.edf", 9, ["Forehead"], 128, flat=slice(3840, 5 * 3840))
    found = stager.stage(apply.read_for(stager, path, ["fpz_cz=Forehead"]))
    assert list(found.stage[1:5]) == ["?"] * 4
    assert (found.stage == TRUTH).mean() > 0.85

    with pytest.raises(ValueError, match="90 Hz"):
        apply.read_for(stager, write_night(tmp_path / "slow.edf", 9, CHANNELS[:1], 64))


def test_a_stager_of_tables_refuses_a_recording(folder, simulated_run):
    with pytest.raises(ValueError, match=r"data\.bands"):
        apply.read_for(load_stager(simulated_run / "stager.npz"), folder / "SC4001E0-PSG.edf")


def test_a_manifest_of_recordings_needs_no_channel_names(folder, tmp_path):
    rows = [f"SC40{k}1E0-PSG.edf,{k},SC40{k}1E0-Hypnogram.edf\n" for k in range(2)]
    (manifest := folder / "cohort.csv").write_text("".join(["path,person,hypnogram\n", *rows]))
    config = load_config("staging", "data=cohort", f"data.path='{manifest}'")
    cohort = load_cohort(config, Record(config, tmp_path))
    assert {view: len(bands) for view, bands in cohort.features.items()} == dict.fromkeys(
        CHANNELS, 13
    )
    assert np.bincount(stage_codes(cohort.nights[1])).tolist() == [78, 8, 20, 12, 12]
