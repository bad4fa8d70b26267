"""How far each channel is, at each moment, from what the other channels imply.

A fit learns a long bad stretch as one more state, so the channel's estimates of the functions stay
close to the others' there. Its band powers give it away: they are unlike those that it has at the
times when the other channels look the same.
"""

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

_SPACING = 30  # seconds between the examples that a frame is compared with
_SHARE, _FEWEST = 0.1, 24  # of the examples are its neighbours: a bad stretch must be under half
_SMOOTHING = 180  # seconds: a departure must fill half of them, which a movement does not


def departures(bands: dict[str, np.ndarray], times: np.ndarray) -> pd.DataFrame:
    """A column for each of three or more channels, in units of its usual departure."""
    examples = np.unique(times // _SPACING, return_index=True)[1]
    count = int(min(max(_FEWEST, _SHARE * len(examples)), 0.6 * len(examples)))
    views = [X / _typical(abs(np.diff(X[examples], axis=0)), 0.5) for X in bands.values()]
    errors = [np.empty_like(X) for X in views]
    for rows in np.array_split(np.arange(len(times)), len(times) // 256 + 1):
        # The logarithm keeps a second bad channel from choosing the neighbours.
        distances = np.log1p([cdist(X[rows], X[examples]) for X in views])
        for k, (X, rest) in enumerate(zip(views, distances.sum(axis=0) - distances, strict=True)):
            neighbours = examples[np.argpartition(rest, count, axis=1)[:, :count]]
            expected = np.sort(X.T.astype(np.float32)[:, neighbours])[..., count // 2].T
            errors[k][rows] = abs(X[rows] - expected)
    # A band that the others never predict, as with the heart's rate, must count for little.
    sizes = np.column_stack([np.linalg.norm(E / _typical(E, 0.5), axis=1) for E in errors])
    sizes /= _typical(sizes, 1 / 3)
    # A rare state is far from its neighbours in every channel, and no fault of one.
    others = [np.median(np.delete(sizes, k, axis=1), axis=1) for k in range(len(views))]
    levels = pd.DataFrame(sizes / np.maximum(np.transpose(others), 1), columns=list(bands))
    levels.index = pd.to_timedelta(times, "s")
    return levels.rolling(f"{_SMOOTHING}s", center=True, closed="both").median().set_axis(times)


def _typical(sizes: np.ndarray, quantile: float) -> np.ndarray:
    """Of each column, without the zeros of a flat stretch."""
    return pd.DataFrame(sizes).where(sizes > 1e-6).quantile(quantile).fillna(1).to_numpy()
