"""Each baseline at its fair best: the labels choose among its settings, and never among ours."""

import logging
import time
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from omegaconf import OmegaConf

from experiments.compare import fits, scores
from experiments.compare.data import Samples
from experiments.harness import Cache, Outcome, Record, isolated, python_with

log = logging.getLogger(__name__)

_OF_THE_LIBRARY = ("kcca", "paper", "jsf")


@dataclass(frozen=True)
class Candidate:
    """One fit of every file, and which of its features to use."""

    settings: dict[str, Any]
    outcome: Outcome
    fitted_at: float
    size: int | None = None
    weighted: bool = True

    def features(self, file: int) -> np.ndarray:
        results = self.outcome.results
        weights = results.get(f"weights{file}", 1) if self.weighted else 1
        return (results[f"features{file}"] * weights)[:, : self.size]

    def __str__(self) -> str:
        words = [f"{key}={value}" for key, value in self.settings.items()]
        words += [f"first {self.size}"] if self.size else []
        if "weights0" in self.outcome.results:
            words.append("weighted" if self.weighted else "whitened")
        return ", ".join(words)


@dataclass(frozen=True)
class Best:
    """A method's chosen candidate, its scores by file, and a row for each that was tried."""

    candidate: Candidate
    scores: pd.DataFrame
    tried: pd.DataFrame


def fair_best(method: str, files: list[Samples], record: Record) -> Best:
    """First the best fit, with all features weighted; then how many, and whether weighted."""
    config, tried = record.config, dict[str, pd.Series]()

    def scored(candidate: Candidate, most_rows: int | None = None) -> pd.DataFrame:
        features = [candidate.features(number) for number in range(len(files))]
        targets = [f.target.at_most(most_rows) if most_rows else f.target for f in files]
        return _cache(record, scores.__file__)(scores.score_each, features, targets, config.seed)

    def merit(candidate: Candidate) -> float:
        if str(candidate) not in tried:
            tried[str(candidate)] = scored(candidate, config.search.rows).mean()
            log.info("  %s: %.1f", candidate, 100 * tried[str(candidate)].mean())
        return round(tried[str(candidate)].mean(), 9)  # a tie goes to the first

    candidates = _fits(method, files, record)
    best = max(candidates, key=merit) if len(candidates) > 1 else candidates[0]
    # Least squares on the first three features does not see their weights, nor the others.
    if "weights0" in best.outcome.results and not files[0].target.is_number:
        most = max(best.features(number).shape[1] for number in range(len(files)))
        sizes = [None, *(size for size in config.search.sizes if size < most)]
        fit = best.settings, best.outcome, best.fitted_at
        best = max((Candidate(*fit, *way) for way in product(sizes, (True, False))), key=merit)
    return Best(best, scored(best), pd.DataFrame(tried).T.rename_axis("settings").reset_index())


def _fits(method: str, files: list[Samples], record: Record) -> list[Candidate]:
    config, python, version = record.config, None, None
    grid: Any = OmegaConf.to_container(config.settings[method], resolve=True)
    choices = [value if isinstance(value, list) else [value] for value in grid.values()]
    if method == "mofa":
        python = python_with("mofapy2", version := config.mofa.version, config.mofa.folder)
    cache = record.cache if method in _OF_THE_LIBRARY else _cache(record, fits.__file__, __file__)
    views = [file.views for file in files]
    return [
        cache(fit, method, dict(zip(grid, values, strict=True)), views, python, key=version)
        for values in product(*choices)
    ]


def _cache(record: Record, *sources: str) -> Cache:
    """A change to the library leaves these entries valid."""
    return Cache(record.cache.folder, record.cache.limit_gb, map(Path, sources))


def fit(method: str, settings: dict, files: list[fits.Views], python: str | None) -> Candidate:
    """Fit every file in one fresh process, which is given the views and nothing else."""
    with TemporaryDirectory() as scratch:
        paths = [f"{scratch}/{number}.npz" for number in range(len(files))]
        for path, views in zip(paths, files, strict=True):
            np.savez(path, *views.values(), names=list(views))
        arguments = {"method": method, "settings": settings, "files": paths}
        return Candidate(settings, isolated(fits.fit_each, arguments, python), time.time())
