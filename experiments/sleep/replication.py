"""The part of the report that repeats the paper's protocol, beside the paper's own figures."""

import pandas as pd
from omegaconf import DictConfig

from experiments.harness import Record
from experiments.sleep import figures
from experiments.sleep.comparison import HEADLINE, Representations, Scores
from experiments.sleep.night import FramedNight
from experiments.sleep.report import percent
from jsf.page import Page


def add_section(
    page: Page, record: Record, night: FramedNight, found: Representations, scores: Scores
) -> None:
    page.heading("The paper's protocol")
    page.text(
        f"jsf is the paper's method, with d = {found.d} smooth functions for each channel and "
        f"M = {found.M} shared ones. kcca and the single channels use the same kernels and M."
    )
    if not night.has_spectrograms:
        page.text(
            "There are no spectrograms here, so the features are standardised, the kernel is a "
            "plain Gaussian, and these results are no test of the paper's pipeline."
        )
    if scores:
        _add_random_folds(page, record, night)
    if record.config.nulls.draws:
        theirs = record.config.published.usable_functions
        caption = (
            f"{night.titled('Functions that stand above chance')}. The paper counts a function if "
            "it is stronger than the best one found after permuting the frames. On CAP's nights, "
            f"it finds about {theirs.jsf} for jsf and {theirs.kcca} for kcca. Permuting also "
            "destroys each channel's slow changes, so unrelated channels can pass. A circular "
            "shift keeps them. Only the held-out test has a p-value behind it."
        )
        page.table(count_table(night, found).drop(columns="dataset"), caption, decimals=2)
    for method in ("jsf", "kcca"):
        if found.values[method].shape[1] > 1:
            figure = figures.embedding(night, found.values[method], method)
            caption = f"The first two functions of {method}, a dot for each frame."
            record.show(page, f"{method}_embedding", figure, caption)
        if scores:
            figure = figures.confusion(night, scores, method, ["random", "blocked"])
            caption = f"What the SVM on {method} makes of each stage, in %."
            record.show(page, f"{method}_confusion", figure, caption)


def count_table(night: FramedNight, found: Representations) -> pd.DataFrame:
    """How many functions stand above each null, of those that were examined."""
    rows: list[tuple] = [
        (method, null, spectrum.count_above(null), len(spectrum.strength), threshold)
        for method, spectrum in found.spectra.items()
        for null, threshold in spectrum.thresholds.items()
    ]
    if found.automatic:
        rows.append((HEADLINE, "held_out", found.automatic.functions.shape[1], None, None))
    table = pd.DataFrame(rows, columns=["method", "rule", "functions", "examined", "threshold"])
    table.insert(0, "dataset", night.name)
    return table.astype({"examined": "Int64", "threshold": float})


def published_table(published: DictConfig) -> pd.DataFrame:
    """The paper's accuracies for its four nights, and their mean."""
    rows = {name: list(row) for name, row in published.accuracy_percent.items()}
    table = pd.DataFrame(rows, list(published.methods)).T
    table.loc["mean"] = table.mean() + 1e-9  # so that a half rounds up, as in the paper
    return table


def _add_random_folds(page: Page, record: Record, night: FramedNight) -> None:
    accuracy = percent(record).accuracy
    page.text(
        "The paper shuffles the frames into folds, so a test frame's neighbours in time are among "
        f"the training frames. The clock sees no signal, yet scores {accuracy.random.clock:.1f}% "
        "that way. With the stages moved in time, so that they do not belong to the signal, jsf "
        f"still scores {accuracy.random_rotated.jsf:.1f}%, against "
        f"{accuracy.blocked_rotated.jsf:.1f}% in blocked folds. A high score here cannot tell "
        "knowing the stage from knowing the time."
    )
    table = accuracy[["random"]].copy()
    if record.config.data.source == "cap":
        theirs = published_table(record.config.published)
        row = night.name if night.name in theirs.index else "mean"
        table[f"paper ({row})"] = theirs.loc[row]
    caption = f"Compare Table 1 of the paper. {night.titled('Accuracy in %, random folds')}."
    page.table(table.reset_index(), caption, decimals=1)
