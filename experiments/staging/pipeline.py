"""The experiment from start to end."""

from pathlib import Path

import numpy as np
import pandas as pd
from omegaconf import DictConfig, OmegaConf

from experiments.harness import Record, for_each
from experiments.psg.stager.storage import save_stager
from experiments.staging import report
from experiments.staging.cohort import load_cohort
from experiments.staging.evaluation import folds_by_person, metrics, run_fold
from experiments.staging.summary import summarise
from experiments.staging.training import Trainer
from jsf.io import write_csv
from jsf.support.checks import check_count, check_number

_COUNTS = {  # and the least that each may be
    "folds": 2,
    "data.max_channels": 1,
    "few_labels.epochs": 2,
    "few_labels.draws": 1,
    "model.most_epochs": 100,
    "classifier.units": 1,
    "classifier.passes": 2,
}
_NUMBERS = {  # and what each must exceed
    "data.epoch_seconds": 0,
    "classifier.penalty": 0,
    "classifier.tilt": -1e-9,
    "classifier.balance": -1,
    "classifier.link_power": -1e-9,
}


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
    jobs = {f"fold {k + 1}": fold_of == k for k in np.unique(fold_of)}
    with record.step("Training and testing in folds by person"):
        folds = list(for_each(lambda name: run_fold(cohort, jobs[name], config), jobs).values())
    with record.step("Training on everybody"):
        stager = Trainer(cohort, cohort.nights, config).stager()
    save_stager(stager, record.folder / "stager.npz")

    for key in folds[0][1]:
        counts = np.sum([confusions[key] for _, confusions in folds if key in confusions], axis=0)
        if counts.any():
            record.measure(cohort.name, *key, **metrics(counts))
    staged = {name: table for tables, _ in folds for name, table in tables.items()}
    nights = [staged[n.name].assign(night=n.name, person=n.person) for n in cohort.nights]
    hypnograms = pd.concat(nights, ignore_index=True)
    summaries = pd.concat(summarise(night) for night in nights if "scored" in night)
    summaries = summaries.query("measure not in ['time_in_bed', 'unstaged']")
    errors = abs(summaries.value - summaries.scored).groupby(summaries.measure)
    scores = {
        **errors.median().add_suffix("_error"),
        **errors.quantile(0.9).add_suffix("_error_90"),
    }
    order = hypnograms.scored.map({"W": 0, "N1": 1, "N2": 2, "N3": 3})
    scores["depth_correlation"] = order.corr(hypnograms.depth, method="spearman")
    record.measure(cohort.name, "jsf", "new_people", **scores)
    table = hypnograms.rename(columns={"scored": "stage", "stage": "predicted"})
    columns = ["night", "person", "onset", "stage", "predicted", "confidence", "depth"]
    write_csv(table[columns], record.folder / "hypnograms.csv")

    with record.step("Drawing"):
        page = report.build(cohort, hypnograms, record)
    record.finish(page)
    return record.metrics


def _check(config: DictConfig) -> None:
    for key, least in _COUNTS.items():
        check_count(key, OmegaConf.select(config, key), least)
    for key, above in _NUMBERS.items():
        check_number(key, OmegaConf.select(config, key), above)
    for reach in np.ravel(config.classifier.context).tolist() or [None]:
        check_number("Each of classifier.context", reach, above=0)
    if config.data.wake_margin_minutes is not None:
        check_number("data.wake_margin_minutes", config.data.wake_margin_minutes, above=-1)
