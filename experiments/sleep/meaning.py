"""What each function means: the bands that it follows, and its value in each stage."""

import re

import numpy as np
import pandas as pd

from experiments.harness import function_table
from experiments.psg.channels import kind_of, place_of
from experiments.psg.stages import STAGES

_CLOSE, _LEAD = 0.5, 0.2  # the correlation that a name takes, and its lead over the other bands
_RANGES = {"slow": 4, "theta": 8, "alpha": 11.5, "sigma": 16, "fast": np.inf}  # their upper ends
_CENTRES = {"delta": 2, "theta": 6, "alpha": 10, "sigma": 14, "beta": 22, "gamma": 38}  # Hz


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


def sleep_term(correlations: pd.DataFrame) -> tuple[str, float] | None:
    """One function's name in a sleep researcher's words, and the correlation that supports it.

    None if its band correlations fit none of the rules, which docs/sleep.md lists.
    """
    kinds = ["EEG" if place_of(k) is not None else kind_of(k) or "" for k in correlations.channel]
    hz = pd.Series(correlations.band.map(_centre).to_numpy(float), correlations.index)
    means = correlations.correlation.groupby([np.array(kinds), hz]).mean()

    def over(kind: str, name: str) -> pd.Series:
        own = means.get(kind, pd.Series(dtype=float))
        return own[pd.cut(own.index, [0, *_RANGES.values()], labels=list(_RANGES)) == name]

    eeg = pd.Series({name: over("EEG", name).mean() for name in _RANGES})
    eeg["sigma"] = max(over("EEG", "sigma"), key=abs, default=np.nan)  # a spindle's band is narrow
    muscle = over("EMG", "fast").mean()

    def leads(r: float, *others: str) -> bool:
        return abs(r) >= _CLOSE and all(np.sign(r) * (r - eeg[list(others)].dropna()) >= _LEAD)

    everywhere = pd.Series([*eeg, muscle]).dropna() * np.sign(eeg.slow * abs(eeg.fast))
    slow, fast = leads(eeg.slow, "fast"), leads(eeg.fast, "slow")
    rules = {
        "movement artefact": (everywhere.min() >= _CLOSE + 0.1, eeg.mean()),
        "spindle activity": (leads(eeg.sigma, "slow", "alpha", "fast"), eeg.sigma),
        "arousal versus slow-wave depth": (slow and fast, eeg.fast),
        "slow-wave depth": (slow, eeg.slow),
        "muscle tone": (leads(muscle, "fast"), muscle),
        "arousal": (fast, eeg.fast),
    }
    return next(((name, float(r)) for name, (holds, r) in rules.items() if holds), None)


def _centre(band: str) -> float:
    if edges := re.search(r"(\d+\.?\d*)[-_](\d+\.?\d*)(\W*hz)?$", band.lower()):
        return (float(edges[1]) + float(edges[2])) / 2
    return next((hz for name, hz in _CENTRES.items() if name in band.lower()), np.nan)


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
