"""The comparison's page, and its table for the terminal."""

import logging

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments.compare.data import Samples
from experiments.compare.search import Best
from experiments.harness import Record, hardware
from jsf.page import Page
from jsf.plot import BLUE, RED, plain

log = logging.getLogger(__name__)

_NAMES = {
    "concatenated": "Concatenation",
    "pca": "PCA",
    "cca": "Ridge CCA",
    "kcca": "Kernel CCA",
    "mofa": "MOFA",
    "paper": "JSF, the paper's settings",
    "jsf": "JSF",
}
_SCORES = {
    "all_labels": "All labels",
    "few_labels": "Few labels",
    "clustering": "Clustering",
    "number": "Explained",
}
_FACTS = {"n_features": "Features", "seconds": "Time (s)", "peak_mb": "Peak (MB)"}


def build(
    record: Record, dataset: str, files: list[Samples], found: dict[str, Best], scores: pd.DataFrame
) -> Page:
    """`scores` has a row for each method and file."""
    percent = 100 * scores.rename(columns=_SCORES)
    means = percent.groupby("method", sort=False).mean()
    facts = record.metrics.query("protocol == 'fit'").pivot_table("value", "method", "metric")
    table = means.join(facts[list(_FACTS)].rename(columns=_FACTS))
    table = table.round({"Features": 0, "Peak (MB)": 0}).astype({"Features": int, "Peak (MB)": int})
    table = table.rename(index=_NAMES).reset_index(names="Method")

    page = Page(f"Do jointly smooth functions help on {dataset}?")
    if finding := verdict(means.round(1)):
        page.lead(finding)
    page.table(
        table,
        f"Scores in percent. Time is that of one fit of the data, without the search, on "
        f"{hardware()}. Memory is the whole process's, with its imports.",
        decimals=1,
    )
    page.notes(record.notes)
    caption = "Each method's score." if len(files) == 1 else "Means, and a small dot for each file."
    page.figure(record.save_figure("scores", _dots(percent, dataset)), caption)
    page.heading("What was compared")
    page.text(about := _about(files))
    page.bullets(_protocol(files[0]))
    chosen = {_NAMES[method]: str(best.candidate) or "–" for method, best in found.items()}
    page.table(
        pd.DataFrame(chosen.items(), columns=["Method", "Settings"]),
        "Where a method has several settings, the labels chose the best, which flatters it a "
        "little; search.csv lists them. Weighted features are multiplied by their strength, and "
        "whitened ones have equal variance.",
    )
    log.info("%s\n\n%s\n\n%s\n", about, table.round(1).to_string(index=False), finding)
    return page


def verdict(means: pd.DataFrame) -> str:
    """Ours against concatenation and against the best baseline, in each score."""
    baselines = means.drop(index=["jsf", "paper"], errors="ignore")
    if "jsf" not in means.index or baselines.empty:
        return ""
    sentences = []
    for score, theirs in baselines.items():
        ours, best = means.loc["jsf", score], theirs.idxmax()
        rivals = [f"the best baseline, {_NAMES[best]} ({theirs[best]:.1f})"]
        gaps = [ours - theirs[best]]
        if best != "concatenated" and "concatenated" in theirs:
            rivals.insert(0, "concatenation")
            gaps.insert(0, ours - theirs["concatenated"])
        standing = " and ".join(f"{_gap(g)} {rival}" for g, rival in zip(gaps, rivals, strict=True))
        sentences.append(f"{score}: JSF scores {ours:.1f}, {standing}.")
    return " ".join(sentences)


def _gap(points: float) -> str:
    if abs(points) < 0.05:
        return "level with"
    return f"{abs(points):.1f} {'above' if points > 0 else 'below'}"


def _about(files: list[Samples]) -> str:
    first, n_rows = files[0], sum(len(file.labels) for file in files)
    views = ", ".join(f"{name} ({X.shape[1]} columns)" for name, X in first.views.items())
    where = f" in {len(files)} files, each fitted and scored alone" if len(files) > 1 else ""
    order = "a time series" if first.target.time_series else "independent"
    n_classes = pd.concat(file.labels for file in files).nunique()
    kind = "is a number to explain" if first.target.is_number else f"has {n_classes} classes"
    return (
        f"{n_rows:,} rows{where}, taken as {order}. The views are {views}. The label, "
        f"{first.labels.name}, {kind}. Every method saw all rows, standardised, and no label."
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
            own, colour = values[method], RED if method == "jsf" else BLUE
            ax.plot(own, np.full(len(own), place), ".", color=colour, alpha=0.3)
            ax.plot(own.mean(), place, "o", color=colour, markersize=8)
        ax.set(xlabel=f"{score} (%)", ylim=(len(methods) - 0.5, -0.5))
        ax.grid(axis="y", color="0.92")
    axes[0].set_yticks(range(len(methods)), [_NAMES[method] for method in methods])
    return figure
