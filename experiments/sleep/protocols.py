"""How well an SVM tells the stages from a representation, under four ways of testing it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from sklearn import config_context
from sklearn.metrics import cohen_kappa_score
from sklearn.model_selection import KFold
from sklearn.preprocessing import StandardScaler

from jsf.baselines import svm_predict

Fold = tuple[np.ndarray, np.ndarray]  # the training frames and the test frames

_STRIP = 32  # rows of a kernel that stay in the processor's cache


@dataclass(frozen=True)
class Svm:
    """The `svm` section of the config."""

    C: float
    gamma: float  # in units of 1 / the number of columns, so 1 is scikit-learn's default
    max_training_frames: int | None


@dataclass(frozen=True)
class Predictions:
    """Each frame's label, and what was predicted when the frame was held out."""

    labels: np.ndarray
    predicted: np.ndarray

    def metrics(self) -> dict[str, float]:
        """Pooled over the folds, so that a fold without some stage does no harm."""
        return dict(self._metrics)

    @cached_property
    def _metrics(self) -> dict[str, float]:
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
    rotation: float,
    svm: Svm,
    common_scale: bool = False,
) -> dict[str, Predictions]:
    """The SVM's outcome in each protocol. Rotated labels are moved by `rotation` of the night.

    Each column is scaled to unit variance; or, with `common_scale`, all by one factor, so that a
    weak function stays weak.
    """
    most = svm.max_training_frames or len(values)
    # One buffer serves every fold: fresh memory would cost more than the kernel itself.
    shapes = [(min(len(train), most), len(test)) for kind in folds.values() for train, test in kind]
    buffer = np.empty(max((n_train + n_test) * n_train for n_train, n_test in shapes))

    def predict(train: np.ndarray, test: np.ndarray, labelings: list[np.ndarray]) -> list:
        if len(train) > most:
            train = train[np.linspace(0, len(train) - 1, most, dtype=int)]
        if values.shape[1] == 0:
            return [svm_predict(values[train], labels[train], values[test]) for labels in labelings]
        rows = _scaled(values[np.concatenate([train, test])], len(train), common_scale)
        # libsvm is three times as fast on a ready kernel, and both labelings use the same.
        kernel = _rbf_kernel(np.sqrt(svm.gamma) * rows, len(train), buffer)
        seen, new = np.split(kernel, [len(train)])
        with config_context(assume_finite=True):
            settings = {"kernel": "precomputed", "C": svm.C}
            return [svm_predict(seen, labels[train], new, **settings) for labels in labelings]

    return _outcomes(predict, stages, folds, rotation)


def by_the_clock(
    times: np.ndarray, stages: np.ndarray, folds: dict[str, list[Fold]], rotation: float
) -> dict[str, Predictions]:
    """The outcomes of seeing no signal: the training frame nearest in time gives the stage."""

    def predict(train: np.ndarray, test: np.ndarray, labelings: list[np.ndarray]) -> list:
        halfway = (times[train[1:]] + times[train[:-1]]) / 2
        nearest = train[np.searchsorted(halfway, times[test])]
        return [labels[nearest] for labels in labelings]

    return _outcomes(predict, stages, folds, rotation)


def _outcomes(
    predict: Callable[..., list], stages: np.ndarray, folds: dict[str, list[Fold]], rotation: float
) -> dict[str, Predictions]:
    labelings = {"": stages, "_rotated": np.roll(stages, round(rotation * len(stages)))}
    outcomes = {
        kind + suffix: Predictions(labels, np.empty_like(labels))
        for suffix, labels in labelings.items()
        for kind in folds
    }
    for kind in folds:
        for train, test in folds[kind]:
            guesses = predict(train, test, list(labelings.values()))
            for suffix, guess in zip(labelings, guesses, strict=True):
                outcomes[kind + suffix].predicted[test] = guess
    return outcomes


def _scaled(rows: np.ndarray, n_train: int, common_scale: bool) -> np.ndarray:
    """Centred, with a total variance of 1, by the first `n_train` rows alone."""
    scaler = StandardScaler(with_std=not common_scale).fit(rows[:n_train])
    total = rows[:n_train].var(axis=0).sum() if common_scale else rows.shape[1]
    return scaler.transform(rows) / np.sqrt(total or 1)


def _rbf_kernel(rows: np.ndarray, n_train: int, buffer: np.ndarray) -> np.ndarray:
    """exp(-|a - b|²) between all rows and the first `n_train`, written into `buffer`."""
    kernel = buffer[: len(rows) * n_train].reshape(len(rows), n_train)
    squares, ones = np.sum(rows**2, axis=1), np.ones(len(rows))
    left = np.column_stack([rows, squares, ones])
    right = np.column_stack([2 * rows, -ones, -squares])[:n_train].T.copy()
    for start in range(0, len(rows), _STRIP):
        strip = slice(start, start + _STRIP)
        # libsvm trains on single precision anyway, and that exponential is several times as fast.
        exponent = (left[strip] @ right).astype(np.float32)
        kernel[strip] = np.exp(np.maximum(exponent, -80, out=exponent), out=exponent)
    return kernel
