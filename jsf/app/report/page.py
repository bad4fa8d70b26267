"""The page from top to bottom: the answer, the pictures, the evidence, and the data."""

from collections.abc import Mapping

import pandas as pd

from jsf.app import findings
from jsf.app.answer import answer
from jsf.app.inputs import Inputs
from jsf.app.messages import in_cli_terms
from jsf.app.report.evidence import add_evidence, add_linear, add_smoothness
from jsf.app.report.functions import add_columns, add_functions
from jsf.app.report.parts import add_explained, add_private, add_quantities
from jsf.app.result import Result
from jsf.page import Page

FIGURES = (  # every name that a section may give its figure
    "explained",
    "quantities",
    "traces",
    "scatter",
    "correlations",
    "private",
    "agreement",
    "smoothness",
)
MOST_COLUMNS = 10


def fit_report(result: Result, inputs: Inputs, notes: list[str]) -> Page:
    model, parts, time = result.model, result.parts, None
    if model.time_series and inputs.keys is not None and inputs.ids is not None:
        time = inputs.keys.rename(inputs.ids.name)
    page = Page("What these views share")
    page.lead(answer(result))
    page.text(
        "A view is one sensor's table. A shared function gives each row a number that two or more "
        "views can each work out alone, perhaps in a curved way. Its sign and scale mean nothing."
    )
    verdict = [findings.verdict(model)] * bool(parts.n_quantities_)
    page.text(" ".join([*verdict, *findings.evidence(model)]))
    page.notes(map(in_cli_terms, notes))
    if parts.n_quantities_:
        add_explained(page, parts, inputs)
        add_quantities(page, parts)
    if model.n_components_:
        add_functions(page, model.functions_, inputs.labels, time, model.time_series)
        add_columns(page, model.functions_, inputs.views)
    add_private(page, parts)
    add_evidence(page, model, inputs)
    add_linear(page, result)
    if model.n_components_:
        add_smoothness(page, model)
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
