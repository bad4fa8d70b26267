"""The experiment from start to end."""

import json
from pathlib import Path

import pandas as pd
from omegaconf import DictConfig, OmegaConf

from experiments.harness import Record, function_table
from experiments.sleep import replication, report
from experiments.sleep.comparison import HEADLINE, represent, score
from experiments.sleep.meaning import band_correlations, shared_by_systems
from experiments.sleep.sources import load_night
from jsf.io import write_csv
from jsf.support.checks import check_count, check_number

USED_FILE = "settings_used.json"  # a short night cannot have every d or M that is asked for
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
        value = OmegaConf.select(config, key)
        if value is not None or not key.startswith("model."):
            check_count(key, value, least)
    for key in _POSITIVE:
        check_number(key, OmegaConf.select(config, key), above=0)

    record = Record(config, folder)
    night = load_night(record)
    found = represent(night, record)
    scores = score(night, found.values, record)
    for method, outcomes in scores.items():
        for protocol, outcome in outcomes.items():
            record.measure(night.name, method, protocol, **outcome.metrics)

    columns = {"time": night.times, "stage": night.stages}
    pairs = pd.DataFrame(columns=["view_a", "view_b", "agreement", "p_value"])
    if found.automatic:
        pairs = found.automatic.pairs
    best = pairs.melt("agreement", ["view_a", "view_b"]).groupby("value").agreement.max()
    rows = [(name, name in night.views, best.get(name)) for name in night.faults]
    tables = {
        "function_counts": replication.count_table(night, found),
        "channels": pd.DataFrame(rows, columns=["channel", "used", "agreement"]),
        "bad_spans": night.bad_spans(),
        "systems": shared_by_systems(night, pairs, found.markers),
    }
    if found.automatic:
        tables["functions_bands"] = function_table(found.values[HEADLINE], **columns)
        tables["band_correlations"] = band_correlations(found.values[HEADLINE], night.views)
    for name, table in tables.items():
        write_csv(table, record.folder / f"{name}.csv")
    used = {"model.n_basis": found.d, "model.n_components": found.M}
    (record.folder / USED_FILE).write_text(json.dumps(used), encoding="utf-8")

    with record.step("Drawing"):
        page = report.build(record, night, found, scores, tables)
        replication.add_section(page, record, night, found, scores)
    record.finish(page, function_table(found.values["jsf"], **columns))
    return record.metrics
