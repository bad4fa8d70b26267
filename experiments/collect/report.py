"""A sweep's table, figures and page."""

import re
from itertools import cycle
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from omegaconf import OmegaConf

from experiments.collect import nights
from experiments.collect.findings import conclusion, differences, headline_rows
from experiments.collect.jobs import Sweep, read_sweep
from experiments.drawing import panels
from experiments.harness.record import write_figure
from jsf.io import write_csv
from jsf.io.tables.columns import listed
from jsf.page import Page
from jsf.plot import PALETTE, plain

_COLUMNS = 4  # of panels


def collect(folder: str | Path, figure_format: str | None = None) -> str:
    """Write a sweep's `metrics.csv`, figures and `report.html` into its folder.

    A sweep of the sleep experiment also gets `table.csv`, with each night's accuracies, and
    `differences.csv`, with each method's gain over the baseline.

    Parameters
    ----------
    folder : path
        As for `read_sweep`, but not a single run.
    figure_format : {"png", "pdf", "svg"}, optional
        The default is the sweep's own `figure_format`.

    Returns
    -------
    str
        A summary for the terminal, which opens with the conclusion.
    """
    if (Path(folder).expanduser() / ".hydra").is_dir():  # its own files would be overwritten
        raise ValueError(f"{folder} is a single run. Give the folder that holds a sweep's jobs.")
    sweep = read_sweep(folder)
    kind = figure_format or _format_of(sweep)
    metrics = sweep.metrics
    write_csv(metrics, sweep.folder / "metrics.csv")
    # Simulated ones come first, so that a long list still shows that there are some.
    source = listed(sorted(metrics.dataset.unique(), key=lambda name: "simulated" not in name), 4)
    page = Page(f"A sweep of {', '.join(metrics.experiment.unique())} ({source})")
    swept = ", ".join(sweep.settings) or "no setting"
    collected = f"Collected {metrics.job.nunique()} finished job(s) over {swept} ({source})."
    lines = [*conclusion(sweep), collected]
    lines += [f"Left out: {problem}" for problem in sweep.problems]
    page.lead(lines[0])
    page.notes(lines[1:])

    drawn, settings = metrics, sweep.settings
    if nights.is_of_nights(sweep):
        lines += _add_nights(page, sweep)
        drawn = nights.accuracies(sweep).query("averaged and protocol in ['blocked', 'random']")
        drawn = drawn[drawn.method.str.fullmatch(nights.NOT_A_CHANNEL)]
        settings = nights.settings_of(sweep) or settings[:1]
    for setting in settings:
        caption = f"Against {setting}: a dot for each job, and lines through their means."
        name = re.sub(r"[^\w.]", "_", f"against_{setting}")
        page.figure(
            write_figure(against(drawn, setting, source), sweep.folder, name, kind), caption
        )
    page.write(sweep.folder / "report.html")
    return "\n".join([*lines, "", f"Report: {sweep.folder / 'report.html'}"])


def _format_of(sweep: Sweep) -> str:
    """That of the first finished job."""
    config = OmegaConf.load(sweep.folder / sweep.metrics.job[0] / ".hydra" / "config.yaml")
    return OmegaConf.select(config, "figure_format", default="png")


def _add_nights(page: Page, sweep: Sweep) -> list[str]:
    """Write the two tables, and add them to the page. Returns lines for the terminal."""
    scores, settings = nights.accuracies(sweep), nights.settings_of(sweep)
    lines = [
        f"{night} lacks some of the settings, so it is left out of the means and the plot."
        for night in scores.dataset[~scores.averaged].unique()
    ]
    page.notes(lines)

    def show(rows: pd.DataFrame, caption: str) -> None:
        rows = rows.astype(dict.fromkeys(settings, str))  # or 0.001 would be rounded to 0.00
        rows = rows.drop(columns="protocol")
        page.table(rows, caption, decimals=2)
        lines.extend(["", caption, rows.round(2).to_string(index=False, na_rep="–")])

    gains = differences(sweep)
    write_csv(gains, sweep.folder / "differences.csv")
    gains = headline_rows(gains)
    show(
        gains[gains.method.str.fullmatch(nights.NOT_A_CHANNEL)].drop(columns="baseline"),
        f"Accuracy in % on {gains.protocol.iloc[0]} folds, and its difference from "
        f"{gains.baseline.iloc[0]} on the same night, with a 95% interval (low, high). "
        "differences.csv also has the single channels.",
    )
    table = nights.accuracy_table(sweep)
    write_csv(table, sweep.folder / "table.csv")
    if settings:
        table = table[table.dataset == "mean"]
    for protocol in ("blocked", "random"):
        caption = f"Accuracy in %, {protocol} folds. table.csv has every night."
        show(table[table.protocol == protocol], caption)
    return lines


def against(metrics: pd.DataFrame, setting: str, source: str) -> Figure:
    """A panel for each metric and protocol, with a line for each method."""
    x, labels = pd.to_numeric(metrics[setting], errors="coerce"), []
    if x.isna().any() or x.dtype == bool:
        x, labels = pd.factorize(metrics[setting].astype(str))
    colours, lines = dict(zip(metrics.method.unique(), cycle(PALETTE))), {}
    groups = metrics.assign(x=x).groupby(["metric", "protocol"])
    title = plain(f"Against {setting} ({source})", 100)
    figure = panels(title, len(groups), min(len(groups), _COLUMNS), (4.5, 3.4))
    for ax, ((metric, protocol), rows) in zip(figure.axes, groups, strict=True):
        ax.set(xlabel=plain(setting), title=plain(f"{metric}, {protocol}"))
        for method, own in rows.groupby("method", sort=False):
            ax.plot(own.x, own.value, ".", color=colours[method])
            (lines[plain(method)],) = ax.plot(own.groupby("x").value.mean(), color=colours[method])
        if len(labels):
            names = [plain(Path(label).name, 24) for label in labels]
            ax.set_xticks(range(len(names)), names, rotation=90 if len(names) > 4 else 0)
        elif 0 < 10 * x.min() <= x.max():
            ax.set_xscale("log")
    figure.legend(lines.values(), lines, loc="outside right center", frameon=False)
    return figure
