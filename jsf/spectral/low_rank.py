"""The Gaussian basis from a factor K ≈ L L', without forming K."""

import numpy as np
from scipy.linalg import lapack, solve_triangular

from jsf.kernels import Gaussian, KernelMap
from jsf.kernels.base import Similarity
from jsf.spectral.basis import Basis, numerical_rank, orthonormalised
from jsf.spectral.dense import exact_eigenpairs

TOLERANCE = 0.25  # on |K - L L'| / λ_d
POOR = 1.0  # an error worth a warning

_BLOCK = 96
_ROUNDING = 1e-15  # a residual diagonal below this is rounding error
_PROBE_ROWS = 400
_STABLE_PIVOTS = 1e-12  # of λ_d / λ_1


def low_rank_basis(
    X: np.ndarray,
    kernel: Gaussian,
    d: int,
    rank_tol: float,
    rng: np.random.Generator,
    max_rank: int = 0,
    spare: int = 0,
) -> Basis:
    """The first d + spare eigenvectors of L L', from those of the small matrix L'L.

    The rank starts at 2d + 50, and doubles up to `max_rank` while the error exceeds `TOLERANCE`.
    The pivots of the factor extend the basis: a row of L is L_P⁻¹ k(x, pivots). Near rounding
    level L_P can be singular in all but name, and Nyström's formula on all rows takes over.
    """
    factor, rank = PivotedCholesky(X, kernel, rng), 2 * d + 50
    while True:
        complete = factor.grow(min(rank, len(X)), rank_tol)
        eigenvalues, V = exact_eigenpairs(factor.L.T @ factor.L, rank)
        usable = numerical_rank(eigenvalues, max(rank_tol, np.finfo(float).eps))
        error = 0.0 if complete else factor.residual_norm() / eigenvalues[min(d, usable) - 1]
        if error <= TOLERANCE or rank >= max_rank:
            break
        rank = min(2 * rank, max_rank)
    d = min(d + spare, usable)
    mixing = V[:, :d] / np.sqrt(eigenvalues[:d])
    W = factor.L @ mixing
    if eigenvalues[d - 1] < 1e-5 * eigenvalues[0]:  # squaring L has cost W its orthogonality
        W, mixing = orthonormalised(W, mixing)
    if eigenvalues[d - 1] < _STABLE_PIVOTS * eigenvalues[0]:
        return Basis(W, eigenvalues[:d], KernelMap(kernel, X, W / eigenvalues[:d]), error)
    coefficients = solve_triangular(factor.L[factor.pivots], mixing, lower=True, trans="T")
    return Basis(W, eigenvalues[:d], KernelMap(kernel, X[factor.pivots], coefficients), error)


def quick_extension(extend: KernelMap) -> Similarity:
    """A Gaussian basis's extension in single precision, if its mean error is then below 1%.

    That is enough for sums over many rows, in which rounding errors cancel. The error lies in the
    last vectors, and grows as their eigenvalues shrink, so a wide kernel keeps double precision.
    """
    assert isinstance(extend.kernel, Gaussian)
    similarity = extend.kernel.against(extend.landmarks, np.float32)
    coefficients = extend.coefficients.astype(np.float32)

    def quick(X: np.ndarray) -> np.ndarray:
        return similarity(X) @ coefficients

    probe = extend.landmarks[:_PROBE_ROWS]
    exact = extend(probe)
    errors = np.linalg.norm(quick(probe) - exact, axis=0) / np.linalg.norm(exact, axis=0)
    return quick if errors.mean() < 0.01 else extend


class PivotedCholesky:
    """Randomly pivoted Cholesky (Chen, Epperly, Tropp and Webber) in blocks; a unit diagonal."""

    def __init__(self, X: np.ndarray, kernel: Gaussian, rng: np.random.Generator) -> None:
        self.X, self.kernel, self.rng = X, kernel, rng
        self.pivots: list[int] = []
        self._columns = np.empty((0, len(X)))  # L', so that new columns are contiguous
        self._residual = np.ones(len(X))  # the diagonal of K - L L'
        self._against_all = kernel.against(X)
        self._largest = 0.0  # |L'1|² / n, a close lower bound on λ₁

    @property
    def L(self) -> np.ndarray:
        return self._columns[: len(self.pivots)].T

    def grow(self, rank: int, rank_tol: float) -> bool:
        """Add columns up to `rank`. True if nothing that `rank_tol` keeps is left to add."""
        columns = np.empty((rank, len(self.X)))
        columns[: len(self.pivots)] = self.L.T
        self._columns = columns
        while (trace := self._residual.sum()) > 0.01 * rank_tol * self._largest:
            if len(self.pivots) == rank:
                return False
            drawn = self.rng.choice(len(self.X), _BLOCK, p=self._residual / trace)
            self._add(np.unique(drawn), rank - len(self.pivots))
        return True

    def residual_norm(self) -> float:
        """The Frobenius norm of K - L L': its diagonal exactly, the rest from a random block."""
        n = len(self.X)
        rows = self.rng.choice(n, min(n, _PROBE_ROWS), replace=False)
        block = self._residual_block(rows)
        np.fill_diagonal(block, 0)
        pairs_ratio = n * (n - 1) / (len(rows) * (len(rows) - 1))
        return float(np.sqrt(np.sum(self._residual**2) + pairs_ratio * np.sum(block**2)))

    def _residual_block(self, rows: np.ndarray) -> np.ndarray:
        X, L = self.X[rows], self.L[rows]
        return self.kernel.against(X)(X) - L @ L.T

    def _add(self, drawn: np.ndarray, room: int) -> None:
        block = self._residual_block(drawn)
        self._residual[drawn] = block.diagonal()
        # Rows that the others of the block nearly explain would be tiny, unstable pivots.
        floor = max(0.02 * block.diagonal().max(), _ROUNDING)
        if block.diagonal().max() > floor:
            R, order, accepted, _ = lapack.dpstrf(block, tol=floor, lower=True)
            count, start = min(accepted, room), len(self.pivots)
            pivots = drawn[order[:count] - 1]
            residual_rows = self._against_all(self.X[pivots]) - self.L[pivots] @ self.L.T
            new = self._columns[start : start + count]
            np.matmul(np.linalg.inv(np.tril(R[:count, :count])), residual_rows, out=new)
            self.pivots += pivots.tolist()
            self._residual -= np.einsum("ij,ij->j", new, new)
            self._residual[pivots] = 0
            self._largest += np.sum(new.sum(axis=1) ** 2) / len(self.X)
        self._residual[self._residual <= _ROUNDING] = 0
