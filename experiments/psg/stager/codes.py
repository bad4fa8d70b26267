"""The five stages that a stager tells apart, and the numbers by which it knows them."""

import numpy as np

from experiments.psg.night import Night

STAGES = ("W", "N1", "N2", "N3", "REM")
NO_STAGE = -1
_CODES = {"W": 0, "S1": 1, "S2": 2, "S3": 3, "S4": 3, "REM": 4}


def stage_codes(night: Night) -> np.ndarray:
    """For each row, its stage's position in STAGES, or NO_STAGE."""
    codes = np.full(len(night.onsets), NO_STAGE)
    for stage, code in _CODES.items():
        codes[night.stages == stage] = code
    return codes


def stage_names(codes: np.ndarray, none: str) -> np.ndarray:
    return np.array([*STAGES, none])[codes]  # NO_STAGE is the last


def confusion(truth: np.ndarray, guess: np.ndarray) -> np.ndarray:
    """Counts by scored (row) and predicted (column) stage, of the epochs that have both."""
    both, n = (truth != NO_STAGE) & (guess != NO_STAGE), len(STAGES)
    return np.bincount(n * truth[both] + guess[both], minlength=n * n).reshape(n, n)
