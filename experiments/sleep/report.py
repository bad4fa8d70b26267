"""The report page and the terminal's table."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from omegaconf import DictConfig

from experiments.harness import Record
from experiments.sleep import figures
from experiments.sleep.comparison import Representations, Scores
from experiments.sleep.formats.stages import STAGES
from experiments.sleep.night import Night
from jsf.page import Page

_SIMULATED = (
    "This night is simulated. It shows the pipeline at work, and is no evidence about real sleep "
    "or about the paper's results."
)


def build(night: Night, found: Representations, scores: Scores, record: Record) -> Page:
    """Write the figures into the run's folder, and return the page that shows them."""
    page = Page(f"What the sleep sensors share: {night.label}")
    page.lead(_verdict(night, found, scores))
    page.notes([_SIMULATED] * night.simulated + record.notes)
    _data_section(page, night, found)
    if scores:
        _score_section(page, night, scores, record.config)
    _count_section(page, night, found, record.config)
    page.heading("Figures")
    for name, figure, caption in _figures(night, found, scores):
        page.figure(record.save_figure(name, figure), caption)
    return page


def for_terminal(night: Night, found: Representations, scores: Scores) -> str:
    if not scores:
        return _verdict(night, found, scores)
    table = _percent_table(scores, "accuracy").to_string(index=False, float_format="{:.1f}".format)
    commonest = f"always naming the commonest stage gives {_commonest(night):.1%}"
    return f"Accuracy in % ({night.label}; {commonest}):\n\n{table}\n"


def count_table(night: Night, found: Representations) -> pd.DataFrame:
    """How many functions stand above each null, of those that were examined."""
    rows: list[tuple] = [
        (method, null, spectrum.count_above(null), len(spectrum.strength), threshold)
        for method, spectrum in found.spectra.items()
        for null, threshold in spectrum.thresholds.items()
    ]
    if found.automatic:
        rows.append(("jsf_auto", "held_out", found.automatic.functions.shape[1], None, None))
    table = pd.DataFrame(rows, columns=["method", "rule", "functions", "examined", "threshold"])
    table.insert(0, "dataset", night.name)
    return table.astype({"examined": "Int64", "threshold": float})


def _verdict(night: Night, found: Representations, scores: Scores) -> str:
    M, K = found.smoothness.shape
    channels = "simulated channels" if night.simulated else "channels"
    text = f"The paper's method (jsf) gives {_functions(M)} from {K} {channels}."
    if scores:
        accuracy = _percent_table(scores, "accuracy").set_index("method")
        ours, blocked = accuracy.loc["jsf"], accuracy["blocked"]
        text += (
            f" From them an SVM names the sleep stage of {ours['random']:.1f}% of the frames in "
            f"the paper's random folds, where stages moved to the wrong times score "
            f"{ours['random_rotated']:.1f}%. On stretches of the night that it has not seen, it "
            f"scores {ours['blocked']:.1f}%"
        )
        best = f"; {blocked.idxmax()} does best, with {blocked.max():.1f}%."
        text += ", and no method does better." if ours["blocked"] == blocked.max() else best
    if found.automatic:
        real = _functions(found.automatic.functions.shape[1])
        text += f" The automatic fit (jsf_auto) keeps {real} after testing on held-out frames."
    return text


def _functions(count: int) -> str:
    return f"{count or 'no'} function{'s' * (count > 1)}"


def _data_section(page: Page, night: Night, found: Representations) -> None:
    page.heading("Data and methods")
    page.text(night.description)
    if night.stages is not None:
        frames = {stage: [np.sum(night.stages == stage)] for stage in STAGES}
        page.table(pd.DataFrame(frames), f"Frames in each stage ({night.label}).")
    M = len(found.smoothness)
    items = [
        f"A channel's name: the {M} leading eigenvectors of its own kernel, after the first.",
        "concatenated: the features of all channels side by side, with no kernel.",
        "kcca: multi-view kernel CCA on the same kernels, with the same M.",
        f"jsf: the paper's method, with d = {found.d} and M = {M}.",
    ]
    if found.automatic:
        sizes = ", ".join(f"{name} (d = {d})" for name, d in found.automatic.n_basis.items())
        items.append(
            "jsf_auto: Gaussian kernels on the same features, with bandwidth, d and M chosen from "
            f"the data. It used {sizes}."
        )
    page.bullets(items)


