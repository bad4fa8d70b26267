"""Choose the solver for a view, by its kernel, its size and the measured error."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from jsf.kernels import BandwidthKernel, ContinuousKNN, Gaussian, Kernel
from jsf.spectral.basis import Basis
from jsf.spectral.dense import SMALL_ROWS, dense_basis, dense_bytes, single_basis
from jsf.spectral.low_rank import TOLERANCE, low_rank_basis
from jsf.spectral.sparse import graph_basis
from jsf.support.checks import check_choice, check_count, check_fraction
from jsf.support.chunks import thread_map
from jsf.support.memory import available_bytes, require_memory
from jsf.support.terminal import progress
from jsf.views import about_view
from jsf.views.aligned import Scaling, Views
from jsf.views.values import as_matrix, as_table

SOLVERS = ("auto", "dense", "low_rank", "sparse")
DEFAULT_SCALE = 0.5  # for scale="auto" where nothing searches

_DENSE_IS_QUICK = 1000  # rows
_MAX_RANK = 2000


def kernel_basis(
    X: Any,
    kernel: Kernel,
    n_basis: int,
    *,
    solver: str = "auto",
    rank_tol: float = 1e-10,
    random_state: int | np.random.Generator = 0,
    dtype: Any = np.float64,
) -> Basis:
    """The smoothest functions on one view: its kernel's leading eigenvectors, K W = W Λ.

    Parameters
    ----------
    X : (N, p) array
        The view, without missing values.
    kernel : jsf.kernels.Kernel
        A scale of "auto" is 0.5 here.
    n_basis : int
        The most functions to return: the paper's d, the constant included.
    solver : {"auto", "dense", "low_rank", "sparse"}
    rank_tol : float
        Eigenvalues below this share of the largest are dropped. 0 keeps them all.
    random_state : int or Generator
    dtype : {np.float64, np.float32}
        float32 allows the dense solver to work in single precision, on a kernel with a bandwidth:
        about four digits in a quarter of the time. The result is float64 all the same for a
        small basis, and if its last eigenvalue is below a millionth of the first.

    Returns
    -------
    Basis

    Examples
    --------
    >>> kernel_basis(np.linspace(0, 1, 50), Gaussian(0.3), 8).values.shape
    (50, 8)
    """
    check_count("n_basis", n_basis)
    X, chosen = Scaling()(as_matrix(as_table(X).values)), Solver(solver, rank_tol)
    if not np.isfinite(X).all():
        raise ValueError("X has missing or infinite values. Leave those rows out.")
    kernel.check(X.shape)
    chosen.check(kernel, len(X), n_basis)
    precision = np.dtype(dtype).name
    check_choice("dtype", precision, ("float64", "float32"))
    dense = chosen.route(kernel, len(X), n_basis) == ("dense",)
    if precision == "float32" and dense and isinstance(kernel, BandwidthKernel):
        kernel = chosen.resolve(kernel, X)
        if basis := single_basis(X, kernel, n_basis, rank_tol, exact=solver == "dense"):
            return basis
    return chosen.basis(X, kernel, n_basis, np.random.default_rng(random_state))


@dataclass(frozen=True)
class Solver:
    """How to get a basis from a kernel.

    A "rough" basis is only compared with others, and one from a "subsample" has spare vectors.
    """

    name: str = "auto"
    rank_tol: float = 1e-10
    purpose: Literal["fit", "rough", "subsample"] = "fit"

    def __post_init__(self) -> None:
        check_choice("solver", self.name, SOLVERS)
        check_fraction("rank_tol", self.rank_tol)

    def route(self, kernel: Kernel, n_rows: int, d: int) -> tuple[str, ...]:
        """The solvers to try, in order. docs/settings.md gives this rule."""
        if self.name != "auto":
            return (self.name,)
        if isinstance(kernel, ContinuousKNN):
            return ("sparse",)
        if not isinstance(kernel, Gaussian):
            return ("dense",)
        if self.purpose != "fit" or dense_bytes(n_rows, d) >= available_bytes():
            return ("low_rank",)
        if n_rows <= _DENSE_IS_QUICK or self.rank_tol == 0:
            return ("dense",)
        return ("low_rank", "dense")

    def check(self, kernel: Kernel, n_rows: int, d: int) -> None:
        """Refuse a kernel that this solver does not take, or a problem too large for memory."""
        needs = {"low_rank": Gaussian, "sparse": ContinuousKNN}.get(self.name, Kernel)
        if not isinstance(kernel, needs):
            raise ValueError(
                f"solver={self.name!r} takes only kernel=jsf.{needs.__name__}(), not "
                f"{type(kernel).__name__}. Change the kernel, or use solver='auto'."
            )
        first = self.route(kernel, n_rows, d)[0]
        if first == "dense":
            remedy = "Use solver='low_rank' with Gaussian, or 'sparse' with ContinuousKNN."
            require_memory(dense_bytes(n_rows, d), f"the dense solver on {n_rows:,} rows", remedy)
        elif first == "sparse":
            work = f"the sparse solver on {n_rows:,} rows"
            require_memory(50.0 * n_rows * (d + 20), work, "Use Gaussian with solver='low_rank'.")

    def resolve(self, kernel: Kernel, X: np.ndarray) -> Kernel:
        """The kernel with its bandwidth in the view's own units."""
        if not isinstance(kernel, BandwidthKernel) or kernel.sigma is not None:
            return kernel
        scale = DEFAULT_SCALE if isinstance(kernel.scale, str) else kernel.scale
        return kernel.at_scale(scale, kernel.median_distance(X, exact=self.name == "dense"))

    def basis(
        self,
        X: np.ndarray,
        kernel: Kernel,
        d: int,
        rng: np.random.Generator,
        positions: np.ndarray | None = None,
    ) -> Basis:
        """At most d smooth functions on the rows of X, which has these `positions` in its view."""
        kernel, n = self.resolve(kernel, X), len(X)
        route, exact = self.route(kernel, n, d), self.name == "dense"
        if isinstance(kernel, ContinuousKNN):
            return graph_basis(X, kernel, d, self.rank_tol, rng, dense=exact)
        if isinstance(kernel, Gaussian) and "low_rank" in route:
            most = 0 if self.purpose == "rough" else min(_MAX_RANK, n // len(route))
            spare = 10 + d // 10 if self.purpose == "subsample" else 0
            basis = low_rank_basis(X, kernel, d, self.rank_tol, rng, most, spare)
            if basis.error <= TOLERANCE or "dense" not in route:
                return basis
        landmarks = kernel.landmarks(X, np.arange(n) if positions is None else positions)
        return dense_basis(X, landmarks, kernel, d, self.rank_tol, exact)

    def bases(
        self,
        sample: Views,
        kernels: dict[str, Kernel],
        sizes: dict[str, int],
        rng: np.random.Generator,
        label: str | None = None,
    ) -> dict[str, Basis]:
        """A basis for each view that has a size, side by side where memory allows.

        It is built on the rows that have its view, and is zero on the others.
        """
        n = len(sample)
        streams = dict(zip(sizes, rng.spawn(len(sizes)), strict=True))

        def build(name: str) -> Basis:
            with about_view(name):
                X, has = sample.own(name), sample.has(name)
                basis = self.basis(
                    X, kernels[name], sizes[name], streams[name], sample.positions[has]
                )
            if has.all():
                return basis
            values = np.zeros((n, len(basis)))
            values[has] = basis.values
            return replace(basis, values=values)

        dense = any("dense" in self.route(kernels[name], n, d) for name, d in sizes.items())
        each = map if dense and n > SMALL_ROWS else thread_map
        built = progress(each(build, list(sizes)), label, len(sizes))
        return dict(zip(sizes, built, strict=True))
