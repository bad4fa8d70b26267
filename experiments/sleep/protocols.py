"""How well an SVM tells the stages from a representation, under four ways of testing it."""

from dataclasses import dataclass

import numpy as np
from sklearn import config_context
from sklearn.metrics import cohen_kappa_score
from sklearn.model_selection import KFold
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

Fold = tuple[np.ndarray, np.ndarray]  # the training frames and the test frames


@dataclass(frozen=True)
class Svm:
    """The `svm` section of the config."""

    C: float
    gamma: float  # in units of 1 / the number of columns, so 1 is scikit-learn's default
    max_training_frames: int | None


@dataclass(frozen=True)
class Outcome:
    """Each frame's label, and what the SVM said when the frame was held out."""

    labels: np.ndarray
    predicted: np.ndarray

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
    values: np.ndarray, stages: np.ndarray, folds: dict[str, list[Fold]], rotation: float, svm: Svm
) -> dict[str, Outcome]:
    """The outcome of each protocol. Rotated labels are moved by `rotation` of the night."""
    labelings = {"": stages, "_rotated": np.roll(stages, round(rotation * len(stages)))}
    outcomes = {
        kind + suffix: Outcome(labels, np.empty_like(labels))
        for suffix, labels in labelings.items()
        for kind in folds
    }
    for kind in folds:
        for train, test in folds[kind]:
            if svm.max_training_frames and len(train) > svm.max_training_frames:
                train = train[np.linspace(0, len(train) - 1, svm.max_training_frames, dtype=int)]
            # libsvm is three times as fast on a ready kernel, and both labelings use the same.
            kernels = _rbf_kernels(values[train], values[test], svm.gamma)
            for suffix, labels in labelings.items():
                outcomes[kind + suffix].predicted[test] = _predict(kernels, labels[train], svm.C)
    return outcomes


def _rbf_kernels(train: np.ndarray, test: np.ndarray, gamma: float) -> list[np.ndarray] | None:
    """The kernels of both sets of rows with the training rows, scaled by those rows alone."""
    if train.shape[1] == 0:
        return None
    scaler = StandardScaler().fit(train)
    scale = np.sqrt(gamma / train.shape[1])
    train, test = scale * scaler.transform(train), scale * scaler.transform(test)
    right = np.column_stack([2 * train, -np.ones(len(train)), -np.sum(train**2, axis=1)])
    kernels = []
    for rows in (train, test):  # -|a - b|² as one product, with no temporary of the kernel's size
        exponent = np.column_stack([rows, np.sum(rows**2, axis=1), np.ones(len(rows))]) @ right.T
        # libsvm trains on single precision anyway, and that exponential is several times as fast.
        kernels.append(np.exp(exponent, out=exponent, dtype=np.float32))
    return kernels


def _predict(kernels: list[np.ndarray] | None, labels: np.ndarray, C: float) -> np.ndarray:
    stages, counts = np.unique(labels, return_counts=True)
    if kernels is None or len(stages) == 1:  # no functions, or nothing to tell apart
        return stages[counts.argmax()]
    with config_context(assume_finite=True):
        return SVC(C=C, kernel="precomputed").fit(kernels[0], labels).predict(kernels[1])
