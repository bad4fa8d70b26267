"""Time one fit in a process of its own, for the benchmark and the scaling figures."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy import sparse

from experiments.harness import programs
from experiments.harness.processes import isolated
from jsf.support.checks import check_choice, check_count

_SIMULATED = ("simulated_toy", "cells")


@dataclass(frozen=True)
class Case:
    """One program's fit of `data`, which is simulated or a real set's name; or a whole command."""

    n_basis: int | str
    n_components: int | str
    scale: float | str
    n_rows: int = 0  # of simulated data
    program: str = "jsf"
    kernel: str = "gaussian"
    rank_tol: float = 1e-10
    mapped: bool = False  # the views are memory-mapped files
    graph: dict[str, Any] = field(default_factory=dict)  # parameters of ContinuousKNN
    data: str = "simulated_toy"  # the spiral and torus
    words: list[str] | None = None  # what follows python -m, where `data` is "command"
    settings: dict[str, Any] = field(default_factory=dict)  # further ones, of the estimator
    checkout: Path | None = None  # whose jsf to measure, if not this one's
    embedding: bool = False  # JointEmbedding's fit_transform, which takes none of the settings

    def __post_init__(self) -> None:
        if self.data in _SIMULATED:
            check_count("n_rows", self.n_rows, minimum=100)
        check_choice("program", self.program, ["jsf", "mofa" if self.is_real else "datafold"])
        check_choice("kernel", self.kernel, ("gaussian", "knn"))

    @property
    def is_real(self) -> bool:
        return self.data not in (*_SIMULATED, "command")


def timed_fit(case: Case, views: dict[str, Any], python: str | None = None) -> programs.Result:
    """The functions on the scored rows, and the fit's time and memory."""
    with TemporaryDirectory() as scratch:
        paths = []
        for number, view in enumerate(views.values()):
            if sparse.issparse(view):
                paths.append(f"{scratch}/{number}.npz")
                sparse.save_npz(paths[-1], view, compressed=False)
            else:
                paths.append(f"{scratch}/{number}.npy")
                np.save(paths[-1], view)
        job = asdict(case) | {"views": paths, "checkout": None}
        outcome = isolated(programs.fit, {"job": job}, python, case.checkout)
    functions = outcome.results.pop("functions")
    facts = outcome.facts | {name: float(value) for name, value in outcome.results.items()}
    facts["beyond_data_mb"] = facts["peak_mb"] - facts.pop("data_mb")
    return functions, facts
