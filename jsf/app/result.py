"""A fit, its explanation, the embedding, and the linear methods that it is compared with."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.decomposition import PCA
from sklearn.metrics import r2_score
from sklearn.preprocessing import StandardScaler

import jsf
from jsf.app.covariates import label_values
from jsf.app.inputs import Inputs
from jsf.app.messages import collect_warnings
from jsf.baselines import cross_predict
from jsf.explanation import Explanation
from jsf.inference import total_agreement
from jsf.inference.folds import align_folds, held_out_estimates
from jsf.spectral.soft import share
from jsf.views import Sampling, standardised
from jsf.views.aligned import Scaling

OURS, EMBEDDING, GUESSING = "shared functions", "embedding", "guessing"

_FEWEST_FEATURES = 10  # that PCA and CCA may keep
_RIDGES = (1e-4, 1e-2, 1e-1)  # of linear CCA, as shares of a view's largest variance
_MOST_AXES = 100  # of each view, in linear CCA
_FEWEST_ROWS, _MOST_ROWS = 20, 2000  # on which a label is scored
_MOST_CLASSES = 200
_WIDE = 2000  # columns. The linear methods get the fit's components of a wider view, if it has any
_AGREES = 0.4  # a linear variate that agrees less is not worth explaining


@dataclass(frozen=True)
class Result:
    model: jsf.JointlySmoothFunctions
    parts: Explanation
    embedding: jsf.JointEmbedding
    features: np.ndarray  # the embedding's, on all rows
    linear_agreement: np.ndarray
    associations: pd.DataFrame  # of the functions; without any, of the first linear variate
    label_scores: pd.DataFrame | None
    notes: list[str]


def examine(model: jsf.JointlySmoothFunctions, inputs: Inputs, seed: int) -> Result:
    """Explain a fit, embed the views, and try the linear methods on the same rows."""
    parts = jsf.explain(model, inputs.views, groups=inputs.groups, confounds=inputs.confounds)
    rng, rows, sampling = np.random.default_rng(seed), parts.sample_.rows, parts.sample_.sampling
    scaler = StandardScaler(with_std=model.standardize)
    fair, views = {}, {}
    for name, X in parts.sample_.columns.items():
        if X.shape[1] > _WIDE and name in model.reductions_:
            own = scaled = rows.own(name) - rows.own(name).mean(axis=0)
        else:
            own = standardised(X := Scaling()(X), name in model.counts_)
            scaled = own if name in model.counts_ else scaler.fit_transform(X)
        fair[name], views[name] = np.zeros((2, len(rows), own.shape[1]))  # the mean, where absent
        fair[name][rows.has(name)], views[name][rows.has(name)] = own, scaled
    used = [X for name, X in views.items() if name not in model.unused_views_]
    count = max(model.n_components_, _FEWEST_FEATURES)
    agreement, variates = _linear_cca(used, sampling, count, rng)
    embedding = jsf.JointEmbedding(counts=model.counts_, random_state=seed)
    with collect_warnings([]):  # the fit has told of the rows without any view
        embedded = embedding.fit_transform(inputs.views)
    scores, notes = None, []
    if inputs.labels is not None:
        joined = np.hstack(list(views.values()))
        features = {
            OURS: model.functions_[rows.positions] * (model.strength_ if model.whiten else 1),
            EMBEDDING: embedded[rows.positions],
            "balanced concatenation": np.hstack([X / np.linalg.norm(X) for X in fair.values()]),
            "concatenation": joined,
            "PCA": _principal_axes(joined, count).transform(joined),
            "CCA": variates,
        }
        if len(words := inputs.labels[label_values(inputs.labels).isna()].dropna()):
            notes.append(f"{words.name}: {words.iloc[0]!r} is no number, and counts as missing.")
        try:
            scores = label_scores(features, inputs.labels.iloc[rows.positions], sampling, rng)
        except ValueError as reason:
            notes.append(f"The label {inputs.labels.name} was not scored: {reason}.")
    F = model.functions_
    if not model.n_components_ and agreement[0] >= _AGREES:
        F = np.full((len(F), 1), np.nan)
        F[rows.positions] = variates[:, :1]
    covariates = inputs.covariates.table.reindex(range(len(F)))
    followed = jsf.associations(F, covariates, groups=inputs.groups, time_series=model.time_series)
    return Result(model, parts, embedding, embedded, agreement, followed, scores, notes)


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
    most = min(_MOST_CLASSES, len(y) // 2)
    if (different := len(np.unique(y))) < 2 or (different > most and not is_number):
        raise ValueError(f"it has {different} class(es), and a score takes 2 to {most}")
    if np.ptp(folds) == 0:
        raise ValueError("only one group has it")
    y = (y - y.mean()) / y.std() if is_number else y

    table, splits = [], [(folds != fold, folds == fold) for fold in np.unique(folds)]
    for method, F in features.items():
        guess = cross_predict(F[rows], y, splits)
        table.append((method, F.shape[1], r2_score(y, guess) if is_number else np.mean(guess == y)))
    # Not cross-validated: the commonest class of the other folds is the rarest in the held-out one.
    table.append((GUESSING, 0, 0.0 if is_number else np.bincount(y).max() / len(y)))
    return pd.DataFrame(table, columns=["method", "features", "r2" if is_number else "accuracy"])


def _linear_cca(
    views: list[np.ndarray], sampling: Sampling, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Ridge CCA, which is the method's own alignment with principal axes in place of smooth bases.

    Returns the held-out agreements of each variate's best pair of views, descending, and up to
    `count` variates times their strength. Taking the ridge that agrees best favours CCA a little.
    """
    residuals, within, whole, spectra = list(map(sampling.remainder, views)), [], [], []
    for X, R in zip(views, residuals, strict=True):
        pca = _principal_axes(R, _MOST_AXES)
        lengths = np.maximum(pca.singular_values_, 1e-6 * pca.singular_values_[0] + 1e-9)
        within.append(pca.transform(R) / lengths)
        whole.append(pca.transform(X) / lengths)
        spectra.append((lengths / lengths[0]) ** 2)
    weights = {ridge: [np.sqrt(s / (s + ridge)) for s in spectra] for ridge in _RIDGES}
    folds, agreements = sampling.folds(len(views[0]), rng), {}
    for ridge in _RIDGES:
        bases = list(map(np.multiply, within, weights[ridge]))
        estimates = held_out_estimates(bases, align_folds(bases, folds, count))
        agreements[ridge] = sampling.agreement(estimates)
    ridge = max(agreements, key=lambda ridge: total_agreement(agreements[ridge]))
    found = share(within, weights[ridge], count)
    variates = sum(U @ part for U, part in zip(whole, found.shares, strict=True))
    return np.sort(agreements[ridge].max(axis=0))[::-1], variates * found.strength


def _principal_axes(X: np.ndarray, count: int) -> PCA:
    with np.errstate(invalid="ignore"):  # the shares of a variance of 0, which nothing here uses
        return PCA(min(count, *X.shape), random_state=0).fit(X)
