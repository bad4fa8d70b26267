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
_LEVELS = np.array(  # log power in each band, against N2's
    [[-0.6, -0.2,  0.9, -0.3,  1.4],   # W
     [-0.8, -0.2,  0.0, -0.6,  0.5],   # N1
     [ 0.0,  0.0,  0.0,  0.0,  0.0],   # N2
     [ 1.5,  0.5,  0.0, -0.3, -0.4],   # N3
     [-1.0, -0.2, -0.4, -1.1,  0.1]]   # REM
)  # fmt: skip
_GAINS = {
    "frontal": [1.1, 1.0, 0.7, 1.0, 1.0],
    "occipital": [0.8, 0.9, 1.4, 0.7, 0.9],
    "eog": [0.6, 0.5, 0.4, 0.4, 0.8],
}


def write_simulated_cohort(folder: Path, people: int, epochs: int, seed: int) -> Path:
    """Write a night for each person, and return the manifest's path."""
    manifest = pd.DataFrame({"person": [f"simulated_{k + 1}" for k in range(people)]})
    manifest["path"], rng = manifest.person + ".csv", np.random.default_rng(seed)
    for path in manifest.path:
        write_csv(_night(epochs, rng).round(3), folder / path)
    write_csv(manifest, folder / "cohort.csv")
    return folder / "cohort.csv"


def _night(epochs: int, rng: np.random.Generator) -> pd.DataFrame:
    stages = simulate_hypnogram(epochs, _bouts, 0.4, rng)
    levels = rng.normal(_LEVELS, 0.2)[list(map(STAGES.index, stages))]
    state = gaussian_filter1d(rng.normal(levels, 0.5), 1, axis=0)
    table = pd.DataFrame({"onset": 30 * np.arange(epochs), "stage": stages})
    for view, gains in _GAINS.items():
        powers = state * gains + rng.normal(0, 0.5) - np.arange(5)  # with a unit, and a slope
        table[[f"{view}_{band}" for band in _BANDS]] = rng.normal(powers, 0.3)
    return table


def _bouts(n_cycles: int) -> Bouts:
    """Deep sleep shrinks and REM grows through the night."""
    bouts: Bouts = [("W", 20)]
    for cycle in range(n_cycles):
        bouts += [("N1", 6), ("N2", 20), ("N3", 30 * 0.6**cycle), ("N2", 22)]
        bouts += [("REM", 12 + 5 * cycle), ("W", 4)]
    return [*bouts, ("W", 10)]
