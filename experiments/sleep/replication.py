"""The part of the report that repeats the paper's protocol, beside the paper's own figures."""

import numpy as np
import pandas as pd
from omegaconf import DictConfig

from experiments.sleep import figures
from experiments.sleep.comparison import Representations, Scores
from experiments.sleep.night import FramedNight
from experiments.sleep.report import Sheet, percent

_LEADING = 5  # functions in a figure, as in the paper


def add_section(sheet: Sheet, found: Representations, scores: Scores) -> None:
    config = sheet.record.config
    published = config.published if config.data.source == "cap" else None
    sheet.heading("The paper's protocol")
    sheet.text(
        f"jsf is the paper's method, with d = {found.d} and M = {len(found.smoothness)}. kcca and "
        "the single channels use the same kernels and M. jsf_auto has the same features, but "
        "chooses its settings from the data and keeps only what passes a held-out test."
    )
    if scores:
        _random_folds(sheet, scores, published)
    _counts(sheet, found, published)
    _figures(sheet, found, scores)


def count_table(night: FramedNight, found: Representations) -> pd.DataFrame:
    """How many functions stand above each null, of those that were examined."""
    rows: list[tuple] = [
        (method, null, spectrum.count_above(null), len(spectrum.strength), threshold)
        for method, spectrum in found.spectra.items()
        for null, threshold in spectrum.thresholds.items()
    ]
    rows += [(name, "held_out", fit.n_components_, None, None) for name, fit in found.fits.items()]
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


def _random_folds(sheet: Sheet, scores: Scores, published: DictConfig | None) -> None:
    table = percent(scores, "accuracy")[["random", "random_rotated"]]
    sheet.text(
        "The paper shuffles the frames into folds, so a test frame's neighbours in time are among "
        f"the training frames. The clock, which sees no signal, scores {table.random.clock:.1f}% "
        "that way. A high score here cannot tell knowing the stage from knowing the time."
    )
    table["balanced"] = percent(scores, "balanced_accuracy")["random"]
    if published:
        theirs = published_table(published)
        row = sheet.night.name if sheet.night.name in theirs.index else "mean"
        table[f"paper ({row})"] = theirs.loc[row]
    caption = f"Compare Table 1 of the paper. {sheet.night.titled('Accuracy in %, random folds')}."
    sheet.table(table.reset_index(), caption, decimals=1)
    if published:
        caption = "The paper's Table 1: accuracy in % in random folds, on real CAP nights."
        sheet.table(theirs.reset_index(), caption, decimals=2)


def _counts(sheet: Sheet, found: Representations, published: DictConfig | None) -> None:
    counts = count_table(sheet.night, found)
    if counts.empty:
        return
    sheet.text(
        "The paper counts a function if it is stronger than the best one found after permuting the "
        "frames. That also destroys each channel's slow changes, so unrelated channels can pass. A "
        "circular shift keeps them. Only the held-out test has a p-value behind it."
    )
    capped = (counts["functions"] == counts["examined"]).fillna(False)
    shown = counts[["method", "rule"]].assign(
        functions=counts["functions"].astype(str) + np.where(capped, " (all examined)", "")
    )
    if published:
        claims = {method: f"about {n}" for method, n in published.usable_functions.items()}
        shown["paper"] = counts["method"].map(claims).where(counts["rule"] == "permutation")
    sheet.table(shown, f"{sheet.night.titled('Functions that stand above chance')}.")


def _figures(sheet: Sheet, found: Representations, scores: Scores) -> None:
    night = sheet.night
    for method in ("jsf", "jsf_auto"):
        if method in found.values and found.values[method].size:
            figure = figures.over_time(night, found.values[method][:, :_LEADING], method)
            sheet.show(f"{method}_over_time", figure, f"The leading functions of {method}.")
    caption = "The share of each function that a channel's basis can express."
    for null, threshold in found.spectra["jsf"].thresholds.items():
        caption += f" After a {null.replace('_', ' ')}, the best function averages {threshold:.2f}."
    sheet.show("jsf_smoothness", figures.smoothness(night, found.smoothness), caption)
    for method in ("jsf", "kcca"):
        if found.values[method].shape[1] > 1:
            figure = figures.embedding(night, found.values[method], method)
            caption = f"The first two functions of {method}, a dot for each frame."
            sheet.show(f"{method}_embedding", figure, caption)
        if scores:
            outcomes = {kind: scores[method][kind] for kind in ("random", "blocked")}
            figure = figures.confusion(night, outcomes, method)
            caption = f"What the SVM on {method} makes of each stage, in %."
            sheet.show(f"{method}_confusion", figure, caption)
