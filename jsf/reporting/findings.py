"""What a fit found, in plain sentences for the terminal and the page."""

from collections import Counter
from itertools import combinations
from math import comb

import numpy as np
import pandas as pd

from jsf import JointlySmoothFunctions
from jsf.inference.evidence import is_capped, is_real
from jsf.reporting import meaning
from jsf.reporting.result import EMBEDDING, GUESSING, OURS, Result
from jsf.support.terminal import counted, joined, option

_MOST_VIEWS = 6  # that the answer lists one by one
_AS_GOOD = 0.02  # in agreement, accuracy or R²
_MOST_LISTED = 3  # pairs of views, and different answers in the verdict


def summary(result: Result) -> list[str]:
    """All the findings, as lines for a terminal."""
    opening = [*meaning.cautions(result), *meaning.follows(result), *meaning.drivers(result)]
    lines = [*opening, "", answer(result), *details(result), *against_linear(result)]
    return (lines if opening else lines[1:]) + caveats(result)


def details(result: Result) -> list[str]:
    """What follows the answer: the number of functions, and how sure that is."""
    said = [verdict(result.model), *evidence(result.model), *meaning.follows_nothing(result)]
    return said[1:] if said[0] == answer(result) else said


def answer(result: Result) -> str:
    """How many quantities, shared by which views, explaining how much, and how sure."""
    model, parts = result.model, result.parts
    count = parts.n_quantities_
    if not count or np.isnan(model.p_value_):
        return verdict(model)
    things = "one quantity" if count == 1 else f"{count} independent quantities"
    means = parts.explained_.groupby("view", sort=False).shared.mean()
    shares = joined([f"{share:.0%} of {name}" for name, share in means.items()])
    if len(means) > _MOST_VIEWS:
        shares = f"{means.min():.0%} to {means.max():.0%} of each view"
    clear = "and the count is clear"
    if not parts.count_is_clear_:
        clear = f"but the count is unclear: {parts.count_.doubt}"
    return (
        f"The views share {parts.count_.hedge}{things}, "
        f"seen by {_seeing(model)}. On unseen rows, the other views explain {shares}. "
        f"The link is beyond chance (p = {model.p_value_:.2g}), {clear}."
    )


def against_linear(result: Result) -> list[str]:
    """Whether a linear method finds as much, and whether it tells the label as well."""
    return [*_about_agreement(result), *_about_label(result)]


def agreements(model: JointlySmoothFunctions) -> pd.DataFrame:
    """Descending, with the low end of each interval. Of the real functions, if there are any."""
    table = model.candidates_.assign(low=getattr(model.result_.evidence, "agreement_low", np.nan))
    tiers = [table.kept & _is_real(table, model), table.p_value <= model.alpha]
    table = next((table[tier] for tier in tiers if tier.any()), table)
    return table.sort_values("agreement", ascending=False)[["agreement", "low"]]


def _about_agreement(result: Result) -> list[str]:
    if (
        not len(result.linear_agreement)
        or np.isnan(result.model.p_value_)
        or result.model.candidates_.empty
    ):
        return []
    linear, (ours, low) = result.linear_agreement[0], agreements(result.model).iloc[0]
    said = f"Linear CCA's best agreement on unseen rows is {linear:.2f}, against {ours:.2f} here"
    if not result.parts.n_quantities_:
        return [f"{said}; it was not tested against chance."]
    if linear >= min(low, ours - _AS_GOOD):
        return [f"{said}: a linear method finds the strongest link as well."]
    return [f"{said}: a linear method sees less of the link."]


