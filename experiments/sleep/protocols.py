"""How well an SVM tells the stages from a representation, under four ways of testing it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from omegaconf import DictConfig
from sklearn.metrics import cohen_kappa_score
from sklearn.model_selection import KFold
from sklearn.preprocessing import scale

from jsf.baselines import cross_predict

Fold = tuple[np.ndarray, np.ndarray]  # the training frames and the test frames


@dataclass(frozen=True)
class Predictions:
    """Each frame's label, and what was predicted when the frame was held out."""

    labels: np.ndarray
    predicted: np.ndarray

    @property
    def metrics(self) -> dict[str, float]:
        """Pooled over the folds, so that a fold without some stage does no harm."""
        right = self.labels == self.predicted
        recalls = [right[self.labels == stage].mean() for stage in np.unique(self.labels)]
        return {
            "accuracy": right.mean(),
            "balanced_accuracy": float(np.mean(recalls)),
            "kappa": cohen_kappa_score(self.labels, self.predicted),
        }


def make_folds(times: np.ndarray, gap: float, n_folds: int, seed: int) -> dict[str, list[Fold]]:
    """Shuffled frames, and contiguous blocks with no training frame within `gap` of the test."""
    blocked = []
    for train, test in KFold(n_folds).split(times):
        apart = np.maximum(times[test[0]] - times[train], times[train] - times[test[-1]])
        blocked.append((train[apart >= gap], test))
    shuffled = KFold(n_folds, shuffle=True, random_state=seed)
    return {"random": list(shuffled.split(times)), "blocked": blocked}


def cross_validate(
    values: np.ndarray,
    stages: np.ndarray,
    folds: dict[str, list[Fold]],
    rotation: float | None,
    svm: DictConfig,
    common_scale: bool = False,
) -> dict[str, Predictions]:
    """The SVM's outcome in each protocol. A `rotation` adds labels moved by that share.

    `svm` is that section of the config.

    Each column is scaled to unit variance over the night; or, with `common_scale`, all by one
    factor, so that a weak function stays weak. A missing value counts as 0, the mean.
    """
    values = np.nan_to_num(values if common_scale or not values.size else scale(values))

    def thinned(train: np.ndarray) -> np.ndarray:
        count = min(len(train), svm.max_training_frames or len(train))
        return train[np.linspace(0, len(train) - 1, count, dtype=int)]

    def predict(labels: np.ndarray, splits: list[Fold]) -> np.ndarray:
        splits = [(thinned(train), test) for train, test in splits]
        return cross_predict(values, labels, splits, svm.C, svm.gamma, svm.tol)

    return _outcomes(predict, stages, folds, rotation)


def by_the_clock(
    times: np.ndarray, stages: np.ndarray, folds: dict[str, list[Fold]], rotation: float
) -> dict[str, Predictions]:
    """The outcomes of seeing no signal: the training frame nearest in time gives the stage."""

    def predict(labels: np.ndarray, splits: list[Fold]) -> np.ndarray:
        guesses = np.empty_like(labels)
        for train, test in splits:
            halfway = (times[train[1:]] + times[train[:-1]]) / 2
            guesses[test] = labels[train[np.searchsorted(halfway, times[test])]]
        return guesses

    return _outcomes(predict, stages, folds, rotation)


def _outcomes(
    predict: Callable, stages: np.ndarray, folds: dict[str, list[Fold]], rotation: float | None
) -> dict[str, Predictions]:
    shifts = {"": 0, "_rotated": round(rotation * len(stages))} if rotation else {"": 0}
    labels = np.column_stack([np.roll(stages, shift) for shift in shifts.values()])
    guesses = {kind: predict(labels, splits) for kind, splits in folds.items()}
    return {
        kind + suffix: Predictions(labels[:, column], guesses[kind][:, column])
        for column, suffix in enumerate(shifts)
        for kind in folds
    }
