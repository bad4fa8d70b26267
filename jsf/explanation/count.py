"""How many independent quantities lie behind the functions: the directions in which they vary.

One quantity gives many functions, but near any one row they all move along a single direction.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans

from jsf.views import Sampling

THRESHOLD = 0.6  # a direction counts if its spread is above this share of the first one's
UNCLEAR = 0.4, 0.67  # a spread in this band may be a faint quantity, or the curl of a strong one
CLUSTERED = "the rows fall into separate clusters, whose number is not counted"

_MOST_FUNCTIONS = 12  # later ones curl within a neighbourhood, and a curl looks like a direction
_CENTRES = 100
_NEIGHBOURS = 0.05  # as a share of the rows
_FEWEST_NEIGHBOURS = 25
_FEWEST_ROWS = 200  # with fewer, a neighbourhood is over an eighth of the rows, and hardly local
_MOST_CLEAR = 3  # beyond this many directions, their spreads sink below the threshold by chance
_BETWEEN = 0.03  # of the rows. Without clusters, 4% to 20% lie midway between two centres
_STRONG = 0.8  # an agreement. Beside a weaker link, a quantity half as strong gives no function
_STRAY = 0.25  # of a function's shared variance, off the counted directions


@dataclass(frozen=True)
class Count:
    spreads: np.ndarray  # (3, directions): the quartiles over neighbourhoods
    caveat: str = ""  # a reason for doubt that the spreads do not show

    @property
    def value(self) -> int:
        return int(np.count_nonzero(self.spreads[1] > THRESHOLD))

    @property
    def doubt(self) -> str:
        """Why the count is unclear, or "" if it is clear."""
        if self.caveat or self.value > _MOST_CLEAR:
            return self.caveat or "so many quantities are often counted too low"
        unclear = np.any(np.digitize(self.spreads[1], UNCLEAR) == 1)
        return "one may be too faint to count" if unclear else ""

    @property
    def is_lower_bound(self) -> bool:
        """Whether the doubt is only about further quantities, and not about the counted ones."""
        surely = np.count_nonzero(self.spreads[1] > UNCLEAR[1])
        return bool(self.doubt and (surely == self.value or self.value > _MOST_CLEAR))

    def __str__(self) -> str:
        number = f"{self.value} {'quantity' if self.value == 1 else 'quantities'}"
        if self.is_lower_bound:
            return f"at least {number}"
        return f"about {number}" if self.doubt else number


def count_quantities(
    estimates: np.ndarray,
    agreement: np.ndarray,
    sampling: Sampling,
    rng: np.random.Generator,
    widths: Sequence[int],
) -> Count:
    """From each view's (K, n, M) estimates of functions that are real, and their agreement.

    The functions are weighted by their squared agreement, and the views' local covariances are
    summed. With eigenvalues e_1 ≥ e_2 ≥ ..., direction i has the spread √(e_i / e_1). Each quantity
    takes a dimension in two views, so their `widths` limit the count.
    """
    if not len(agreement):
        return Count(np.empty((3, 0)))
    most = min(sum(widths) // 2, sum(widths) - max(widths))
    if most == 1:
        return Count(np.ones((3, 1)))
    estimates = np.array([sampling.remainder(E - E.mean(axis=0)) for E in estimates])
    others = estimates.sum(axis=0) - estimates
    # A function that two views share counts as much as one that all do.
    shared = np.maximum(np.sum(estimates * others, axis=(0, 1)), 0.1 * np.sum(estimates**2, (0, 1)))
    weights = agreement**2 / np.sqrt(np.maximum(shared, 1e-300))
    weights[_MOST_FUNCTIONS:] /= 1000  # they set no direction, but may stray from those that count
    centres = rng.permutation(estimates.shape[1])[:_CENTRES]
    local = sum(
        _local_covariances(own * weights, rest * weights, centres, sampling)
        for own, rest in zip(estimates, others, strict=True)
    )
    variances, axes = (part[..., ::-1] for part in np.linalg.eigh(local))
    moving = variances[variances[:, 0] > 1e-12 * variances.max(initial=0), :_MOST_FUNCTIONS]
    spreads = np.ones((1, 1))  # of a few states, each without any spread of its own
    if len(moving):
        spreads = np.sqrt(np.maximum(moving / moving[:, :1], 0))[:, :most]
    count = Count(np.quantile(spreads, [0.25, 0.5, 0.75], axis=0))
    left = np.einsum("cmd,cd->m", axes[..., count.value :] ** 2, variances[:, count.value :])
    strays = np.any(left / len(centres) > _STRAY * shared * weights**2)
    caveat = ""
    if estimates.shape[1] < _FEWEST_ROWS:
        caveat = "the rows are few"
    elif _is_clustered(estimates.sum(axis=0) * weights):
        caveat = CLUSTERED
    elif count.value < most and (strays or agreement.max() < _STRONG):
        caveat = "a fainter quantity cannot be ruled out"
    return Count(count.spreads, caveat)


def _is_clustered(F: np.ndarray) -> bool:
    """Whether k-means leaves hardly a row in the middle fifth between its two nearest centres."""
    states = max(len(np.unique(F, axis=0)), 2)
    for k in (2, 3, 4, 8, 16):
        means = KMeans(min(k, states), random_state=0).fit(F).cluster_centers_
        distances = cdist(F, means, "sqeuclidean")
        own, other = np.argsort(distances)[:, :2].T
        lead = np.diff(np.sort(distances)[:, :2]).ravel()
        midway = lead < 0.2 * cdist(means, means, "sqeuclidean")[own, other]
        # Each cluster counts alike, or a thin tail that is cut off would pass for a gap.
        if np.mean(np.bincount(own, midway) / np.bincount(own).clip(min=1)) < _BETWEEN:
            return True
    return False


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
    return np.array(local) * len(own) / (2 * size)  # on the scale of all rows' products
