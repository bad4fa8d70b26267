"""How the paper's method depends on d, on real nights that are given as tables of features."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from omegaconf import DictConfig

from experiments.drawing import new_figure
from experiments.harness import Record
from experiments.sleep import methods
from experiments.sleep.protocols import cross_validate, make_folds
from experiments.sleep.sources import load_night
from jsf.io import write_csv
from jsf.page import Page


def run(config: DictConfig, folder: Path, sizes: Sequence[int]) -> pd.DataFrame:
    """Score each table in the folder `data.path` at each d, in blocked folds."""
    paths = sorted(Path(str(config.data.path)).expanduser().glob("*.csv"))
    if not paths:
        raise FileNotFoundError(f"{config.data.path} has no CSV file. Correct nights.folder.")
    record = Record(config, folder)
    for path in paths:
        config.data.path = str(path)
        night = load_night(record)
        if night.stages is None:
            raise ValueError(f"{path} has no stages. Take it out of nights.folder.")
        folds = make_folds(night.times, 0, config.scoring.folds, config.seed)
        del folds["random"]
        third = len(night.times) // 3
        bases = [
            methods.kernel_basis(own, config.model.bandwidth, third)
            for own in night.features.values()
        ]
        for name, d in ({d: d for d in sorted(sizes) if d < third} | {"N/3": third}).items():
            leading = [basis.leading(d) for basis in bases]
            F = methods.jsf_spectrum(leading, methods.PAPERS_M, 0, config.seed).functions
            outcome = cross_validate(F, night.stages, folds, None, config.svm)["blocked"]
            record.measure(path.stem, f"jsf, d = {name}", "blocked", **outcome.metrics)
    return record.metrics


def add_section(page: Page, record: Record, metrics: pd.DataFrame) -> None:
    """Show the curve, and write its table."""
    accuracy = metrics[metrics.metric == "accuracy"]
    curves = 100 * accuracy.pivot_table("value", "method", "dataset", sort=False).dropna()
    table = curves.agg(["mean", "min", "max"], axis=1).set_axis(["mean", "worst", "best"], axis=1)
    write_csv(table.reset_index(), record.folder / "accuracy_against_d.csv")
    figure = new_figure(f"Sleep stages of {curves.shape[1]} nights of N epochs", 9, 4.4)
    table.plot(
        ax=figure.add_subplot(), marker="o", xlabel="", ylabel="accuracy in blocked folds, %"
    )
    caption = "These tables are not the paper's features, so this is no verdict on it."
    record.show(page, "accuracy_against_d", figure, caption)
