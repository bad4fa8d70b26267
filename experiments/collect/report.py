"""A sweep's table, figures and page."""

import re
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from experiments.collect.jobs import Sweep, read_sweep
from experiments.harness.record import write_figure
from experiments.sleep.report import published_table
from jsf.io import write_csv
from jsf.page import Page
from jsf.plot import PALETTE, plain

_NIGHTS = {"data.subject", "data.path", "data.hypnogram"}  # settings that only pick the recording
_COLUMNS, _PANELS = 4, 12


def collect(folder: str | Path) -> str:
    """Write `metrics.csv`, the figures and `report.html` into the folder. Returns a summary."""
    sweep = read_sweep(folder)
    metrics = sweep.metrics
    write_csv(metrics, sweep.folder / "metrics.csv")
    datasets = list(metrics.dataset.unique())
    source = ", ".join(datasets) if len(datasets) <= 4 else f"{len(datasets)} data sets"
    if len(datasets) > 4 and any("simulated" in name for name in datasets):
        source += ", with simulated ones"
    page = Page(f"A sweep of {', '.join(metrics.experiment.unique())} ({source})")
    swept = ", ".join(sweep.settings) or "no setting"
    lines = [f"Collected {metrics.job.nunique()} finished job(s) over {swept} ({source})."]
    page.lead(lines[0])
    lines += [f"Left out: {problem}" for problem in sweep.problems]
    page.notes(lines[1:])

    if set(metrics.experiment) == {"sleep"} and set(sweep.settings) <= _NIGHTS:
        table = accuracy_table(sweep)
        write_csv(table, sweep.folder / "table.csv")
        for protocol, rows in table.groupby("protocol", sort=False):
            caption, rows = f"Accuracy in %, {protocol} folds.", rows.drop(columns="protocol")
            page.table(rows, caption, decimals=2)
            if not protocol.endswith("rotated"):
                lines += ["", caption, rows.round(2).to_string(index=False, na_rep="–")]
    for setting in sweep.settings:
        for number, figure in enumerate(against(metrics, setting, source), 1):
            name = re.sub(r"[^\w.]", "_", f"against_{setting}_{number}")
            caption = f"Against {setting}: a dot for each job, and lines through their means."
            page.figure(write_figure(figure, sweep.folder, name, "png"), caption)
    page.write(sweep.folder / "report.html")
    return "\n".join([*lines, "", f"Report: {sweep.folder / 'report.html'}"])


def accuracy_table(sweep: Sweep) -> pd.DataFrame:
    """The paper's table for each protocol: a row for each night, the mean, and the paper's rows."""
    scores = sweep.metrics[sweep.metrics.metric == "accuracy"]
    # Two files of one name must not be merged into one row.
    twice = scores.groupby("dataset").job.transform("nunique") > 1
    scores = scores.assign(dataset=scores.dataset.mask(twice, scores.dataset + " #" + scores.job))
    published, tables = published_table(sweep.config.published), {}
    for protocol, rows in scores.groupby("protocol", sort=False):
        table = 100 * rows.pivot_table("value", "dataset", "method", sort=False)
        nights = list(table.index)
        table.loc["mean"] = table.mean(skipna=False)
        if protocol == "random" and set(nights) <= set(published.index):
            paper = published_table(sweep.config.published, nights)
            both = pd.concat([table, paper.rename(index="{} (paper)".format)])
            table = both.loc[[row + suffix for row in table.index for suffix in ("", " (paper)")]]
        tables[protocol] = table
    return pd.concat(tables, names=["protocol", "dataset"]).reset_index()


def against(metrics: pd.DataFrame, setting: str, source: str) -> list[Figure]:
    """A panel for each metric and protocol, with a line for each method."""
    x = pd.to_numeric(metrics[setting], errors="coerce")
    labels = None
    if x.isna().any() or x.dtype == bool:
        x, labels = pd.factorize(metrics[setting].astype(str))
    data = metrics.assign(x=x)
    methods = {name: PALETTE[i % len(PALETTE)] for i, name in enumerate(data.method.unique())}
    order = data.groupby("metric", sort=False).ngroup().argsort(kind="stable")
    panels, figures = list(data.iloc[order].groupby(["metric", "protocol"], sort=False)), []
    for start in range(0, len(panels), _PANELS):
        shown, lines = panels[start : start + _PANELS], {}
        n_rows = -(-len(shown) // _COLUMNS)
        figure = Figure(figsize=(14, 0.6 + 2.8 * n_rows), layout="constrained")
        figure.suptitle(f"Against {plain(setting)} ({plain(source, 90)})", fontsize=14)
        for place, ((metric, protocol), rows) in enumerate(shown, 1):
            ax = figure.add_subplot(n_rows, _COLUMNS, place, xlabel=plain(setting))
            ax.set_title(plain(f"{metric}, {protocol}"), size="medium")
            for method, own in rows.groupby("method", sort=False):
                means = own.groupby("x").value.mean()
                ax.plot(own.x, own.value, ".", color=methods[method])
                (lines[plain(method)],) = ax.plot(means.index, means, color=methods[method])
            if labels is not None:
                names = [plain(Path(label).name, 16) for label in labels]
                ax.set_xticks(range(len(names)), names, rotation=90 * (len(names) > 4))
            elif 0 < 10 * data.x.min() <= data.x.max():
                ax.set_xscale("log")
        figure.legend(lines.values(), lines, loc="outside right center", frameon=False)
        figures.append(figure)
    return figures
