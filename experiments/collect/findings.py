"""What a sweep shows: the best setting, its gain over the baseline, and what a setting misses."""

import pandas as pd
from scipy.stats import t as student

from experiments.collect.jobs import Sweep
from experiments.collect.nights import accuracies, is_of_nights, settings_of

_OURS = ["jsf_bands", "jsf"]  # the methods that the conclusion of a sleep sweep is about
_HEADLINES = {  # of the other experiments: jsf's protocols and metrics in which more is better
    "toy": [("test", "r2_f1")],
    "airplane": [("f1", "r2_effective")],
    "car_race": [("embedding", "blue_lock"), ("fit", "n_real")],
    "staging": [("new_people", "accuracy")],
    "compare": [("all_labels", "accuracy"), ("number", "r2")],
}


def conclusion(sweep: Sweep) -> list[str]:
    """What a sweep shows, in sentences.

    Parameters
    ----------
    sweep : Sweep

    Returns
    -------
    list of str
        The best setting, if the experiment has a score; then the methods that a setting misses.
    """
    missed = {setting: _unreached(sweep, setting) for setting in settings_of(sweep)}
    best = _best_for_nights(sweep, missed) if is_of_nights(sweep) else _best_score(sweep, missed)
    return best + [
        f"{setting} does not reach {', '.join(methods)}: every value gives the same scores."
        for setting, methods in missed.items()
        if methods
    ]


def differences(sweep: Sweep) -> pd.DataFrame:
    """Each method's accuracy against the baseline's, paired by night, in a sweep of `sleep`.

    Parameters
    ----------
    sweep : Sweep

    Returns
    -------
    DataFrame
        A row for each protocol, setting and method, as in `differences.csv`. `low` and `high` are
        Student's 95% interval of the mean `difference`, and NaN for under three nights.
    """
    scores, case = accuracies(sweep), ["protocol", *settings_of(sweep), "method"]
    scores = scores[scores.averaged & ~scores.protocol.str.endswith("rotated")]
    # A run from before the band powers has only the paper's features side by side.
    baseline = (
        "concatenated_bands" if "concatenated_bands" in set(scores.method) else "concatenated"
    )
    theirs = scores[["value", "kappa"]].where(scores.method == baseline)
    theirs = theirs.groupby([scores.job, scores.protocol]).transform("first")
    scores = scores.assign(gain=scores.value - theirs.value, kappa_gain=scores.kappa - theirs.kappa)
    measured = ["value", "gain", "kappa", "kappa_gain"]
    nights = scores.groupby([*case, "night"], sort=False)[measured].mean()
    cases = nights.groupby(level=case, sort=False)
    means, count = cases.mean(), cases.size()
    margin = student.ppf(0.975, count - 1) * cases.gain.sem().where(count > 2)
    columns = {
        "baseline": baseline,
        "nights": count,
        "accuracy": means.value,
        "difference": means.gain,
        "low": means.gain - margin,
        "high": means.gain + margin,
        "kappa": means.kappa,
        "kappa_difference": means.kappa_gain,
    }
    return pd.DataFrame(columns).reset_index()


def headline_rows(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of blocked folds, if any: random ones reward knowing the time."""
    return table[table.protocol == min(table.protocol, key=lambda name: name != "blocked")]


def _unreached(sweep: Sweep, setting: str) -> list[str]:
    """The methods whose every metric stays the same when only this setting changes."""
    others = [other for other in sweep.settings if other != setting]
    cases = sweep.metrics.groupby(
        ["method", "dataset", "protocol", "metric", *others], dropna=False
    )
    moves = (cases.value.max() - cases.value.min())[cases.job.nunique() > 1]
    return [str(method) for method, move in moves.groupby("method").max().items() if move < 1e-9]


def _best_for_nights(sweep: Sweep, missed: dict[str, list[str]]) -> list[str]:
    table = headline_rows(differences(sweep))
    texts = [_best_of(table, method, missed) for method in _OURS if method in set(table.method)]
    if missed:
        texts.append("The same nights chose the best setting, which flatters it.")
    return [" ".join(texts)]


def _best_of(table: pd.DataFrame, method: str, missed: dict[str, list[str]]) -> str:
    settings = [key for key in missed if method not in missed[key]]
    best = table.loc[table.accuracy[table.method == method].idxmax()]
    text = (
        f"{_chosen(method, best, settings)} {best.accuracy:.1f}% of the stages right "
        f"(κ = {best.kappa:.2f}) on {best.protocol} folds of {best.nights} night(s)."
    )
    if pd.notna(best.difference):
        interval = f"95% interval {best.low:+.1f} to {best.high:+.1f}"
        text += (
            f" That is {best.difference:+.1f} points against {best.baseline} "
            f"({interval if best.nights > 2 else 'an interval needs three nights'})."
        )
    return text


def _best_score(sweep: Sweep, missed: dict[str, list[str]]) -> list[str]:
    ours = sweep.metrics[sweep.metrics.method == "jsf"].fillna(dict.fromkeys(missed, "default"))
    settings = [key for key in missed if "jsf" not in missed[key]]
    for protocol, metric in _HEADLINES.get(sweep.metrics.experiment.iloc[0], []):
        rows = ours[(ours.protocol == protocol) & (ours.metric == metric)].dropna(subset="value")
        if settings and len(rows):
            means = rows.groupby(settings).value.mean()
            best = means.reset_index().astype(object).iloc[means.argmax()]
            score = f"{best.value:.4g} for {metric} ({protocol})"
            return [f"{_chosen('jsf', best, settings)} {score}; the worst gets {means.min():.4g}."]
    return []


def _chosen(method: str, row: pd.Series, settings: list[str]) -> str:
    spelled = " ".join(f"{setting}={row[setting]}" for setting in settings)
    return f"The best setting for {method} is {spelled}. It gets" if settings else f"{method} gets"
