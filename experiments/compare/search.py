"""Each baseline at its fair best: the labels choose among its settings, and never among ours."""

import logging
from dataclasses import dataclass, replace
from itertools import product
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from omegaconf import OmegaConf
from sklearn.preprocessing import normalize

from experiments.compare import fits
from experiments.compare.data import Samples
from experiments.compare.scores import score
from experiments.harness import Outcome, Record, isolated, python_with

log = logging.getLogger(__name__)

PACKAGES = {"mofa": "mofapy2", "snf": "snfpy"}  # each in an environment of its own
_TAKE_RAW_VIEWS = ("jsf", "reduced", "embedding")

Job = tuple[fits.Views, dict[str, Any]]  # a file's views, and the settings that are its own


@dataclass(frozen=True)
class Candidate:
    """One fit of every file, and which of its features to use."""

    settings: dict[str, Any]
    outcome: Outcome
    size: int | None = None
    weighted: bool = True
    ranking: int = 0
    unit_rows: bool = False

    def features(self, file: int) -> np.ndarray:
        F = self.outcome.results[f"features{file}"]
        if (weights := self.outcome.results.get(f"weights{file}")) is None:
            return F
        weights = np.atleast_2d(weights)[self.ranking]
        kept = np.argsort(-weights, kind="stable")[: self.size]
        F = (F * weights if self.weighted else F)[:, kept]
        return normalize(F) if self.unit_rows else F

    def __str__(self) -> str:
        words = [f"{key}={value}" for key, value in self.settings.items()]
        words += [f"first {self.size}"] if self.size else []
        if "weights0" in self.outcome.results:
            words.append("weighted" if self.weighted else "whitened")
        return ", ".join(filter(None, [*words, fits.RANKINGS[self.ranking]]))


@dataclass(frozen=True)
class Best:
    """A method's chosen candidate, its scores by file, and a row for each that was tried."""

    candidate: Candidate
    scores: pd.DataFrame
    tried: pd.DataFrame


def fair_best(method: str, files: list[Samples], record: Record) -> Best:
    """First the best fit, with all features weighted; then which to keep, and how to weigh."""
    config, tried = record.config, dict[str, pd.Series]()

    def scored(candidate: Candidate, most_rows: int | None = None) -> pd.DataFrame:
        return pd.DataFrame(
            record.cache(score, candidate.features(k), file.target.at_most(most_rows), config.seed)
            for k, file in enumerate(files)
        )

    def merit(candidate: Candidate) -> float:
        if str(candidate) not in tried:
            tried[str(candidate)] = scored(candidate, config.search.rows).mean()
            log.info("  %s: %.1f", candidate, 100 * tried[str(candidate)].mean())
        return round(tried[str(candidate)].mean(), 9)  # a tie goes to the first

    # Spectral clustering scales the rows of the eigenvectors that it keeps (Ng, Jordan and Weiss).
    candidates = [replace(fit, unit_rows=method == "snf") for fit in _fits(method, files, record)]
    best = max(candidates, key=merit) if len(candidates) > 1 else candidates[0]
    # Least squares on the first three features does not see their weights, nor the others.
    if "weights0" in best.outcome.results and not files[0].target.is_number:
        most = max(best.features(number).shape[1] for number in range(len(files)))
        n_classes = [len(np.unique(files[0].target.values))] if best.unit_rows else []
        sizes = [None, *(size for size in [*config.search.sizes, *n_classes] if size < most)]
        rankings = range(len(np.atleast_2d(best.outcome.results["weights0"])))
        ways = product(sizes, (True, False), rankings)
        best = max((replace(best, size=s, weighted=w, ranking=r) for s, w, r in ways), key=merit)
    return Best(best, scored(best), pd.DataFrame(tried).T.rename_axis("settings").reset_index())


def _fits(method: str, files: list[Samples], record: Record) -> list[Candidate]:
    config, python, version = record.config, None, None
    grid: Any = OmegaConf.to_container(config.settings[method], resolve=True)
    choices = [value if isinstance(value, list) else [value] for value in grid.values()]
    if method in PACKAGES:
        version = config[method].version
        python = python_with(PACKAGES[method], version, config[method].folder)
    jobs: list[Job] = [(file.views, {}) for file in files]
    if method in _TAKE_RAW_VIEWS:
        jobs = [(file.raw, {"counts": file.counts}) for file in files]
    elif method == "clr_cca":
        jobs = [(file.raw, {}) for file in files]
    return [
        record.cache(fit, method, dict(zip(grid, values, strict=True)), jobs, python, key=version)
        for values in product(*choices)
    ]


def fit(method: str, settings: dict, files: list[Job], python: str | None) -> Candidate:
    """Fit every file in one fresh process, which is given no label."""
    with TemporaryDirectory() as scratch:
        paths = {}
        for number, (views, own) in enumerate(files):
            path = f"{scratch}/{number}.npz"
            paths[path] = own
            np.savez(path, *views.values(), names=list(views))
        arguments = {"method": method, "settings": settings, "files": paths}
        return Candidate(settings, isolated(fits.fit_each, arguments, python))
