"""The experiment from start to end."""

import logging
from pathlib import Path

import pandas as pd
from omegaconf import DictConfig, OmegaConf

from experiments.harness import Record, function_table
from experiments.sleep import replication, report
from experiments.sleep.comparison import represent, score
from experiments.sleep.meaning import band_correlations
from experiments.sleep.sources import load_night
from jsf.io import write_csv
from jsf.support.checks import check_count, check_number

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
    """Analyse one night, and write the run's tables, figures and report.

    Parameters
    ----------
    config : DictConfig
        From ``experiments.harness.load_config("sleep", *overrides)``.
    folder : path
        Made if it does not exist.

    Returns
    -------
    DataFrame
        The rows of `metrics.csv`; none for a night without stages.

    Examples
    --------
    >>> from experiments.harness import load_config
    >>> metrics = run(load_config("sleep", "size=quick"), "outputs/quick")  # doctest: +SKIP
    """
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
            record.measure(night.name, method, protocol, **outcome.metrics)

    with record.step("Drawing"):
        page = report.build(night, found, scores, record)
        replication.add_section(page, found, scores)
    columns = {"time": night.times, "stage": night.stages}
    tables = {
        "function_counts": replication.count_table(night, found),
        "channels": found.quality.channels,
        "bad_spans": found.quality.spans,
    }
    for method, fit in found.fits.items():
        tables[method.replace("jsf", "functions")] = function_table(fit.functions_, **columns)
    if "jsf_bands" in found.fits:
        tables["band_correlations"] = band_correlations(found.values["jsf_bands"], night.views)
    for name, table in tables.items():
        write_csv(table, record.folder / f"{name}.csv")
    log.info("%s", report.for_terminal(night, found, scores))
    record.finish(page, function_table(found.values["jsf"], **columns))
    return record.metrics
