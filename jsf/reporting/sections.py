"""The page, section by section, for a reader who does not know the method."""

from pathlib import Path
from pprint import pformat

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jsf import plot
from jsf.io import Study
from jsf.io.tables.columns import listed
from jsf.page import Page
from jsf.reporting.findings import Findings, overview
from jsf.reporting.levels import Level
from jsf.reporting.meaning import described, followed
from jsf.reporting.result import Result
from jsf.support.terminal import joined, short_names

_MOST_COLUMNS = 8  # of a file's first rows
_MOST_BARS = 10
_MOST_FUNCTIONS = 8  # in a figure
_MOST_ROWS = 12  # of a table, before the rest is folded away


def build_page(result: Result, said: Findings, notes: list[str], file: Path) -> Page:
    """The figures are also saved like `file`, each with a stem of its own."""
    level, study = result.levels[0], result.study
    page = Page("What these tables share")
    page.lead(" ".join(said.answer))
    page.text(
        "Each table is called a view. A function (f1, f2, ...) gives each row a score that two "
        "views can each work out alone, like a principal component that they have in common. Its "
        "sign and scale mean nothing. One shared quantity can give several functions."
    )
    page.notes(dict.fromkeys(notes))
    for each, details in zip(result.levels, said.details, strict=True):
        page.heading(f"What is shared {each.where}".strip() + "?")
        page.bullets(details)
        if each.model.n_components_:
            _add_functions(page, each, study, file)
    if level.parts.n_quantities_ and len(level.parts.explained_):
        _add_explained(page, level, file)
    if len(level.model.null_):
        _add_test(page, level, study, file)
    if said.compared:
        page.heading("Would a simpler method do?")
        page.text(" ".join(said.compared))
    if result.scores:
        page.table(
            result.scores.table().rename(columns={"margin": "± (95%)"}),
            "A support vector machine predicts the label of held-out rows from each method's "
            "features. Groups and stretches of time are held out whole. The embedding adds what "
            "each view sees alone to what they share. Balanced concatenation joins the views at "
            "equal variance. No method saw the label.",
            decimals=2,
        )
    page.heading("The data")
    page.bullets([*study.account, *said.treatment])
    _add_data(page, level, study)
    return page


def _add_functions(page: Page, level: Level, study: Study, file: Path) -> None:
    model, labels, names, table = level.model, study.labels, described(level), level.associations
    prefix = "between_" if model.level == "between" else ""
    if len(table):
        shown = table.function.isin([*table.function.unique()[:_MOST_FUNCTIONS], *names])
        page.figure(
            plot.associations(table[shown], _axes(0.35 * min(table.covariate.nunique() + 1, 20))),
            "The share of each function's variance that a column of your metadata explains. None "
            "entered the fit. One that is constant within groups is tested across them.",
            file.with_stem(f"{prefix}associations"),
        )
    if len(level.parts.drivers_):  # a precomputed kernel has no columns
        page.figure(
            _drivers(level, names),
            "Each view's closest columns, with 95% intervals. A high R² beside a short bar is a "
            "curved link. The functions were fitted to these columns, so this is no test.",
            file.with_stem(f"{prefix}drivers"),
        )
    if labels is None:  # then the metadata that is followed most
        labels = study.covariates.get(next(iter(followed(level, study.remedies).covariate), None))
    colours = "" if labels is None else f" Colours show {labels.name}, which the fit never saw."
    if model.time_series_:
        in_order = study.keys is not None and study.keys.is_monotonic_increasing
        time = pd.Series(study.keys, name=getattr(study.ids, "name", None)) if in_order else None
        F = model.functions_[:, :_MOST_FUNCTIONS]
        ax = plot.traces(F, labels, time, _axes(0.6 + 0.7 * F.shape[1], width=9))
        page.figure(ax, f"The leading functions in time.{colours}", file.with_stem("traces"))
    if model.n_components_ > 1:
        closest = table[table.covariate == getattr(labels, "name", "")].nlargest(2, "r2")
        pair = tuple(closest.sort_index().function) or ("f1", "f2")
        page.figure(
            plot.scatter(model.functions_, labels, pair, ax=_axes(3.5, width=5)),
            f"Two functions, with a dot for each {'group' if prefix else 'row'}.{colours}",
            file.with_stem(f"{prefix}scatter"),
        )


