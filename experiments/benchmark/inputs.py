"""Simulated files for the commands that are timed."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread

import edfio
import numpy as np
import pandas as pd
from scipy.io import mmwrite

from experiments.benchmark import cells
from experiments.sleep.sources.simulator import simulate_night

_N1_HOURS = (34_620 - 60) / 3600  # the simulator adds a minute before the scoring
_N1_ALSO_HAS = ("ROC-LOC", "LOC-ROC", "F2-F4", "F1-F3", "F3-C3", "C3-P3", "P3-O1")


class _Server(ThreadingHTTPServer):
    def handle_error(self, *request: object) -> None:
        """The run hangs up once it has a recording's header, which deserves no traceback."""


@contextmanager
def supplied(words: list[str], seed: int) -> Iterator[list[str]]:
    """The command, with a new folder for its output and its cache, which `{out}` stands for.

    `{counts}` and `{sensors}` stand for folders of such files, and `{cap}` for a local server.
    """
    with TemporaryDirectory() as folder, TemporaryDirectory() as out:
        for name, write in {"counts": _counts, "sensors": _sensors, "cap": _cap_subject}.items():
            if f"{{{name}}}" in "".join(words):
                write(Path(folder), seed)
        fresh = ["hydra.run.dir='{out}'", "cache_dir='{out}/cache'"]
        if words[0] == "jsf":
            fresh = ["--out={out}"]
        handler = partial(SimpleHTTPRequestHandler, directory=folder)
        with _Server(("127.0.0.1", 0), handler) as server:
            Thread(target=server.serve_forever, daemon=True).start()
            url = f"http://127.0.0.1:{server.server_port}"
            places = {"counts": folder, "sensors": folder, "cap": url, "out": out}
            try:
                yield [word.format(**places) for word in words + fresh]
            finally:
                server.shutdown()


def _counts(folder: Path, seed: int) -> None:
    views = cells.simulate(5000, seed)[0]
    mmwrite(folder / "genes.mtx", views["genes"].astype(int))
    np.save(folder / "proteins.npy", views["proteins"])


def _sensors(folder: Path, seed: int) -> None:
    """Twenty tables of 1000 rows, each a noisy curved mixture of the same two quantities."""
    rng = np.random.default_rng(seed)
    shared = rng.normal(size=(1000, 2))
    for number in range(20):
        table = np.tanh(shared @ rng.normal(size=(2, 10))) + rng.normal(0, 0.3, (1000, 10))
        frame = pd.DataFrame(table).add_prefix(f"s{number}_")
        frame.to_csv(folder / f"{number}.csv", index=False, float_format="%.5f")


def _cap_subject(folder: Path, seed: int) -> None:
    """A stand-in for CAP's n1: its length, its rates, and channels that the run passes over."""
    recording, scoring = simulate_night(_N1_HOURS, seed)
    edf = edfio.read_edf(recording)
    emg, eeg = edf.get_signal("EMG1-EMG2"), edf.get_signal("F4-C4").data
    edf.drop_signals(emg.label)
    edf.append_signals(
        edfio.EdfSignal(emg.data[::2], 256, label=emg.label, physical_dimension="uV")
    )
    edf.append_signals([edfio.EdfSignal(eeg, 512, label=name) for name in _N1_ALSO_HAS])
    files = {"n1.edf": edf.to_bytes(), "n1.txt": scoring}
    sums = [f"{hashlib.sha256(content).hexdigest()} {name}\n" for name, content in files.items()]
    for name, content in (files | {"SHA256SUMS.txt": "".join(sums).encode()}).items():
        (folder / name).write_bytes(content)
