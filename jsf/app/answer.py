"""The answer in plain words: how many quantities, how much they explain, and what else would do."""

import numpy as np

from jsf.app import findings
from jsf.app.label_scores import GUESSING
from jsf.app.result import OURS, Result

_MOST_LISTED = 6  # views
_AS_GOOD = 0.02  # in agreement, accuracy or R²


def answer(result: Result) -> str:
    """How many quantities, shared by which views, explaining how much, and how sure."""
    model, parts = result.model, result.parts
    if not (count := parts.n_quantities_):
        return findings.verdict(model)
    things = "one quantity" if count == 1 else f"{count} independent quantities"
    means = parts.explained_.groupby("view", sort=False).shared.mean()
    shares = findings.joined([f"{share:.0%} of {name}" for name, share in means.items()])
    if len(means) > _MOST_LISTED:
        shares = f"{means.min():.0%} to {means.max():.0%} of each view"
    clear = "and the count is clear" if parts.count_is_clear_ else "but the count is unclear"
    return (
        f"The views share {'' if parts.count_is_clear_ else 'about '}{things}, "
        f"{findings.seen_by(model)}. On unseen rows, the other views explain {shares}. "
        f"The link is beyond chance (p = {model.summary().p_value.min():.2g}), {clear}."
    )


def against_linear(result: Result) -> list[str]:
    """Whether a linear method finds as much, and whether it tells the label as well."""
    return [*_about_agreement(result), *_about_label(result)]


def _about_agreement(result: Result) -> list[str]:
    if not len(result.linear_agreement) or result.model.candidates_.empty:
        return []
    linear, ours = result.linear_agreement[0], result.model.candidates_.agreement.max()
    said = f"Linear CCA's best agreement on unseen rows is {linear:.2f}, against {ours:.2f} here"
    if not result.parts.n_quantities_:
        return [f"{said}; it was not tested against chance."]
    if linear >= ours - _AS_GOOD:
        return [f"{said}: a linear method finds the strongest link as well."]
    return [f"{said}: a linear method sees less of the link."]


def _about_label(result: Result) -> list[str]:
    if (table := result.label_scores) is None:
        return []
    metric = table.columns[-1]
    scores = table.set_index("method")[metric]
    shown = scores.map("{:.1%}".format if metric == "accuracy" else "{:z.2f}".format)
    rival = scores.drop([OURS, GUESSING]).idxmax()
    verdict = {
        -1: f"For this label, {rival} is better.",
        0: f"For this label, {rival} is enough.",
        1: "For this label, the functions are better.",
    }[int(np.sign(np.trunc((scores[OURS] - scores[rival]) / _AS_GOOD)))]
    if scores.max() < max(scores[GUESSING], 0) + 2 * _AS_GOOD:
        verdict = "None of them tells the label much better than guessing."
    listing = findings.joined([f"{value} from {name}" for name, value in shown.items()])
    return [f"The label's {'R²' if metric == 'r2' else metric} is {listing}. {verdict}"]
