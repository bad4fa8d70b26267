"""The sections that show the shared functions themselves."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from jsf import plot
from jsf.app.report.drawing import MOST_ROWS, add_figure, axes
from jsf.page import Page
from jsf.plot.functions import MOST_POINTS, column_correlations

MOST_TRACES = 8


def add_functions(
    page: Page,
    functions: np.ndarray,
    labels: pd.Series | None,
    time: pd.Index | None,
    time_series: bool,
) -> None:
    page.heading("The functions")
    count = functions.shape[1]
    remark = "" if labels is None else f" Colours show {labels.name}, which the fit never saw."
    if len(functions) > MOST_POINTS:
        remark += f" A random {MOST_POINTS:,} of the rows are drawn."
    which = f"The first {MOST_TRACES} functions" if count > MOST_TRACES else "Each function"
    ax = axes(1.6 + 0.7 * min(count, MOST_TRACES))
    add_figure(
        page,
        "traces",
        plot.traces(functions[:, :MOST_TRACES], labels, time, ax),
        f"{which} {'over time' if time_series else 'along the rows'}.{remark}",
    )
    if pairs := [(1, 2), (3, 4) if count > 3 else (1, 3)][: count - 1]:
        figure = Figure(figsize=(9 if len(pairs) > 1 else 6, 4.2), layout="constrained")
        for ax, pair in zip(figure.subplots(1, len(pairs), squeeze=False)[0], pairs, strict=True):
            plot.scatter(functions, labels, pair, legend=pair == pairs[-1], ax=ax)
        page.figure(
            figure,
            "The functions against each other, a dot for each row. Dots along one curve mean that "
            f"two functions describe a single shared quantity; a cloud means more.{remark}",
            "scatter",
        )


def add_columns(page: Page, functions: np.ndarray, views: Mapping[str, pd.DataFrame]) -> None:
    page.heading("Which columns does each function follow?")
    table = column_correlations(functions, views)
    add_figure(
        page,
        "correlations",
        plot.correlations(
            functions[:, :MOST_ROWS], views, ax=axes(1.1 + 0.26 * min(len(table), 20))
        ),
        "Rank correlations with the columns that the leading functions follow best. They show only "
        "steady rises and falls: a function with none may follow several columns at once, "
        "or one in a curve.",
    )
    strongest = {
        name: "; ".join(
            f"{r.index[row]} ({r.iloc[row]:+.2f})" for row in np.argsort(-r.abs().to_numpy())[:3]
        )
        for name, r in table.items()
    }
    page.table(
        pd.DataFrame(strongest.items(), columns=["function", "closest columns"]), fold=MOST_ROWS
    )