def _drivers(level: Level, names: list[str]) -> Figure:
    bars = min(len(level.parts.drivers_) // level.model.n_components_, _MOST_BARS)
    figure = Figure(figsize=(6, (0.5 + 0.25 * bars) * len(names)))
    panels = figure.add_gridspec(len(names), hspace=2 / bars).subplots(squeeze=False)
    for ax, name in zip(panels.flat, names, strict=True):
        plot.drivers(level.parts, name, ax, most=bars).label_outer()
    return figure


def _add_explained(page: Page, level: Level, file: Path) -> None:
    parts, model = level.parts, level.model
    page.heading("How much of each view is shared?")
    means = parts.explained_.groupby("view", sort=False).shared.mean()
    shares = joined([f"{share:.0%} of {name}" for name, share in means.items()])
    page.text(f"On unseen rows, the other views explain {shares}, averaged over its columns.")
    most = max(_MOST_BARS, len(means))
    page.figure(
        plot.explained(parts, _axes(0.3 + 0.25 * min(len(parts.explained_), most)), most=most),
        "The share of a column's variance that the other views predict, beyond any groups and "
        "confounds. Noise, and whatever only this view sees, get about 0.",
        file.with_stem("explained"),
    )
    if len(means) > 2:
        page.figure(
            plot.smoothness(model, _axes(0.35 * len(means), width=9)),
            "How much of each function each view can reproduce alone. It is above 0 by chance.",
            file.with_stem("smoothness"),
        )


def _add_test(page: Page, level: Level, study: Study, file: Path) -> None:
    model = level.model
    page.heading("How was it tested?")
    how = "shifting the views in time" if model.time_series_ else "shuffling each view's rows"
    beyond = "" if study.confounds is None else f", beyond what {listed(study.confounds)} explain"
    page.text(
        f"The strongest link between the views{beyond} was measured, and again {len(model.null_)} "
        f"times after {how} {level.where}".strip()
        + f", which leaves nothing to share: p = {model.p_value_:.2g}. Then each fifth of the data "
        "was hidden in turn, the functions were found again, and each view estimated them on the "
        "hidden rows. Agreement is the rank correlation of two views' estimates."
    )
    page.figure(
        plot.agreement(model, _axes(3, width=8)),
        "A dot for each candidate, with its 95% interval. A function is kept if it stands out from "
        "chance, and reaches the dotted line.",
        file.with_stem("agreement"),
    )
    if model.n_components_:
        caption = "The p-value is how often chance did as well with any of its candidates."
        page.table(overview(level), caption, fold=_MOST_ROWS)


def _add_data(page: Page, level: Level, study: Study) -> None:
    for path, rows in study.first_rows.items():
        rows = rows.set_axis(short_names(rows.columns), axis=1).iloc[:, :_MOST_COLUMNS]
        cells = rows.astype(object).map(_as_read).reset_index(allow_duplicates=True)
        page.table(cells, f"The first rows and columns of {path}, as they were read.")
    settings = vars(study.options) | level.model.get_params()
    page.details("All settings", pformat(settings, sort_dicts=False))
    page.text(
        "The method: Dietrich, Yair, Mulayoff, Talmon and Kevrekidis, Spectral Discovery of "
        "Jointly Smooth Features for Multimodal Data, arXiv:2004.04386."
    )


def _as_read(cell: object) -> str:
    return "–" if pd.isna(cell) else f"{cell:.12g}" if isinstance(cell, float) else str(cell)[:60]


def _axes(height: float, width: float = 6) -> Axes:
    """Without a layout engine, which would draw everything twice more. Saving adds the margins."""
    return Figure(figsize=(width, height)).add_axes((0, 0, 0.8, 0.9))
