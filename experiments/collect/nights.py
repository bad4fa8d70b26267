"""A sweep of the sleep experiment: one table of accuracies over its nights."""

import numpy as np
import pandas as pd

from experiments.collect.jobs import Sweep

_PICK_A_NIGHT = {"data", "data.subject", "data.path", "data.hypnogram", "seed"}
NOT_A_CHANNEL = r"(jsf|kcca|concatenated|clock)(_.*)?"


def is_of_nights(sweep: Sweep) -> bool:
    return set(sweep.metrics.experiment) == {"sleep"} and "accuracy" in set(sweep.metrics.metric)


def settings_of(sweep: Sweep) -> list[str]:
    """The swept settings, without those that only pick the night."""
    return [setting for setting in sweep.settings if setting not in _PICK_A_NIGHT]


def accuracies(sweep: Sweep) -> pd.DataFrame:
    """The rows of accuracy, in percent, with their `kappa`.

    `averaged` marks the nights that every setting has. `night` is the same for one recording's
    seeds, which are no independent evidence.
    """
    metrics, settings = sweep.metrics, settings_of(sweep)
    kappa = metrics.value.where(metrics.metric == "kappa")
    kappa = kappa.groupby([metrics.job, metrics.method, metrics.protocol]).transform("first")
    scores = metrics.assign(kappa=kappa)[metrics.metric == "accuracy"]
    scores = scores.fillna(dict.fromkeys(sweep.settings, "default"))
    for setting in settings:
        if f"{setting} used" in scores:
            scores[setting] = _in_use(scores[setting], scores[f"{setting} used"])
    # Two files of one name must not be merged into one row.
    night = ["dataset", *(setting for setting in sweep.settings if setting not in settings)]
    first_job = scores.groupby(night).job.transform("first")
    twice = first_job.groupby(scores.dataset).transform("nunique") > 1
    names = scores.dataset.mask(twice, scores.dataset + " #" + first_job)
    # A night that failed at one value would shift the mean there, and pass for an effect.
    cases = scores.groupby(["metric", *settings]).ngroup()
    complete = cases.groupby(names).transform("nunique") == cases.nunique()
    recording = scores.groupby([key for key in night if key != "seed"]).job.transform("first")
    return scores.assign(
        dataset=names,
        night=first_job.where(scores.dataset == "simulated", recording),
        value=100 * scores.value,
        averaged=complete if complete.any() else True,
    )


def _in_use(asked: pd.Series, used: pd.Series) -> pd.Series:
    """Each value's label: itself, or as in "1000 (used 280 to 395)"."""
    labels = {}
    for value, own in used.fillna(asked).groupby(asked, sort=False):
        ends = " to ".join(f"{end:.0f}" for end in sorted({own.min(), own.max()}))
        labels[value] = str(value) if (own == value).all() else f"{value} (used {ends})"
    return asked.map(labels)


def accuracy_table(sweep: Sweep) -> pd.DataFrame:
    """For each protocol and setting: a row for each night, their mean, and with a setting `sd`."""
    settings, tables = settings_of(sweep), {}
    for case, rows in accuracies(sweep).groupby(["protocol", *settings], sort=False):
        table = rows.pivot_table("value", "dataset", "method", sort=False)
        averaged = table.loc[rows.dataset[rows.averaged].unique()]
        table.loc["mean"] = averaged.mean(skipna=False)
        if settings:
            table.loc["sd"] = averaged.std(skipna=False)
        tables[case] = table
    table = pd.concat(tables, names=["protocol", *settings, "dataset"]).reset_index()
    return table.iloc[np.argsort(pd.factorize(table.protocol)[0], kind="stable")]
