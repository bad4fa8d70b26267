"""Algorithm 3 for a fitted model: on chunks of new rows, with whichever views they have."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jsf.kernels import KernelMap
from jsf.support.chunks import map_rows, map_views
from jsf.views.aligned import Scaling, Views


@dataclass(frozen=True)
class ViewExtension:
    """What one view contributes to M functions."""

    scaling: Scaling
    # 2M columns. First the view's own estimates W*α. Then its shares, which sum over the views to
    # the functions themselves; for singular vectors they are the estimates over σ².
    kernel_map: KernelMap
    smoothness: np.ndarray  # (M,)
    used: bool  # False for a view that agreed with no other
    range_floor: float  # a row whose kernel values all lie at or below this is out of range

    def __call__(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Which rows have this view, their estimates and their shares (0 on the other rows)."""
        X = self.scaling(X)
        present = ~np.isnan(X[:, 0])
        values = np.zeros((len(X), 2 * len(self.smoothness)))
        if present.any():
            values[present] = self.kernel_map(X[present])
        estimates, shares = np.hsplit(values, 2)
        return present, estimates, shares

    def estimate(self, X: np.ndarray) -> np.ndarray:
        present, estimates, _ = self(X)
        return np.where(present[:, None], estimates, np.nan)

    def out_of_range(self, X: np.ndarray) -> np.ndarray:
        X = self.scaling(X)
        flags = ~np.isnan(X[:, 0])
        if flags.any():
            flags[flags] = self.kernel_map.nearest(X[flags])[:, -1] <= self.range_floor
        return flags


@dataclass(frozen=True)
class Extension:
    """A fitted model: everything that new rows need, and nothing that grows with a large N."""

    views: dict[str, ViewExtension]
    low: np.ndarray  # the range of each function on the fitted rows
    high: np.ndarray
    strength: np.ndarray
    offset: np.ndarray  # the mean that is left on all fitted rows, if a subsample was aligned
    gain: np.ndarray  # on every output: 1, or the strength

    @cached_property
    def smoothness(self) -> np.ndarray:
        return np.column_stack([view.smoothness for view in self.views.values()])

    @cached_property
    def used(self) -> list[str]:
        return [name for name, view in self.views.items() if view.used]

    def functions(self, views: Views, label: str | None = None) -> np.ndarray:
        """(n, M) values. A row with no view is NaN."""
        return map_views(self._combine, views.arrays, label)

    def estimates(self, views: Views) -> dict[str, np.ndarray]:
        """Each view's own estimate, NaN where it is absent."""
        return {
            k: self.gain * map_rows(self.views[k].estimate, [X]) for k, X in views.arrays.items()
        }

    def knows_little(self, names: frozenset[str]) -> bool:
        """Whether some function is less smooth in these views together than in the mean view."""
        known = sum(self.views[name].smoothness for name in self.used if name in names)
        return bool(np.any(known < 0.9 * self.smoothness.mean(axis=1)))

    def diagnose(self, parts: dict[str, np.ndarray]) -> np.ndarray:
        """For each row: is it far from the fitted rows, do the views disagree, and which does?"""
        far = [self.views[name].out_of_range(X) for name, X in parts.items()]
        return np.column_stack([np.any(far, axis=0), *self._disagreements(parts)])

    def __matmul__(self, mixing: np.ndarray) -> "Extension":
        """Signs, or a mixing so near the identity that ranges and smoothness still hold."""
        both = np.kron(np.eye(2), mixing)
        views = {k: replace(v, kernel_map=v.kernel_map @ both) for k, v in self.views.items()}
        return replace(self, views=views, offset=self.offset @ mixing)

    def _combine(self, parts: dict[str, np.ndarray]) -> np.ndarray:
        n, M = next(iter(parts.values())).shape[0], len(self.low)
        estimates, shares, known = np.zeros((3, n, M))
        n_used, any_view = np.zeros(n, dtype=int), np.zeros(n, dtype=bool)
        for name, X in parts.items():
            view = self.views[name]
            if not view.used:
                any_view |= ~np.isnan(view.scaling(X)[:, 0])
                continue
            present, estimate, share = view(X)
            estimates += estimate
            shares += share
            known += np.outer(present, view.smoothness)
            n_used += present
            any_view |= present
        # The paper's plain average shrinks a function by its mean smoothness. The floor keeps a
        # view that hardly sees the function from being blown up to full scale.
        partial = estimates / np.maximum(known, self.smoothness.mean(axis=1))
        F = np.where((n_used == len(self.used))[:, None], shares, partial)
        F[~any_view] = np.nan
        return np.clip(F - self.offset, self.low, self.high) * self.gain

    def _disagreements(self, parts: dict[str, np.ndarray]) -> list[np.ndarray]:
        """The spread of the views' rescaled estimates; then each view's distance from the rest."""
        K, n, M = len(self.views), next(iter(parts.values())).shape[0], len(self.low)
        if not M:
            return list(np.full((K + 1, n), np.nan))
        estimates, smoothness = np.full((K, n, M), np.nan), self.smoothness.T + 1e-12
        for k, (name, view) in enumerate(self.views.items()):
            if name in parts:
                rescaled = view.estimate(parts[name]) / smoothness[k]
                estimates[k] = rescaled.clip(self.low, self.high)
        counts = ~np.isnan(estimates[:, :, 0]) & [[view.used] for view in self.views.values()]
        values, weights = np.nan_to_num(estimates), counts[..., None] * smoothness[:, None] + 1e-300
        mean = np.average(values, axis=0, weights=weights)
        spread = np.sqrt(np.average((values - mean) ** 2, axis=0, weights=weights).mean(axis=1))
        results = [np.where(counts.sum(axis=0) >= 2, spread, np.nan)]
        for k in range(K):
            # The median, so that one bad view does not put the blame on the others.
            others = counts & (np.arange(K) != k)[:, None]
            ranked = np.sort(np.where(others[..., None], values, np.nan), axis=0)
            size = others.sum(axis=0)
            median = (ranked[(size - 1) // 2, np.arange(n)] + ranked[size // 2, np.arange(n)]) / 2
            weight = self.strength**2 * smoothness[k] + 1e-300
            results.append(np.sqrt((estimates[k] - median) ** 2 @ weight / weight.sum()))
        return results
