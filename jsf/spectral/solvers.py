"""Choose the solver for a view, by its kernel, its size and the measured error."""

from dataclasses import dataclass

import numpy as np

from jsf._support.chunks import progress, thread_map
from jsf._support.memory import available_bytes, require_memory
from jsf.kernels import BandwidthKernel, ContinuousKNN, Gaussian, Kernel
from jsf.spectral.basis import Basis
from jsf.spectral.dense import SMALL_ROWS, dense_basis, dense_bytes
from jsf.spectral.low_rank import TOLERANCE, low_rank_basis
from jsf.spectral.sparse import graph_basis
from jsf.views import Sample, about_view

SOLVERS = ("auto", "dense", "low_rank", "sparse")
DEFAULT_SCALE = 0.5  # for scale="auto" where nothing searches

_DENSE_IS_QUICK = 1000  # rows
_MAX_RANK = 2000


@dataclass(frozen=True)
class Solver:
    """How to get a basis from a kernel."""

    name: str = "auto"
    rank_tol: float = 1e-10

    def can_subsample(self, kernel: Kernel) -> bool:
        return isinstance(kernel, Gaussian) and self.name != "dense"

    def check(self, kernel: Kernel, n_rows: int, d: int) -> None:
        """Refuse a kernel that this solver does not take, or a problem too large for memory."""
        needs = {"low_rank": Gaussian, "sparse": ContinuousKNN}.get(self.name, Kernel)
        if not isinstance(kernel, needs):
            raise ValueError(
                f"solver={self.name!r} takes only kernel=jsf.{needs.__name__}(), not "
                f"{type(kernel).__name__}. Change the kernel, or use solver='auto'."
            )
        if self.name == "dense" or not isinstance(kernel, Gaussian | ContinuousKNN):
            remedy = "Use solver='low_rank' with Gaussian, or 'sparse' with ContinuousKNN."
            require_memory(dense_bytes(n_rows, d), f"the dense solver on {n_rows:,} rows", remedy)
        elif isinstance(kernel, ContinuousKNN):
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
        rng: np.random.Generator | None = None,
        rows: np.ndarray | None = None,
        spare: int = 0,
        rough: bool = False,
    ) -> Basis:
        """At most d smooth functions on the rows of X, the constant included.

        `rows` are the positions of X in its view. `spare` asks for that many more vectors, because
        X is a subsample. `rough` accepts a poor approximation, where only speed matters.
        """
        rng = rng or np.random.default_rng(0)
        kernel, n = self.resolve(kernel, X), len(X)
        if isinstance(kernel, ContinuousKNN):
            return graph_basis(X, kernel, d, self.rank_tol, rng, dense=self.name == "dense")
        if isinstance(kernel, Gaussian) and self.name != "dense":
            dense_next = self.name == "auto" and not spare and dense_bytes(n, d) < available_bytes()
            if rough or not (dense_next and (n <= _DENSE_IS_QUICK or self.rank_tol == 0)):
                max_rank = 0 if rough else min(_MAX_RANK, n // 2 if dense_next else n)
                basis = low_rank_basis(X, kernel, d, self.rank_tol, rng, max_rank, spare)
                if rough or basis.error <= TOLERANCE or not dense_next:
                    return basis
        landmarks = kernel.landmarks(X, np.arange(n) if rows is None else rows)
        return dense_basis(X, landmarks, kernel, d, self.rank_tol, exact=self.name == "dense")

    def bases(
        self,
        sample: Sample,
        kernels: dict[str, Kernel],
        sizes: dict[str, int],
        rng: np.random.Generator,
        subsample: bool = False,
        rough: bool = False,
        label: str | None = None,
    ) -> dict[str, Basis]:
        """A basis for each view that has a kernel, side by side where memory allows."""
        streams = dict(zip(kernels, rng.spawn(len(kernels)), strict=True))

        def build(name: str) -> Basis:
            X, d = sample.views[name], sizes[name]
            spare = 10 + d // 10 if subsample else 0
            with about_view(name):
                return self.basis(X, kernels[name], d, streams[name], sample.rows, spare, rough)

        never_dense = subsample or self.name in ("low_rank", "sparse")
        graphs = self.name == "auto" and all(isinstance(k, ContinuousKNN) for k in kernels.values())
        each = thread_map if len(sample) <= SMALL_ROWS or never_dense or graphs else map
        built = progress(each(build, list(kernels)), label, len(kernels))
        return dict(zip(kernels, built, strict=True))
