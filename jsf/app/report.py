"""The page about one fit, section by section, for a reader who does not know the method."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jsf import JointlySmoothFunctions, plot
from jsf.app import findings, meaning
from jsf.app.inputs import Inputs
from jsf.app.messages import merged
from jsf.app.result import Result
from jsf.explanation import Explanation
from jsf.io.tables.columns import listed
from jsf.page import Page
from jsf.plot.functions import MOST_POINTS, correlation_map

FIGURES = (  # every name that a section may give its figure
    "explained",
    "quantities",
    "traces",
    "scatter",
    "correlations",
    "drivers",
    "variance",
    "associations",
    "private",
    "agreement",
    "smoothness",
)
_MOST_COLUMNS = 10
_MOST_BARS = 24
_MOST_PANELS = 6
_MOST_TRACES = 8
_MOST_COMPARED = 8
_MOST_ROWS = 12  # of a table, before the rest is folded away


def fit_report(result: Result, inputs: Inputs, notes: list[str]) -> Page:
    model, parts, time = result.model, result.parts, None
    if model.time_series and inputs.keys is not None and inputs.ids is not None:
        time = inputs.keys.rename(inputs.ids.name)
    page = Page("What these views share")
    page.notes(meaning.cautions(result, inputs.covariates))
    page.lead(" ".join([*meaning.follows(result, inputs.covariates), findings.answer(result)]))
    page.text(
        "A view is one sensor's table. A shared function gives each row a number that two or more "
        "views can each work out alone, perhaps in a curved way. Its sign and scale mean nothing."
    )
    unfollowed = meaning.follows_nothing(result, inputs.covariates)
    verdict = [findings.verdict(model)] * bool(parts.n_quantities_)
    page.text(" ".join([*verdict, *findings.evidence(model), *unfollowed]))
    page.notes(merged(notes))
    if model.n_components_:
        _add_associations(page, result)
        _add_drivers(page, result, inputs)
    if parts.n_quantities_:
        _add_explained(page, parts, inputs)
        _add_quantities(page, parts)
    if model.n_components_:
        _add_functions(page, result, inputs.labels, time)
    _add_private(page, parts)
    _add_evidence(page, model, inputs)
    _add_linear(page, result)
    if model.n_components_:
        _add_smoothness(page, model)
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
        if width > _MOST_COLUMNS:
            rows = rows.iloc[:, [*range(_MOST_COLUMNS - 1), -1]]
            caption += f": the first {_MOST_COLUMNS - 1} and the last of {width:,} columns"
        cells = rows.astype(object).map(_as_read).reset_index(allow_duplicates=True)
        page.table(cells, caption)


def _as_read(cell: object) -> str:
    return "–" if pd.isna(cell) else f"{cell:.12g}" if isinstance(cell, float) else str(cell)[:60]


def _add_explained(page: Page, parts: Explanation, inputs: Inputs) -> None:
    page.heading("How much of each column is shared?")
    most = max(_MOST_BARS, len(inputs.views))
    ax = _axes(1.1 + 0.24 * min(len(parts.explained_), most))
    adjusted = inputs.groups is not None or inputs.confounds is not None
    page.figure(
        plot.explained(parts, ax, most=most),
        "The share of a column's variance that the other views predict, through the shared "
        "functions or from their columns, on rows that were held out. Noise, and whatever only "
        "this view sees, get about 0. A view's share is the mean over its columns. explained.csv "
        "lists them, with what the functions explain alone."
        + " What groups and confounds explain is taken out first."
        * adjusted,
        "explained",
    )


def _add_quantities(page: Page, parts: Explanation) -> None:
    page.heading("How many quantities?")
    page.figure(
        plot.quantities(parts, _axes(2.8)),
        "One quantity gives several functions, as a string has overtones, but near any one row "
        "they all move in a single direction. So directions are counted, and a loop is one. A "
        "faint quantity beside a strong one can be missed, and separate classes are not counted.",
        "quantities",
    )


def _add_private(page: Page, parts: Explanation) -> None:
    page.heading("What does each view see alone?")
    names = list(parts.private_)[:_MOST_PANELS]
    n_rows = -(-len(names) // 2)
    figure = Figure(figsize=(9, 3.3 * n_rows), layout="constrained")
    for place, name in enumerate(names, 1):
        plot.private(parts, name, figure.add_subplot(n_rows, 2, place))
    page.figure(
        figure,
        "Each view's smoothest function that the others cannot predict, over the two columns that "
        "it follows best. It is not tested, and may be noise. private.csv has two for each view."
        + f" The first {_MOST_PANELS} views are drawn."
        * (len(names) < len(parts.private_)),
        "private",
    )


def _add_functions(
    page: Page, result: Result, labels: pd.Series | None, time: pd.Index | None
) -> None:
    page.heading("The functions")
    functions, time_series = result.model.functions_, result.model.time_series
    count = functions.shape[1]
    remark = "" if labels is None else f" Colours show {labels.name}, which the fit never saw."
    if len(functions) > MOST_POINTS:
        remark += f" A random {MOST_POINTS:,} of the rows are drawn."
    which = f"The first {_MOST_TRACES} functions" if count > _MOST_TRACES else "Each function"
    ax = _axes(1.6 + 0.7 * min(count, _MOST_TRACES))
    page.figure(
        plot.traces(functions[:, :_MOST_TRACES], labels, time, ax),
        f"{which} {'over time' if time_series else 'along the rows'}.{remark}",
        "traces",
    )
    if pairs := [(1, 2), (3, 4) if count > 3 else (1, 3)][: count - 1]:
        if labels is not None:
            r2 = result.associations.r2[result.associations.covariate == str(labels.name)]
            first, second = sorted(np.argsort(-r2.to_numpy(), kind="stable")[:2] + 1)
            pairs = list(dict.fromkeys([(first, second), *pairs]))[:2]
            remark += " The first panel has the two that follow it most."
        figure = Figure(figsize=(9 if len(pairs) > 1 else 6, 4.2), layout="constrained")
        for ax, pair in zip(figure.subplots(1, len(pairs), squeeze=False)[0], pairs, strict=True):
            plot.scatter(
                functions, labels, (f"f{pair[0]}", f"f{pair[1]}"), legend=pair == pairs[-1], ax=ax
            )
        page.figure(
            figure,
            "The functions against each other, a dot for each row. Dots along one curve mean that "
            f"two functions describe a single shared quantity; a cloud means more.{remark}",
            "scatter",
        )


def _add_associations(page: Page, result: Result) -> None:
    if count := result.associations.covariate.nunique():
        page.heading("What do the functions follow?")
        page.figure(
            plot.associations(result.associations, _axes(1.3 + 0.3 * min(count, 20))),
            "The share of a function's variance that each covariate explains: a number through a "
            "smooth curve, and text as classes. None entered the fit. associations.csv lists all.",
            "associations",
        )


def _add_drivers(page: Page, result: Result, inputs: Inputs) -> None:
    page.heading("Which columns drive each function?")
    page.bullets(meaning.drivers(result, inputs.covariates))
    parts, names = result.parts, meaning.described(result, inputs.covariates)
    bars = min(len(parts.explained_), _MOST_ROWS)
    figure = Figure(figsize=(9, (0.9 + 0.2 * bars) * len(names)), layout="constrained")
    for ax, name in zip(figure.subplots(len(names), squeeze=False).flat, names, strict=True):
        plot.drivers(parts, name, ax, most=bars)
    page.figure(
        figure,
        "Each view's closest columns, with 95% intervals. A high R² beside a short bar is a curved "
        "link. The functions were fitted to these columns, so this describes them, and is no test. "
        "drivers.csv has every function and column.",
        "drivers",
    )
    leading = result.model.get_feature_names_out()[:_MOST_ROWS]
    table = parts.drivers_[parts.drivers_.function.isin(leading)]
    table = table.assign(name=table.view + ": " + table.column.astype(str))
    table = table.pivot_table("correlation", "name", "function", sort=False)
    page.figure(
        correlation_map(table, 20, _axes(1.1 + 0.26 * min(len(table), 20))),
        "Rank correlations of the leading functions with the columns that they follow best.",
        "correlations",
    )
    page.figure(
        plot.variance(parts, _axes(1.1 + 0.35 * len(inputs.views))),
        "The share of each view's variance that is linear in each function, as in variance.csv.",
        "variance",
    )


def _add_evidence(page: Page, model: JointlySmoothFunctions, inputs: Inputs) -> None:
    if not len(model.null_):
        return
    page.heading("Is it real?")
    how = "shifting the views in time" if model.time_series else "shuffling each view's rows"
    fifth = f"each fifth of the {'recording' if model.time_series else 'rows'}"
    beyond = [] if inputs.confounds is None else [f"what {listed(inputs.confounds)} can explain"]
    if inputs.groups is not None:
        fifth, how = "each fifth of the groups", f"{how} within each group"
        beyond.append("each group's mean")
    page.text(
        f"The test measures the strongest link between the views, and again {len(model.null_)} "
        f"times after {how}, which leaves nothing to share: p = {model.p_value_:.2g}. "
        + "Unrelated series can drift together, so it scores their changes. "
        * model.time_series
        + f"The candidate functions were then found again without {fifth} in turn, and each view "
        "estimated them on the hidden rows. Agreement is the rank correlation of two views' "
        "estimates, for the pair that agrees best"
        + f", after taking out {' and '.join(beyond)}" * bool(beyond)
        + "."
    )
    page.figure(
        plot.agreement(model, _axes(3.6)),
        "A dot for each candidate, with its 95% interval. A function is kept if it stands out from "
        "chance, and reaches the dotted line.",
        "agreement",
    )
    if model.n_components_:
        page.table(
            findings.overview(model).reset_index(),
            "The p-value is how often chance did as well with any of its candidates. Stability "
            "is how alike the function comes out when a fifth of the rows is hidden, from 0 to 1."
            + " Two views agree on a function if they pass the test as a pair."
            * (len(model.view_names_) > 2),
            fold=_MOST_ROWS,
        )


def _add_smoothness(page: Page, model: JointlySmoothFunctions) -> None:
    page.heading("How well can each view reproduce each function?")
    page.figure(
        plot.smoothness(model, _axes(1.1 + 0.35 * len(model.view_names_))),
        "Smoothness is the share of a function's variance that a view can reproduce with smooth "
        "functions of its own columns. Measured on the fitted rows, it is above 0 by chance."
        + " With two views the method makes both values nearly equal."
        * (len(model.view_names_) == 2),
        "smoothness",
    )


def _add_linear(page: Page, result: Result) -> None:
    page.heading("Would a linear method do?")
    page.text(" ".join(findings.against_linear(result)))
    ours = findings.agreements(result.model).agreement.to_numpy()
    table = pd.DataFrame(
        [pd.Series(row[:_MOST_COMPARED]) for row in (ours, result.linear_agreement)]
    )
    table.columns = [f"#{place + 1}" for place in table]
    table.insert(0, "agreement", ["jointly smooth functions", "linear CCA"])
    page.table(
        table,
        "The best agreements on held-out rows. Linear CCA has no overtones: if "
        "it agrees well on as many variates as there are quantities, it sees them all.",
        decimals=2,
    )
    if result.label_scores is not None:
        page.table(
            result.label_scores.rename(columns={"r2": "R²"}),
            "A support vector machine predicts the label from each method's features, on at most "
            "2,000 rows, with each fifth of them held out in turn. No method saw the label. The "
            "functions are scaled by their strength, as with --no-whiten. They keep only what is "
            "shared; the embedding, in embedding.csv, adds what each view sees alone. Balanced "
            "concatenation gives every view the same total variance, and treats counts as we do.",
        )


def _axes(height: float) -> Axes:
    return Figure(figsize=(9, height), layout="constrained").subplots()
