"""A sweep's table, figures and page."""

import re
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from experiments.collect import nights
from experiments.collect.findings import conclusion, differences, headline_rows
from experiments.collect.jobs import Sweep, read_sweep
from experiments.drawing import panels
from experiments.harness.record import write_figure
from jsf.io import write_csv
from jsf.page import FIGURE_FORMATS, Page
from jsf.plot import PALETTE, plain
from jsf.support.checks import check_choice

_COLUMNS, _PANELS = 4, 12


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
    check_choice("figure_format", kind, FIGURE_FORMATS)
    metrics = sweep.metrics
    write_csv(metrics, sweep.folder / "metrics.csv")
    datasets = list(metrics.dataset.unique())
    source = ", ".join(datasets) if len(datasets) <= 4 else f"{len(datasets)} data sets"
    if len(datasets) > 4 and any("simulated" in name for name in datasets):
        source += ", with simulated ones"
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
        for number, figure in enumerate(against(drawn, setting, source), 1):
            name = re.sub(r"[^\w.]", "_", f"against_{setting}_{number}")
            page.figure(write_figure(figure, sweep.folder, name, kind), caption)
    page.write(sweep.folder / "report.html")
    return "\n".join([*lines, "", f"Report: {sweep.folder / 'report.html'}"])


def _format_of(sweep: Sweep) -> str:
    try:
        return sweep.config.get("figure_format", "png")
    except OSError:  # the metrics are enough to collect
        return "png"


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
    which = ""
    if settings:
        table = table[table.dataset == "mean"].drop(columns="dataset")
        which = " Means over the nights; table.csv has each night."
    for protocol, rows in table.groupby("protocol", sort=False):
        if not str(protocol).endswith("rotated"):
            show(rows, f"Accuracy in %, {protocol} folds.{which}")
    return lines


def against(metrics: pd.DataFrame, setting: str, source: str) -> list[Figure]:
    """A panel for each metric and protocol, with a line for each method."""
    x = pd.to_numeric(metrics[setting], errors="coerce")
    labels = None
    if x.isna().any() or x.dtype == bool:
        x, labels = pd.factorize(metrics[setting].astype(str))
    data = metrics.assign(x=x)
    methods = {name: PALETTE[i % len(PALETTE)] for i, name in enumerate(data.method.unique())}
    order = data.groupby("metric", sort=False).ngroup().argsort(kind="stable")
    groups, figures = list(data.iloc[order].groupby(["metric", "protocol"], sort=False)), []
    for start in range(0, len(groups), _PANELS):
        shown, lines = groups[start : start + _PANELS], {}
        title = f"Against {plain(setting)} ({plain(source, 90)})"
        columns = min(len(shown), _COLUMNS)
        figure = panels(title, len(shown), columns, (3.5, 2.8) if columns > 2 else (6, 4.5))
        for ax, ((metric, protocol), rows) in zip(figure.axes, shown, strict=True):
            ax.set_xlabel(plain(setting))
            ax.set_title(plain(f"{metric}, {protocol}"), size="medium")
            for method, own in rows.groupby("method", sort=False):
                means = own.groupby("x").value.mean()
                ax.plot(own.x, own.value, ".", color=methods[method])
                (lines[plain(method)],) = ax.plot(means.index, means, color=methods[method])
            if labels is not None:
                names = [plain(Path(label).name, 24) for label in labels]
                ax.set_xticks(range(len(names)), names, rotation=90 if len(names) > 4 else 0)
            elif 0 < 10 * data.x.min() <= data.x.max():
                ax.set_xscale("log")
        figure.legend(lines.values(), lines, loc="outside right center", frameon=False)
        figures.append(figure)
    return figures
