"""The basis of a neighbour graph: the slowest modes of a random walk on it."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra, reverse_cuthill_mckee
from scipy.sparse.linalg import ArpackError, eigsh

from jsf.kernels import ContinuousKNN, KernelMap
from jsf.kernels.knn import NeighbourGraph
from jsf.spectral.basis import Basis, numerical_rank, orthonormalised
from jsf.spectral.dense import exact_eigenpairs

_RESIDUAL = 0.02  # of each eigenpair, as a share of the distance of the last eigenvalue from 1
_RESIDUAL_RANGE = (1e-5, 5e-4)
_MAX_ROUNDS = 30
_RANDOM_MODES = 5
_MAX_DEGREE = 100
_THIN = 50  # steps from one end of a graph to the other, for each vector of the block
_MAX_GAIN = 3e4  # of one filter; single precision would lose the weaker modes beyond it


def graph_basis(
    X: np.ndarray,
    kernel: ContinuousKNN,
    d: int,
    rank_tol: float,
    rng: np.random.Generator,
    dense: bool = False,
) -> Basis:
    """Eigenvectors of D⁻¹A, through the symmetric D^(-1/2) A D^(-1/2), made orthonormal.

    D holds the degrees. For a kernel that does not normalise it is one number, so these are A's.
    """
    A = NeighbourGraph(X, kernel.k, kernel.delta).edges(X)
    degrees, unit = A.sum(axis=1), 1.0
    if not kernel.normalize:
        unit = (A @ degrees / degrees).max()  # no eigenvalue is larger (Collatz and Wielandt)
        degrees = np.full(len(X), unit)
    elif (pieces := connected_components(A, directed=False)[0]) >= d:
        raise ValueError(
            f"its neighbour graph is disconnected, in {pieces} pieces, and they fill all of "
            f"n_basis={d}. Raise k, delta or n_basis, or use the Gaussian kernel."
        )
    root = sparse.diags_array(degrees**-0.5)
    S = (root @ A @ root).tocsr()
    if dense or len(X) <= max(1000, 4 * d):
        # Lanczos would miss copies of the eigenvalue 1, of which each piece of the graph has one.
        eigenvalues, V = exact_eigenpairs(S.toarray(), d)
    else:
        eigenvalues, V = _sparse_eigenpairs(S, d, rng, is_walk=kernel.normalize)
    d = numerical_rank(eigenvalues, rank_tol)
    W, coefficients = orthonormalised(root @ (S @ V[:, :d]), root @ V[:, :d])
    return Basis(W, unit * eigenvalues[:d], KernelMap(kernel, X, coefficients / unit))


def _sparse_eigenpairs(
    S: sparse.csr_array, d: int, rng: np.random.Generator, is_walk: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The d largest eigenpairs of a symmetric matrix with its spectrum in [-1, 1].

    The eigenvalues of a walk on a long thin graph crowd so near 1 that any smooth vector has a
    small residual. Only shift-invert tells them apart.
    """
    order = reverse_cuthill_mckee(S, symmetric_mode=True)  # neighbours become close in memory
    S = S[order][:, order]
    bandwidth = np.max(np.maximum.reduceat(S.indices, S.indptr[:-1]) - np.arange(len(order)))
    is_thin = is_walk and len(order) > _THIN * (d + 20) * bandwidth
    found = None if is_thin else _filtered_iteration(S, d, rng)
    values, vectors = found or _shift_invert(S, d, rng)
    return values, vectors[np.argsort(order)]


def _filtered_iteration(
    S: sparse.csr_array, d: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray] | None:
    """Chebyshev-filtered subspace iteration (Zhou and Saad), or None if it does not converge.

    Unlike Lanczos, a block finds every copy of a repeated eigenvalue, as in a disconnected graph.
    """
    S = S.astype(np.float32)
    V = _coarse_modes(S, d + max(20, d // 4), rng)
    for _ in range(_MAX_ROUNDS):
        V = V.astype(float)
        squares, axes = np.linalg.eigh(V.T @ V)
        V = (V @ (axes / np.sqrt(np.maximum(squares, 1e-14 * squares[-1])))).astype(np.float32)
        SV = S @ V
        values, rotation = np.linalg.eigh(V.T @ SV)
        values, rotation = values[::-1], rotation[:, ::-1].copy()
        V = V @ rotation
        residual = SV @ rotation[:, :d] - V[:, :d] * values[:d]
        tolerance = np.clip(_RESIDUAL * (1 - values[d - 1]), *_RESIDUAL_RANGE)
        small = np.einsum("ij,ij->j", residual, residual) < tolerance**2
        if small.all():
            return values[:d].astype(float), V[:, :d].astype(float)
        converged = int(small.argmin())
        cut = float(np.clip(values[-1 - _RANDOM_MODES], -0.9, 1 - 1e-5))
        V[:, converged:] = _chebyshev_filter(S, V[:, converged:].copy(), cut)
    return None


def _coarse_modes(S: sparse.csr_array, count: int, rng: np.random.Generator) -> np.ndarray:
    """A start for the iteration: the leading modes of the graph with its rows merged into patches.

    Each row joins its nearest seed, and each piece of the graph has a seed. The last columns are
    random, so that a mode too narrow for the patches is still found.
    """
    n = S.shape[0]
    pieces = np.unique(connected_components(S, directed=False)[1], return_index=True)[1]
    drawn = rng.choice(n, min(n // 2, 8 * count, count + 1000), replace=False)
    seeds = np.union1d(drawn, pieces[:count])
    *_, nearest = dijkstra(
        S, indices=seeds, min_only=True, unweighted=True, return_predecessors=True
    )
    patch, degrees = np.searchsorted(seeds, nearest), np.diff(S.indptr) + 1
    heights = np.sqrt(degrees / np.bincount(patch, degrees)[patch], dtype=np.float32)
    P = sparse.csr_array((heights, (np.arange(n), patch)))
    V = P @ exact_eigenpairs((P.T @ S @ P).toarray().astype(float), count)[1].astype(np.float32)
    V[:, -_RANDOM_MODES:] = rng.standard_normal((n, _RANDOM_MODES)) / np.sqrt(n)
    for _ in range(4):  # smooths the steps between patches
        V = S @ V
    return V


def _chebyshev_filter(S: sparse.csr_array, V: np.ndarray, cut: float) -> np.ndarray:
    """T_m(S) V, for the Chebyshev polynomial that is small on [-1, cut] and steep above."""
    centre, half_width = (cut - 1) / 2, (cut + 1) / 2
    degree = min(_MAX_DEGREE, int(np.arccosh(_MAX_GAIN) / np.arccosh((1 - centre) / half_width)))
    twice = (2 / half_width * (S - centre * sparse.eye_array(S.shape[0]))).astype(V.dtype).tocsr()
    previous, current = V, twice @ V / 2
    for _ in range(degree - 1):
        following = twice @ current
        following -= previous
        previous, current = current, following
    return current


def _shift_invert(
    S: sparse.csr_array, d: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Lanczos on the inverse of S - I, which is cheap to factorise if the graph is thin."""
    try:
        start = rng.standard_normal(S.shape[0])
        values, vectors = eigsh(S.tocsc(), d, sigma=1 + 1e-7, v0=start, tol=1e-9, maxiter=100)
    except ArpackError:
        raise ValueError(
            "the eigenvectors of its neighbour graph did not converge. Raise k, or use the "
            "Gaussian kernel."
        ) from None
    order = np.argsort(-values)
    return values[order], vectors[:, order]
