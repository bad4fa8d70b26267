"""The support vector machine by which the command line and the experiments judge features."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.svm import SVC, SVR

_WHOLE_KERNEL_ROWS = 4000  # up to here, one matrix product is faster than libsvm's own kernel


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
    F: np.ndarray, y: np.ndarray, splits: Iterable[tuple[np.ndarray, np.ndarray]]
) -> np.ndarray:
    """What a Gaussian support vector machine guesses for each row, while that row is held out.

    Its settings are scikit-learn's defaults for centred features. One bandwidth serves all
    columns, so they keep the weights that their method gave them.

    Parameters
    ----------
    F : (N, M) array
    y : (N,) array
        The codes of classes, or floats for a number.
    splits : pairs of training rows and test rows
        Each row is tested once.

    Returns
    -------
    (N,) array

    Examples
    --------
    >>> y = np.array([0, 1, 0, 1])
    >>> cross_predict(np.eye(2)[y], y, [([0, 1], [2, 3]), ([2, 3], [0, 1])]).tolist()
    [0, 1, 0, 1]
    """
    F, guess = F[:, np.ptp(F, axis=0) > 0], np.empty_like(y)
    gamma = 1 / (F.var(axis=0).sum() or 1)
    kernel = partial(rbf_kernel, gamma=gamma) if len(y) <= _WHOLE_KERNEL_ROWS else "rbf"
    for train, test in splits:
        guess[test] = svm_predict(F[train], y[train], F[test], kernel=kernel, gamma=gamma)
    return guess
