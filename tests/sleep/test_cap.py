"""The download, against a server on this machine that holds small files shaped like CAP's."""

import hashlib
import os
import socket
import threading
from datetime import datetime, time
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from experiments.sleep.formats.remlogic import format_remlogic
from experiments.sleep.sources.cap import fetch_subject

CHANNELS = {"F4-C4": 512, "C4-P4": 512, "P4-O2": 512, "c4a1": 512, "EMG1-EMG2": 256}
CHANNELS |= {"ECG1-ECG2": 512, "SAO2": 1}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.lstrip("/")
        self.server.asked.append(name)
        content = self.server.files[name]
        start = int(self.headers.get("Range", "bytes=0-")[6:-1]) * self.server.takes_ranges
        self.server.starts.append(start)
        self.send_response(416 if start >= len(content) else 206 if start else 200)
        content = content[start:]
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        faults = self.server.faults.get(name)
        self.wfile.write(faults.pop()(content) if faults else content)

    def log_message(self, *args):
        pass


def cut_short(content):
    return content[: len(content) // 2]


def corrupt(content):
    return content[::-1]


@pytest.fixture(autouse=True)
def no_proxy_and_no_waiting(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("experiments.sleep.sources.cap.time.sleep", lambda seconds: None)


@pytest.fixture
def server(write_edf):
    # Scoring starts 90 s late and after midnight, misses an epoch, and outlasts the signal.
    stages = ["W", "S1", "S2", "S2", "REM", "REM"]
    rows = format_remlogic(stages, datetime(2020, 1, 2, 0, 0, 30), 30).splitlines()
    files = {
        "n1.edf": write_edf(CHANNELS, start=time(23, 59)).read_bytes(),
        "n1.txt": "\r\n".join(row for row in rows if "00:01:30" not in row).encode(),
    }
    sums = [f"{hashlib.sha256(content).hexdigest()} {name}\n" for name, content in files.items()]
    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        http.files = files | {"SHA256SUMS.txt": "".join(sums).encode()}
        http.asked, http.faults, http.url = [], {}, f"http://127.0.0.1:{http.server_port}"
        http.starts, http.takes_ranges = [], True
        threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
        yield http
        http.shutdown()


def test_a_subject_is_downloaded_once_and_aligned_by_clock(server, load, tmp_path):
    cap = "data=cap", f"data.url='{server.url}'", f"data.root='{tmp_path / 'cap'}'"
    load(*cap)
    night, _ = load(*cap)
    assert server.asked == ["SHA256SUMS.txt", "n1.txt", "n1.edf"]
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
        fetch_subject("n1", tmp_path / "cap", server.url, retries=1)
    assert sorted(path.name for path in (tmp_path / "cap").iterdir()) == [*left, "n1.txt"]


@pytest.mark.parametrize("takes_ranges", [True, False])
def test_the_next_run_resumes_a_broken_download(server, tmp_path, takes_ranges):
    server.faults["n1.edf"], server.takes_ranges = [cut_short], takes_ranges
    with pytest.raises(OSError, match="resumes"):
        fetch_subject("n1", tmp_path / "cap", server.url, retries=0)
    recording, _ = fetch_subject("n1", tmp_path / "cap", server.url, retries=0)
    assert recording.read_bytes() == server.files["n1.edf"]
    assert (server.starts[-1] > 0.45 * recording.stat().st_size) == takes_ranges
    assert sorted(path.name for path in recording.parent.iterdir()) == ["n1.edf", "n1.txt"]
    (ordinary := tmp_path / "ordinary").touch()
    assert recording.stat().st_mode == ordinary.stat().st_mode


@pytest.mark.parametrize("kept", [1000, None])
def test_the_part_of_a_killed_run_is_taken_over(server, tmp_path, kept):
    (part := tmp_path / "n1.edf.elsewhere.123.part").write_bytes(server.files["n1.edf"][:kept])
    size = part.stat().st_size
    os.utime(part, (0, 0))
    recording, _ = fetch_subject("n1", tmp_path, server.url, retries=0)
    assert (recording.read_bytes(), server.starts[-1]) == (server.files["n1.edf"], size)


@pytest.mark.parametrize("subject", ["n99", "../n1"])
def test_an_unknown_subject_is_refused(server, tmp_path, subject):
    with pytest.raises(ValueError, match=r"Set data\.subject"):
        fetch_subject(subject, tmp_path / "cap", server.url, retries=0)


def test_offline_it_says_which_files_to_put_where(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(OSError, match=r"Cannot reach.*Get n2.txt and n2.edf") as error:
            fetch_subject("n2", tmp_path, url, retries=3)
        assert str(tmp_path.resolve()) in str(error.value)

        files = tmp_path / "n2.edf", tmp_path / "n2.edf.st"
        for path in files:
            path.touch()
        assert fetch_subject("n2", tmp_path, url, retries=3) == files
