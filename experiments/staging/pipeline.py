"""The experiment from start to end."""

import logging
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from omegaconf import DictConfig, OmegaConf

from experiments.harness import Record, for_each
from experiments.psg.features import check_edges
from experiments.psg.stager.codes import stage_codes, stage_names
from experiments.psg.stager.model import verdicts
from experiments.psg.stager.storage import save_stager
from experiments.staging import report
from experiments.staging.cohort import Cohort, load_cohort
from experiments.staging.evaluation import folds_by_person, metrics, run_fold
from experiments.staging.training import Trainer
from jsf.io import write_csv
from jsf.support.checks import check_count, check_number

log = logging.getLogger(__name__)

_COUNTS = {  # and the least that each may be
    "folds": 2,
    "data.max_channels": 1,
    "few_labels.epochs": 2,
    "few_labels.draws": 1,
    "model.n_components": 1,
    "model.most_epochs": 100,
    "classifier.units": 1,
    "classifier.passes": 2,
}
_NUMBERS = {"data.epoch_seconds": 0, "classifier.penalty": 0, "classifier.shift": -1}
_NUMBERS |= {"classifier.tilt": -1, "classifier.balance": -1}
_LISTS = {"classifier.context": 0, "classifier.link_powers": -1}


def run(config: DictConfig, folder: str | Path) -> pd.DataFrame:
    """Test on new people, train a stager on everybody, and write the run.

    Parameters
    ----------
    config : DictConfig
        From `experiments.harness.load_config("staging", ...)`.
    folder : path
        Gets `metrics.csv`, `hypnograms.csv`, `stager.npz` and `report.html`.

    Returns
    -------
    DataFrame
        The rows of `metrics.csv`.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from experiments.harness import load_config
    >>> with TemporaryDirectory() as folder:
    ...     sorted(set(run(load_config("staging", "size=quick"), folder).method))
    ['concatenated', 'jsf', 'masked', 'retrained']
    """
    _check(config)
    record = Record(config, folder)
    cohort = load_cohort(config, record)
    fold_of = folds_by_person(cohort.nights, config.folds, config.seed)
    count = fold_of.max() + 1
    if count < config.folds:
        record.note(f"Only {count} people have stages, so there are {count} folds.")

    jobs: dict[str, Callable[[], Any]] = {
        f"fold {fold + 1}": partial(run_fold, cohort, fold_of == fold, config)
        for fold in range(count)
    }
    jobs["everybody"] = lambda: Trainer(cohort, cohort.nights, config).stager
    with record.step(f"Training and testing in {count} folds by person, and then on everybody"):
        results = for_each(lambda name: jobs[name](), jobs)
    stager, folds = results.pop("everybody"), list(results.values())
    save_stager(stager, record.folder / "stager.npz")

    for key in folds[0][1]:
        draws = np.sum([confusions[key] for _, confusions in folds], axis=0)
        if draws.any():
            record.measure(cohort.name, *key, **pd.DataFrame(map(metrics, draws)).mean().to_dict())
    queues = [iter(probabilities) for probabilities, _ in folds]
    hypnograms = _hypnograms(cohort, [next(queues[fold]) for fold in fold_of])
    write_csv(hypnograms, record.folder / "hypnograms.csv")

    with record.step("Drawing"):
        page = report.build(cohort, hypnograms, stager, record)
    log.info("%s", report.for_terminal(cohort, record))
    record.finish(page)
    return record.metrics


def _check(config: DictConfig) -> None:
    for key, least in _COUNTS.items():
        check_count(key, OmegaConf.select(config, key), least)
    for key, above in _NUMBERS.items():
        check_number(key, OmegaConf.select(config, key), above)
    for key, above in _LISTS.items():
        values = OmegaConf.select(config, key)
        if not OmegaConf.is_list(values) or not values:
            raise ValueError(f"{key} is {values}. Set it to a list of numbers.")
        for value in values:
            check_number(f"Each of {key}", value, above)
    check_edges("band_edges", config.band_edges)
    if config.data.wake_margin_minutes is not None:
        check_number("data.wake_margin_minutes", config.data.wake_margin_minutes, above=-1)


def _hypnograms(cohort: Cohort, probabilities: list[np.ndarray]) -> pd.DataFrame:
    nights = []
    for night, own in zip(cohort.nights, probabilities, strict=True):
        scored = {"onset": night.onsets, "stage": stage_names(stage_codes(night), "")}
        table = pd.DataFrame({"night": night.name, "person": night.person} | scored)
        nights.append(table.join(verdicts(own)))
    return pd.concat(nights, ignore_index=True)
