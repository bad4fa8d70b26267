"""Measure a fit or a command, each in a process of its own."""

import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.metrics import normalized_mutual_info_score

from experiments.benchmark import cells, programs
from experiments.compare.scores import rescaled
from experiments.compare.search import fit as fit_baseline
from experiments.harness import Outcome, isolated
from experiments.scoring import explained_by
from jsf.datasets import spiral_and_torus
from jsf.support.checks import check_choice, check_count

_BEST = 4


@dataclass(frozen=True)
class Case:
    """One program's fit of the spiral and torus; or of `data`: "cells", or a real set's name."""

    n_rows: int | None  # of simulated data
    n_basis: int | str
    n_components: int | str
    scale: float | str
    program: str = "jsf"
    kernel: str = "gaussian"
    rank_tol: float = 1e-10
    mapped: bool = False  # the views are memory-mapped files
    graph: dict[str, Any] = field(default_factory=dict)  # parameters of ContinuousKNN
    data: str | None = None
    time_series: bool = False
    checkout: Path | None = None  # whose jsf to measure, if not this one's
    embedding: bool = False  # JointEmbedding's fit_transform, which takes none of the settings

    def __post_init__(self) -> None:
        if not self.is_real:
            check_count("n_rows", self.n_rows, minimum=100)
        others = ["mofa"] if self.is_real else [] if self.data else ["datafold"]
        check_choice("program", self.program, ["jsf", *others])
        check_choice("kernel", self.kernel, ("gaussian", "knn"))

    @property
    def is_real(self) -> bool:
        return self.data not in (None, "cells")


@dataclass(frozen=True)
class Measurement:
    facts: dict[str, float]
    functions: np.ndarray  # on the rows that were scored
    z: np.ndarray


def measure_fit(case: Case, scratch: Path, seed: int, python: str | None = None) -> Measurement:
    """Time and memory, and the best four R² against z. Equal sizes get the very same data."""
    assert case.n_rows is not None
    *views, truth = (scratch / f"{name}{case.n_rows}.npy" for name in ("spiral", "torus", "z"))
    if not truth.exists():
        data = spiral_and_torus(case.n_rows, random_state=seed)
        arrays = [*data.views.values(), data.truth["z"]]
        for path, array in zip([*views, truth], arrays, strict=True):
            np.save(path, array)
    facts, functions = _fit(case, views, python)
    z = np.array(np.load(truth, mmap_mode="r")[: len(functions)])
    # datafold returns the constant too, whose rounding error would score as one more function.
    functions = functions[:, functions.var(axis=0) > 0.01 * np.mean(functions**2, axis=0)]
    # By rank, not by position: it may also mix the constant into its leading functions.
    best = np.sort(explained_by(z, functions))[::-1][:_BEST] if functions.size else np.empty(0)
    facts |= {f"r2_best{rank}": r2 for rank, r2 in enumerate(best, 1)}
    return Measurement(facts, functions, z)


def measure_cells(case: Case, scratch: Path, seed: int) -> dict[str, float]:
    """Time and memory, and how well k-means finds the cells' types in the result."""
    assert case.n_rows is not None
    genes, proteins, truth = (
        scratch / f"{case.n_rows}{name}" for name in ("genes.npz", "proteins.npy", "types.npy")
    )
    if not truth.exists():
        simulated = cells.simulate(case.n_rows, seed)
        sparse.save_npz(genes, simulated[0], compressed=False)
        np.save(proteins, simulated[1])
        np.save(truth, simulated[2])
    facts, F = _fit(case, [genes, proteins], None)
    clusters = KMeans(cells.N_TYPES, n_init=3, random_state=seed).fit_predict(rescaled(F))
    return facts | {"nmi": normalized_mutual_info_score(np.load(truth)[: len(F)], clusters)}


def measure_real(
    case: Case, views: dict[str, np.ndarray], scratch: Path, seed: int, python: str | None
) -> dict[str, float]:
    """Time and memory only: `experiments.compare` says how good the functions are."""
    if case.program == "mofa":
        settings = {"n_components": case.n_components, "seed": seed}
        return fit_baseline("mofa", settings, [(views, {})], python).outcome.facts
    paths = [scratch / f"view{number}.npy" for number in range(len(views))]
    for path, view in zip(paths, views.values(), strict=True):
        np.save(path, view)
    return _fit(case, paths, python)[0]


def measure_command(words: Sequence[str], checkout: Path | None) -> dict[str, float]:
    """Wall time and peak memory of `python -m <words>`, imports included."""
    start = time.perf_counter()
    facts = _run(programs.command, {"words": list(words)}, None, checkout).facts
    return {"seconds": time.perf_counter() - start, "peak_mb": facts["peak_mb"]}


def _fit(case: Case, views: list[Path], python: str | None) -> tuple[dict[str, float], np.ndarray]:
    job = asdict(case) | {"views": list(map(str, views)), "checkout": None}
    outcome = _run(programs.fit, {"job": job}, python, case.checkout)
    functions = outcome.results.pop("functions")
    facts = outcome.facts | {name: float(value) for name, value in outcome.results.items()}
    facts["beyond_data_mb"] = facts["peak_mb"] - facts.pop("data_mb")
    return facts, functions


def _run(function: Any, arguments: dict, python: str | None, checkout: Path | None) -> Outcome:
    try:
        return isolated(function, arguments, python, checkout)
    except ChildProcessError as error:
        raise ChildProcessError(
            f"A measurement failed ({error}). Change or drop its case: {arguments}"
        ) from None


def multiply_rate(size: int = 2000) -> float:
    """This machine's best rate for a double-precision matrix product, in GFLOP/s."""
    A, B = np.random.default_rng(0).standard_normal((2, size, size))
    seconds = []
    for _ in range(5):
        start = time.perf_counter()
        A @ B
        seconds.append(time.perf_counter() - start)
    return 2 * size**3 / min(seconds) / 1e9