def _score_section(page: Page, night: Night, scores: Scores, config: DictConfig) -> None:
    page.heading("Sleep stages from each representation")
    page.text(
        "Each representation is fitted on the whole night without labels, as in the paper. The "
        f"same RBF SVM is then tested on it in {config.scoring.folds} folds, with its scaling "
        "taken from the training folds. Always naming the commonest stage scores "
        f"{_commonest(night):.1%}."
    )
    gap = f", with a gap of {night.reach:g} s to the training frames" if night.reach else ""
    page.bullets(
        [
            "random: the paper's protocol. A test frame's neighbours in time are among the "
            "training frames, so knowing the time can be enough.",
            f"blocked: each test fold is one stretch of the night{gap}. A stage that occurs only "
            "inside that stretch cannot be learnt.",
            "random_rotated, blocked_rotated: the same, with the stages moved by "
            f"{config.scoring.rotation:.0%} of the night. This is what a protocol scores when the "
            "labels do not belong to the signal.",
        ]
    )
    accuracy, published = _percent_table(scores, "accuracy"), published_table(config.published)
    row = night.name if night.name in published.index else "mean"
    accuracy[f"paper ({row})"] = accuracy["method"].map(published.loc[row])
    caption = f"Accuracy in % ({night.label}), beside the paper's for random folds on CAP."
    page.table(accuracy, caption, decimals=1)
    caption = f"Balanced accuracy in % ({night.label}). Cohen's kappa is in metrics.csv."
    page.table(_percent_table(scores, "balanced_accuracy"), caption, decimals=1)
    page.table(
        published.reset_index(),
        "The paper's table: accuracy in % in random folds, on real CAP nights.",
        decimals=2,
    )


def _count_section(page: Page, night: Night, found: Representations, config: DictConfig) -> None:
    counts = count_table(night, found)
    if counts.empty:
        return
    page.heading("How many functions stand above chance")
    page.text(
        "A function counts if it is stronger than the best one found after misaligning the "
        "channels. The paper permutes the frames, which also destroys each channel's slow changes, "
        "so that unrelated channels can pass. A circular shift keeps them. Neither count has a "
        "p-value behind it; the held-out test of jsf_auto does."
    )
    capped = (counts["functions"] == counts["examined"]).fillna(False)
    claims = {method: f"about {n}" for method, n in config.published.usable_functions.items()}
    shown = counts[["method", "rule"]].assign(
        functions=counts["functions"].astype(str) + np.where(capped, " (all examined)", ""),
        paper=counts["method"].map(claims).where(counts["rule"] == "permutation"),
    )
    page.table(shown, f"Functions above each null ({night.label}), and the paper's claim for CAP.")


def _figures(
    night: Night, found: Representations, scores: Scores
) -> Iterator[tuple[str, Figure, str]]:
    stages, times, label = night.stages, night.times, night.label
    for method in ("jsf", "jsf_auto"):
        if method in found.values and found.values[method].size:
            figure = figures.over_time(found.values[method], stages, times, f"{method} ({label})")
            yield f"{method}_over_time", figure, f"The leading functions of {method} over time."
    figure = figures.smoothness(found.smoothness, list(night.views), f"Smoothness of jsf ({label})")
    caption = "The share of each function that a channel's basis can express."
    for null, threshold in found.spectra["jsf"].thresholds.items():
        caption += f" After a {null.replace('_', ' ')}, the best function averages {threshold:.2f}."
    yield "jsf_smoothness", figure, caption
    for method in ("jsf", "kcca"):
        title = f"{method} ({label})"
        if found.values[method].shape[1] > 1:
            figure = figures.embedding(found.values[method], stages, times, title)
            yield (
                f"{method}_embedding",
                figure,
                f"The first two functions of {method}, a dot for each frame.",
            )
        if scores:
            figure = figures.confusion({p: scores[method][p] for p in ("random", "blocked")}, title)
            yield (
                f"{method}_confusion",
                figure,
                f"What the SVM on {method} makes of each stage, in %.",
            )


def _percent_table(scores: Scores, metric: str) -> pd.DataFrame:
    rows = [
        {"method": method} | {name: 100 * each.metrics()[metric] for name, each in outcomes.items()}
        for method, outcomes in scores.items()
    ]
    return pd.DataFrame(rows)


def published_table(published: DictConfig, nights: list[str] | None = None) -> pd.DataFrame:
    """The paper's accuracies for these nights, or for all four, and their mean."""
    accuracy = published.accuracy_percent
    rows = {name: list(accuracy[name]) for name in nights or accuracy}
    table = pd.DataFrame.from_dict(rows, orient="index", columns=list(published.methods))
    table.loc["mean"] = table.mean() + 1e-9  # so that a half rounds up, as in the paper
    return table.rename_axis("dataset")


def _commonest(night: Night) -> float:
    return pd.Series(night.stages).value_counts(normalize=True).max()
