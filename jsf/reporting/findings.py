"""What the fits found, in plain sentences for the terminal and the page."""

from dataclasses import dataclass
from math import comb

import numpy as np
import pandas as pd

from jsf import JointlySmoothFunctions
from jsf.explanation.count import CLUSTERED
from jsf.inference import is_real
from jsf.reporting import meaning
from jsf.reporting.levels import Level
from jsf.reporting.result import EMBEDDING, GUESSING, OURS, Result
from jsf.support.terminal import counted, joined, option

_SENTENCES = 4  # in the answer
_MOST_NAMED = 5  # views, or pairs of views
_AS_GOOD = 0.02  # in agreement


@dataclass(frozen=True)
class Findings:
    answer: list[str]  # is there a link, and what does it follow?
    details: list[list[str]]  # for each level
    compared: list[str]
    treatment: list[str]

    def __str__(self) -> str:
        blocks = [self.answer, *self.details, self.compared + self.treatment]
        return "\n\n".join("\n".join(block) for block in blocks if block)


def describe(result: Result) -> Findings:
    levels, answer, details = result.levels, [], []
    room = _SENTENCES // len(levels)
    for level in levels:
        said, lesser = meaning.sentences(level, result)
        said.insert(0, _verdict(level))
        answer += said[:room]
        details.append([*_evidence(level), *said[room:], *lesser])
    model = levels[0].model
    if model.order_ == "ambiguous":
        answer = [
            "Neighbouring rows are alike, and the answer depends on why, so no link is claimed.",
            "If the rows are only sorted, as by class, the views are linked: fit with "
            f"{option('time_series=False')}.",
            "If they are in time order, unrelated series that drift would agree as well, and "
            f"nothing is shared: {option('time_series=True')} says so.",
            *answer[room : room + 1],
        ]
        details[0] = []
    elif levels[0].where and all(level.model.p_value_ > level.model.alpha for level in levels):
        answer = [f"Nothing is shared beyond the identity of each {result.units.name}.", *answer]
    return Findings(answer[:_SENTENCES], details, _compared(result), _treatment(model))


def caveats(result: Result) -> list[str]:
    """What the fit did or noticed that a reader should know."""
    level, study = result.levels[0], result.study
    model = level.model
    notes = [f"The view {k} agrees with no other, so it was left out." for k in model.unused_views_]
    if len(model.outliers_):
        notes.append(
            f"The fit set aside {counted(len(model.outliers_), 'row')} that two or more views find "
            "far from all others. They would pass for a shared function. They still get values."
        )
    localized = list(level.passed.query("localized").index)
    if localized:
        notes.append(
            f"A few rows hold most of the variance of {joined(localized)}. That may be a rare "
            "event, or an artefact that reached several sensors: look at those rows."
        )
    # A series or a view that shares nothing may have a wrong clock, unless one recorder made all.
    apart = study.time_series and len(study.first_rows) > 1 and not study.options.max_lag
    if apart and (level.passed.empty or model.unused_views_):
        notes.append(
            f"Clocks that are a few seconds apart can hide a link. {option('clock=COLUMN')} with "
            f"{option('max_lag=60')} finds and corrects such an offset."
        )
    return notes


def overview(level: Level) -> pd.DataFrame:
    """A row for each function: its evidence, and the views that agree on it."""
    table = level.model.summary()[["agreement", "p_value"]]
    if len(level.model.view_names_) > 2:
        agreeing = {name: _named(pairs) for name, pairs in _agreeing(level).groupby("function")}
        table = table.assign(**{"views that agree": pd.Series(agreeing)})
    return table.rename(columns={"p_value": "p-value"}).reset_index()


def _verdict(level: Level) -> str:
    model = level.model
    if np.isnan(model.p_value_):
        return 'The fit ran no test of whether its link is real: that takes n_components="auto".'
    used, p = joined(level.parts.sample_.used), f"(p = {model.p_value_:.2g})"
    if len(level.passed):
        count = level.parts.count_
        what = "the same clusters of rows" if count.doubt == CLUSTERED else count
        said = f"{_named(_agreeing(level))} are linked {p}: they share {what}."
    elif model.p_value_ <= model.alpha:
        said = f"{used} have a link that is real {p} but weak."
    else:
        said = f"{used} show no link {p}."
    if level.where:
        return f"{level.where[0].upper()}{level.where[1:]}, {said}"
    return f"The views {said}" if model.p_value_ <= model.alpha else f"Nothing is shared: {said}"


