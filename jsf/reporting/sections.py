"""The page about one fit, section by section, for a reader who does not know the method."""

from collections.abc import Mapping
from pprint import pformat

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jsf import JointlySmoothFunctions, plot
from jsf.explanation import Explanation
from jsf.io import Study
from jsf.io.tables.columns import listed
from jsf.page import Page
from jsf.plot.functions import MOST_POINTS, correlation_map
from jsf.reporting import findings, meaning
from jsf.reporting.result import Result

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


def build_page(result: Result, notes: list[str]) -> Page:
    model, parts, study = result.model, result.parts, result.study
    page = Page("What these views share")
    page.notes(meaning.cautions(result))
    page.lead(" ".join([*meaning.follows(result), findings.answer(result)]))
    page.text(
        "A view is one sensor's table. A shared function gives each row a number that two or more "
        "views can each work out alone, perhaps in a curved way. Its sign and scale mean nothing."
    )
    page.text(" ".join(findings.details(result)))
    page.notes(notes + findings.caveats(result))
    if model.n_components_:
        _add_associations(page, result)
        _add_drivers(page, result)
    if parts.n_quantities_:
        _add_explained(page, parts)
        _add_quantities(page, parts)
    if model.n_components_:
        _add_functions(page, result)
    _add_private(page, parts)
    _add_evidence(page, model, study)
    _add_linear(page, result)
    if model.n_components_:
        _add_smoothness(page, model)
    page.heading("The data")
    page.bullets(
        [*study.account, f"Columns were {'' if model.standardize else 'not '}standardised."]
    )
    if study.first_rows:
        _add_first_rows(page, study.first_rows)
        page.details("How the files were read", pformat(vars(study.options), sort_dicts=False))
    page.text(
        "The method: Dietrich, Yair, Mulayoff, Talmon and Kevrekidis, Spectral Discovery of "
        "Jointly Smooth Features for Multimodal Data, arXiv:2004.04386."
    )
    page.details("The model's settings", pformat(model.get_params()))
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


def _add_explained(page: Page, parts: Explanation) -> None:
    page.heading("How much of each column is shared?")
    most = max(_MOST_BARS, len(parts.private_))
    ax = _axes(1.1 + 0.24 * min(len(parts.explained_), most))
    page.figure(
        plot.explained(parts, ax, most=most),
        "The share of a column's variance that the other views predict, through the shared "
        "functions or from their columns, on rows that were held out. Noise, and whatever only "
        "this view sees, get about 0. A view's share is the mean over its columns. explained.csv "
        "lists them, with what the functions explain alone. What any groups and confounds explain "
        "is taken out first.",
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
        "it follows best. It is not tested, and may be noise. private.csv has two for each view, "
        f"and at most {_MOST_PANELS} views are drawn.",
        "private",
    )


def _add_functions(page: Page, result: Result) -> None:
    page.heading("The functions")
    study, labels, time = result.study, result.study.labels, None
    functions, time_series = result.model.functions_, result.model.time_series
    if time_series and study.keys is not None and study.ids is not None:
        time = study.keys.rename(study.ids.name)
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
    if count == 1:
        return
    pairs = [("f1", "f2"), ("f3", "f4") if count > 3 else ("f1", "f3")][: count - 1]
    if labels is not None:
        table = result.associations[result.associations.covariate == str(labels.name)]
        closest = tuple(table.nlargest(2, "r2").sort_index().function)
        pairs = list(dict.fromkeys([closest, *pairs]))[:2]
        remark += " The first panel has the two that follow it most."
    figure = Figure(figsize=(3 + 3 * len(pairs), 4.2), layout="constrained")
    for place, pair in enumerate(pairs, 1):
        ax = figure.add_subplot(1, len(pairs), place)
        plot.scatter(functions, labels, pair, legend=pair == pairs[-1], ax=ax)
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


def _add_drivers(page: Page, result: Result) -> None:
    page.heading("Which columns drive each function?")
    page.bullets(meaning.drivers(result))
    parts, names = result.parts, meaning.described(result)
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
        plot.variance(parts, _axes(1.1 + 0.35 * len(parts.private_))),
        "The share of each view's variance that is linear in each function, as in variance.csv.",
        "variance",
    )


def _add_evidence(page: Page, model: JointlySmoothFunctions, study: Study) -> None:
    if not len(model.null_):
        return
    page.heading("Is it real?")
    how = "shifting the views in time" if model.time_series else "shuffling each view's rows"
    fifth = f"each fifth of the {'recording' if model.time_series else 'rows'}"
    beyond = [] if study.confounds is None else [f"what {listed(study.confounds)} can explain"]
    if study.groups is not None:
        fifth, how = "each fifth of the groups", f"{how} within each group"
        beyond.append("each group's mean")
    test = (
        f"The test measures the strongest link between the views, and again {len(model.null_)} "
        f"times after {how}, which leaves nothing to share: p = {model.p_value_:.2g}."
    )
    if model.time_series:
        test += " Unrelated series can drift together, so it scores their changes."
    adjusted = f", after taking out {' and '.join(beyond)}" if beyond else ""
    page.text(
        f"{test} The candidate functions were then found again without {fifth} in turn, and each "
        "view estimated them on the hidden rows. Agreement is the rank correlation of two views' "
        f"estimates, for the pair that agrees best{adjusted}."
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
            "is how alike the function comes out when a fifth of the rows is hidden, from 0 to 1. "
            "Two views agree on a function if they pass the test as a pair.",
            fold=_MOST_ROWS,
        )


def _add_smoothness(page: Page, model: JointlySmoothFunctions) -> None:
    page.heading("How well can each view reproduce each function?")
    page.figure(
        plot.smoothness(model, _axes(1.1 + 0.35 * len(model.view_names_))),
        "Smoothness is the share of a function's variance that a view can reproduce with smooth "
        "functions of its own columns. Measured on the fitted rows, it is above 0 by chance. "
        "With only two views, the method makes both values nearly equal.",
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
            "functions are scaled by their strength, and keep only what is "
            "shared; the embedding, in embedding.csv, adds what each view sees alone. Balanced "
            "concatenation gives every view the same total variance, and treats counts as we do.",
        )


def _axes(height: float) -> Axes:
    return Figure(figsize=(9, height), layout="constrained").subplots()
