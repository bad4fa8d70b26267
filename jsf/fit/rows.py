"""The rows that a fit uses, their scaling, and the part of them that it holds in memory."""

import warnings
from dataclasses import dataclass, field, replace

import numpy as np

from jsf._support.chunks import row_slices
from jsf.kernels import Kernel
from jsf.spectral.solvers import Solver
from jsf.views import about_view
from jsf.views.aligned import Scaling, Views

_HELD_ROWS = 16_000  # above this, low-rank bases come from a subsample
_SUBSAMPLE_ROWS = 8000


@dataclass(frozen=True)
class FitRows:
    views: Views
    fitted: np.ndarray  # a mask over the views' rows
    scalings: dict[str, Scaling]
    sample: Views  # all fitted rows, or a random part of them in their order
    outliers: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=int))

    @property
    def streamed(self) -> bool:
        return len(self.sample) < self.count

    @property
    def count(self) -> int:
        return int(np.count_nonzero(self.fitted))

    def without(self, rows: np.ndarray) -> "FitRows":
        """Set these rows aside. They must not distort the columns' scales either."""
        fitted = self.fitted.copy()
        fitted[rows] = False
        scalings = {
            name: scaling if scaling.shift is None else self.views.standardization(name, fitted)
            for name, scaling in self.scalings.items()
        }
        sample = self.views.take(np.setdiff1d(self.sample.positions, rows), scalings)
        return replace(self, fitted=fitted, scalings=scalings, sample=sample, outliers=rows)


def gather_rows(
    views: Views,
    kernels: dict[str, Kernel],
    sizes: dict[str, int],
    solver: Solver,
    standardize: bool,
    rng: np.random.Generator | None,
) -> FitRows:
    """The complete rows, after checking that they can be fitted. Without `rng`, all are held."""
    fitted = views.complete()
    n = int(np.count_nonzero(fitted))
    if n < 3:
        raise ValueError(
            f"Too few rows: {n} sample(s) have every view, and a fit needs 3. Use more."
        )
    for name, kernel in kernels.items():
        with about_view(name):
            solver.check(kernel, n, sizes[name])
    if n < len(views):
        gaps = {name: int(np.count_nonzero(mask)) for name, mask in views.absent.items()}
        warnings.warn(
            f"{len(views) - n} of {len(views)} rows lack a view ({gaps}) and are left out of the "
            "fit. They get values from the views they have, or NaN if they have none.",
            stacklevel=4,
        )
    scalings = {
        name: views.standardization(name, fitted) if standardize and kernel.euclidean else Scaling()
        for name, kernel in kernels.items()
    }
    size = max(_SUBSAMPLE_ROWS, 10 * max(sizes.values()))
    routes = {solver.for_a("subsample").route(kernel, n, 0) for kernel in kernels.values()}
    if rng and n > max(_HELD_ROWS, size) and routes == {("low_rank",)}:
        rows = _nth_true(fitted, np.sort(rng.choice(n, size, replace=False)))
    else:
        rows = np.flatnonzero(fitted)
    sample = views.take(rows, scalings)
    for name, X in sample.arrays.items():
        if np.all(X[0] == X):
            raise ValueError(f"View {name!r} is constant, so it can share nothing. Leave it out.")
    return FitRows(views, fitted, scalings, sample)


def _nth_true(mask: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """np.flatnonzero(mask)[ranks] for sorted ranks, without an index as long as the mask."""
    found, passed = [], 0
    for block in row_slices(len(mask), 2**18):
        positions = block.start + np.flatnonzero(mask[block])
        found.append(
            positions[ranks[(passed <= ranks) & (ranks < passed + len(positions))] - passed]
        )
        passed += len(positions)
    return np.concatenate(found)
