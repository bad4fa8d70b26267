"""How well each representation tells the stages on unseen stretches of the night."""

import pandas as pd

from experiments.sleep.comparison import Representations, Scores
from experiments.sleep.figures.grids import confusion
from experiments.sleep.night import Night
from experiments.sleep.report.sheet import Sheet, functions_text


def blocked_scores(sheet: Sheet, found: Representations, scores: Scores) -> None:
    if not scores:
        return
    night, scoring = sheet.night, sheet.record.config.scoring
    sheet.heading("Sleep stages on unseen stretches")
    gap = f", {night.reach:g} s or more from any training frame" if night.reach else ""
    sheet.text(
        "Each representation is fitted on the whole night without labels. The same RBF SVM is then "
        f"tested on it in {scoring.folds} blocked folds, each one stretch of the night{gap}. A "
        "stage that occurs only inside that stretch cannot be learnt."
    )
    sheet.text(
        "There are three controls. Always naming the commonest stage scores "
        f"{commonest(night):.1%}. The clock row sees no signal. The rotated column moves the "
        f"stages by {scoring.rotation:.0%} of the night, so that they do not belong to the signal."
    )
    accuracy = percent(scores, "accuracy")
    table = pd.DataFrame(
        {
            "accuracy": accuracy["blocked"],
            "rotated": accuracy["blocked_rotated"],
            "balanced": percent(scores, "balanced_accuracy")["blocked"],
            "κ": (percent(scores, "kappa")["blocked"] / 100).map("{:.2f}".format),
            "input": [_input(method, night, found) for method in scores],
        }
    ).sort_values("accuracy", ascending=False, kind="stable")
    caption = f"{sheet.titled('Blocked folds')}: accuracies in %, and Cohen's κ."
    sheet.table(table.reset_index(), caption, decimals=1)
    if "jsf_bands" in scores:
        outcome = {"blocked": scores["jsf_bands"]["blocked"]}
        figure = confusion(outcome, sheet.titled("jsf_bands"), night.stage_names)
        sheet.show("jsf_bands_confusion", figure, "What the SVM makes of each stage, in %.")


def percent(scores: Scores, metric: str) -> pd.DataFrame:
    """A row for each method and a column for each protocol."""
    rows = [
        {protocol: 100 * outcome.metrics()[metric] for protocol, outcome in outcomes.items()}
        for outcomes in scores.values()
    ]
    return pd.DataFrame(rows, pd.Index(scores, name="method"))


def commonest(night: Night) -> float:
    return pd.Series(night.stages).value_counts(normalize=True).max()


def _input(method: str, night: Night, found: Representations) -> str:
    if method == "clock":
        return "the nearest training frame in time"
    width = found.values[method].shape[1]
    raw = all(view.covariances is not None for view in night.views.values())
    features = "the paper's features" if raw else "the table's columns"
    return {
        "jsf_bands": f"{functions_text(width)} of the band powers, by the defaults",
        "concatenated_bands": f"all {width} band powers",
        "jsf_auto": f"{functions_text(width)} of {features}, by the defaults",
        "jsf": f"{functions_text(width)}, by the paper's settings",
        "kcca": "kernel CCA on the paper's kernels",
        "concatenated": f"all {width} of {features}",
    }.get(method, f"{width} eigenvectors of this channel's kernel")
