"""How the paper's method depends on d, on real nights that are given as tables of features."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from omegaconf import DictConfig

from experiments.drawing import new_figure
from experiments.harness import Record, for_each
from experiments.sleep import methods
from experiments.sleep.comparison import represent
from experiments.sleep.protocols import Svm, cross_validate, make_folds
from experiments.sleep.sources import load_night
from jsf.page import Page
from jsf.plot import BLUE, RED
from jsf.support.checks import check_count

OVERRIDES = ["data=table", "nulls.draws=0", "model.auto=false"]
_AT = "jsf, d = "  # begins the name of each point of the curve


def run(config: DictConfig, folder: Path, sizes: Sequence[int]) -> pd.DataFrame:
    """Score each table in the folder `data.path` as the sleep experiment does, and at each d."""
    for d in sizes:
        check_count("nights.n_basis", d, minimum=2)
    paths = sorted(Path(str(config.data.path)).expanduser().glob("*.csv"))
    if not paths:
        raise FileNotFoundError(f"{config.data.path} has no CSV file. Correct nights.folder.")
    record = Record(config, folder)
    for path in paths:
        config.data.path = str(path)
        for method, accuracy in _accuracies(record, sorted(sizes)).items():
            record.measure(path.stem, method, "blocked", accuracy=accuracy)
    page = Page("The paper's method at each d")
    page.notes(record.notes)
    add_section(page, record, record.metrics)
    record.finish(page)
    return record.metrics


def add_section(page: Page, record: Record, metrics: pd.DataFrame) -> pd.DataFrame:
    """Show the curve, and return its table."""
    percent = 100 * metrics.pivot_table("value", "dataset", "method", sort=False).dropna(axis=1)
    curve = percent.filter(like=_AT).rename(columns=lambda name: name.removeprefix(_AT))
    means, rival = curve.mean(), percent.concatenated.mean()
    best = curve[means.idxmax()]
    night = (best - curve["N/3"]).idxmax()
    page.text(
        f"On {len(percent)} nights, the paper's method stages {means['N/3']:.1f}% of unseen "
        f"epochs correctly at d = N/3, and {means.max():.1f}% at d = {means.idxmax()}, "
        f"the best in hindsight. Night {night} gains most, from {curve['N/3'][night]:.1f}% to "
        f"{best[night]:.1f}%. Concatenation has {rival:.1f}%. These tables are not the paper's "
        "features, so this is no verdict on it."
    )
    caption = "Accuracy in blocked folds. Each thin line is a night."
    page.figure(record.save_figure("accuracy_against_d", _draw(curve, rival)), caption)
    table = percent.agg(["mean", "min", "max"]).T.set_axis(["mean", "worst", "best"], axis=1)
    table = table.reset_index()
    caption = "Accuracy in % over the nights. jsf_bands chooses its own settings, without labels."
    page.table(table, caption, decimals=1)
    return table


def _accuracies(record: Record, sizes: list[int]) -> dict[str, float]:
    config, model = record.config, record.config.model
    night = load_night(config, record)
    if night.stages is None:
        raise ValueError(f"{config.data.path} has no stages. Take it out of nights.folder.")
    found, values = represent(night, config, record), {}
    bases = [
        record.cache(methods.kernel_basis, view.points, None, model.bandwidth, found.d)
        for view in night.features.values()
    ]
    for d in (d for d in sizes if d < found.d):
        leading, M = [basis.leading(d) for basis in bases], min(model.n_components, d - 1)
        values[f"{_AT}{d}"] = methods.jsf_spectrum(leading, M, 0, config.seed).functions
    values[f"{_AT}N/3"] = found.values["jsf"]
    rivals = ("jsf_bands", "kcca", "concatenated", *night.views)
    values |= {name: found.values[name] for name in rivals if name in found.values}
    folds = make_folds(night.times, night.reach, config.scoring.folds, config.seed)
    scoring = (
        night.stages,
        {"blocked": folds["blocked"]},
        config.scoring.rotation,
        Svm(**config.svm),
    )

    def accuracy(method: str) -> float:
        outcomes = record.cache(cross_validate, values[method], *scoring, method == "jsf_bands")
        return outcomes["blocked"].metrics["accuracy"]

    return for_each(accuracy, values)


def _draw(curve: pd.DataFrame, rival: float) -> Figure:
    figure = new_figure(f"Sleep stages of {len(curve)} nights, by the size of the bases", 7.5, 4.4)
    ax = figure.add_subplot(xlabel="d, for nights of N epochs", ylabel="accuracy, %")
    ax.plot(curve.columns, curve.T, color=BLUE, alpha=0.25, lw=0.8)
    ax.plot(curve.mean(), "o-", color=BLUE, lw=2.2, label="the paper's method, mean")
    ax.axhline(rival, color=RED, ls="--", label="concatenation, mean")
    ax.legend(frameon=False, loc="lower left")
    return figure
