"""A fit, its explanation, the embedding, and the linear methods that it is compared with."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.metrics import r2_score
from sklearn.model_selection import PredefinedSplit
from sklearn.preprocessing import StandardScaler

import jsf
from jsf.baselines import cross_predict
from jsf.baselines.linear import held_out_cca, principal_axes
from jsf.exceptions import recorded_warnings
from jsf.explanation import Explanation
from jsf.io import Study
from jsf.views import Sampling, standardised
from jsf.views.aligned import Scaling
from jsf.views.labels import label_values

OURS, EMBEDDING, GUESSING = "shared functions", "embedding", "guessing"

_FEWEST_FEATURES = 10  # that PCA and CCA may keep
_FEWEST_ROWS, _MOST_ROWS = 20, 2000  # on which a label is scored
_MOST_CLASSES = 200
_WIDE = 2000  # columns. The linear methods get the fit's components of a wider view, if it has any
_AGREES = 0.4  # a linear variate that agrees less is not worth explaining


@dataclass(frozen=True)
class Result:
    model: jsf.JointlySmoothFunctions
    study: Study
    parts: Explanation
    embedding: jsf.JointEmbedding
    features: np.ndarray  # the embedding's, on all rows
    linear_agreement: np.ndarray
    associations: pd.DataFrame  # of the functions; without any, of the first linear variate
    label_scores: pd.DataFrame | None
    notes: list[str]


def examine(model: jsf.JointlySmoothFunctions, study: Study) -> Result:
    """Explain a fit, embed the views, and try the linear methods on the same rows."""
    seed = model.random_state if isinstance(model.random_state, int | np.integer) else 0
    parts = jsf.explain(model, study.views, groups=study.groups, confounds=study.confounds)
    if len(parts.private_[model.view_names_[0]]) != len(model.functions_):
        raise ValueError(f"The model was fitted on {len(model.functions_)} rows. Pass those.")
    rng, rows, sampling = np.random.default_rng(seed), parts.sample_.rows, parts.sample_.sampling
    scaler = StandardScaler(with_std=model.standardize)
    fair, views = {}, {}
    for name, X in parts.sample_.columns.items():
        if X.shape[1] > _WIDE and name in model.reductions_:
            own = scaled = rows.own(name) - rows.own(name).mean(axis=0)
        else:
            X = Scaling()(X)
            own = standardised(X, name in model.counts_)
            scaled = own if name in model.counts_ else scaler.fit_transform(X)
        fair[name], views[name] = np.zeros((2, len(rows), own.shape[1]))  # the mean, where absent
        fair[name][rows.has(name)], views[name][rows.has(name)] = own, scaled
    used = [X for name, X in views.items() if name not in model.unused_views_]
    count = max(model.n_components_, _FEWEST_FEATURES)
    agreement, variates = held_out_cca(used, sampling, count, rng)
    embedding = jsf.JointEmbedding(counts=model.counts_, random_state=seed)
    with recorded_warnings():  # the fit has told of the rows without any view
        embedded = np.asarray(embedding.fit_transform(study.views))
    scores, notes = None, []
    if study.labels is not None:
        joined = np.hstack(list(views.values()))
        features = {
            OURS: model.functions_[rows.positions] * (model.strength_ if model.whiten else 1),
            EMBEDDING: embedded[rows.positions],
            "balanced concatenation": np.hstack([X / np.linalg.norm(X) for X in fair.values()]),
            "concatenation": joined,
            "PCA": principal_axes(joined, count).transform(joined),
            "CCA": variates,
        }
        words = study.labels[label_values(study.labels).isna()].dropna()
        if len(words):
            notes.append(f"{words.name}: {words.iloc[0]!r} is no number, and counts as missing.")
        try:
            scores = label_scores(features, study.labels.iloc[rows.positions], sampling, rng)
        except ValueError as reason:
            notes.append(f"The label {study.labels.name} was not scored: {reason}.")
    F = model.functions_
    if not model.n_components_ and agreement[0] >= _AGREES:
        F = np.full((len(F), 1), np.nan)
        F[rows.positions] = variates[:, :1]
    covariates = study.covariates.reindex(range(len(F)))
    followed = jsf.associations(F, covariates, groups=study.groups, time_series=model.time_series)
    return Result(model, study, parts, embedding, embedded, agreement, followed, scores, notes)


def label_scores(
    features: dict[str, np.ndarray], labels: pd.Series, sampling: Sampling, rng: np.random.Generator
) -> pd.DataFrame:
    """`method`, `features`, and `accuracy` or `r2`: a support vector machine's, cross-validated.

    Raises a ValueError, with the reason, if the label cannot be scored.
    """
    read = label_values(labels.reset_index(drop=True))
    is_number = read.dtype.kind == "f"
    y = np.asarray(read) if is_number else pd.factorize(labels)[0]
    rows = np.flatnonzero(np.isfinite(y) if is_number else y >= 0)
    if len(rows) < _FEWEST_ROWS:
        raise ValueError(f"only {len(rows)} of the examined rows have one")
    rows = rows[sampling[rows].subsample(len(rows), _MOST_ROWS, rng)]
    y, folds = y[rows], sampling[rows].folds(len(rows), rng)
    different, most = len(np.unique(y)), min(_MOST_CLASSES, len(y) // 2)
    if different < 2 or (different > most and not is_number):
        raise ValueError(f"it has {different} class(es), and a score takes 2 to {most}")
    if np.ptp(folds) == 0:
        raise ValueError("only one group has it")
    y = (y - y.mean()) / y.std() if is_number else y

    table, splits = [], list(PredefinedSplit(folds).split())
    for method, F in features.items():
        guess = cross_predict(F[rows], y, splits)
        table.append((method, F.shape[1], r2_score(y, guess) if is_number else np.mean(guess == y)))
    # Not cross-validated: the commonest class of the other folds is the rarest in the held-out one.
    table.append((GUESSING, 0, 0.0 if is_number else np.bincount(y).max() / len(y)))
    return pd.DataFrame(table, columns=["method", "features", "r2" if is_number else "accuracy"])
