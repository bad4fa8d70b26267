"""How well each method's features predict a label that none of them saw."""

import numpy as np
import pandas as pd
from sklearn.metrics import r2_score

from jsf.baselines import cross_predict
from jsf.plot.canvas import as_labels
from jsf.views import Sampling

GUESSING = "guessing"

_FEWEST_ROWS, _MOST_ROWS = 20, 2000
_MOST_CLASSES = 50


def label_scores(
    features: dict[str, np.ndarray], labels: pd.Series, sampling: Sampling, rng: np.random.Generator
) -> pd.DataFrame:
    """`method`, `features`, and `accuracy` or `r2`: a support vector machine's, in four folds.

    Raises a ValueError, with the reason, if the label cannot be scored.
    """
    read = as_labels(labels, len(labels))
    is_number = read is not None and read.dtype.kind == "f"
    if read is not None and is_number and read.nunique() <= _MOST_CLASSES:
        is_number = bool((read.dropna() % 1).any())  # a few whole numbers are codes of classes
    y = np.asarray(read) if is_number else pd.factorize(labels)[0]
    rows = np.flatnonzero(np.isfinite(y) if is_number else y >= 0)
    if len(rows) < _FEWEST_ROWS:
        raise ValueError(f"only {len(rows)} of the examined rows have one")
    rows = rows[sampling[rows].subsample(len(rows), _MOST_ROWS, rng)]
    y, folds = y[rows], sampling[rows].folds(len(rows), rng)
    if (different := len(np.unique(y))) < 2 or (different > _MOST_CLASSES and not is_number):
        raise ValueError(f"it has {different} class(es), and a score takes 2 to {_MOST_CLASSES}")
    if np.ptp(folds) == 0:
        raise ValueError("only one group has it")
    y = (y - y.mean()) / y.std() if is_number else y

    table, splits = [], [(folds != fold, folds == fold) for fold in np.unique(folds)]
    for method, F in (features | {GUESSING: np.empty((len(labels), 0))}).items():
        guess = cross_predict(F[rows], y, splits)
        table.append((method, F.shape[1], r2_score(y, guess) if is_number else np.mean(guess == y)))
    return pd.DataFrame(table, columns=["method", "features", "r2" if is_number else "accuracy"])
