"""The download, against a server on this machine that holds small files shaped like CAP's."""

import hashlib
import socket
from datetime import datetime, time

import numpy as np
import pytest

from experiments.harness import load_config
from experiments.harness.download import Mirrors
from experiments.psg.downloads.cap import fetch_subject
from experiments.psg.hypnograms.remlogic import format_remlogic

CHANNELS = {"F4-C4": 512, "C4-P4": 512, "P4-O2": 512, "c4a1": 512, "EMG1-EMG2": 256}
CHANNELS |= {"ECG1-ECG2": 512, "SAO2": 1}


def cut_short(content):
    return content[: len(content) // 2]


def corrupt(content):
    return content[::-1]


@pytest.fixture
def files(write_edf):
    # Scoring starts 90 s late and after midnight, misses an epoch, and outlasts the signal.
    stages = ["W", "S1", "S2", "S2", "REM", "REM"]
    rows = format_remlogic(stages, datetime(2020, 1, 2, 0, 0, 30), 30).splitlines()
    other = {"F4-C4": 64, "C4-P4": 64, "P4-O2": 64, "C4-A1": 64, "CHIN1": 64, "ekg": 64}
    files = {
        "n1.edf": write_edf(CHANNELS, start=time(23, 59)).read_bytes(),
        "n8.edf": write_edf(other, start=time(23, 59)).read_bytes(),
    }
    scoring = "\r\n".join(row for row in rows if "00:01:30" not in row).encode()
    files |= {"n1.txt": scoring, "n8.txt": scoring}
    sums = [f"{hashlib.sha256(content).hexdigest()} {name}\n" for name, content in files.items()]
    return files | {"SHA256SUMS.txt": "".join(sums).encode()}


@pytest.fixture
def server(files, serving):
    with serving(files) as http:
        yield http


@pytest.fixture
def closed_url(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{closed.getsockname()[1]}"


def names_in(folder):
    return sorted(path.name for path in folder.iterdir() if path.name != "SHA256SUMS.txt")


def test_a_subject_is_downloaded_once_and_aligned_by_clock(server, load, tmp_path):
    cap = "data=cap", f"data.url='{server.url}'", f"data.root='{tmp_path / 'cap'}'"
    load(*cap)
    night, _ = load(*cap)
    assert server.asked == ["SHA256SUMS.txt", "n1.edf", "n1.txt", "n1.edf"]  # its header first
    assert night.name == "cap_n1"
    assert list(night.views) == ["F4-C4", "C4-P4", "P4-O2", "C4-A1", "EMG1-EMG2", "ECG1-ECG2"]
    by_epoch = np.array(["", "", "", "W", "S1", "", "S2", "REM"])
    np.testing.assert_array_equal(night.stages, by_epoch[night.times.astype(int) // 30])
    assert set(night.stages) == {"W", "S1", "S2", "REM"}


def test_a_failed_transfer_is_retried(server, tmp_path):
    server.faults["n1.edf"] = [cut_short, corrupt]
    recording, _ = fetch_subject("n1", tmp_path / "cap", server.url, retries=2)
    assert recording.read_bytes() == server.files["n1.edf"]


@pytest.mark.parametrize(
    ("fault", "cause", "left"), [(cut_short, "failed", ["n1.edf.part"]), (corrupt, "checksum", [])]
)
def test_a_lasting_failure_leaves_no_half_recording(server, tmp_path, fault, cause, left):
    server.faults["n1.edf"] = [fault] * 2
    with pytest.raises(OSError, match=f"n1.edf.*{cause}.*Get n1.edf from"):
        fetch_subject("n1", tmp_path / "cap", server.url, retries=0)
    assert names_in(tmp_path / "cap") == [*left, "n1.txt"]


@pytest.mark.parametrize("takes_ranges", [True, False])
def test_the_next_run_resumes_a_broken_download(server, tmp_path, takes_ranges):
    server.faults["n1.edf"], server.takes_ranges = [cut_short], takes_ranges
    with pytest.raises(OSError, match="resumes"):
        fetch_subject("n1", tmp_path / "cap", server.url, retries=0)
    recording, _ = fetch_subject("n1", tmp_path / "cap", server.url, retries=0)
    assert recording.read_bytes() == server.files["n1.edf"]
    assert (server.starts[-1] > 0.45 * recording.stat().st_size) == takes_ranges
    assert names_in(recording.parent) == ["n1.edf", "n1.txt"]
    (ordinary := tmp_path / "ordinary").touch()
    assert recording.stat().st_mode == ordinary.stat().st_mode


@pytest.mark.parametrize("kept", [1000, None])
def test_the_part_of_a_killed_run_is_taken_over(server, tmp_path, kept):
    (part := tmp_path / "n1.edf.part").write_bytes(server.files["n1.edf"][:kept])
    size = part.stat().st_size
    recording, _ = fetch_subject("n1", tmp_path, server.url, retries=0)
    assert (recording.read_bytes(), server.starts[-1]) == (server.files["n1.edf"], size)


@pytest.mark.parametrize("subject", ["n99", "../n1"])
def test_an_unknown_subject_is_refused(server, tmp_path, subject):
    with pytest.raises(ValueError, match=r"Set data\.subject"):
        fetch_subject(subject, tmp_path / "cap", server.url, retries=0)


def test_offline_it_says_which_files_to_put_where(tmp_path, closed_url):
    with pytest.raises(OSError, match=r"cannot be reached.*Get n2.txt and n2.edf") as error:
        fetch_subject("n2", tmp_path, closed_url, retries=3)
    assert str(tmp_path.resolve()) in str(error.value)

    files = tmp_path / "n2.edf", tmp_path / "n2.edf.st"
    for path in files:
        path.touch()
    assert fetch_subject("n2", tmp_path, closed_url, retries=3) == files


def test_the_next_mirror_is_asked_only_for_what_the_first_cannot_give(
    server, files, serving, closed_url, tmp_path
):
    server.faults["n1.edf"] = [lambda content: b"", cut_short]
    with serving({}) as empty, serving(files) as slow:
        mirrors = [closed_url, empty.url, server.url, slow.url]
        recording, _ = fetch_subject("n1", tmp_path, mirrors, retries=1)
    assert recording.read_bytes() == files["n1.edf"]
    assert empty.asked == ["SHA256SUMS.txt", "n1.txt", "n1.edf"]  # and none of them twice
    assert slow.asked == ["n1.edf"]
    assert slow.starts[0] > 0.45 * len(files["n1.edf"])


def test_the_user_s_address_replaces_every_mirror():
    assert len(load_config("sleep", "data=cap").data.url) == 2
    for experiment, source in [("sleep", "data=cap"), ("staging", "data=sleep_edf")]:
        data = load_config(experiment, source, "data.url='http://127.0.0.1:1/'").data
        assert Mirrors(data.url, data.retries).urls == ["http://127.0.0.1:1"]


@pytest.mark.parametrize("takes_ranges", [True, False])
def test_a_missing_channel_is_named_before_the_download(server, tmp_path, takes_ranges):
    server.takes_ranges = takes_ranges
    with pytest.raises(ValueError, match=r"n1.edf has no channel 'Fp2-F4'.*'c4a1'.*'SAO2'"):
        fetch_subject("n1", tmp_path / "cap", server.url, 0, ["C4-A1", "Fp2-F4"])
    assert (server.asked, names_in(tmp_path / "cap")) == (["SHA256SUMS.txt", "n1.edf"], [])


def test_another_subject_s_spellings_are_known(server, load, tmp_path):
    cap = "data=cap", f"data.url='{server.url}'", f"data.root='{tmp_path / 'cap'}'"
    night, notes = load(*cap, "data.subject=n8")
    assert list(night.views)[-2:] == ["EMG1-EMG2", "ECG1-ECG2"]
    assert notes.count("its 'CHIN1' is used") == notes.count("its 'ekg' is used") == 1


def test_a_damaged_file_is_noticed_and_kept_until_it_is_replaced(server, closed_url, tmp_path):
    recording, _ = fetch_subject("n1", tmp_path, server.url, retries=0)
    recording.write_bytes(b"damaged")
    with pytest.warns(UserWarning, match="checksum"), pytest.raises(OSError, match="reached"):
        fetch_subject("n1", tmp_path, closed_url, retries=0)
    assert recording.read_bytes() == b"damaged"
    with pytest.warns(UserWarning, match="downloaded again"):
        fetch_subject("n1", tmp_path, server.url, retries=0)
    assert recording.read_bytes() == server.files["n1.edf"]
