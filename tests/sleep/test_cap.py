"""The download, against a server on this machine that holds small files shaped like CAP's."""

import hashlib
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
        self.send_response(200)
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
    monkeypatch.setattr("pooch.core.time.sleep", lambda seconds: None)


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


@pytest.mark.parametrize(("fault", "cause"), [(cut_short, "failed"), (corrupt, "checksum")])
def test_a_lasting_failure_leaves_no_half_file(server, tmp_path, fault, cause):
    server.faults["n1.edf"] = [fault] * 2
    with pytest.raises(OSError, match=f"n1.edf.*{cause}.*Get n1.edf from"):
        fetch_subject("n1", tmp_path / "cap", server.url, retries=1)
    assert [path.name for path in (tmp_path / "cap").iterdir()] == ["n1.txt"]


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
