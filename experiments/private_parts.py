"""Score and show a simulation's private functions against the variables that made it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments.harness import Record
from experiments.scoring import explained_by
from jsf.explanation import Explanation
from jsf.page import Page
from jsf.plot import BLUE


def score(
    record: Record,
    dataset: str,
    parts: Explanation,
    own: Mapping[str, str],
    shared: str,
    truth: Mapping[str, np.ndarray],
) -> pd.DataFrame:
    """A row for each private function: its R² with its view's `own` variable, and with `shared`."""
    record.measure(dataset, "jsf", "explain", n_quantities=parts.n_quantities_)
    rows = []
    for view, variable in own.items():
        r2 = [explained_by(truth[name], parts.private_[view]) for name in (variable, shared)]
        for k, (with_own, with_shared) in enumerate(zip(*r2, strict=True), 1):
            record.measure(
                dataset, "private", f"{view}_p{k}", r2_own=with_own, r2_shared=with_shared
            )
            rows.append((view, k, variable, with_own, shared, with_shared))
    return pd.DataFrame(rows, columns=["view", "k", "own", "r2_own", "shared", "r2_shared"])


def show(
    record: Record,
    page: Page,
    parts: Explanation,
    scores: pd.DataFrame,
    truth: Mapping[str, np.ndarray],
    subject: str,
    remark: str,
) -> None:
    """A section of the page, from the table that `score` gave."""
    figure = Figure(figsize=(max(3.2 * len(scores), 8), 5.6), layout="constrained")
    figure.suptitle(f"Simulated {subject}: private functions", fontsize=14)
    axes = figure.subplots(2, len(scores), squeeze=False)
    for column, (_, row) in zip(axes.T, scores.iterrows(), strict=True):
        values = parts.private_[row["view"]][:, row.k - 1]
        for ax, kind in zip(column, ("own", "shared"), strict=True):
            ax.scatter(truth[row[kind]], values, 3, BLUE, linewidths=0, rasterized=True)
            ax.set(xlabel=row[kind], title=f"{row['view']} #{row.k}: R² {row[f'r2_{kind}']:.2f}")
    page.heading("What each view sees alone")
    page.text(str(parts))
    page.figure(
        record.save_figure("private", figure),
        "A view's smoothest functions that the other cannot predict. Top: against its own "
        f"variable. Bottom: against the shared one. {remark}",
    )
