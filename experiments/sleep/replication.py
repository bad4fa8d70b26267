"""The part of the report that repeats the paper's protocol, beside the paper's own figures."""

import pandas as pd
from omegaconf import DictConfig

from experiments.sleep import figures
from experiments.sleep.comparison import HEADLINE, Representations
from experiments.sleep.night import FramedNight
from experiments.sleep.report import Report, percent
from jsf.page import Page


def add_section(page: Page, report: Report) -> None:
    config, found = report.record.config, report.found
    published = config.published if config.data.source == "cap" else None
    page.heading("The paper's protocol")
    page.text(
        f"jsf is the paper's method, with d = {found.d} smooth functions for each channel and "
        f"M = {found.M} shared ones. kcca and the single channels use the same kernels and M."
    )
    if not report.night.has_spectrograms:
        page.text(
            "There are no spectrograms here, so the features are standardised, the kernel is a "
            "plain Gaussian, and these results are no test of the paper's pipeline."
        )
    if report.scores:
        _random_folds(page, report, published)
    if config.nulls.draws:
        _counts(page, report, published)
    for method in ("jsf", "kcca"):
        if found.values[method].shape[1] > 1:
            figure = figures.embedding(report.night, found.values[method], method)
            caption = f"The first two functions of {method}, a dot for each frame."
            report.record.show(page, f"{method}_embedding", figure, caption)
        if report.scores:
            figure = figures.confusion(report.night, report.scores, method, ["random", "blocked"])
            caption = f"What the SVM on {method} makes of each stage, in %."
            report.record.show(page, f"{method}_confusion", figure, caption)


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


def published_table(published: DictConfig, nights: list[str] | None = None) -> pd.DataFrame:
    """The paper's accuracies for these nights, or for all four, and their mean."""
    accuracy = published.accuracy_percent
    rows = {name: list(accuracy[name]) for name in nights or accuracy}
    table = pd.DataFrame.from_dict(rows, orient="index", columns=list(published.methods))
    table.loc["mean"] = table.mean() + 1e-9  # so that a half rounds up, as in the paper
    return table.rename_axis("dataset")


def _random_folds(page: Page, report: Report, published: DictConfig | None) -> None:
    accuracy, night = percent(report.scores, "accuracy"), report.night
    page.text(
        "The paper shuffles the frames into folds, so a test frame's neighbours in time are among "
        f"the training frames. The clock sees no signal, yet scores {accuracy.random.clock:.1f}% "
        "that way. With the stages moved in time, so that they do not belong to the signal, jsf "
        f"still scores {accuracy.random_rotated.jsf:.1f}%, against "
        f"{accuracy.blocked_rotated.jsf:.1f}% in blocked folds. A high score here cannot tell "
        "knowing the stage from knowing the time."
    )
    table = accuracy[["random"]].copy()
    if published:
        theirs = published_table(published)
        row = night.name if night.name in theirs.index else "mean"
        table[f"paper ({row})"] = theirs.loc[row]
    caption = f"Compare Table 1 of the paper. {night.titled('Accuracy in %, random folds')}."
    page.table(table.reset_index(), caption, decimals=1)


def _counts(page: Page, report: Report, published: DictConfig | None) -> None:
    counts = report.tables["function_counts"]
    page.text(
        "The paper counts a function if it is stronger than the best one found after permuting the "
        "frames. That also destroys each channel's slow changes, so unrelated channels can pass. A "
        "circular shift keeps them. Only the held-out test has a p-value behind it."
    )
    caption = f"{report.night.titled('Functions that stand above chance')}."
    if published:
        caption += " The paper finds about {jsf} for jsf, and {kcca} for kcca.".format(
            **published.usable_functions
        )
    page.table(counts.drop(columns="dataset"), caption, decimals=2)
