"""The experiment from start to end."""

import logging
from pathlib import Path

import pandas as pd
from omegaconf import DictConfig, OmegaConf

from experiments.harness import Record, function_table
from experiments.sleep import report
from experiments.sleep.comparison import represent, score
from experiments.sleep.sources import load_night
from jsf.io import write_csv
from jsf.views import check_count, check_number

log = logging.getLogger(__name__)

_COUNTS = {  # and the least that each may be
    "model.n_basis": 2,
    "model.n_components": 1,
    "nulls.draws": 0,
    "nulls.most_functions": 1,
    "scoring.folds": 2,
    "data.max_channels": 2,
    "features.keep_every": 1,
    "features.components": 1,
}
_POSITIVE = ("model.bandwidth", "scoring.rotation", "svm.C", "svm.gamma", "data.epoch_seconds")


def run(config: DictConfig, folder: str | Path) -> pd.DataFrame:
    """Analyse the night that `config` names, write the run into `folder`, return its metrics."""
    for key, least in _COUNTS.items():
        check_count(key, OmegaConf.select(config, key), least)
    for key in _POSITIVE:
        check_number(key, OmegaConf.select(config, key), above=0)

    record = Record(config, folder)
    night = load_night(config, record)
    found = represent(night, config, record)
    scores = score(night, found.values, config, record)
    for method, outcomes in scores.items():
        for protocol, outcome in outcomes.items():
            record.measure(night.name, method, protocol, **outcome.metrics())

    with record.step("Drawing"):
        page = report.build(night, found, scores, record)
    columns = {"time": night.times, "stage": night.stages}
    write_csv(report.count_table(night, found), record.folder / "function_counts.csv")
    if found.automatic:
        automatic = function_table(found.automatic.functions, **columns)
        write_csv(automatic, record.folder / "functions_auto.csv")
    log.info("%s", report.for_terminal(night, found, scores))
    record.finish(page, function_table(found.values["jsf"], **columns))
    return record.metrics
