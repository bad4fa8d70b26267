"""Null draws: keep each view as it is, and break only which of its rows go with which."""

from collections.abc import Callable, Sequence
from math import ceil

import numpy as np

from jsf._support.chunks import progress, thread_map


def misalignments(
    n_rows: int, n_views: int, rng: np.random.Generator, time_series: bool = False
) -> list[np.ndarray]:
    """A row order for each view: a permutation, or a circular shift for a time series.

    Shifts keep a view's autocorrelation. They are spread around the circle, since two views that
    moved by nearly the same amount would still be aligned.
    """
    if not time_series:
        return [rng.permutation(n_rows) for _ in range(n_views)]
    places = rng.permutation(n_views) + rng.uniform(0.1, 0.9, n_views)
    return [np.roll(np.arange(n_rows), int(place * n_rows / n_views)) for place in places]


def misaligned(
    bases: Sequence[np.ndarray], rng: np.random.Generator, time_series: bool
) -> list[np.ndarray]:
    orders = misalignments(len(bases[0]), len(bases), rng, time_series)
    return [W[order] for W, order in zip(bases, orders, strict=True)]


def draw_null(
    statistic: Callable[[np.random.Generator], float],
    n_draws: int,
    rng: np.random.Generator,
    label: str | None = None,
) -> np.ndarray:
    draws = thread_map(statistic, rng.spawn(n_draws))
    return np.array(list(progress(draws, label, n_draws)))


def enough_draws(alpha: float, bases: Sequence[np.ndarray]) -> int:
    """The fewest draws that can reach alpha, or up to five times as many if draws are cheap."""
    widths = [W.shape[1] for W in bases]
    width = sum(widths) if len(bases) > 2 else max(widths)
    operations = (len(bases[0]) + 8 * width) * width**2
    return ceil(int(np.clip(1e9 / (operations + 1), 1, 5)) / alpha - 1e-9) - 1


def p_values(observed: np.ndarray, null: np.ndarray) -> np.ndarray:
    """The share of draws, counting the data as one, that reach each observed value."""
    return (1 + np.sum(null >= observed[:, None], axis=1)) / (1 + len(null))
