"""The downloader, against mirrors on this machine."""

import hashlib
import shutil
import ssl
import subprocess
import time
from email.utils import formatdate

import numpy as np
import pytest

from experiments.harness.download import Mirrors

CONTENT = np.random.default_rng(0).bytes(400_000)
FILES = {"night.edf": CONTENT, "SHA256SUMS.txt": b"the list"}
PAGES = [
    (200, {"Content-Type": "text/html; charset=utf-8"}, b"<h1>Please log in</h1>"),
    (200, {}, b"\xef\xbb\xbf\n<!DOCTYPE html><title>Under repair</title>"),
]


@pytest.fixture
def server(serving):
    with serving(FILES) as http:
        yield http


@pytest.fixture
def fetch(tmp_path):
    def download(*servers, retries):
        path = tmp_path / "night.edf"
        mirrors = Mirrors([server.url for server in servers], retries)
        mirrors.fetch(path, "sha256", hashlib.sha256(CONTENT).hexdigest())
        return path.read_bytes()

    return download


@pytest.fixture
def pauses(server, monkeypatch):
    monkeypatch.setattr("experiments.harness.download.time.sleep", (seconds := []).append)
    return seconds


def test_a_retry_that_made_progress_is_not_counted(server, fetch):
    server.faults["night.edf"] = [lambda content: content[:40_000]] * 8
    assert fetch(server, retries=1) == CONTENT
    assert len(server.asked) == 9
    assert server.starts == sorted(set(server.starts))


@pytest.mark.parametrize(
    ("takes_ranges", "fault"),
    [(True, lambda _: b""), (False, lambda sent: sent[:40_000]), (True, lambda sent: sent[::-1])],
    ids=["nothing arrives", "it starts over", "the wrong file"],
)
def test_retries_that_get_no_further_run_out(server, fetch, tmp_path, takes_ranges, fault):
    server.faults["night.edf"], server.takes_ranges = [fault] * 9, takes_ranges
    with pytest.raises(ConnectionError):
        fetch(server, retries=2)
    assert len(server.asked) == 3
    assert not (tmp_path / "night.edf").exists()


@pytest.mark.parametrize("page", PAGES)
def test_a_web_page_is_skipped_and_costs_nothing_that_has_arrived(
    server, serving, fetch, tmp_path, page
):
    (tmp_path / "night.edf.part").write_bytes(CONTENT[:1000])
    with serving({}) as portal:
        portal.replies = [page] * 9
        assert fetch(portal, server, retries=3) == CONTENT
        assert (len(portal.asked), server.starts) == (1, [1000])
        mirrors = Mirrors([portal.url, server.url], 3)
        assert mirrors.read("SHA256SUMS.txt") == b"the list"
        assert mirrors.read("night.edf", 256) == CONTENT[:256]
        with pytest.raises(ConnectionError, match="web page"):
            Mirrors(portal.url, 3).read("SHA256SUMS.txt")


def test_retry_after_is_heeded_as_seconds_or_as_a_date(server, fetch, pauses):
    asked = ["45", formatdate(time.time() + 300, usegmt=True), "soon"]
    server.replies = [(429, {"Retry-After": value}, b"") for value in asked]
    assert fetch(server, retries=3) == CONTENT
    assert pauses[0] == 45 and 200 < pauses[1] <= 300 and pauses[2] <= 10


def test_a_mirror_that_asks_for_an_hour_is_left_alone(server, fetch, pauses):
    server.replies = [(503, {"Retry-After": "3600"}, b"")]
    with pytest.raises(ConnectionError, match="3600 s"):
        fetch(server, retries=3)
    assert (len(server.asked), pauses) == (1, [])


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_a_certificate_error_is_named_and_its_remedy_works(serving, fetch, tmp_path, monkeypatch):
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    command += " -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out own.pem"
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "own.pem", tmp_path / "key.pem")
    with serving(FILES, tls) as server:
        with pytest.raises(ConnectionError, match=r"certificate.*REQUESTS_CA_BUNDLE"):
            fetch(server, retries=3)
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "own.pem"))
        assert fetch(server, retries=0) == CONTENT