def _about_label(result: Result) -> list[str]:
    table = result.label_scores
    if table is None:
        return []
    metric = table.columns[-1]
    scores = table.set_index("method")[metric]
    shown = scores.map("{:.1%}".format if metric == "accuracy" else "{:z.2f}".format)
    ours = scores[[OURS, EMBEDDING]].idxmax()
    rival = scores.drop([OURS, EMBEDDING, GUESSING]).idxmax()
    gain = scores[ours] - scores[rival]
    margin = max(
        _AS_GOOD, len(result.parts.sample_.rows) ** -0.5
    )  # two standard errors of an accuracy
    if scores.max() < max(scores[GUESSING], 0) + max(2 * _AS_GOOD, margin):
        judgement = "None of them tells the label much better than guessing."
    elif gain >= margin:
        judgement = f"For this label, the {ours} {'are' if ours == OURS else 'is'} better."
    else:
        judgement = f"For this label, {rival} is {'better' if gain <= -margin else 'enough'}."
    listing = joined([f"{value} from {name}" for name, value in shown.items()])
    return [f"The label's {'R²' if metric == 'r2' else metric} is {listing}. {judgement}"]


def verdict(model: JointlySmoothFunctions) -> str:
    """How many functions are shared, and by which views."""
    if np.isnan(model.p_value_):
        return (
            f"The fit has {counted(model.n_components_, 'function')}, and ran no test of whether "
            'they are real. For one, fit with n_components="auto".'
        )
    passed = _passed(model)
    if passed.empty and model.p_value_ <= model.alpha:
        why = f"no function reaches an agreement of {model.min_agreement:g}"
        if _significant(model).empty:
            why = "no single function stands out from chance"
        used = joined([name for name in model.view_names_ if name not in model.unused_views_])
        found = f"The link between {used} is real (p = {model.p_value_:.2g}) but weak: {why}."
    elif passed.empty:
        found = f"Nothing is shared by {joined(model.view_names_)}, as far as the test can tell."
    else:
        verb = "is" if len(passed) == 1 else "are"
        real = _is_real(model.candidates_, model)  # a fixed number keeps only the first of them
        bound = "At least " if real.sum() > len(passed) or is_capped(real.to_numpy()) else ""
        found = f"{bound}{counted(len(passed), 'function')} {verb} shared{_by_whom(model)}."
    forced = model.n_components_ - len(passed)
    if forced:
        found += f" To make up the number asked for, the result has {forced} that failed the test."
    return found


def evidence(model: JointlySmoothFunctions) -> list[str]:
    """How sure the verdict is."""
    passed, tries, candidates = _passed(model), len(model.null_), model.candidates_
    if not tries or candidates.empty:
        return []
    if model.p_value_ > model.alpha:
        return [
            f"Misaligned rows did as well as the real ones too often: p = {model.p_value_:.2g} "
            f"from {tries} tries, and a link needs at most {model.alpha:g}.",
            "If you expected one, check that the rows line up, or use more rows.",
        ]
    significant = _significant(model)
    if significant.empty:
        return ["More rows may show which function carries it."]
    if passed.empty:
        best = significant["agreement"].max()
        advice = (
            f"To keep such a link, lower {option('min_agreement')}, or ask for a number of "
            f"functions with {option('n_components')}."
        )
        said = f"On unseen rows the views' agreement is {best:.2f}, where 1 is perfect."
        return [said] if model.n_components_ else [said, advice]
    worst = passed["p_value"].max()
    sure = f"at most {worst:.2g}"
    if worst * (tries + 1) < 1.5:
        sure = f"{worst:.2g}, the least that {tries} tries can show"
    return [
        f"On unseen rows the views' agreement is {_span(passed['agreement'])}, where 1 is perfect.",
        f"The p-value is {sure}.",
    ]


