"""The sections on whether the result is real, and whether a linear method would do."""

import pandas as pd

from jsf import JointlySmoothFunctions, plot
from jsf.app import answer, findings
from jsf.app.inputs import Inputs
from jsf.app.report.drawing import MOST_ROWS, add_figure, axes
from jsf.app.result import Result
from jsf.io.tables.columns import listed
from jsf.page import Page

_MOST_COMPARED = 8


def add_evidence(page: Page, model: JointlySmoothFunctions, inputs: Inputs) -> None:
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
    add_figure(
        page,
        "agreement",
        plot.agreement(model, axes(3.6)),
        "A dot for each candidate, and thin lines for the best candidates of misaligned tries. A "
        f"real function stands above the thick line, and {'its dash ' * model.time_series}must "
        "also reach the dotted one.",
    )
    if model.n_components_:
        page.table(
            findings.overview(model).reset_index(),
            "The p-value is how often chance did as well with any of its candidates."
            + " Two views agree on a function if they pass the test as a pair."
            * (len(model.view_names_) > 2),
            fold=MOST_ROWS,
        )


def add_smoothness(page: Page, model: JointlySmoothFunctions) -> None:
    page.heading("How well can each view reproduce each function?")
    add_figure(
        page,
        "smoothness",
        plot.smoothness(model, axes(1.1 + 0.35 * len(model.view_names_))),
        "Smoothness is the share of a function's variance that a view can reproduce with smooth "
        "functions of its own columns. Measured on the fitted rows, it is above 0 by chance."
        + " With two views the method makes both values nearly equal."
        * (len(model.view_names_) == 2),
    )


def add_linear(page: Page, result: Result) -> None:
    page.heading("Would a linear method do?")
    page.text(" ".join(answer.against_linear(result)))
    ours = result.model.candidates_.agreement.sort_values(ascending=False).to_numpy()
    table = pd.DataFrame(
        [pd.Series(row[:_MOST_COMPARED]) for row in (ours, result.linear_agreement)]
    )
    table.columns = [f"#{place + 1}" for place in table]
    table.insert(0, "agreement", ["jointly smooth functions", "linear CCA"])
    page.table(
        table,
        "The best agreements on a held-out quarter of the rows. Linear CCA has no overtones: if "
        "it agrees well on as many variates as there are quantities, it sees them all.",
        decimals=2,
    )
    if result.label_scores is not None:
        page.table(
            result.label_scores.rename(columns={"r2": "R²"}),
            "A support vector machine predicts the label from each method's features, on at most "
            "2,000 rows, with each quarter of them held out in turn. No method saw the label. The "
            "functions are scaled by their strength, as with --no-whiten. They keep only what is "
            "shared, so concatenation wins where the label shows in one view alone.",
        )
