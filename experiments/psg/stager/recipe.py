"""How a channel's samples become an epoch's band powers, so that a stager can repeat it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.signal import welch

from experiments.psg.features import check_edges
from jsf.io.tables import name_key
from jsf.signals import band_powers
from jsf.support.checks import check_choice, check_number

SCALES = {"ln": 1, "log10": 1 / np.log(10), "dB": 10 / np.log(10)}


@dataclass(frozen=True)
class Recipe:
    """The keys of `data.bands`. With `edges` alone, it is `jsf.signals.band_powers`."""

    edges: list[float]
    names: list[str] | None = None  # of the bands, as the tables' columns end
    segment_seconds: float | None = None  # of Welch's estimate, with Hann windows and half overlap
    average: str = "mean"  # over the segments
    scale: str = "ln"
    density: bool = False  # per Hz
    filters: dict[str, list[float]] = field(default_factory=dict)  # each view's pass band

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> Self:
        """Checked, whether they come from a config or from a file."""
        recipe = cls(**{key: value for key, value in settings.items() if value is not None})
        for edges in (recipe.edges, *recipe.filters.values()):
            check_edges("band_edges, or a list of data.bands,", edges)
        if recipe.names and len(recipe.names) != len(recipe.edges) - 1:
            raise ValueError(
                f"data.bands.edges makes {len(recipe.edges) - 1} bands, and there are the features "
                f"{', '.join(recipe.names)}. Give one more edge than there are features."
            )
        check_choice("data.bands.average", recipe.average, ["mean", "median"])
        check_choice("data.bands.scale", recipe.scale, list(SCALES))
        if recipe.segment_seconds is not None or recipe.average == "median":
            check_number("data.bands.segment_seconds", recipe.segment_seconds, above=0)
        return recipe

    def powers(self, view: str, samples: np.ndarray, rate: float, epoch: float) -> pd.DataFrame:
        """A row for each epoch, and a column for each band that lies below the Nyquist rate."""
        edges = [edge for edge in self.edges if edge <= rate / 2]
        if view in self.filters:
            samples = _filtered(samples, rate, self.filters[view])
        if self.segment_seconds:
            powers = self._welch(samples, rate, epoch, edges)
        else:
            powers = band_powers(samples, rate, epoch, edges=edges).reset_index(drop=True)
        if self.density:
            powers -= np.log(np.diff(edges))
        names = (self.names or list(powers))[: len(edges) - 1]
        return (powers * SCALES[self.scale]).set_axis(list(map(name_key, names)), axis=1)

    def white_noise(self, view: str, epoch: float) -> pd.DataFrame:
        """The powers in 100 epochs of white noise."""
        rate = 4 * np.ceil(self.edges[-1])
        samples = np.random.default_rng(0).normal(size=round(100 * epoch * rate))
        return self.powers(view, samples, rate, epoch)

    def _welch(self, samples: np.ndarray, rate: float, epoch: float, edges: list) -> pd.DataFrame:
        """As `band_powers`, whose columns it takes, but with this recipe's segments and average."""
        width = round(epoch * rate)
        segment = round(min(self.segment_seconds or epoch, epoch) * rate)
        starts = np.round(np.arange(0, len(samples) - width + 0.5, epoch * rate)).astype(int)
        windows = samples[starts[:, None] + np.arange(width)]
        hz, density = welch(windows, rate, nperseg=segment, average=self.average)
        overlap = np.diff(np.clip(edges, hz[:, None] - hz[1] / 2, hz[:, None] + hz[1] / 2))
        names = band_powers(windows[0], rate, epoch, edges=edges).columns
        return pd.DataFrame(np.log(density @ overlap + 1e-300), columns=names)


def _filtered(samples: np.ndarray, rate: float, band: list[float]) -> np.ndarray:
    from mne.filter import filter_data  # slow to import

    high = band[-1] if band[-1] < rate / 2 else None
    return filter_data(samples - samples.mean(), rate, band[0], high, verbose="error")
