"""The support vector machine by which the command line and the experiments judge features."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.svm import SVC, SVR

_WHOLE_KERNEL_ROWS = 4000  # up to here, a ready kernel is three times as fast as libsvm's own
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
    gamma: Callable[[np.ndarray], np.ndarray | float] | None = None,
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
    gamma : callable, optional
        From a split's training rows to the factor on squared distances, or one for each column.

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
    guesses, common = np.empty_like(targets), 1 / (F.var(axis=0).sum() or 1)
    buffer = np.empty(0)  # for every split: fresh memory would cost more than the kernel itself
    for train, test in splits:
        n, rows, kernel = len(train), F[np.concatenate([train, test])], "rbf"
        if F.size and n:
            rows = (rows - rows[:n].mean(axis=0)) * np.sqrt(gamma(rows[:n]) if gamma else common)
            if n <= _WHOLE_KERNEL_ROWS:
                if buffer.size < len(rows) * n:
                    buffer = np.empty(len(rows) * n)
                rows, kernel = _gaussian_kernel(rows, n, buffer), "precomputed"
        with config_context(assume_finite=True):
            for column, known in enumerate(targets[train].T):
                guess = svm_predict(rows[:n], known, rows[n:], kernel=kernel, gamma=1, C=C)
                guesses[test, column] = guess
    return guesses.reshape(y.shape)


def _gaussian_kernel(rows: np.ndarray, n_train: int, buffer: np.ndarray) -> np.ndarray:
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
