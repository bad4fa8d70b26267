"""The comparison's page, and its table for the terminal."""

import logging

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments.compare.data import Samples
from experiments.drawing import new_figure
from experiments.harness import Record, hardware
from jsf.page import Page
from jsf.plot import BLUE, RED, plain

log = logging.getLogger(__name__)

_NAMES = {
    "concatenated": "Concatenation",
    "balanced": "Balanced concatenation",
    "pca": "PCA",
    "cca": "Ridge CCA",
    "clr_cca": "Ridge CCA on log-ratios",
    "kcca": "Kernel CCA",
    "mofa": "MOFA",
    "snf": "SNF",
    "paper": "JSF, the paper's settings",
    "jsf": "JSF",
    "reduced": "Reduced views",
    "embedding": "JointEmbedding",
}
_OURS = ("jsf", "embedding")
_SCORES = {
    "all_labels": "All labels",
    "few_labels": "Few labels",
    "clustering": "Clustering",
    "number": "Explained",
}
_FACTS = {"n_features": "Features", "seconds": "Time (s)", "peak_mb": "Peak (MB)"}


def means(scores: pd.DataFrame) -> pd.DataFrame:
    """By method. One that missed a file or set has no mean, since it could not be compared."""
    grouped = scores.groupby("method", sort=False)
    return grouped.mean().where(grouped.count() == grouped.count().max())


def build(
    record: Record, dataset: str, files: list[Samples], scores: pd.DataFrame, apart: bool
) -> Page:
    """`scores` has a row for each method and file. With `apart`, each file is a set of its own."""
    percent = 100 * scores.rename(columns=_SCORES)
    facts = record.metrics.query("protocol == 'fit'").pivot_table("value", "method", "metric")
    table = means(percent).join(facts[list(_FACTS)].rename(columns=_FACTS))
    table = table.rename(index=_NAMES).reset_index(names="Method")

    page = Page(f"Do jointly smooth functions help on {dataset}?")
    finding = verdict(means(percent))
    if finding:
        page.lead(finding)
    page.table(
        table,
        f"Mean scores in percent. Time is that of one fit of the data, without the search, on "
        f"{hardware()}. Memory is the whole process's, with its imports. Both come from the "
        "cache if an earlier run made the fit: set cache_dir=null to measure all anew.",
        decimals=1,
    )
    if apart:
        each = _by_set(percent)
        page.table(each, f"Each set: {' / '.join(percent).lower()}.")
        log.info("%s\n", each.to_string(index=False))
    page.notes(record.notes)
    record.show(
        page, "scores", _dots(percent, dataset), "Means, and a small dot for each file or set."
    )
    page.heading("What was compared")
    about = [f"{file.name}: {_about([file])}" for file in files] if apart else [_about(files)]
    page.bullets([*about, "Every method saw all those rows, and no label."])
    page.text(
        """Explained, for a label that is a number: the R² of least squares on a method's first
        three features. All labels: the accuracy of a default SVM, in folds that keep groups or
        stretches of time whole, and are else stratified. Few labels: the accuracy of logistic
        regression on three random rows of each class, in 20 draws. Clustering: the normalised
        mutual information of k-means with the classes."""
    )
    page.text(
        "Where a method has several settings, the labels chose the best, which flatters it a "
        "little. scores.csv gives the chosen ones, and search.csv all. Weighted features are "
        "multiplied by their singular value or correlation, and whitened ones have equal variance."
    )
    summary = table.round(1).to_string(index=False, na_rep="")
    log.info("%s\n\n%s\n\n%s\n", "Means over the sets:" if apart else about[0], summary, finding)
    return page


def publish(record: Record, title: str, table: pd.DataFrame, caption: str, metric: str) -> None:
    """Finish a run whose result is one table, by data set and protocol, with a column a method."""
    for (dataset, protocol, method), value in table.stack().items():
        record.measure(dataset, method, protocol, **{metric: value})
    page = Page(title)
    page.table(table.reset_index(), caption)
    page.notes(record.notes)
    log.info("%s\n\n%s\n", caption, table.round(3).to_string())
    record.finish(page)


def verdict(means: pd.DataFrame) -> str:
    """Ours against the best baseline, in each score."""
    ours, sentences = "embedding" if "embedding" in means.index else "jsf", []
    for score, column in means.items():
        theirs = column.drop(["paper", "reduced", *_OURS], errors="ignore").dropna()
        if ours in column.dropna() and len(theirs):
            sentences.append(
                f"{score}: {_NAMES[ours]} scores {column[ours]:.1f}, and the best baseline, "
                f"{_NAMES[theirs.idxmax()]}, {theirs.max():.1f}."
            )
    return " ".join(sentences)


def _by_set(percent: pd.DataFrame) -> pd.DataFrame:
    cells = percent.apply(lambda row: " / ".join(f"{x:.1f}" for x in row.dropna()), axis=1)
    table = cells.unstack("method", "")[cells.index.unique("method")]
    return table.rename(columns=_NAMES).reset_index(names="Set")


def _about(files: list[Samples]) -> str:
    first, n_rows = files[0], sum(len(file.labels) for file in files)
    views = ", ".join(f"{name} ({X.shape[1]} columns)" for name, X in first.raw.items())
    where = f" in {len(files)} files, each fitted and scored alone" if len(files) > 1 else ""
    order = "a time series" if first.target.time_series else "independent"
    n_classes = pd.concat(file.labels for file in files).nunique()
    kind = "is a number to explain" if first.target.is_number else f"has {n_classes} classes"
    return (
        f"{n_rows:,} rows{where}, taken as {order}. The views are {views}. The label, "
        f"{first.labels.name}, {kind}."
    )


def _dots(percent: pd.DataFrame, dataset: str) -> Figure:
    methods = list(percent.index.unique("method"))
    figure = new_figure(plain(dataset, 80), 3.5 + 2.5 * percent.shape[1], 1.4 + 0.35 * len(methods))
    axes = figure.subplots(1, percent.shape[1], sharey=True, squeeze=False)[0]
    for ax, (score, values) in zip(axes, percent.items(), strict=True):
        for place, method in enumerate(methods):
            own, colour = values[method], RED if method in _OURS else BLUE
            ax.plot(own, np.full(len(own), place), ".", color=colour, alpha=0.3)
            ax.plot(own.mean(), place, "o", color=colour, markersize=8)
        ax.set(xlabel=f"{score} (%)", ylim=(len(methods) - 0.5, -0.5))
        ax.grid(axis="y", color="0.92")
    axes[0].set_yticks(range(len(methods)), [_NAMES[method] for method in methods])
    return figure
