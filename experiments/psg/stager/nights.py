"""A table or a raw recording, opened once, from which any views can be taken epoch by epoch."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.prefixes import columns_by_prefix
from experiments.psg.channels import find_channel, kind_of
from experiments.psg.epochs import features_in, read_epochs
from experiments.psg.faults import EPOCH, epoch_faults
from experiments.psg.hypnograms.reader import hypnogram_of
from experiments.psg.night import Night
from experiments.psg.recording import existing_file, open_recording
from experiments.psg.stager.recipe import Recipe
from jsf.exceptions import warn
from jsf.io.tables import name_key

_TABLES = {".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".parquet", ".npy"}


def is_table(path: Path) -> bool:
    return path.suffix.lower() in _TABLES


def view_kind(view: str) -> str:
    return kind_of(view) or "EEG"


class NightFile:
    """`data` is as in the config. Stages come from `scoring`, or from the file unless it is False.

    `night` has the epochs and their stages, and `read` adds the views.
    """

    def __init__(
        self,
        path: Path,
        recipe: Recipe | None,
        data: Mapping[Any, Any],
        scoring: Path | bool | None,
    ) -> None:
        self.path, self._recipe, epoch = path, recipe, data["epoch_seconds"]
        if is_table(path):
            self._factor = data.get("factor") or 1
            self.night, self._table = read_epochs(existing_file(path, "its name"), data, scoring)
            _check_step(self.night, path)
            return
        self._recording = recording = open_recording(path, "its name")
        hypnogram = hypnogram_of(recording, scoring, data)
        first = hypnogram.onsets[0] % epoch if hypnogram else 0.0  # keep to the scorer's epochs
        onsets = first + epoch * np.arange((recording.duration - first + 1e-6) // epoch)
        if not len(onsets):
            raise ValueError(f"{path} lasts less than one epoch. Give a longer one.")
        stages = hypnogram.at(onsets + epoch / 2) if hypnogram else None
        self.night = Night(
            recording.path.stem, onsets, epoch, {}, stages, offered=[*recording.rates]
        )

    def read(self, views: Iterable[str], mapped: Mapping[str, str]) -> Night:
        """The night with those of the views that it has.

        A view comes from the channel, or the columns' prefix, of its own name, unless `mapped`
        gives another. There, "" leaves the view out.
        """
        taken = set(map(name_key, mapped.values()))
        sources = {view: view for view in views if name_key(view) not in taken} | dict(mapped)
        sources = {view: name for view, name in sources.items() if name}
        night = replace(self.night, views={}, sources={})
        for view, wanted in sources.items():
            name: str | None = wanted
            if is_table(self.path):
                features = self._columns(wanted, list(sources.values()))
            else:
                name = find_channel(night.offered, wanted, self.path)
                features = self._powers(view, name) if name else None
            if name and features is not None:
                night.views[view] = features
                night.sources[view] = name, "as asked" if view in mapped else "by its name"
        return night

    def _columns(self, prefix: str, prefixes: list[str]) -> pd.DataFrame | None:
        columns = columns_by_prefix(self.night.offered, prefixes)[prefix]
        names = [name_key(column).removeprefix(name_key(prefix)).strip("_") for column in columns]
        if not names:
            return None
        return self._factor * features_in(self._table[columns], self.path).set_axis(names, axis=1)

    def _powers(self, view: str, channel: str) -> pd.DataFrame | None:
        assert self._recipe
        (samples, rate), onsets = self._recording.signal(channel), self.night.onsets
        if rate < 2 * self._recipe.edges[1] or self._recording.kinds.get(channel) == "BAD":
            warn(
                f"{self.path.name}: '{channel}' ({rate:g} Hz) is too slow or marked bad: not used."
            )
            return None
        samples = samples[round(onsets[0] * rate) :].astype(float)
        powers = self._recipe.powers(view, samples, rate, self.night.window)
        powers = powers.reindex(range(len(onsets)))
        faults = epoch_faults(samples, rate, kind_of(channel) or view_kind(view))
        powers[faults[((self.night.times - onsets[0]) // EPOCH).astype(int)] != ""] = np.nan
        return powers


def _check_step(night: Night, path: Path) -> None:
    step = pd.Series(night.onsets).diff().median()
    if abs(step / night.window - 1) > 0.05:
        raise ValueError(
            f"{path} has a row every {step:g} s, and staging needs one every {night.window:g} s. "
            "Give onsets in seconds, and features of epochs of that length."
        )