def _evidence(level: Level) -> list[str]:
    """How many functions there are, and how well they hold."""
    model, agreement, said = level.model, level.passed.agreement, []
    if np.isnan(model.p_value_):
        return []
    significant = model.candidates_.query(f"p_value <= {model.alpha}").agreement
    if len(agreement):
        ends = dict.fromkeys(f"{r:.2f}" for r in (agreement.min(), agreement.max()))
        said.append(
            f"The test {level.where}".strip() + f" passes {counted(len(agreement), 'function')}. "
            f"On unseen rows the views' agreement is {' to '.join(ends)}, where 1 is perfect."
        )
        if not level.parts.count_is_clear_:
            said.append(f"The number of quantities is unclear: {level.parts.count_.doubt}.")
    elif len(significant):
        said.append(
            f"On unseen rows the views' agreement is {significant.max():.2f}, where 1 is perfect. "
            f"To keep such a link, lower {option('min_agreement')}."
        )
    else:
        said.append(f"No function stands out from chance {level.where}".strip() + ".")
    forced = model.n_components_ - len(agreement)
    if forced:
        said.append(f"To make up the number asked for, there are {forced} that failed the test.")
    return said


def _compared(result: Result) -> list[str]:
    """Whether a linear method finds as much, and whether it tells the label as well."""
    said, scores = [], result.scores
    for best in result.levels[0].passed.nlargest(1, "agreement").itertuples():
        linear = result.linear_agreement
        judgement = "does better" if linear > best.agreement_high + _AS_GOOD else "does as well"
        if linear < best.agreement_low - _AS_GOOD:
            judgement = "sees less"
        said.append(
            f"The best function's agreement is {best.agreement:.2f} (95% interval "
            f"{best.agreement_low:.2f} to {best.agreement_high:.2f}), and linear CCA's is "
            f"{linear:.2f}: a linear method {judgement}."
        )
    if scores:
        means, rows = scores.by_row.mean(), scores.by_row
        ours = means[[OURS, EMBEDDING]].idxmax()
        rival = means.drop([OURS, EMBEDDING, GUESSING]).idxmax()
        shown = "{:z.0%}".format if scores.metric == "accuracy" else "{:z.2f}".format
        listing = [
            f"{shown(means[name])} ± {shown(scores.margin(rows[name]))} from {name}"
            for name in (ours, rival, GUESSING)
        ]
        gain, margin = means[ours] - means[rival], scores.margin(rows[ours] - rows[rival])
        said.append(
            f"{result.study.label_name} is predicted with an {scores.metric} of "
            f"{joined(listing)}. The lead of {ours if gain >= 0 else rival}, {shown(abs(gain))} "
            f"± {shown(margin)}, is {'beyond' if abs(gain) > margin else 'within'} chance."
        )
    return said


def _treatment(model: JointlySmoothFunctions) -> list[str]:
    """What the fit did to each view, and how it took the order of the rows."""
    alike: dict[str, list[str]] = {}
    for name, words in model.preparation_.items():
        width = model.smoothing_[name]
        smoothed = f"{words}, smoothed over about {width:.3g} rows" if width else words
        alike.setdefault(smoothed, []).append(name)
    prepared = "; ".join(f"{', '.join(names)}: {words}" for words, names in alike.items())
    order = {
        "none": "independent",
        "sorted": "sorted: neighbours are alike, but the link also stands out among shifts",
    }.get(model.order_, "a series in time")
    return [f"Preparation of {prepared}.", f"The rows were taken as {order}."]


def _agreeing(level: Level) -> pd.DataFrame:
    """For each real function, the pairs of views that pass the test on it, or else its best."""
    model, table = level.model, level.model.pairwise_agreement()
    best = table.p_value == table.groupby("function").p_value.transform("min")
    real = is_real(table.p_value, table.agreement, model.alpha, model.min_agreement)
    lonely = ~real.groupby(table.function).transform("any")
    return table[(real | (best & lonely)) & table.function.isin(level.passed.index)]


def _named(agreeing: pd.DataFrame) -> str:
    """Views stand in one list only if each agrees with each: a and b, b and c is not a and c."""
    pairs = agreeing[["view_a", "view_b"]].drop_duplicates().to_numpy()
    names = list(pd.unique(pairs.ravel()))
    views = joined(names) if len(names) <= _MOST_NAMED else f"in {len(names)} tables"
    if len(pairs) == comb(len(names), 2):
        return views
    if len(pairs) <= _MOST_NAMED:
        return ", and ".join(map(" and ".join, pairs))
    return f"{views} ({len(pairs)} of their {comb(len(names), 2)} pairs)"
