"""How many independent quantities lie behind the functions: the directions in which they vary.

One quantity gives many functions, but near any one row they all move along a single direction.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from jsf.views import Sampling

THRESHOLD = 0.6  # a direction counts if its spread is above this share of the first one's
MARGIN = 0.07  # a spread this near to the threshold leaves the count unclear

_LEAST_STEP = 0.25  # so does a smaller step down from the last direction that counts
_MOST_FUNCTIONS = 12  # later ones curl within a neighbourhood, and a curl looks like a direction
_CENTRES = 100
_NEIGHBOURS = 0.05  # as a share of the rows
_FEWEST_NEIGHBOURS = 25


@dataclass(frozen=True)
class Count:
    spreads: np.ndarray  # (3, directions): the quartiles over neighbourhoods

    @property
    def value(self) -> int:
        return int(np.count_nonzero(self.spreads[1] > THRESHOLD))

    @property
    def is_clear(self) -> bool:
        spreads = np.array([1, *self.spreads[1], 0])
        step = spreads[self.value] - spreads[self.value + 1]
        return bool(np.all(abs(spreads - THRESHOLD) > MARGIN) and step >= _LEAST_STEP)


def count_quantities(
    estimates: np.ndarray, agreement: np.ndarray, sampling: Sampling, rng: np.random.Generator
) -> Count:
    """From each view's (K, n, M) estimates of functions that are real, and their agreement."""
    if not len(agreement):
        return Count(np.empty((3, 0)))
    estimates, agreement = estimates[:, :, :_MOST_FUNCTIONS], agreement[:_MOST_FUNCTIONS]
    estimates = np.array([sampling.remainder(E - E.mean(axis=0)) for E in estimates])
    others = estimates.sum(axis=0) - estimates
    # A function that two views share counts as much as one that all do.
    shared = np.maximum(np.sum(estimates * others, axis=(0, 1)), 0.1 * np.sum(estimates**2, (0, 1)))
    weights = agreement**2 / np.sqrt(np.maximum(shared, 1e-300))
    centres = rng.permutation(estimates.shape[1])[:_CENTRES]
    local = sum(
        _local_covariances(own * weights, rest * weights, centres, sampling)
        for own, rest in zip(estimates, others, strict=True)
    )
    variances = np.linalg.eigvalsh(local)[:, ::-1]
    variances = variances[variances[:, 0] > 1e-12 * variances.max(initial=0)]
    if not len(variances):  # a few states, each without any spread of its own
        return Count(np.ones((3, 1)))
    spreads = np.sqrt(np.maximum(variances / variances[:, :1], 0))
    return Count(np.quantile(spreads, [0.25, 0.5, 0.75], axis=0))


def _local_covariances(
    own: np.ndarray, others: np.ndarray, centres: np.ndarray, sampling: Sampling
) -> np.ndarray:
    """Around each centre, the symmetrised cross-covariance, in which the views' noise cancels.

    One view alone picks the neighbours. Among rows picked by the views' mean, the noise of one
    would have to offset that of the others.
    """
    size = min(max(_FEWEST_NEIGHBOURS, int(_NEIGHBOURS * len(own))), len(own) // 2)
    both, local = np.hstack([own, others]), []
    for rows in np.argpartition(cdist(own[centres], own), size)[:, :size]:
        near = sampling[rows].remainder(both[rows] - both[rows].mean(axis=0))
        mine, theirs = np.hsplit(near, 2)
        local.append(mine.T @ theirs + theirs.T @ mine)
    return np.array(local)
