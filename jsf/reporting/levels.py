"""The fits that a report rests on: the user's, and those within and between groups of rows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

import jsf
from jsf.exceptions import recorded_warnings, warn
from jsf.explanation import Explanation
from jsf.explanation.identity import find_identity
from jsf.inference import is_real
from jsf.io import Study
from jsf.io.study.covariates import TOTALS
from jsf.support.terminal import announce, option
from jsf.views.sampling import FEWEST_ROWS

SPREAD = "the distance from the mean row"
_VISITS = 30  # rows. Larger groups may be kinds, such as cell types, that a user wants to find
_NO_COLUMN = 0.4  # the functions follow no column if every rank correlation is below this


@dataclass(frozen=True)
class Level:
    """One fit, and what its functions follow."""

    model: jsf.JointlySmoothFunctions
    parts: Explanation
    associations: pd.DataFrame
    where: str  # such as "within each donor", or ""
    passed: pd.DataFrame  # the summary of the real functions. With a fixed M, there may be others


def identity(study: Study) -> pd.Series | None:
    """The groups that were given, or else the unused column by which the rows cluster."""
    if study.groups is not None:
        return study.groups
    derived = [f"{TOTALS} {view}" for view in study.views]
    unused = study.covariates.drop(columns=[study.label_name, *derived], errors="ignore")
    return find_identity(study.views, unused)


def with_visits(study: Study) -> Study:
    """The study with groups, if its rows are repeated visits though nobody said so."""
    found = None if study.time_series or study.groups is not None else identity(study)
    if found is None or found.value_counts().median() > _VISITS:
        return study
    note = (
        f"Rows of one {found.name} are alike, so it was taken for {option('groups')}. If it is "
        f"what you want to tell apart, give it as {option('label')}."
    )
    warn(note)
    return replace(study, groups=found, notes=[*study.notes, note])


def examine_levels(
    model: jsf.JointlySmoothFunctions, study: Study, units: pd.Series | None
) -> list[Level]:
    """The fit; and given the rows' `units`, the fit between them, if they are enough.

    A fit that was not told of the units stands only if its link holds within or between them.
    """
    tested = not np.isnan(model.p_value_) and model.level == "within"
    is_told = study.groups is not None
    if units is None or not tested or not (is_told or model.n_components_):
        return [_level(model, study, units)]

    def refit(level: str, **settings: Any) -> Level:
        announce(f"Testing {level} groups")
        twin = clone(model).set_params(level=level, **settings)
        with recorded_warnings():  # the first fit has told of the rows
            twin.fit(study.views, groups=units, confounds=study.confounds)
        return _level(twin, replace(study, groups=units), units)

    between = []
    if units.nunique() >= FEWEST_ROWS:
        try:  # a second chance to find a link, and so a stricter test
            between = [refit("between", alpha=model.alpha / 2, smoothing=0)]
        except ValueError as reason:
            warn(f"The link between groups was not tested: {reason}")
    if not is_told:
        if all(level.passed.empty for level in between):
            within = refit("within")
            if within.passed.empty:
                warn(
                    f"The functions of this fit only tell one {units.name} from another, so the "
                    f"report and its files are those of a fit with groups={units.name!r}."
                )
                return [within, *between]
        warn(
            f"Rows of one {units.name} are alike, and the link survives that. Some functions may "
            f"only tell them apart. To look beyond, fit with {option(f'groups={units.name!r}')}."
        )
    return [_level(model, study, units), *between]


def _level(model: jsf.JointlySmoothFunctions, study: Study, units: pd.Series | None) -> Level:
    with recorded_warnings():
        parts = jsf.explain(model, study.views, groups=study.groups, confounds=study.confounds)
    F, where = model.functions_, ""
    covariates = study.covariates.reindex(range(len(F)))
    name = getattr(units, "name", "")
    covariates = covariates.drop(columns=name, errors="ignore")
    if model.level == "between":  # it has one value for each group, and so must a covariate
        where, grouped = f"from one {name} to another", covariates.groupby(units)
        numbers = covariates.select_dtypes("number").columns
        covariates = covariates.loc[:, grouped.nunique().max() <= 1]
        covariates = covariates.assign(**{k: grouped[k].transform("mean") for k in numbers})
    elif study.groups is not None:
        where = f"within each {name}"
    if model.n_components_ and parts.drivers_.correlation.abs().max() < _NO_COLUMN:
        spreads = sum(np.linalg.norm(X, axis=1) / np.linalg.norm(X) for X in prepared(parts))
        covariates = covariates.assign(**{SPREAD: pd.Series(spreads, parts.sample_.rows.positions)})
    covariates = covariates.loc[:, covariates.nunique() > 1]
    followed = jsf.associations(F, covariates, groups=units, time_series=model.time_series_)
    summary = model.summary()
    real = is_real(summary.p_value, summary.agreement, model.alpha, model.min_agreement)
    return Level(model, parts, followed, where, summary[real])


def prepared(parts: Explanation) -> list[np.ndarray]:
    """Each view on the examined rows, as the model took it. Where it is absent, its mean."""
    rows, views = parts.sample_.rows, []
    for name, X in parts.sample_.prepared.items():
        views.append(np.zeros((len(rows), X.shape[1])))
        views[-1][rows.has(name)] = X
    return views
