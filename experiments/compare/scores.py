"""The protocol: how much a method's features say about labels that it never saw."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from sklearn.cluster import KMeans
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import normalized_mutual_info_score
from sklearn.model_selection import GroupKFold, KFold, StratifiedKFold

from jsf.baselines import cross_predict

METRICS = {"all_labels": "accuracy", "few_labels": "accuracy", "clustering": "nmi", "number": "r2"}
_TOTAL_VARIANCE = 9
_LABELS_A_CLASS, _DRAWS = 3, 20
_EXPLAINING = 3


@dataclass(frozen=True)
class Target:
    """What is known about the rows that have a label."""

    rows: np.ndarray  # their positions among the features
    values: np.ndarray  # floats for a number to explain, else the classes' codes
    groups: np.ndarray | None
    time_series: bool

    @property
    def is_number(self) -> bool:
        return self.values.dtype.kind == "f"

    def at_most(self, n_rows: int | None) -> "Target":
        """A fixed random choice of the rows, in their order."""
        kept = np.sort(np.random.default_rng(0).permutation(len(self.rows))[:n_rows])
        groups = None if self.groups is None else self.groups[kept]
        return replace(self, rows=self.rows[kept], values=self.values[kept], groups=groups)


def score(features: np.ndarray, target: Target, seed: int) -> dict[str, float]:
    """The three scores for classes, or the one for a number. No features at all score as chance."""
    F, y = rescaled(features)[target.rows], target.values
    if target.is_number:
        leading = F[:, :_EXPLAINING]
        return {"number": LinearRegression().fit(leading, y).score(leading, y)}
    # scikit-learn warns of rare classes and of tied rows, which are the data's and no fault.
    with warnings.catch_warnings(action="ignore"):
        clusters = KMeans(len(np.unique(y)), n_init=10, random_state=seed).fit_predict(F)
        splits = folds(target, seed)
        right = cross_predict(F, y, splits) == y
        few = [
            LogisticRegression().fit(F[known], y[known]).score(F[rest], y[rest])
            if np.ptp(y)
            else 1.0  # the search's part of the rows can hold one class only
            for known, rest in few_label_draws(y, seed)
        ]
        return {
            "all_labels": float(np.mean([right[test].mean() for _, test in splits])),
            "few_labels": float(np.mean(few)),
            "clustering": normalized_mutual_info_score(y, clusters),
        }


def rescaled(features: np.ndarray) -> np.ndarray:
    """Centred, and scaled by one factor: the columns keep the weights that the method gave them."""
    if not (variance := features.var(axis=0).sum()):
        return np.zeros((len(features), 1))
    return (features - features.mean(axis=0)) * np.sqrt(_TOTAL_VARIANCE / variance)


def folds(target: Target, seed: int) -> list[tuple[np.ndarray, np.ndarray]]:
    y = target.values
    if target.groups is not None:
        return list(GroupKFold(min(5, len(np.unique(target.groups)))).split(y, y, target.groups))
    if target.time_series:
        return list(KFold(10).split(y))
    return list(StratifiedKFold(5, shuffle=True, random_state=seed).split(y, y))


def few_label_draws(y: np.ndarray, seed: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """Three random rows of each class, or all that it has, and the rest."""
    rng, draws = np.random.default_rng(seed), []
    classes = [np.flatnonzero(y == label) for label in np.unique(y)]
    for _ in range(_DRAWS):
        known = np.concatenate([rng.permutation(rows)[:_LABELS_A_CLASS] for rows in classes])
        draws.append((known, np.setdiff1d(np.arange(len(y)), known)))
    return draws
