"""Measure a fit of the toy problem, or a command, each in a process of its own."""

import json
import os
import platform
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import psutil

from experiments.scoring import explained_by
from jsf.datasets import spiral_and_torus
from jsf.views import check_choice, check_count

_WORKER = Path(__file__).with_name("worker.py")
_BEST = 4


@dataclass(frozen=True)
class Case:
    """One program's fit of the spiral and torus."""

    n_rows: int
    n_basis: int | str
    n_components: int | str
    scale: float | str
    program: str = "jsf"
    kernel: str = "gaussian"
    rank_tol: float = 1e-10
    mapped: bool = False  # the views are memory-mapped files

    def __post_init__(self) -> None:
        check_count("n_rows", self.n_rows, minimum=100)
        check_choice("program", self.program, ("jsf", "datafold"))
        check_choice("kernel", self.kernel, ("gaussian", "knn"))


@dataclass(frozen=True)
class Measurement:
    facts: dict[str, float]
    functions: np.ndarray  # on the rows that were scored
    z: np.ndarray


def measure_fit(case: Case, scratch: Path, seed: int, python: str | None = None) -> Measurement:
    """Time and memory, and the best four R² against z. Equal sizes get the very same data."""
    *views, truth = (scratch / f"{name}{case.n_rows}.npy" for name in ("spiral", "torus", "z"))
    if not truth.exists():
        data = spiral_and_torus(case.n_rows, random_state=seed)
        arrays = [*data.views.values(), data.truth["z"]]
        for path, array in zip([*views, truth], arrays, strict=True):
            np.save(path, array)
    facts = _run(asdict(case) | {"views": list(map(str, views))}, scratch, python)
    functions = np.load(scratch / "functions.npy")
    z = np.array(np.load(truth, mmap_mode="r")[: len(functions)])
    # datafold returns the constant too, whose rounding error would score as one more function.
    functions = functions[:, functions.var(axis=0) > 0.01 * np.mean(functions**2, axis=0)]
    # By rank, not by position: it may also mix the constant into its leading functions.
    best = np.sort(explained_by(z, functions))[::-1][:_BEST] if functions.size else np.empty(0)
    facts |= {f"r2_best{rank}": r2 for rank, r2 in enumerate(best, 1)}
    return Measurement(facts, functions, z)


def measure_command(command: Sequence[str], scratch: Path) -> dict[str, float]:
    """Wall time and peak memory of `python -m <command>`, imports included."""
    start = time.perf_counter()
    facts = _run({"command": list(command)}, scratch)
    return {"seconds": time.perf_counter() - start, **facts}


def multiply_rate(size: int = 2000) -> float:
    """This machine's best rate for a double-precision matrix product, in GFLOP/s."""
    A, B = np.random.default_rng(0).standard_normal((2, size, size))
    seconds = []
    for _ in range(5):
        start = time.perf_counter()
        A @ B
        seconds.append(time.perf_counter() - start)
    return 2 * size**3 / min(seconds) / 1e9


def hardware() -> str:
    memory = psutil.virtual_memory().total / 2**30
    return f"{joblib.cpu_count()} cores, {memory:.0f} GiB, {platform.system()} {platform.machine()}"


def _run(job: dict[str, Any], scratch: Path, python: str | None = None) -> dict[str, float]:
    (scratch / "job.json").write_text(json.dumps(job))
    # A checkout that was never installed must still be importable.
    environment = os.environ | {"PYTHONPATH": str(_WORKER.parents[2])} if python is None else None
    done = subprocess.run(
        [python or sys.executable, str(_WORKER), str(scratch)],
        capture_output=True,
        text=True,
        env=environment,
    )
    if done.returncode:
        lines = [line for line in done.stderr.splitlines() if "Error" in line]
        cause = lines[-1] if lines else f"exit status {done.returncode}; is memory short?"
        raise ChildProcessError(f"A measurement failed ({cause}). Change or drop its case: {job}")
    return json.loads((scratch / "facts.json").read_text())
