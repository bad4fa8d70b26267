"""The fits, the embedding, and the linear methods that they are compared with."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import t as student
from sklearn.model_selection import PredefinedSplit

import jsf
from jsf.baselines import cross_predict
from jsf.baselines.linear import held_out_cca, principal_axes
from jsf.exceptions import recorded_warnings, warn
from jsf.io import Study
from jsf.reporting.levels import Level, examine_levels, identity, prepared
from jsf.views import Sampling
from jsf.views.groups import Groups
from jsf.views.labels import label_values

OURS, EMBEDDING, GUESSING = "shared functions", "embedding", "guessing"

_FEWEST_FEATURES = 10  # that PCA and CCA may keep
_FEWEST_ROWS, _MOST_ROWS = 20, 2000  # on which a label is scored
_MOST_CLASSES = 200


@dataclass(frozen=True)
class Scores:
    """How well a label is predicted. A method's score is the mean of its column."""

    by_row: pd.DataFrame
    clusters: np.ndarray  # rows of different ones are independent
    widths: list[int]  # each method's number of features
    metric: str  # "accuracy" or "R²"

    def margin(self, values: pd.Series) -> float:
        """Half the width of the 95% interval of a mean over the rows."""
        sums = (values - values.mean()).groupby(self.clusters).sum()
        return student.ppf(0.975, len(sums) - 1) * sums.std() * np.sqrt(len(sums)) / len(values)

    def table(self) -> pd.DataFrame:
        columns = {"features": self.widths, self.metric: self.by_row.mean()}
        table = pd.DataFrame(columns).assign(margin=self.by_row.apply(self.margin))
        return table.reset_index(names="method")


@dataclass(frozen=True)
class Result:
    study: Study
    units: Any  # the groups, whether they were given or found
    levels: list[Level]  # the main fit, and any between groups
    embedding: jsf.JointEmbedding
    features: np.ndarray  # the embedding's, on all rows
    linear_agreement: float  # CCA's best
    scores: Scores | None


def examine(model: jsf.JointlySmoothFunctions, study: Study) -> Result:
    """Explain a fit, embed the views, and try the linear methods on the same rows."""
    seed = model.random_state if isinstance(model.random_state, int | np.integer) else 0
    units, rng = identity(study), np.random.default_rng(seed)
    levels = examine_levels(model, study, units)
    model, sample = levels[0].model, levels[0].parts.sample_
    rows, sampling = sample.rows.positions, sample.sampling
    views = dict(zip(model.view_names_, prepared(levels[0].parts), strict=True))
    count = max(model.n_components_, _FEWEST_FEATURES)
    agreement, variates = held_out_cca([views[k] for k in sample.used], sampling, count, rng)
    embedding = jsf.JointEmbedding(counts=model.counts, random_state=seed)
    with recorded_warnings():  # the fit has told of the rows without any view
        embedded = np.asarray(embedding.fit_transform(study.views))
    scores = None
    if study.labels is not None:
        joined = np.hstack(list(views.values()))
        fits = [level.model for level in levels]
        functions = [fit.functions_ * (fit.strength_ if fit.whiten else 1) for fit in fits]
        features = {
            OURS: np.hstack(functions)[rows],
            EMBEDDING: embedded[rows],
            "balanced concatenation": np.hstack([X / np.linalg.norm(X) for X in views.values()]),
            "concatenation": joined,
            "PCA": principal_axes(joined, count).transform(joined),
            "CCA": variates,
        }
        if units is not None:  # nobody may be on both sides of a fold
            sampling = Groups(codes=pd.factorize(units.iloc[rows])[0])
        words = study.labels[label_values(study.labels).isna()].dropna()
        if len(words):
            warn(f"{words.name}: {words.iloc[0]!r} is no number, and counts as missing.")
        try:
            scores = label_scores(features, study.labels.iloc[rows], sampling, rng)
        except ValueError as reason:
            warn(f"The label {study.labels.name} was not scored: {reason}.")
    return Result(study, units, levels, embedding, embedded, agreement.max(initial=0), scores)


def label_scores(
    features: dict[str, np.ndarray], labels: pd.Series, sampling: Sampling, rng: np.random.Generator
) -> Scores:
    """A support vector machine's, cross-validated. A ValueError says why there are none."""
    read = label_values(labels.reset_index(drop=True))
    is_number = read.dtype.kind == "f"
    y = np.asarray(read) if is_number else pd.factorize(labels)[0]
    rows = np.flatnonzero(np.isfinite(y) if is_number else y >= 0)
    if len(rows) < _FEWEST_ROWS:
        raise ValueError(f"only {len(rows)} of the examined rows have one")
    rows = rows[sampling[rows].subsample(len(rows), _MOST_ROWS, rng)]
    y, sampling = y[rows], sampling[rows]
    folds, clusters = sampling.folds(len(rows), rng), sampling.clusters(len(rows))
    if isinstance(sampling, Groups):  # a fit would hold out rows of two or three groups
        clusters = sampling.codes
        folds = folds if clusters.max() >= 4 else clusters
    different, most = len(np.unique(y)), min(_MOST_CLASSES, len(y) // 2)
    if different < 2 or (different > most and not is_number):
        raise ValueError(f"it has {different} class(es), and a score takes 2 to {most}")
    if np.ptp(folds) == 0:
        raise ValueError("only one group has it")
    y = (y - y.mean()) / y.std() if is_number else y

    splits = list(PredefinedSplit(folds).split())
    guesses = {method: cross_predict(F[rows], y, splits) for method, F in features.items()}
    # Not cross-validated: the commonest class of the other folds is the rarest in the held-out one.
    guesses[GUESSING] = np.full(len(y), 0 if is_number else np.bincount(y).argmax())
    errors = pd.DataFrame(guesses).sub(y, axis=0)
    by_row = 1 - errors**2 if is_number else (errors == 0).astype(float)
    widths = [*(F.shape[1] for F in features.values()), 0]
    return Scores(by_row, clusters, widths, "R²" if is_number else "accuracy")
