"""The continuous k-nearest-neighbour graph of Berry and Sauer."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from sklearn.neighbors import KDTree as RadiusTree

from jsf.kernels.base import Kernel, Similarity
from jsf.support.checks import check_choice, check_count, check_number

_TIE = 1e-9  # mutual k-th neighbours lie exactly on the threshold; rounding must not decide


class ContinuousKNN(Kernel):
    """Joins x and y when |x - y|² < δ² ρ(x) ρ(y), where ρ is the distance to the k-th neighbour.

    ρ counts a fitted row as its own zeroth neighbour, and treats a new row just the same, so a
    fitted row has the same edges at `transform`.

    Parameters
    ----------
    k : int
        The neighbour that sets a row's radius.
    delta : float
        δ. A larger one gives more edges.
    normalize : bool
        Divide each row's edges by their number, so that the basis is the slowest modes of a random
        walk. False takes the eigenvectors of the 0/1 adjacency, as datafold does. Those gather
        where rows happen to have more edges, so smooth functions come out noisier.

    References
    ----------
    Berry and Sauer, Consistent manifold representation for topological data analysis, 2019.

    Examples
    --------
    >>> X = np.arange(5.0)[:, None]
    >>> ContinuousKNN(k=2).against(X)(X[:1]).toarray().tolist()
    [[0.5, 0.5, 0.0, 0.0, 0.0]]
    """

    def __init__(self, k: int = 25, delta: float = 1.0, normalize: bool = True) -> None:
        self.k = k
        self.delta = delta
        self.normalize = normalize

    def against(self, landmarks: np.ndarray) -> Similarity:
        graph = NeighbourGraph(landmarks, self.k, self.delta)
        return graph if self.normalize else graph.edges

    def check(self, shape: tuple[int, int]) -> None:
        check_count("k", self.k)
        check_number("delta", self.delta, above=0)
        check_choice("normalize", self.normalize, (True, False))

    def range_floor(self, nearest: Callable[[], float]) -> float:
        return 0.0  # a row with no edge; measuring would build the graph again


class NeighbourGraph:
    """Finds the edges between any rows and fixed landmarks."""

    def __init__(self, landmarks: np.ndarray, k: int, delta: float) -> None:
        if len(landmarks) <= k:
            raise ValueError(f"k={k} neighbours take more than {len(landmarks)} rows. Lower k.")
        self.k, self.delta = k, delta
        self.tree = KDTree(landmarks)
        self.radii = self.tree.query(landmarks, [k + 1])[0][:, 0]
        if repeated := np.count_nonzero(self.radii == 0):
            raise ValueError(
                f"{repeated} rows have k={k} or more exact duplicates, which leaves them no "
                "neighbourhood. Raise k, remove the duplicates, or use the Gaussian kernel."
            )

    @cached_property
    def bands(self) -> list[tuple[np.ndarray, RadiusTree]]:
        """The landmarks by their radius. One search for all would need the largest radius."""
        band = np.floor(2 * np.log2(self.radii / self.radii.min()))
        members = [np.flatnonzero(band == value) for value in np.unique(band)]
        return [(rows, RadiusTree(self.tree.data[rows])) for rows in members]

    def __call__(self, X: np.ndarray) -> sparse.csr_array:
        edges = self.edges(X)
        return sparse.diags_array(1 / np.maximum(edges.sum(axis=1), 1)) @ edges

    def edges(self, X: np.ndarray) -> sparse.csr_array:
        """The 0/1 adjacency of the rows of X to the landmarks."""
        X = np.clip(X, -1e150, 1e150)  # squared distances must stay finite
        distances, nearest = self.tree.query(X, self.k + 1)
        reach = self.delta**2 * (1 - _TIE) * distances[:, -1]
        if self.delta <= 1 and np.array_equal(X, self.tree.data):
            # Each edge is then among the k nearest of its end with the larger radius.
            i, rank = np.nonzero(distances**2 < reach[:, None] * self.radii[nearest])
            found = self._adjacency(i, nearest[i, rank], len(X))
            return found.maximum(found.T)
        pairs = []
        for members, tree in self.bands:
            radius = np.sqrt(reach * self.radii[members].max())
            found, distances = tree.query_radius(X, radius, return_distance=True)
            i = np.repeat(np.arange(len(X)), [len(row) for row in found])
            j = members[np.concatenate(found)]
            joined = np.concatenate(distances) ** 2 < reach[i] * self.radii[j]
            pairs.append((i[joined], j[joined]))
        i, j = np.hstack(pairs)
        return self._adjacency(i, j, len(X))

    def _adjacency(self, i: np.ndarray, j: np.ndarray, n_rows: int) -> sparse.csr_array:
        at = np.array([i, j], np.int32)
        return sparse.csr_array((np.ones(len(i)), at), shape=(n_rows, len(self.radii)))
