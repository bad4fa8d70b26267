"""Nonparametric canonical correlation analysis (Michaeli, Wang and Livescu 2016)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import ArpackError, aslinearoperator, svds
from scipy.special import softmax
from sklearn.neighbors import NearestNeighbors
from sklearn.preprocessing import scale

from jsf.baselines.variates import CanonicalVariates
from jsf.estimators.settings import read_generator
from jsf.inference import total_agreement
from jsf.spectral.algorithms import sign_rule
from jsf.support.checks import check_count, check_number
from jsf.views.aligned import Scaling, Views
from jsf.views.parsing import read_views

_NEIGHBORS = (5, 10, 20, 40, 80, 160)
_SIGMAS = (0.025, 0.05, 0.15, 0.5)
_FEWEST_ROWS_TO_SEARCH = 40


def affinity(X: np.ndarray, index: NearestNeighbors, sigma: float) -> csr_array:
    """Each row's Gaussian weights on its nearest fitted rows. They sum to 1."""
    P = csr_array(index.kneighbors_graph(X, mode="distance"))
    P.data = softmax(-(P.data.reshape(len(X), -1) ** 2) / (2 * sigma**2), axis=1).ravel()
    return P


@dataclass(frozen=True)
class Variates:
    """One view's singular vectors on any rows, by Nyström's formula."""

    index: NearestNeighbors
    sigma: float
    numerator: np.ndarray
    denominator: np.ndarray

    def __call__(self, X: np.ndarray) -> np.ndarray:
        P = affinity(X, self.index, self.sigma)
        return P @ self.numerator / np.maximum(P @ self.denominator, 1e-300)[:, None]


def ncca(
    pair: Sequence[np.ndarray], M: int, n_neighbors: int, sigma: float, n_rounds: int
) -> tuple[list[Variates], np.ndarray]:
    """The SVD of S = diag(r) P_x P_y' diag(c), where r and c make S nearly doubly stochastic.

    Returns the left and the right singular vectors 2 to M + 1 (the first are constant), and their
    singular values.
    """
    first, second = (NearestNeighbors(n_neighbors=n_neighbors).fit(X) for X in pair)
    Px, Py = affinity(pair[0], first, sigma), affinity(pair[1], second, sigma)
    n = Px.shape[0]
    r = np.ones(n)
    for _ in range(n_rounds):
        r_before = r
        c = _reciprocal(Py @ (Px.T @ r))
        r = _reciprocal(Px @ (Py.T @ c))
    left, right = diags_array(r) @ Px, diags_array(c) @ Py
    S = aslinearoperator(left) @ aslinearoperator(right.T)
    # Subtracting the constant removes it even where it ties with other vectors.
    constant = aslinearoperator(np.full((n, 1), n**-0.5))
    S, rng = S - constant @ constant.T, np.random.default_rng(0)
    try:  # svds squares its tolerance
        U, s, Vt = svds(S, M, tol=1e-2, v0=rng.standard_normal(n), maxiter=200)
    except ArpackError:  # small neighbourhoods that fall apart give many tied singular values
        U, s, Vt = svds(S, M, tol=1e-2, solver="lobpcg", random_state=rng, maxiter=500)
    U, s, V = np.sqrt(n) * U[:, ::-1], s[::-1], np.sqrt(n) * Vt[::-1].T
    signs = sign_rule(U + V)
    return [
        Variates(first, sigma, right.T @ V * signs / s, Py.T @ c),
        Variates(second, sigma, left.T @ U * signs / s, Px.T @ r_before),
    ], s


def _reciprocal(sums: np.ndarray) -> np.ndarray:
    """Among many duplicates a row can be nobody's neighbour, and then it gets no weight."""
    return np.divide(1, sums, out=np.zeros_like(sums), where=sums > 0)


