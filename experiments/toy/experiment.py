"""Simulate the spiral and the torus, fit every method, and score them against z."""

from pathlib import Path

import numpy as np
import pandas as pd
from omegaconf import DictConfig

from experiments.harness import Record, function_table
from experiments.scoring import explained_by
from experiments.toy import methods, report
from experiments.toy.methods import N_COMPARED, ToyFit
from jsf.datasets import spiral_and_torus
from jsf.support.checks import check_count

DATASET = "simulated_toy"
FOLLOWS_Z = 0.5  # the R² from which a function counts as one of z


def run(config: DictConfig, folder: str | Path) -> pd.DataFrame:
    """Write the run's files into `folder`, and return its metrics."""
    _check(config)
    record = Record(config, folder)
    cache = record.cache
    model, n = config.model, config.data.n_train
    data = spiral_and_torus(
        n + config.data.n_test,
        noise=config.data.noise,
        radius_offset=config.data.radius_offset,
        random_state=config.seed,
    )
    train = {name: view[:n] for name, view in data.views.items()}
    test = {name: view[n:] for name, view in data.views.items()}
    z, inputs = data.truth["z"], (train, test, config.seed)

    with record.step("Jointly smooth functions"):
        ours = cache(methods.jointly_smooth, *inputs, **model)
    results = {"jsf": ours}
    with record.step("Baselines"):
        for name, settings in {"ncca": {}, "ncca_authors": config.baselines.ncca_authors}.items():
            parts = cache(methods.ncca, *inputs, **settings)
            results |= {name + suffix: part for suffix, part in parts.items()}
        ridges = list(config.baselines.kcca_ridges)
        results["kcca"] = cache(methods.kcca, *inputs, model.bandwidth, model.rank_tol, ridges)
        results["linear_cca"] = methods.linear_cca(train, test)
    sizes = list(config.robustness.n_basis)
    if sizes:
        with record.step("The dense algorithm at each d"):
            rank_tols = sorted({model.rank_tol, 0}, reverse=True)
            fits = cache(methods.at_each_size, *inputs, model.bandwidth, sizes, rank_tols)
            results |= {f"dense_rank_tol={tol:g}_d={d}": fit for (tol, d), fit in fits.items()}
    with record.step("Scoring"):
        for method, result in results.items():
            _score(record, method, result, z[:n], z[n:])
        examples = {
            "spiral_only": data.truth["epsilon"][:n] - 0.5,
            "torus_only": np.cos(2 * np.pi * data.truth["eta"][:n]),
            "both": ours.train[:, 0],
        }
        basis = model.bandwidth, model.n_basis, model.rank_tol
        smoothness = cache(
            methods.smoothness_of, np.column_stack([*examples.values()]), train, *basis
        )
        for name, (spiral, torus) in zip(examples, smoothness, strict=True):
            record.measure(DATASET, "illustration", name, on_spiral=spiral, on_torus=torus)
    with record.step("Drawing"):
        page = report.build(record, train, z, results, list(examples.values()), smoothness)
    split = np.where(np.arange(len(z)) < n, "train", "test")
    record.finish(page, function_table(np.vstack([ours.train, ours.test]), z=z, split=split))
    return record.metrics


def _check(config: DictConfig) -> None:
    check_count("data.n_train", config.data.n_train, minimum=100)
    check_count("data.n_test", config.data.n_test, minimum=2)
    check_count("model.n_components", config.model.n_components, minimum=N_COMPARED)
    for d in (config.model.n_basis, *config.robustness.n_basis):
        check_count("n_basis", d, minimum=N_COMPARED + 1)


def _score(
    record: Record, method: str, result: ToyFit, z_train: np.ndarray, z_test: np.ndarray
) -> None:
    for protocol, new in {"train": None, "test": (z_test, result.test)}.items():
        r2 = explained_by(z_train, result.train, new)
        record.measure(DATASET, method, protocol, **{f"r2_f{m}": r for m, r in enumerate(r2, 1)})
    facts = result.facts | {f"smoothness_f{m}": s for m, s in enumerate(result.smoothness, 1)}
    if result.kept is not None:
        r2 = explained_by(z_train, result.kept)
        facts |= {"n_above_threshold": len(r2), "n_following_z": np.sum(r2 >= FOLLOWS_Z)}
        facts["n_not_following_z"] = np.sum(r2 < FOLLOWS_Z)
        follows = explained_by(z_train, result.train) >= FOLLOWS_Z
        passes = result.smoothness > record.config.published.threshold
        facts["n_misjudged_by_published_threshold"] = np.sum(passes != follows)
    record.measure(DATASET, method, "fit", **facts)