def caveats(result: Result) -> list[str]:
    """What the fit did or noticed that a reader should know."""
    model, study = result.model, result.study
    notes = [
        f"The view {name} agrees with no other, so it was left out." for name in model.unused_views_
    ]
    if len(model.outliers_):
        notes.append(
            f"The fit set aside {counted(len(model.outliers_), 'row')} that two or more views find "
            "far from all others. They would pass for a shared function. They still get values."
        )
    summary = model.summary()
    localized = list(summary.index[summary["localized"]])
    if localized:
        notes.append(
            f"A few rows hold most of the variance of {joined(localized)}. That may be a rare "
            "event, or an artefact that reached several sensors: look at those rows."
        )
    # A series or a view that shares nothing may have a wrong clock, unless one recorder made all.
    several = len(study.first_rows) > 1
    if model.time_series and several and (_passed(model).empty or model.unused_views_):
        flags = option("max_lag='60s'")
        if not study.timing.every:
            flags = f"{option('clock=COLUMN')} {flags}"
        notes.append(
            "The lag of a file that shares nothing is a matter of chance: do not rely on it."
            if study.options.max_lag
            else f"Clocks that are a few seconds apart can hide a link. {flags} finds and "
            "corrects such an offset."
        )
    return notes


def overview(model: JointlySmoothFunctions) -> pd.DataFrame:
    """A row for each function: its evidence, and the views that agree on it."""
    summary = model.summary()
    table = summary[["agreement", "p_value", "stability"]].rename(columns={"p_value": "p-value"})
    if len(_passed(model)) < len(summary):
        table["test"] = np.where(_is_real(summary, model), "passed", "failed")
    if len(model.view_names_) > 2:
        pairs = _agreeing_pairs(model)
        table["views that agree"] = [
            _named(pairs.get(name, []), model, "; ") for name in summary.index
        ]
    return table


def _agreeing_pairs(model: JointlySmoothFunctions) -> dict[str, list[tuple[str, str]]]:
    """For each real function, the pairs of views that pass the test on it, or else its best."""
    table, found = model.pairwise_agreement(), {}
    for name in _passed(model).index:
        pairs = table[table["function"] == name]
        real = pairs[_is_real(pairs, model)]
        real = pairs.nsmallest(1, "p_value") if real.empty else real
        found[name] = list(zip(real["view_a"], real["view_b"], strict=True))
    return found


def _named(pairs: list[tuple[str, str]], model: JointlySmoothFunctions, also: str) -> str:
    """Views stand in one list only if each agrees with each: a and b, b and c is not a and c."""
    if not pairs:
        return "–"
    names = [name for name in model.view_names_ if any(name in pair for pair in pairs)]
    possible = comb(len(names), 2)
    if len(pairs) == possible:
        return joined(names)
    if len(pairs) <= _MOST_LISTED:
        return also.join(f"{a} and {b}" for a, b in pairs)
    return f"{len(pairs)} of the {possible} pairs among {joined(names)}"


def _by_whom(model: JointlySmoothFunctions) -> str:
    counts = Counter(_named(some, model, ", and by ") for some in _agreeing_pairs(model).values())
    if len(counts) > _MOST_LISTED:
        return ". The report names the views that agree on each"
    if len(counts) > 1:
        return ": " + "; ".join(f"{count} by {who}" for who, count in counts.items())
    return f" by {_seeing(model)}"


def _seeing(model: JointlySmoothFunctions) -> str:
    """The views that agree on any function."""
    pairs = {pair for some in _agreeing_pairs(model).values() for pair in some}
    ordered = [pair for pair in combinations(model.view_names_, 2) if pair in pairs]
    return _named(ordered, model, ", and by ")


def _span(values: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{value:.2f}" for value in (values.min(), values.max())))


def _passed(model: JointlySmoothFunctions) -> pd.DataFrame:
    """The functions that are real. With a fixed M, a model may hold others."""
    summary = model.summary()
    return summary[_is_real(summary, model)]


def _significant(model: JointlySmoothFunctions) -> pd.DataFrame:
    return model.candidates_[model.candidates_["p_value"] <= model.alpha]


def _is_real(tested: pd.DataFrame, model: JointlySmoothFunctions) -> pd.Series:
    return is_real(tested["p_value"], tested["agreement"], model.alpha, model.min_agreement)
