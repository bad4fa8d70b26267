"""The rows that a fit uses, their scaling, and the part of them that it holds in memory."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from jsf.exceptions import warn
from jsf.kernels import Kernel
from jsf.spectral.solvers import Solver
from jsf.support.chunks import map_rows, thread_map
from jsf.views import Sampling, about_view
from jsf.views.aligned import Scaling, Views
from jsf.views.outliers import Isolation

_HELD_ROWS = 16_000  # above this, low-rank bases come from a subsample
_STREAMED_SUBSAMPLE = 8000


@dataclass(frozen=True)
class FitRows:
    views: Views
    fitted: np.ndarray  # a mask over the views' rows
    scalings: dict[str, Scaling]
    sample: Views  # all fitted rows, or a part of them in their order
    streamed: bool  # whether a pass over all fitted rows aligns the views, not the sample
    outliers: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=int))

    @property
    def count(self) -> int:
        return int(np.count_nonzero(self.fitted))

    @property
    def subsampled(self) -> bool:
        return len(self.sample) < self.count

    def standardised(self, names: list[str]) -> "FitRows":
        """With these views' columns at mean 0 and variance 1 on the fitted rows."""
        scalings = {name: self.views.standardization(name, self.fitted) for name in names}
        scaled = {name: scalings[name](self.sample.arrays[name]) for name in names}
        sample = replace(self.sample, arrays=self.sample.arrays | scaled)
        return replace(self, scalings=self.scalings | scalings, sample=sample)

    def without_outliers(self, names: list[str]) -> "FitRows":
        """Set aside the rows that are isolated in two of these views."""
        if len(names) < 2:
            return self
        screens = list(thread_map(Isolation, [self.sample.own(name) for name in names]))
        scalings = [self.scalings[name] for name in names]

        def isolated(fitted: np.ndarray, *chunks: np.ndarray) -> np.ndarray:
            views = [(f, scale(X)) for f, scale, X in zip(screens, scalings, chunks, strict=True)]
            found = fitted & (sum(screen.suspects(X) for screen, X in views) >= 2)
            if found.any():
                found[found] = sum(screen(X[found]) for screen, X in views) >= 2
            return found

        arrays = [self.fitted, *(self.views.arrays[name] for name in names)]
        mask = map_rows(isolated, arrays) if self.subsampled else np.zeros_like(self.fitted)
        votes = np.zeros(len(self.sample), dtype=int)
        for name, screen in zip(names, screens, strict=True):
            votes[self.sample.has(name)] += screen.mask
        mask[self.sample.positions] = votes >= 2
        sample = self.sample[~mask[self.sample.positions]]
        return replace(
            self, fitted=self.fitted & ~mask, sample=sample, outliers=np.flatnonzero(mask)
        )


def gather_rows(
    views: Views,
    kernels: dict[str, Kernel],
    sizes: dict[str, int],
    solver: Solver,
    rng: np.random.Generator | None = None,
    sampling: Sampling | None = None,
    left_out: Sequence[int] | np.ndarray = (),
) -> FitRows:
    """The rows to fit, unscaled, after checking that they can be fitted.

    Without `rng`, all are held. With it, many rows are streamed; or, given their `sampling`, a
    large subsample stands for them.
    """
    by_pairs = sampling is not None and sampling.present is not None
    fitted = views.require(views.paired() if by_pairs else views.complete())
    lacking = ~fitted
    fitted[list(left_out)] = False
    n = int(np.count_nonzero(fitted))
    for name, kernel in kernels.items():
        with about_view(name):
            solver.check(kernel, n, sizes[name])
    if lacking.any():
        counts = {name: np.count_nonzero(mask & lacking) for name, mask in views.absent.items()}
        gaps = ", ".join(f"{name!r}: {n}" for name, n in counts.items() if n)
        reason = f"lack a view ({gaps})"
        if by_pairs:
            reason += ", so have no pair of views,"
        warn(
            f"{lacking.sum()} of {len(views)} rows {reason} and are left out of the fit. "
            "They get values from the views they have, or NaN if they have none."
        )
    size = max(_HELD_ROWS if sampling else _STREAMED_SUBSAMPLE, 10 * max(sizes.values()))
    routes = {
        replace(solver, purpose="subsample").route(kernel, n, 0) for kernel in kernels.values()
    }
    if rng and n > max(_HELD_ROWS, size) and routes == {("low_rank",)}:
        rows = views.subsample(fitted, size, sampling or Sampling(), rng)
    else:
        rows = np.flatnonzero(fitted)
    sample = views.take(rows)
    for name in sample.arrays:
        X = sample.own(name)
        if np.all(X[0] == X):
            raise ValueError(f"View {name!r} is constant, so it can share nothing. Leave it out.")
    scalings = dict.fromkeys(kernels, Scaling())
    return FitRows(views, fitted, scalings, sample, streamed=len(rows) < n and not sampling)
