"""The programs that are timed. Each function runs in a fresh process, through `isolated`.

datafold's interpreter and other checkouts run this file too. So a program is imported only when it
is asked for, and ours only through its documented names.
"""

import runpy
import sys
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from scipy import sparse

_SCORED_ROWS = 50_000
Job = dict[str, Any]
Result = tuple[np.ndarray, dict[str, float]]  # the functions, and further facts
Measured = Callable[[], AbstractContextManager[None]]


def fit(measured: Measured, job: Job) -> dict[str, Any]:
    mode: Any = "r" if job["mapped"] else None
    views = [sparse.load_npz(p) if p.endswith(".npz") else np.load(p, mode) for p in job["views"]]
    ours = _embed if job["embedding"] else _fit_jsf
    program = {"jsf": ours, "datafold": _fit_datafold}[job["program"]]
    functions, facts = program(measured, job, views)
    arrays = [a for X in views for a in ((X.data, X.indices) if sparse.issparse(X) else [X])]
    data_mb = sum(array.nbytes for array in (*arrays, functions)) / 1e6
    return {"functions": scored(functions), "data_mb": data_mb, **facts}


def scored(rows: np.ndarray) -> np.ndarray:
    """The rows on which a large fit is scored. They are evenly spaced, since rows may be sorted."""
    return rows[:: len(rows) // _SCORED_ROWS or 1]


def command(measured: Measured, words: list[str]) -> dict[str, Any]:
    sys.argv = words
    with measured():
        try:
            runpy.run_module(words[0], run_name="__main__", alter_sys=True)
        except SystemExit as stop:
            if stop.code:
                raise
    return {}


def _fit_jsf(measured: Measured, job: Job, views: list) -> Result:
    import jsf

    model = jsf.JointlySmoothFunctions(
        job["n_components"],
        job["n_basis"],
        jsf.ContinuousKNN(**job["graph"]) if job["kernel"] == "knn" else jsf.Gaussian(job["scale"]),
        rank_tol=job["rank_tol"],
        random_state=0,
        **job["settings"],
    )
    with measured():
        model.fit(views)
    row, start = [view[:1] for view in views], time.perf_counter()
    for _ in range(100):
        model.transform(row)
    return model.functions_, {"one_row_ms": 10 * (time.perf_counter() - start)}


def _embed(measured: Measured, job: Job, views: list) -> Result:
    import jsf

    with measured():
        return jsf.JointEmbedding(random_state=0).fit_transform(views), {}


def _fit_datafold(measured: Measured, job: Job, views: list) -> Result:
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
    table = np.hstack(views)
    with measured():
        model.fit(table)
    return np.real(model.jointly_smooth_vectors_), {}