@dataclass(repr=False, eq=False)
class NCCA(CanonicalVariates):
    """NCCA for two views. A function is the mean of a left and a right singular vector.

    The left vectors are the first view's variates, and the right ones the second's.

    Each view is centred and divided by its root mean square norm. Settings left at "auto" are
    chosen by NCCA's own objective, the correlation of the two views, on a held-out quarter of the
    rows. (Rank correlation would favour narrow kernels, whose functions are spikes.)

    Parameters
    ----------
    n_components : int
        The number of functions.
    n_neighbors : int or "auto"
        The size of a neighbourhood. NCCA's authors use 20.
    sigma : float or "auto"
        The bandwidth of the Gaussian weights within it. The authors use 0.5.
    n_rounds : int
        Rounds of doubly stochastic scaling.
    standardize, views, random_state
        As in `JointlySmoothFunctions`.

    Attributes
    ----------
    functions_ : (N, M) array
        With mean 0 and variance 1.
    correlations_ : (M,) array
        The singular values.
    n_neighbors_, sigma_ : int and float
        The settings used.

    References
    ----------
    Michaeli, Wang and Livescu, Nonparametric canonical correlation analysis, 2016.

    Examples
    --------
    >>> from jsf.datasets import spiral_and_torus
    >>> NCCA(2, n_neighbors=20, sigma=0.5).fit_transform(spiral_and_torus(200).views).shape
    (200, 2)
    """

    n_components: int = 2
    n_neighbors: int | str = "auto"
    sigma: float | str = "auto"
    n_rounds: int = 15
    standardize: bool = False
    views: Mapping[str, Any] | None = None
    random_state: Any = None

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the views' canonical variates.

        Parameters
        ----------
        X : list or dict of two views, or one table
            Arrays or DataFrames, with the same N rows.
        y : None
            Never used.

        Returns
        -------
        self
        """
        check_count("n_components", self.n_components)
        check_count("n_neighbors", self.n_neighbors, minimum=2, also="auto")
        check_number("sigma", self.sigma, above=0, also="auto")
        check_count("n_rounds", self.n_rounds)
        views, layout = read_views(X, self.views)
        if len(views.arrays) != 2:
            raise ValueError(f"NCCA takes two views, not {len(views.arrays)}. Use KernelCCA.")
        complete = views.complete()
        candidates = self._candidates(int(complete.sum()))
        scalings = {name: self._scaling(views, name, complete) for name in views.arrays}
        pair = list(views.take(np.flatnonzero(complete), scalings).arrays.values())
        self.n_neighbors_, self.sigma_ = self._best(candidates, pair)
        variates, self.correlations_ = ncca(
            pair, self.n_components, self.n_neighbors_, self.sigma_, self.n_rounds
        )
        F = (variates[0](pair[0]) + variates[1](pair[1])) / 2
        self._variates = {k: (scalings[k], v, 0.0) for k, v in zip(scalings, variates, strict=True)}
        self._output_scaling = Scaling(F.mean(axis=0), F.std(axis=0))
        self.layout_, self.n_components_ = layout, self.n_components
        self.functions_ = self._functions(views)
        return self

    def _scaling(self, views: Views, name: str, complete: np.ndarray) -> Scaling:
        standard = views.standardization(name, complete)
        assert standard.scale is not None
        units = standard.scale if self.standardize else np.ones_like(standard.scale)
        X = Scaling(standard.shift, units)(views.arrays[name])[complete]
        if (X[0] == X).all():
            raise ValueError(f"View {name!r} is constant, so it tells nothing. Pass another.")
        return Scaling(standard.shift, units * np.sqrt(np.sum(X**2) / len(X)))

    def _candidates(self, n_rows: int) -> list[tuple[int, float]]:
        """The settings to try, if there are enough rows for them."""
        sizes = [k for k in _NEIGHBORS if k <= n_rows / 4]
        sizes = sizes if isinstance(self.n_neighbors, str) else [self.n_neighbors]
        sigmas = _SIGMAS if isinstance(self.sigma, str) else [self.sigma]
        fewest = max([self.n_components, *sizes]) + 2
        if "auto" in (self.n_neighbors, self.sigma):
            fewest = max(2 * fewest, _FEWEST_ROWS_TO_SEARCH)
        if n_rows < fewest:
            raise ValueError(
                f"NCCA needs {fewest} rows with both views for these settings, and got {n_rows} "
                "sample(s). Use more rows, or set a small n_neighbors and a sigma."
            )
        return list(product(sizes, sigmas))

    def _best(
        self, candidates: list[tuple[int, float]], pair: list[np.ndarray]
    ) -> tuple[int, float]:
        test = read_generator(self.random_state).permutation(len(pair[0])) % 4 == 0

        def agreement(setting: tuple[int, float]) -> float:
            variates, _ = ncca([X[~test] for X in pair], self.n_components, *setting, self.n_rounds)
            left, right = (scale(each(X[test])) for each, X in zip(variates, pair, strict=True))
            return total_agreement(np.mean(left * right, axis=0, keepdims=True))

        return max(candidates, key=agreement) if len(candidates) > 1 else candidates[0]
