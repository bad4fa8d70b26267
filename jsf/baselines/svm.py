"""The classifier by which the command line and the comparison judge a method's features."""

from collections.abc import Iterable
from functools import partial

import numpy as np
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.svm import SVC, SVR

_WHOLE_KERNEL_ROWS = 4000  # up to here, one matrix product is faster than libsvm's own kernel


def cross_predict(
    F: np.ndarray, y: np.ndarray, splits: Iterable[tuple[np.ndarray, np.ndarray]]
) -> np.ndarray:
    """What a Gaussian support vector machine guesses for each row, while that row is held out.

    Its settings are scikit-learn's defaults for centred features. One bandwidth serves all
    columns, so they keep the weights that their method gave them.

    Parameters
    ----------
    F : (N, M) array
        Without any variance, the guess is the commonest class or the mean.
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
    variance, is_number, guess = F.var(axis=0).sum(), y.dtype.kind == "f", np.empty_like(y)
    for train, test in splits:
        if not variance or np.ptp(y[train]) == 0:
            guess[test] = y[train].mean() if is_number else np.bincount(y[train]).argmax()
            continue
        kernel = partial(rbf_kernel, gamma=1 / variance) if len(y) <= _WHOLE_KERNEL_ROWS else "rbf"
        machine = (SVR if is_number else SVC)(kernel=kernel, gamma=1 / variance)
        guess[test] = machine.fit(F[train], y[train]).predict(F[test])
    return guess
