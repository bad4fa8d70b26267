"""Multi-view kernel canonical correlation analysis, solved in the kernels' eigenbases."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from jsf.baselines.variates import CanonicalVariates
from jsf.estimators.rows import gather_rows
from jsf.estimators.settings import kernels_by_view, read_generator, sizes_by_view
from jsf.exceptions import TooFewFunctionsError
from jsf.kernels import Kernel
from jsf.spectral.algorithms import align_gram, capacity, sign_rule
from jsf.spectral.solvers import Solver
from jsf.support.checks import check_count, check_number
from jsf.support.chunks import row_slices
from jsf.views.aligned import Scaling
from jsf.views.parsing import read_views

_N_BASIS = 1000
_RIDGE_PER_ROW = 1e-3


@dataclass(frozen=True)
class CentredKernel:
    """H K H = U Λ U', where H removes the mean and U = (W - mean) @ mixing.

    Attributes
    ----------
    values, eigenvalues : (N, r) and (r,) arrays
        U and Λ.
    mean, mixing : (d,) and (d, r) arrays

    Examples
    --------
    >>> CentredKernel.of(np.eye(3), np.ones(3)).eigenvalues.round(6).tolist()
    [1.0, 1.0]
    """

    values: np.ndarray
    eigenvalues: np.ndarray
    mean: np.ndarray
    mixing: np.ndarray

    @classmethod
    def of(cls, W: np.ndarray, eigenvalues: np.ndarray) -> "CentredKernel":
        """From the positive eigenpairs of K = W Λ W', by the SVD of H W √Λ at size d.

        Squaring that factor is three times as quick. In double precision it would lose the small
        eigenvalues, which a small ridge still uses; a single-precision W has none to lose.
        """
        mean, root = W.mean(axis=0, dtype=float), np.sqrt(np.maximum(eigenvalues, 0))
        along = mean / (np.linalg.norm(mean) or 1)  # centring shortens only this combination
        centred = W - mean.astype(W.dtype)
        shortening = 1 - float(np.linalg.norm(centred @ along.astype(W.dtype)))
        factor = (np.eye(len(root)) - shortening * np.outer(along, along)) * root
        if W.dtype == np.float32:
            squares, V = np.linalg.eigh(factor.T @ factor)
            s, Vt, least = np.sqrt(np.maximum(squares[::-1], 0)), V.T[::-1], 1e-4
        else:
            (_, s, Vt), least = np.linalg.svd(factor), 1e-8
        rank = np.count_nonzero(s > least * root[0])
        mixing = root[:, None] * Vt[:rank].T / s[:rank]
        return cls(centred @ mixing.astype(W.dtype), s[:rank] ** 2, mean, mixing)


def kcca(
    kernels: Sequence[CentredKernel], M: int, ridge: float, squared: bool = True
) -> tuple[list[np.ndarray], np.ndarray]:
    """Solve Σ_{j≠i} K_i K_j α_j = ρ (K_i + κI)² α_i, or with the right side unsquared.

    With c_i = (Λ_i + κ) U_i'α_i this is a plain eigenproblem with blocks D_i U_i'U_j D_j off the
    diagonal, where D = Λ / (Λ + κ). That is `spectral.align` of the weighted bases U_i D_i.

    Parameters
    ----------
    kernels : sequence of CentredKernel
    M : int
        The most solutions to return.
    ridge : float
        κ.
    squared : bool

    Returns
    -------
    weights : list of (r_i, M) arrays
        View i's canonical variates are K_i α_i = U_i w_i.
    rho : (M,) array

    References
    ----------
    Bach and Jordan, Kernel independent component analysis, 2002.

    Examples
    --------
    >>> kernel = CentredKernel.of(np.eye(3), np.ones(3))
    >>> kcca([kernel, kernel], 1, ridge=1.0)[1].round(6).tolist()
    [0.25]
    """
    M = min(M, capacity([len(k.eigenvalues) for k in kernels]))
    D = [k.eigenvalues / (k.eigenvalues + ridge) ** (1 if squared else 0.5) for k in kernels]
    Z = np.hstack([k.values for k in kernels])  # the rest keeps its precision, single or double
    Z *= (scales := np.concatenate(D).astype(Z.dtype))
    if Z.shape[1] <= max(1500, 10 * M):
        alignment = align_gram(Z.T @ Z, list(map(len, D)), M)
        rho, C = alignment.energy - 1, np.vstack(alignment.coefficients) / np.sqrt(alignment.energy)
    else:
        rho, C = _without_gram(Z, scales**2, M)
    blocks = np.split(C, np.cumsum([len(D_i) for D_i in D])[:-1])
    return [D_i[:, None] * c for D_i, c in zip(D, blocks, strict=True)], rho


def _without_gram(Z: np.ndarray, own: np.ndarray, M: int) -> tuple[np.ndarray, np.ndarray]:
    """The leading eigenpairs of Z'Z - diag(own), by Lanczos iteration on products with Z."""
    # A strip stays in the processor's cache for its second product.
    strips, size = [Z[rows] for rows in row_slices(len(Z), 256 // Z.itemsize)], len(own)
    operator = LinearOperator(
        (size, size), lambda c: sum(strip @ c @ strip for strip in strips) - own * c, dtype=Z.dtype
    )
    start = np.random.default_rng(0).standard_normal(size)
    tol = 1e-5 if Z.dtype == np.float32 else 1e-9
    rho, C = eigsh(operator, M, which="LA", v0=start, ncv=2 * M + 40, tol=tol)
    return rho[::-1], C[:, ::-1]


@dataclass(repr=False, eq=False)
class KernelCCA(CanonicalVariates):
    """Kernel CCA for any number of views. A function is the sum of the views' canonical variates.

    Parameters
    ----------
    n_components : int
        The number of functions.
    kernel : Kernel or dict, optional
        Nothing is searched: a scale of "auto" is 0.5.
    n_basis : int or dict
        How many eigenpairs of each kernel to keep.
    ridge : float or "auto"
        κ. "auto" is N / 1000, since a kernel's eigenvalues grow with N.
    squared : bool
        False leaves K + κI unsquared, as the code of the paper's authors does (κ = 0.001).
    solver, rank_tol, standardize, views, random_state
        As in `JointlySmoothFunctions`.

    Attributes
    ----------
    functions_ : (N, M) array
        With mean 0 and variance 1.
    correlations_ : (M,) array
        The eigenvalues over K - 1: regularised mean correlations, if `squared`.

    References
    ----------
    Bach and Jordan, Kernel independent component analysis, 2002.

    Examples
    --------
    >>> from jsf.datasets import spiral_and_torus
    >>> KernelCCA(2).fit_transform(spiral_and_torus(200).views).shape
    (200, 2)
    """

    n_components: int = 2
    kernel: Kernel | Mapping[str, Kernel] | None = None
    n_basis: int | Mapping[str, int] = _N_BASIS
    ridge: float | str = "auto"
    squared: bool = True
    solver: str = "auto"
    rank_tol: float = 1e-10
    standardize: bool = False
    views: Mapping[str, Any] | None = None
    random_state: Any = None

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the views' canonical variates.

        Parameters
        ----------
        X : list or dict of views, or one table
            Arrays or DataFrames, with the same N rows.
        y : None
            Never used.

        Returns
        -------
        self
        """
        check_count("n_components", self.n_components)
        check_number("ridge", self.ridge, above=0, also="auto")
        views, layout = read_views(X, self.views)
        kernels = kernels_by_view(self.kernel, views)
        sizes = sizes_by_view(self.n_basis, views, _N_BASIS)
        solver = Solver(self.solver, self.rank_tol)
        rows = gather_rows(views, kernels, sizes, solver).standardised(
            [name for name, kernel in kernels.items() if self.standardize and kernel.euclidean]
        )
        bases = solver.bases(rows.sample, kernels, sizes, read_generator(self.random_state))
        centred = [CentredKernel.of(basis.values, basis.eigenvalues) for basis in bases.values()]
        if self.n_components > (most := capacity([len(k.eigenvalues) for k in centred])):
            raise TooFewFunctionsError(f"The kernels hold {most} functions. Lower n_components.")
        ridge = _RIDGE_PER_ROW * rows.count if isinstance(self.ridge, str) else self.ridge
        weights, rho = kcca(centred, self.n_components, ridge, self.squared)

        F = np.sum([k.values @ w for k, w in zip(centred, weights, strict=True)], axis=0)
        gain = sign_rule(F) / F.std(axis=0)
        self._variates = {}
        for (name, basis), k, w in zip(bases.items(), centred, weights, strict=True):
            mixing = k.mixing @ w * gain
            self._variates[name] = (rows.scalings[name], basis.extend @ mixing, k.mean @ mixing)
        self._output_scaling = Scaling(np.zeros(1), np.full(1, 1 / len(bases)))  # to their sum
        self.layout_, self.n_components_ = layout, self.n_components
        self.kernels_ = {name: basis.extend.kernel for name, basis in bases.items()}
        self.correlations_ = rho / (len(bases) - 1)
        self.functions_ = F * gain if rows.fitted.all() else self._functions(views)
        return self
