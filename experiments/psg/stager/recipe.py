"""How a channel's samples become an epoch's band powers, so that a stager can repeat it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.signal import welch

from jsf.io.tables import name_key
from jsf.signals import band_powers
from jsf.support.checks import check_choice, check_number

_SCALES = {"ln": 1, "log10": 1 / np.log(10), "dB": 10 / np.log(10)}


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
            if np.ndim(edges) != 1 or len(edges) < 2 or not min(np.diff([-1e-9, *edges])) > 0:
                raise ValueError(f"data.bands has {edges}. Give rising frequencies, in Hz.")
        if recipe.names and len(recipe.names) != len(recipe.edges) - 1:
            raise ValueError(
                f"data.bands.edges makes {len(recipe.edges) - 1} bands, and there are the features "
                f"{', '.join(recipe.names)}. Give one more edge than there are features."
            )
        check_choice("data.bands.average", recipe.average, ["mean", "median"])
        check_choice("data.bands.scale", recipe.scale, list(_SCALES))
        if recipe.segment_seconds is not None or recipe.average == "median":
            check_number("data.bands.segment_seconds", recipe.segment_seconds, above=0)
        return recipe

    def powers(self, view: str, samples: np.ndarray, rate: float, epoch: float) -> pd.DataFrame:
        """A row for each epoch, and a column for each band that lies below the Nyquist rate."""
        edges = [edge for edge in self.edges if edge <= rate / 2]
        if view in self.filters:
            from mne.filter import filter_data  # slow to import

            (low, *_, high), gaps = self.filters[view], np.isnan(samples)
            filled = np.nan_to_num(
                samples - np.mean(samples, where=~gaps) if not gaps.all() else samples
            )
            samples = filter_data(
                filled, rate, low, high if high < rate / 2 else None, verbose="error"
            )
            samples[gaps] = np.nan
        powers = band_powers(samples, rate, epoch, edges=edges).reset_index(drop=True)
        if self.segment_seconds:
            rows = np.round(powers.index.to_numpy() * epoch * rate).astype(int)[:, None]
            windows, length = samples[rows + np.arange(round(epoch * rate))], self.segment_seconds
            hz, density = welch(
                windows, rate, nperseg=round(min(length, epoch) * rate), average=self.average
            )
            bins = hz[:, None] + np.array([-0.5, 0.5])[:, None, None] * hz[1]
            powers[:] = np.log(density @ np.diff(np.clip(edges, *bins)) + 1e-300)
        powers -= np.log(np.diff(edges)) * self.density
        names = (self.names or list(powers))[: len(edges) - 1]
        return (powers * _SCALES[self.scale]).set_axis(list(map(name_key, names)), axis=1)
