"""Manifold learning after the fit: diffusion maps, and the choice of their coordinates."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigh
from scipy.spatial.distance import cdist, pdist, squareform
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import check_array, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from jsf.exceptions import warn
from jsf.spectral import sign_rule
from jsf.support.checks import check_count, check_number
from jsf.support.chunks import map_rows

_REGRESSION_ROWS = 1000


class DiffusionMap(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Diffusion maps: the slowest modes of a random walk on the rows.

    Parameters
    ----------
    n_components : int
        How many coordinates. The constant is never one of them.
    scale : float
        The Gaussian kernel's sigma, as a share of the median distance between distinct rows.
    n_neighbors : int, optional
        Replaces `scale`: each row's bandwidth is its distance to this many landmarks. Coordinates
        then advance with the share of rows passed, not with distance, so a loop run at constant
        speed gives a uniform angle.
    alpha : float
        1 removes the effect of the sampling density, 0 keeps it.
    n_landmarks : int
        Above this many rows, the walk is on a random subset, and Nyström's formula gives the rest.
    random_state : int, optional
        Seeds the choice of landmarks.

    Attributes
    ----------
    embedding_ : array of shape (N, n_components)
        Each column has mean square 1 under the walk's stationary distribution. Multiply by
        `eigenvalues_ ** t` for the diffusion distance after t steps.
    eigenvalues_ : array of shape (n_components,)
        Descending.

    References
    ----------
    Coifman and Lafon (2006), Diffusion maps. For `n_neighbors`: Zelnik-Manor and Perona (2004),
    Self-tuning spectral clustering.

    Examples
    --------
    >>> x = np.linspace(0, 1, 100)
    >>> first = DiffusionMap(1).fit_transform(np.column_stack([x, x**2]))[:, 0]
    >>> bool(abs(np.corrcoef(x, first)[0, 1]) > 0.95)
    True
    """

    def __init__(
        self,
        n_components: int = 10,
        *,
        scale: float = 0.2,
        n_neighbors: int | None = None,
        alpha: float = 1.0,
        n_landmarks: int = 2000,
        random_state: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.scale = scale
        self.n_neighbors = n_neighbors
        self.alpha = alpha
        self.n_landmarks = n_landmarks
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        """Find the modes of a random walk on the rows.

        Parameters
        ----------
        X : (N, columns) array
        y : None
            Never used.

        Returns
        -------
        self
        """
        rows = validate_data(self, X, dtype=float, ensure_min_samples=2)
        check_count("n_components", self.n_components)
        check_count("n_landmarks", self.n_landmarks, minimum=self.n_components + 1)
        check_number("scale", self.scale, above=0)
        if not 0 <= self.alpha <= 1:
            raise ValueError(f"alpha must be from 0 to 1; got {self.alpha!r}.")
        self._landmarks = _at_most(self.n_landmarks, rows, self.random_state)
        n_distinct = len(np.unique(self._landmarks, axis=0))
        if n_distinct <= self.n_components:
            raise ValueError(
                f"{self.n_components} coordinates need more than {self.n_components} distinct "
                f"rows, but there are {n_distinct}. Lower n_components."
            )
        if self.n_neighbors is not None:
            check_count("n_neighbors", self.n_neighbors)
            if self.n_neighbors >= len(self._landmarks):
                raise ValueError(f"n_neighbors must be below the {len(self._landmarks)} rows used.")
        distances = cdist(self._landmarks, self._landmarks)
        self._median = float(np.median(distances[distances > 0]))
        self._sigmas = self._bandwidths(distances)
        kernel = np.exp(self._exponents(distances))
        self._weights = kernel.sum(axis=1) ** -self.alpha
        kernel *= np.outer(self._weights, self._weights)
        self.eigenvalues_, self._modes = _walk_modes(kernel, self.n_components)
        if self.eigenvalues_[0] > 1 - 1e-9:
            warn(
                "The rows fall into unconnected groups, which the leading coordinates only tell "
                "apart. Raise scale or n_neighbors to connect them."
            )
        if self.eigenvalues_[-1] < 1e-12:
            raise ValueError(
                f"The kernel is too wide to give {self.n_components} coordinates. "
                "Lower scale, n_neighbors or n_components."
            )
        self._n_features_out = self.n_components
        self.embedding_ = map_rows(self._extend, [rows])
        return self

    def fit_transform(self, X: ArrayLike, y: None = None) -> np.ndarray:
        """Fit, and return the rows' coordinates.

        Parameters
        ----------
        X : (N, columns) array
        y : None
            Never used.

        Returns
        -------
        (N, n_components) array
            A copy of `embedding_`.
        """
        return self.fit(X).embedding_.copy()

    def transform(self, X: ArrayLike) -> np.ndarray:
        """The coordinates of new rows, by Nyström's formula.

        Parameters
        ----------
        X : (n, columns) array

        Returns
        -------
        (n, n_components) array
        """
        check_is_fitted(self)
        return map_rows(self._extend, [validate_data(self, X, dtype=float, reset=False)])

    def _extend(self, rows: np.ndarray) -> np.ndarray:
        """phi(x) = sum_j P(x, j) phi_j / lambda. The softmax keeps a far row from being 0/0."""
        exponents = self._exponents(cdist(rows, self._landmarks))
        return softmax(np.log(self._weights) + exponents, axis=1) @ self._modes / self.eigenvalues_

    def _exponents(self, distances: np.ndarray) -> np.ndarray:
        return -(distances**2) / (2 * np.outer(self._bandwidths(distances), self._sigmas))

    def _bandwidths(self, distances: np.ndarray) -> np.ndarray:
        if self.n_neighbors is None:
            return np.full(len(distances), self.scale * self._median)
        reach = np.partition(distances, self.n_neighbors, axis=1)[:, self.n_neighbors]
        return np.maximum(reach, 1e-6 * self._median)  # a row may have that many duplicates


def _walk_modes(kernel: np.ndarray, n_modes: int) -> tuple[np.ndarray, np.ndarray]:
    """The leading eigenpairs of P = D^-1 K, without the constant."""
    root = np.sqrt(kernel.sum(axis=1))
    stationary = root / np.linalg.norm(root)
    # Subtracting the constant removes it even where it ties with other modes.
    symmetric = kernel / np.outer(root, root) - np.outer(stationary, stationary)
    values, vectors = eigh(symmetric, subset_by_index=(len(root) - n_modes, len(root) - 1))
    modes = vectors[:, ::-1] / stationary[:, None]
    return values[::-1], modes * sign_rule(modes)


class Coordinates(NamedTuple):
    """What `select_coordinates` returns.

    Attributes
    ----------
    indices : array of int
        The columns to keep, ascending.
    residuals : array of shape (columns,)
        Every column's residual. The first is 1.
    """

    indices: np.ndarray
    residuals: np.ndarray


def select_coordinates(
    embedding: ArrayLike,
    n_coordinates: int | None = None,
    *,
    threshold: float = 0.5,
    scale: float = 1 / 3,
    random_state: int | None = 0,
) -> Coordinates:
    """Find the columns that are not functions of earlier ones.

    A column's residual is the relative leave-one-out error of a local linear regression on the
    columns before it: near 0 for a harmonic, near 1 for a new direction.

    Parameters
    ----------
    embedding : array of shape (N, columns)
        Slowest coordinate first. At most 1000 random rows are used.
    n_coordinates : int, optional
        Keep the first column and those with the largest residuals, this many in all.
    threshold : float
        Without `n_coordinates`, keep the columns whose residual is above this.
    scale : float
        The regression's weights are exp(-dist² / (scale × median distance)²).
    random_state : int or None
        Seeds the choice of rows.

    Returns
    -------
    Coordinates

    References
    ----------
    Dsilva, Talmon, Coifman and Kevrekidis (2018), Parsimonious representation of nonlinear
    dynamical systems through manifold learning.

    Examples
    --------
    >>> x, y = np.random.default_rng(0).uniform(0, np.pi, (2, 300))
    >>> select_coordinates(np.cos([x, 2 * x, y]).T).indices.tolist()
    [0, 2]
    """
    columns = check_array(embedding, dtype=float, ensure_min_samples=3, input_name="embedding")
    n_columns = columns.shape[1]
    check_number("scale", scale, above=0)
    if n_coordinates is not None:
        check_count("n_coordinates", n_coordinates)
        if n_coordinates > n_columns:
            raise ValueError(
                f"Cannot select {n_coordinates} of {n_columns} columns. Ask for fewer."
            )
    columns = _at_most(_REGRESSION_ROWS, columns, random_state)
    constant = np.ptp(columns, axis=0) <= 1e-10 * abs(columns).max(axis=0)
    if constant.any():
        raise ValueError(f"Column {constant.argmax()} of the embedding is constant. Leave it out.")
    columns = (columns - columns.mean(axis=0)) / columns.std(axis=0)
    errors = [_local_error(columns[:, :k], columns[:, k], scale) for k in range(1, n_columns)]
    residuals = np.array([1.0, *errors])
    if n_coordinates is None:
        return Coordinates(np.flatnonzero(residuals > threshold), residuals)
    # A leave-one-out error can exceed 1, but nothing displaces the first column.
    others = 1 + np.argsort(-residuals[1:])[: n_coordinates - 1]
    return Coordinates(np.r_[0, np.sort(others)], residuals)


def _local_error(inputs: np.ndarray, target: np.ndarray, scale: float) -> float:
    """The root mean square error of predicting each row from a weighted fit to the others."""
    distances = pdist(inputs)
    exponents = (squareform(distances) / (scale * np.median(distances[distances > 0]))) ** 2
    np.fill_diagonal(exponents, np.inf)
    weights = softmax(-exponents, axis=1)
    design = np.column_stack([np.ones(len(inputs)), inputs])
    grams = np.tensordot(weights, design[:, :, None] * design[:, None, :], axes=1)
    moments = weights @ (design * target[:, None])
    inverses = np.linalg.pinv(grams, rcond=1e-10, hermitian=True)
    predicted = np.einsum("ni,nij,nj->n", design, inverses, moments)
    return float(np.sqrt(np.mean((target - predicted) ** 2)))


def _at_most(n_rows: int, rows: np.ndarray, random_state: int | None) -> np.ndarray:
    if len(rows) <= n_rows:
        return rows.copy()
    return rows[check_random_state(random_state).choice(len(rows), n_rows, replace=False)]
