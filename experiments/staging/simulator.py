"""A simulated cohort of feature tables, with the band powers that textbooks give each stage.

It shows the workflow without a download. Its scores say nothing about real people.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from experiments.psg.hypnograms.simulated import Bouts, simulate_hypnogram
from experiments.psg.stager.codes import STAGES
from jsf.io import write_csv

_BANDS = ("delta", "theta", "alpha", "sigma", "beta")
_LEVELS = np.array(  # log power in each band, against N2's; and the eyes' movement
    [[-0.6, -0.2,  0.9, -0.3,  1.4, 2.0],   # W
     [-0.8, -0.2,  0.0, -0.6,  0.5, 0.7],   # N1
     [ 0.0,  0.0,  0.0,  0.0,  0.0, 0.0],   # N2
     [ 1.5,  0.5,  0.0, -0.3, -0.4, 0.0],   # N3
     [-1.0, -0.2, -0.4, -1.1,  0.1, 1.4]]   # REM
)  # fmt: skip
_VIEWS = {  # the gain on each band, and on the eyes
    "frontal": ([1.1, 1.0, 0.7, 1.0, 1.0], 0.3),
    "occipital": ([0.8, 0.9, 1.4, 0.7, 0.9], 0.0),
    "eog": ([0.6, 0.5, 0.4, 0.4, 0.8], 1.0),
}


def write_simulated_cohort(folder: Path, people: int, epochs: int, seed: int) -> Path:
    """Write a night for each person, and return the manifest's path."""
    names = [f"simulated_{number}" for number in range(1, people + 1)]
    for name, rng in zip(names, np.random.default_rng(seed).spawn(people), strict=True):
        write_csv(_night(epochs, rng).round(3), folder / f"{name}.csv")
    manifest = pd.DataFrame({"path": [f"{name}.csv" for name in names], "person": names})
    write_csv(manifest, folder / "cohort.csv")
    return folder / "cohort.csv"


def _night(epochs: int, rng: np.random.Generator) -> pd.DataFrame:
    stages = simulate_hypnogram(epochs, _bouts, 0.4, rng)
    own_levels = _LEVELS + rng.normal(0, 0.2, _LEVELS.shape)
    state = gaussian_filter1d(own_levels[list(map(STAGES.index, stages))], 1, axis=0) + _wander(
        epochs, 6, 3, 0.25, rng
    )
    table = pd.DataFrame({"onset": 30 * np.arange(epochs), "stage": stages})
    for view, (gains, eyes) in _VIEWS.items():
        powers = state[:, :5] * gains + eyes * np.outer(state[:, 5], [1, 0.5, 0.1, 0, 0])
        powers += rng.normal(0, 0.5) - np.arange(5) + _wander(epochs, 1, 60, 0.25, rng)  # contact
        table[[f"{view}_{band}" for band in _BANDS]] = powers + rng.normal(0, 0.3, powers.shape)
    return table


def _bouts(n_cycles: int) -> Bouts:
    """Deep sleep shrinks and REM grows through the night."""
    bouts: Bouts = [("W", 20)]
    for cycle in range(n_cycles):
        bouts += [("N1", 4), ("N2", 20), ("N3", 30 * 0.6**cycle), ("N2", 12), ("W", 1), ("N1", 2)]
        bouts += [("N2", 10), ("REM", 12 + 5 * cycle), ("W", 3)]
    return [*bouts, ("W", 10)]


def _wander(
    n: int, columns: int, reach: float, size: float, rng: np.random.Generator
) -> np.ndarray:
    smooth = gaussian_filter1d(rng.standard_normal((n, columns)), reach, axis=0)
    return size * np.sqrt(2 * np.sqrt(np.pi) * reach) * smooth
