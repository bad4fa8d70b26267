"""The support vector machine by which the command line and the experiments judge features."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.svm import SVC, SVR

from jsf.support.chunks import row_slices

# Up to these sizes, one ready kernel for all splits is several times as fast as libsvm's own.
_MOST_ROWS, _MOST_TRAINING_ROWS = 10_000, 4000
_STRIP = 32  # rows of a kernel that stay in the processor's cache


def svm_predict(train: np.ndarray, y: np.ndarray, test: np.ndarray, **settings: Any) -> np.ndarray:
    """The guesses for the test rows. With nothing to learn from: the commonest class, or the mean.

    Parameters
    ----------
    train, test : (N, M) and (n, M) arrays
    y : (N,) array
        The training rows' classes, or floats for a number.
    **settings : dict
        Of scikit-learn's `SVC`, or for a number its `SVR`.

    Returns
    -------
    (n,) array

    Examples
    --------
    >>> svm_predict(np.empty((3, 0)), np.array([1, 2, 2]), np.empty((2, 0))).tolist()
    [2, 2]
    """
    is_number, (values, counts) = y.dtype.kind == "f", np.unique(y, return_counts=True)
    if len(values) == 1 or not train.size:
        return np.full(len(test), y.mean() if is_number else values[counts.argmax()])
    return (SVR if is_number else SVC)(**settings).fit(train, y).predict(test)


def cross_predict(
    F: np.ndarray,
    y: np.ndarray,
    splits: Iterable[tuple[np.ndarray, np.ndarray]],
    C: float = 1,
    gamma: float = 1,
    tol: float = 1e-3,
) -> np.ndarray:
    """What a Gaussian support vector machine guesses for each row, while that row is held out.

    By default its settings are scikit-learn's for centred features. One bandwidth then serves all
    columns, so they keep the weights that their method gave them.

    Parameters
    ----------
    F : (N, M) array
    y : (N,) or (N, L) array
        Classes, or floats for a number. Each column is guessed by itself, with the same kernel.
    splits : pairs of training rows and test rows
        Each row is tested once.
    C : float, default=1
    gamma : float, default=1
        The factor on squared distances, over the sum of the columns' variances.
    tol : float, default=1e-3
        By how much a margin may be off when the solver stops.

    Returns
    -------
    array of the shape of `y`

    Examples
    --------
    >>> y = np.array([0, 1, 0, 1])
    >>> cross_predict(np.eye(2)[y], y, [([0, 1], [2, 3]), ([2, 3], [0, 1])]).tolist()
    [0, 1, 0, 1]
    """
    F, targets = F[:, np.ptp(F, axis=0) > 0], y.reshape(len(y), -1)
    F = (F - F.mean(axis=0)) * np.sqrt(gamma / (F.var(axis=0).sum() or 1))
    guesses, splits = np.empty_like(targets), list(splits)
    most = max(len(train) for train, _ in splits)
    ready = F.size and len(F) <= _MOST_ROWS and most <= _MOST_TRAINING_ROWS
    if ready:  # fresh memory for each split would cost more than filling it
        K = _gaussian_kernel(F)
        buffer = np.empty(most * max(sum(map(len, split)) for split in splits))
    for train, test in splits:
        train = np.take(train, targets[train, 0].argsort(kind="stable"))  # as libsvm reads them
        n, order = len(train), np.concatenate([train, test])
        if ready and n:
            rows = buffer[: len(order) * n].reshape(len(order), n)
            for strip in row_slices(len(order), _STRIP):
                rows[strip] = K[order[strip]].take(train, axis=1)
        else:
            rows = F[order]
        settings = {"kernel": "precomputed" if ready else "rbf", "gamma": 1, "C": C, "tol": tol}
        with config_context(assume_finite=True):
            for column, known in enumerate(targets[train].T):
                guesses[test, column] = svm_predict(rows[:n], known, rows[n:], **settings)
    return guesses.reshape(y.shape)


def _gaussian_kernel(F: np.ndarray) -> np.ndarray:
    """exp(-|a - b|²) between all rows, in the single precision that libsvm trains on."""
    kernel, squares = np.empty((len(F), len(F)), np.float32), np.sum(F**2, axis=1)
    for strip in row_slices(len(F), _STRIP):
        kernel[strip] = 2 * F[strip] @ F.T - squares - squares[strip, None]
    return np.exp(np.maximum(kernel, -80, out=kernel), out=kernel)
