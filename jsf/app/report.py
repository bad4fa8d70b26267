"""The page about one fit, for a reader who does not know the method."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jsf import plot
from jsf.app import findings
from jsf.app.inputs import Inputs
from jsf.app.messages import in_cli_terms
from jsf.io.tables.columns import listed
from jsf.page import Page
from jsf.plot.functions import MOST_POINTS, column_correlations

if TYPE_CHECKING:
    from jsf import JointlySmoothFunctions

MOST_TRACES = 8
MOST_ROWS = 12
MOST_COLUMNS = 10


def fit_report(
    model: "JointlySmoothFunctions", functions: np.ndarray, inputs: Inputs, notes: list[str]
) -> Page:
    time = None
    if model.time_series and inputs.keys is not None and inputs.ids is not None:
        time = inputs.keys.rename(inputs.ids.name)
    page = Page("What these views share")
    page.lead(findings.verdict(model))
    page.text(" ".join(findings.evidence(model)))
    page.text(
        "A view is one sensor's table. A shared function gives each row a number that two or more "
        "views can each work out alone, perhaps in a curved way. It describes what they have in "
        "common and ignores what only one of them sees. Its sign and scale mean nothing. "
        "One shared quantity gives several functions, as a string has overtones, so their number "
        "is not the number of quantities."
    )
    page.notes(map(in_cli_terms, notes))
    _add_evidence(page, model, inputs)
    if model.n_components_:
        _add_smoothness(page, model)
        _add_functions(page, functions, inputs.labels, time, model.time_series)
        _add_columns(page, functions, inputs.views)
    page.heading("The data")
    page.bullets(
        [*inputs.account, f"Columns were {'' if model.standardize else 'not '}standardised."]
    )
    _add_first_rows(page, inputs.first_rows)
    page.text(
        "The method: Dietrich, Yair, Mulayoff, Talmon and Kevrekidis, Spectral Discovery of "
        "Jointly Smooth Features for Multimodal Data, arXiv:2004.04386."
    )
    return page


def _add_evidence(page: Page, model: "JointlySmoothFunctions", inputs: Inputs) -> None:
    if not len(model.null_):
        return
    page.heading("Is it real?")
    which = f"{'The last' if model.time_series else 'A random'} quarter of the rows"
    how = "shifting the views in time" if model.time_series else "shuffling each view's rows"
    beyond = [] if inputs.confounds is None else [f"what {listed(inputs.confounds)} can explain"]
    if inputs.groups is not None:
        which, how = f"{which}, in whole groups,", f"{how} within each group"
        beyond.append("each group's mean")
    page.text(
        f"{which} was hidden while candidate functions were found. Each view then "
        "estimated each candidate on those rows. Agreement is the rank correlation of two views' "
        "estimates, for the pair that agrees best"
        + f", after taking out {' and '.join(beyond)}" * bool(beyond)
        + ". Unrelated series can drift together, so the test scores their changes"
        * model.time_series
        + f". To see what chance can do, the same was tried {len(model.null_)} times after {how}, "
        "which leaves nothing to share."
    )
    _add_figure(
        page,
        plot.agreement(model, _axes(3.6)),
        "A dot for each candidate, and a thin line for the best candidate of each misaligned try. "
        "A real function stands above the thick line, and must also reach the dotted one.",
    )
    if model.n_components_:
        page.table(
            findings.overview(model).reset_index(),
            "The p-value is how often chance did as well with any of its candidates."
            + " Two views agree on a function if they pass the test as a pair."
            * (len(model.view_names_) > 2),
            fold=MOST_ROWS,
        )


def _add_smoothness(page: Page, model: "JointlySmoothFunctions") -> None:
    page.heading("How well can each view reproduce each function?")
    _add_figure(
        page,
        plot.smoothness(model, _axes(1.1 + 0.35 * len(model.view_names_))),
        "Smoothness is the share of a function's variance that a view can reproduce with smooth "
        "functions of its own columns. Measured on the fitted rows, it is above 0 by chance."
        + " With two views the method makes both values nearly equal."
        * (len(model.view_names_) == 2),
    )


def _add_functions(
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
    ax = _axes(1.6 + 0.7 * min(count, MOST_TRACES))
    _add_figure(
        page,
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
        )


def _add_columns(page: Page, functions: np.ndarray, views: Mapping[str, pd.DataFrame]) -> None:
    page.heading("Which columns does each function follow?")
    table = column_correlations(functions, views)
    _add_figure(
        page,
        plot.correlations(
            functions[:, :MOST_ROWS], views, ax=_axes(1.1 + 0.26 * min(len(table), 20))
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


def _add_first_rows(page: Page, first_rows: Mapping[str, pd.DataFrame]) -> None:
    page.heading("The first rows, as they were read")
    page.text("Compare them with your files. A dash is a missing value.")
    for path, rows in first_rows.items():
        width, caption = rows.shape[1], path
        if width > MOST_COLUMNS:
            rows = rows.iloc[:, [*range(MOST_COLUMNS - 1), -1]]
            caption += f": the first {MOST_COLUMNS - 1} and the last of {width:,} columns"
        cells = rows.astype(object).map(_as_read).reset_index(allow_duplicates=True)
        page.table(cells, caption)


def _as_read(cell: object) -> str:
    return "–" if pd.isna(cell) else f"{cell:.12g}" if isinstance(cell, float) else str(cell)[:60]


def _axes(height: float) -> Axes:
    return Figure(figsize=(9, height), layout="constrained").subplots()


def _add_figure(page: Page, ax: Axes, caption: str) -> None:
    assert isinstance(ax.figure, Figure)
    page.figure(ax.figure, caption)
