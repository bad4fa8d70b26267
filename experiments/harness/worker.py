"""The fresh process of `isolated`: `python worker.py FOLDER` runs FOLDER/job.json.

Other environments and other checkouts run this file too, so it needs only NumPy and psutil.
"""

import json
import runpy
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np


def peak_mb() -> float:
    """The most memory that this process has held."""
    if sys.platform == "linux":  # its ru_maxrss starts from the parent's
        status = Path("/proc/self/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def main(folder: Path) -> None:
    job = json.loads((folder / "job.json").read_text())
    facts = {"seconds": 0.0, "cpu_seconds": 0.0}

    @contextmanager
    def measured() -> Iterator[None]:
        wall, cpu = time.perf_counter(), time.process_time()
        yield
        facts["seconds"] += time.perf_counter() - wall
        facts["cpu_seconds"] += time.process_time() - cpu
        facts["peak_mb"] = peak_mb()

    with warnings.catch_warnings(record=True) as heard:
        results = runpy.run_path(job["script"])[job["function"]](measured, **job["arguments"])
    np.savez(folder / "results.npz", **results)
    notes = [str(warning.message) for warning in heard if warning.category is UserWarning]
    (folder / "report.json").write_text(json.dumps({"facts": facts, "warnings": notes}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
