"""One measurement in a fresh process: `python worker.py FOLDER` runs FOLDER/job.json.

datafold's interpreter runs this file too, so each program is imported only when it is asked for.
"""

import json
import resource
import runpy
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

SCORED_ROWS = 50_000
Job = dict[str, Any]


def peak_mb() -> float:
    """The most memory that this process has held."""
    status = Path("/proc/self/status")
    if status.exists():  # Linux's ru_maxrss starts from the parent's
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def fit_jsf(job: Job, views: list[np.ndarray]) -> tuple[np.ndarray, dict[str, float]]:
    import jsf

    kernel = jsf.ContinuousKNN() if job["kernel"] == "knn" else jsf.Gaussian(job["scale"])
    model = jsf.JointlySmoothFunctions(
        job["n_components"], job["n_basis"], kernel, rank_tol=job["rank_tol"], random_state=0
    )
    facts = _timed(model, views)
    row, start = [view[:1] for view in views], time.perf_counter()
    for _ in range(100):
        model.transform(row)
    facts["one_row_ms"] = 10 * (time.perf_counter() - start)
    facts["landmarks"] = sum(model.n_landmarks_.values())
    return model.functions_, facts


def fit_datafold(job: Job, views: list[np.ndarray]) -> tuple[np.ndarray, dict[str, float]]:
    from datafold.dynfold.jsf import JointlySmoothFunctions
    from datafold.pcfold.kernels import ContinuousNNKernel, GaussianKernel
    from scipy.spatial import KDTree
    from scipy.spatial.distance import pdist

    def kernel(X: np.ndarray) -> Any:  # its settings are found before the clock starts
        if job["kernel"] == "knn":  # the smallest cut-off that loses no edge
            cut_off = KDTree(X).query(X, [26])[0].max()
            return ContinuousNNKernel(k_neighbor=25, delta=1.0, distance={"cut_off": cut_off})
        return GaussianKernel(epsilon=(job["scale"] * np.median(pdist(X))) ** 2)

    ends = np.cumsum([X.shape[1] for X in views])
    model = JointlySmoothFunctions(
        [
            (f"view{k}", kernel(X), slice(ends[k] - X.shape[1], ends[k]))
            for k, X in enumerate(views)
        ],
        n_kernel_eigenvectors=job["n_basis"],
        n_jointly_smooth_functions=job["n_components"],
    )
    facts = _timed(model, np.hstack(views))
    return np.real(model.jointly_smooth_vectors_), facts


def _timed(model: Any, X: Any) -> dict[str, float]:
    before, start = peak_mb(), time.perf_counter()
    model.fit(X)
    seconds = time.perf_counter() - start
    return {"seconds": seconds, "peak_mb": peak_mb(), "fit_mb": peak_mb() - before}


def main(folder: Path) -> None:
    job = json.loads((folder / "job.json").read_text())
    if "command" in job:
        sys.argv = job["command"]
        runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
        facts = {"peak_mb": peak_mb()}
    else:
        views = [np.load(path, mmap_mode="r" if job["mapped"] else None) for path in job["views"]]
        functions, facts = {"jsf": fit_jsf, "datafold": fit_datafold}[job["program"]](job, views)
        data_mb = sum(array.nbytes for array in (*views, functions)) / 1e6
        facts["beyond_data_mb"] = facts["peak_mb"] - data_mb
        np.save(folder / "functions.npy", functions[:SCORED_ROWS])
    (folder / "facts.json").write_text(json.dumps(facts))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
