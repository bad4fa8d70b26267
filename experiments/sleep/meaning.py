"""What each function means: the bands that it follows, and its value in each stage."""

import re

import numpy as np
import pandas as pd

from experiments.harness import function_table
from experiments.sleep.formats.stages import STAGES


def band_correlations(functions: np.ndarray, bands: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """`function, channel, band, correlation`: Pearson's, and 0 for a band that never changes."""
    names, unit = list(function_table(functions)), _unit(functions)
    rows = [
        (function, channel, band, correlation)
        for channel, powers in bands.items()
        for band, column in zip(_band_names(channel, powers), _unit(powers).T, strict=True)
        for function, correlation in zip(names, column @ unit, strict=True)
    ]
    return pd.DataFrame(rows, columns=["function", "channel", "band", "correlation"])


def closest_bands(correlations: pd.DataFrame) -> pd.DataFrame:
    """For each function, the row of the band that it follows or opposes most."""
    strongest = correlations.correlation.abs().groupby(correlations.function, sort=False).idxmax()
    return correlations.loc[strongest].set_index("function")


def stage_medians(functions: np.ndarray, stages: np.ndarray) -> pd.DataFrame:
    """A row for each function, and a column for each stage that occurs."""
    medians = function_table(functions).groupby(stages).median()
    return medians.loc[[stage for stage in STAGES if stage in medians.index]].T


def spoken(band: str) -> str:
    """A band's name in a sentence: `4-6` is in Hz, and a table's `delta` speaks for itself."""
    return f"{band.replace('-', '–')} Hz" if re.fullmatch(r"[\d.]+-[\d.]+", band) else band


def _band_names(channel: str, powers: pd.DataFrame) -> list[str]:
    """Without the channel's own name in front, so that a table's views share their bands."""
    names = [str(column) for column in powers.columns]
    prefix = r"[\W_]*".join(map(re.escape, re.findall(r"[^\W_]+", channel)))
    short = [re.sub(rf"(?i)^{prefix}[\W_]+(?=[^\W_])", "", name) for name in names]
    return short if len(set(short)) == len(short) and not channel.isdecimal() else names


def _unit(columns: np.ndarray | pd.DataFrame) -> np.ndarray:
    values = np.asarray(columns, dtype=float)
    centred = np.where(np.ptp(values, axis=0) > 0, values - values.mean(axis=0), 0)
    return centred / np.maximum(np.linalg.norm(centred, axis=0), np.finfo(float).tiny)
