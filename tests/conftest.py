import os
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("quick", derandomize=True, max_examples=15, deadline=None, database=None)
settings.load_profile("quick")


def pytest_configure():
    """Each of xdist's workers has one core. More threads would only wait for each other."""
    if "PYTEST_XDIST_WORKER" in os.environ:
        os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", LOKY_MAX_CPU_COUNT="1")
        threadpool_limits(1)


@pytest.fixture(scope="session")
def real_data():
    """The folder of public data that sits beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs the public data sets in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def sensors():
    """Two simulated tables of 240 rows that share z, and z itself."""
    rng = np.random.default_rng(0)
    z, left, right = rng.uniform(-1, 1, (3, 240))
    tables = {
        "left": pd.DataFrame({"a": z + 0.05 * left, "b": left}),
        "right": pd.DataFrame({"u": right, "v": 100 * (z**3 + z)}),
    }
    return {name: table.round(5) for name, table in tables.items()}, z


@pytest.fixture
def no_figures(monkeypatch):
    """For tests that look at no figure: drawing them takes longer than a small fit."""
    monkeypatch.setattr("jsf.page.figures._draw", lambda *args, **settings: (b"", True))


class Mirror(BaseHTTPRequestHandler):
    """Serves `server.files`. Each of a file's `server.faults` spoils one answer.

    First, each of `server.replies`, a status with headers and a body, answers one request.
    """

    def do_GET(self):
        name, server = self.path.lstrip("/"), self.server
        server.asked.append(name)
        if server.replies:
            status, headers, body = server.replies.pop(0)
            self.send_response(status)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()
            return self.wfile.write(body)
        if (content := server.files.get(name)) is None:
            return self.send_error(404)
        span = server.takes_ranges and self.headers.get("Range")
        first, last = (span or "bytes=0-")[6:].split("-")
        server.starts.append(start := int(first))
        self.send_response(416 if start >= len(content) else 206 if span else 200)
        content = content[start : int(last) + 1 if last else None]
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        faults = server.faults.get(name)
        with suppress(ConnectionError):  # the client may want only the header
            self.wfile.write(faults.pop()(content) if faults else content)

    def log_message(self, *args):
        pass


@pytest.fixture(scope="session")
def serving():
    """`with serving({name: content}) as server`: a mirror on this machine, at `server.url`."""

    @contextmanager
    def serve(files, tls=None):
        with HTTPServer(("127.0.0.1", 0), Mirror) as http, pytest.MonkeyPatch.context() as patch:
            patch.setenv("no_proxy", "127.0.0.1")
            patch.setattr("experiments.harness.download.time", SimpleNamespace(sleep=float))
            http.files, http.url = files, f"http://127.0.0.1:{http.server_port}"
            if tls:
                http.socket = tls.wrap_socket(http.socket, server_side=True)
                http.url = http.url.replace("http", "https")
            http.asked, http.starts, http.faults, http.takes_ranges = [], [], {}, True
            http.replies = []
            threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
            try:
                yield http
            finally:
                http.shutdown()

    return serve
