"""The comparison's page, and its table for the terminal."""

import logging

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments.compare.data import Samples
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
    record: Record, dataset: str, files: list[Samples], chosen: pd.DataFrame, scores: pd.DataFrame
) -> Page:
    """`scores` has a row for each method and file, and `chosen` the settings behind them."""
    percent, apart = 100 * scores.rename(columns=_SCORES), "file" in chosen
    facts = record.metrics.query("protocol == 'fit'").pivot_table("value", "method", "metric")
    table = means(percent).join(facts[list(_FACTS)].rename(columns=_FACTS))
    table = table.round({"Features": 0, "Peak (MB)": 0}).astype({"Features": int, "Peak (MB)": int})
    table = table.rename(index=_NAMES).reset_index(names="Method")

    page = Page(f"Do jointly smooth functions help on {dataset}?")
    if finding := verdict(means(percent).round(1)):
        page.lead(finding)
    page.table(
        table,
        f"Mean scores in percent. Time is that of one fit of the data, without the search, on "
        f"{hardware()}. Memory is the whole process's, with its imports.",
        decimals=1,
    )
    if apart:
        each = _by_set(percent)
        page.table(each, f"Each set: {' / '.join(percent).lower()}.")
        log.info("%s\n", each.to_string(index=False))
    page.notes(record.notes)
    each_is = "set" if apart else "file"
    caption = f"Means, and a small dot for each {each_is}." if files[1:] else "Each method's score."
    page.figure(record.save_figure("scores", _dots(percent, dataset)), caption)
    page.heading("What was compared")
    about = [f"{file.name}: {_about([file])}" for file in files] if apart else [_about(files)]
    page.bullets([*about, "Every method saw all those rows, and no label."])
    page.bullets(list(dict.fromkeys(line for file in files for line in _protocol(file))))
    page.table(
        chosen.replace({"method": _NAMES})
        .rename(columns={"file": "set"})
        .rename(columns=str.title),
        "Where a method has several settings, the labels chose the best, which flatters it a "
        "little; search.csv lists them. Weighted features are multiplied by their strength, and "
        "whitened ones have equal variance.",
    )
    summary = table.round(1).to_string(index=False, na_rep="")
    log.info("%s\n\n%s\n\n%s\n", "Means over the sets:" if apart else about[0], summary, finding)
    return page


def publish(record: Record, title: str, table: pd.DataFrame, caption: str, decimals: int) -> None:
    """Finish a run whose result is one table."""
    page = Page(title)
    page.table(table.reset_index(), caption, decimals)
    page.notes(record.notes)
    log.info("%s\n\n%s\n", caption, table.round(decimals).to_string())
    record.finish(page)


def verdict(means: pd.DataFrame) -> str:
    """Ours against the fairest concatenation and against the best baseline, in each score."""
    ours = "embedding" if "embedding" in means.index else "jsf"
    simple = "balanced" if "balanced" in means.index else "concatenated"
    sentences = []
    for score, column in means.items():
        theirs = column.drop(["paper", "reduced", *_OURS], errors="ignore").dropna()
        if ours not in column.dropna() or theirs.empty:
            continue
        best = theirs.idxmax()
        rivals = {simple: _NAMES[simple].lower()} if simple in theirs else {}
        rivals[best] = f"the best baseline, {_NAMES[best]} ({theirs[best]:.1f})"
        gaps = [f"{_gap(column[ours] - theirs[rival])} {words}" for rival, words in rivals.items()]
        sentences.append(
            f"{score}: {_NAMES[ours]} scores {column[ours]:.1f}, {' and '.join(gaps)}."
        )
    return " ".join(sentences)


def _by_set(percent: pd.DataFrame) -> pd.DataFrame:
    cells = percent.apply(lambda row: " / ".join(f"{x:.1f}" for x in row.dropna()), axis=1)
    table = cells.unstack("method").loc[cells.index.unique("file"), cells.index.unique("method")]
    return table.fillna("").rename(columns=_NAMES).reset_index(names="Set")


def _gap(points: float) -> str:
    if abs(points) < 0.05:
        return "level with"
    return f"{abs(points):.1f} {'above' if points > 0 else 'below'}"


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


def _protocol(file: Samples) -> list[str]:
    if file.target.is_number:
        return ["Explained: the R² of least squares on a method's first three features."]
    folds = "10 contiguous folds" if file.target.time_series else "5 stratified shuffled folds"
    folds = folds if file.target.groups is None else "up to 5 folds that keep each group whole"
    return [
        f"All labels: the accuracy of a default SVM, in {folds}.",
        "Few labels: the accuracy of logistic regression on three random rows of each class, "
        "scored on the rest, in 20 draws.",
        "Clustering: the normalised mutual information of k-means with the classes.",
    ]


def _dots(percent: pd.DataFrame, dataset: str) -> Figure:
    methods = list(percent.index.unique("method"))
    size = (3.5 + 2.5 * percent.shape[1], 1.4 + 0.35 * len(methods))
    figure = Figure(figsize=size, layout="constrained")
    figure.suptitle(plain(dataset, 80))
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
