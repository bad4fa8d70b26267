"""A simulated hypnogram: sleep cycles whose bouts vary in length."""

from collections.abc import Callable

import numpy as np

Bouts = list[tuple[str, float]]  # each a stage and its usual minutes
_CYCLE_EPOCHS = 180  # 90 minutes


def simulate_hypnogram(
    n_epochs: int, plan: Callable[[int], Bouts], spread: float, rng: np.random.Generator
) -> np.ndarray:
    """Each epoch's stage, from the bouts that `plan` gives for a number of cycles.

    Their lengths get a lognormal factor of this `spread`, and are stretched to fill the night.
    A night shorter than a cycle thus still has every stage.
    """
    stages, minutes = zip(*plan(max(1, round(n_epochs / _CYCLE_EPOCHS))), strict=True)
    ends = np.cumsum(minutes * rng.lognormal(0, spread, len(minutes)))
    return np.array(stages)[
        np.searchsorted(ends / ends[-1], (np.arange(n_epochs) + 0.5) / n_epochs)
    ]
