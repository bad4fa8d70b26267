"""A sweep of the sleep experiment: one table of accuracies, and their spread over the nights."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.collect.jobs import Sweep
from experiments.drawing import new_figure
from experiments.sleep.replication import published_table
from jsf.plot import BLUE, PALETTE, plain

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


def accuracy_table(sweep: Sweep) -> pd.DataFrame:
    """For each protocol and setting: a row for each night, then their mean.

    With a setting the standard deviation follows. Without, CAP's subjects get the paper's rows.
    """
    settings, tables = settings_of(sweep), {}
    for case, rows in accuracies(sweep).groupby(["protocol", *settings], sort=False):
        table = rows.pivot_table("value", "dataset", "method", sort=False)
        nights, averaged = list(table.index), table.loc[rows.dataset[rows.averaged].unique()]
        table.loc["mean"] = averaged.mean(skipna=False)
        if settings:
            table.loc["sd"] = averaged.std(skipna=False)
        elif case == ("random",):
            table = _beside_the_paper(table, nights, sweep)
        tables[case] = table
    table = pd.concat(tables, names=["protocol", *settings, "dataset"]).reset_index()
    return table.iloc[np.argsort(pd.factorize(table.protocol)[0], kind="stable")]


def _beside_the_paper(table: pd.DataFrame, nights: list[str], sweep: Sweep) -> pd.DataFrame:
    if not set(nights) <= set(published_table(sweep.config.published).index):
        return table
    paper = published_table(sweep.config.published, nights)
    both = pd.concat([table, paper.rename(index="{} (paper)".format)])
    return both.loc[[row + suffix for row in table.index for suffix in ("", " (paper)")]]


def spread(scores: pd.DataFrame, setting: str | None, source: str) -> Figure:
    """Accuracy against a setting, or else by method, with a panel for each kind of folds."""
    scores = scores[scores.averaged & ~scores.protocol.str.endswith("rotated")]
    protocols, across = scores.groupby("protocol"), setting or "method"
    values = pd.Index(scores[across].unique())
    values = values.sort_values() if values.dtype.kind in "iuf" else values
    figure = new_figure(
        f"Accuracy on {scores.dataset.nunique()} night(s): {plain(source, 90)}", 12, 5.2
    )
    axes = figure.subplots(1, len(protocols), sharey=True, squeeze=False)[0]
    for ax, (protocol, rows) in zip(axes, protocols, strict=True):
        rows = rows.assign(x=values.get_indexer(rows[across]))
        if setting:
            _methods(ax, rows)
        else:
            _nights(ax, rows, color=BLUE, linestyle="")
        labels = [plain(value, 20) for value in values]
        slanted = {"rotation": 40, "ha": "right"} if len("".join(labels)) > 40 else {}
        ax.set_xticks(range(len(values)), labels, **slanted)
        ax.set(title=plain(f"{protocol} folds"), xlabel=plain(setting or ""))
        ax.grid(axis="y", color="0.92")
    axes[0].set(ylabel="accuracy (%)", ylim=np.clip(axes[0].get_ylim(), -1, 101))
    if setting:
        handles, labels = axes[0].get_legend_handles_labels()
        named = dict(zip(labels, handles, strict=True))
        figure.legend(named.values(), named, loc="outside right center", frameon=False)
    return figure


def _methods(ax: Axes, rows: pd.DataFrame) -> None:
    """The methods side by side in colour, over the single channels' means in grey."""
    joint = rows.method.str.fullmatch(NOT_A_CHANNEL)
    for _, own in rows[~joint].groupby("method"):
        ax.plot(own.groupby("x").value.mean(), color="0.75", lw=0.8, label="single channels")
    methods = rows[joint].groupby("method")
    for place, (method, own) in enumerate(methods):
        shift = 0.06 * (place - (len(methods) - 1) / 2)
        _nights(ax, own.assign(x=own.x + shift), color=PALETTE[place], label=plain(method))


def _nights(ax: Axes, rows: pd.DataFrame, **style: Any) -> None:
    nights = rows.groupby(["x", "dataset"]).value.mean().droplevel("dataset")
    ax.plot(nights, ".", color=style["color"], alpha=0.35, markersize=4)
    means, deviations = nights.groupby("x").mean(), nights.groupby("x").std()
    ax.errorbar(means.index, means, deviations, marker="o", elinewidth=1, **style)
