"""One night, from a table of features or from a raw recording, as a row for each epoch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.prefixes import columns_by_prefix
from experiments.psg.channels import kind_of, spelling
from experiments.psg.columns import numbers_in, read_epochs, stage_column
from experiments.psg.hypnograms.reader import hypnogram_of
from experiments.psg.recording import Recording, existing_file, open_recording
from experiments.psg.stager.recipe import Recipe
from experiments.psg.stages import to_stages
from experiments.sleep.sources.table import epoch_centres
from jsf.exceptions import warn
from jsf.io.tables import name_key

STAGES = ("W", "N1", "N2", "N3", "REM")
NO_STAGE = -1
_CODES = {"W": 0, "S1": 1, "S2": 2, "S3": 3, "S4": 3, "REM": 4}
_TABLES = {".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".parquet", ".npy"}


@dataclass(frozen=True)
class EpochedNight:
    name: str
    onsets: np.ndarray  # seconds, ascending
    views: dict[str, pd.DataFrame]  # those that it has: a column for each feature, NaN in dropouts
    stages: np.ndarray  # positions in STAGES, or NO_STAGE
    offered: list[str]  # all of the file's channels or columns, for messages
    person: str = ""
    sources: dict[str, tuple[str, str]] = field(default_factory=dict)  # a view's channel, and why

    def rows(self, kept: np.ndarray) -> "EpochedNight":
        views = {name: view[kept] for name, view in self.views.items()}
        return replace(self, onsets=self.onsets[kept], views=views, stages=self.stages[kept])


def is_table(path: Path) -> bool:
    return path.suffix.lower() in _TABLES


def read_night(
    path: Path,
    sources: Mapping[str, str],
    recipe: Recipe | None,
    data: Mapping[Any, Any],
    hypnogram: Path | bool | None = None,
    mapped: Mapping[str, str] | None = None,
) -> EpochedNight:
    """The views that `path` has, of `sources`: {view: its channel, or its columns' prefix}.

    `data` is as in the config. Stages come from `hypnogram`, or from the file unless that is False.
    `mapped` overrules `sources`, and its "" leaves a view out.
    """
    taken = set(map(name_key, (mapped := dict(mapped or {})).values()))
    sources = {view: name for view, name in sources.items() if name_key(name) not in taken} | mapped
    sources = {view: name for view, name in sources.items() if name}
    if is_table(path):
        night = _from_table(existing_file(path, "its name"), sources, data, hypnogram)
    else:
        night = _from_recording(open_recording(path, "its name"), sources, recipe, data, hypnogram)
    for view in night.views:
        name = not is_table(path) and find_channel(night.offered, sources[view])
        night.sources[view] = name or sources[view], "as asked" if view in mapped else "by its name"
    return night


def find_channel(names: Sequence[str], wanted: str) -> str | None:
    """The channel so named, whatever the spelling; or, for `eog` and the like, the only such."""
    kind = kind_of(wanted)
    alike = [name for name in names if kind is None or kind_of(name) in (kind, None)]
    for matches in (
        [name for name in names if name == wanted],
        [name for name in alike if spelling(name) == spelling(wanted)],
        [name for name in names if kind_of(name) == wanted.upper()],
    ):
        if len(matches) == 1:
            return matches[0]
    return None


def _from_table(
    path: Path, sources: Mapping[str, str], data: Mapping[Any, Any], scoring: Any
) -> EpochedNight:
    epoch, table = data["epoch_seconds"], read_epochs(path, data.get("stage_column"))
    centres, clock = epoch_centres(table, epoch, path)
    table, centres = table.iloc[np.argsort(centres)], np.sort(centres)
    if len(centres) > 1 and abs((step := np.median(np.diff(centres))) / epoch - 1) > 0.05:
        raise ValueError(
            f"{path} has a row every {step:g} s, and staging needs one every {epoch:g} s. "
            "Give onsets in seconds, and features of epochs of that length."
        )
    stage = stage_column(list(table), data.get("stage_column"), path) if scoring is None else None
    labels = np.full(len(table), "")
    if stage:
        labels = to_stages(table[stage], data.get("stage_names"), path)
    elif scoring:
        timeline = Recording(path, [path], None, centres[-1] + epoch / 2, {}, lambda _: centres)
        found = hypnogram_of(timeline, scoring, data)
        labels = found.at(centres) if found else labels

    offered = [name for name in table if name not in (stage, clock)]
    columns, views = columns_by_prefix(offered, list(sources.values())), {}
    for view, prefix in sources.items():
        for column in table[columns[prefix]].select_dtypes(exclude=["number", "bool"]):
            numbers_in(table.fillna({column: "0"}), column, path)  # names the first cell with text
        if names := [name_key(c)[len(name_key(prefix)) :].strip("_") for c in columns[prefix]]:
            views[view] = pd.DataFrame(table[columns[prefix]].to_numpy(float), columns=names)
    return EpochedNight(path.stem, centres - epoch / 2, views, _codes(labels), offered)


def _from_recording(
    recording: Recording,
    sources: Mapping[str, str],
    recipe: Recipe | None,
    data: Mapping[Any, Any],
    scoring: Any,
) -> EpochedNight:
    epoch, hypnogram = data["epoch_seconds"], hypnogram_of(recording, scoring, data)
    first = hypnogram.onsets[0] % epoch if hypnogram else 0.0  # keep to the scorer's epochs
    onsets = first + epoch * np.arange((recording.duration - first + 1e-6) // epoch)
    if not len(onsets):
        raise ValueError(f"{recording.path} lasts less than one epoch. Give a longer one.")
    views = {}
    assert recipe
    for view, wanted in sources.items():
        if (name := find_channel(list(recording.rates), wanted)) is None:
            continue
        rate = recording.rates[name]
        whole = [edge for edge in recipe.edges if edge <= rate / 2]
        if recording.kinds.get(name) == "BAD" or len(whole) < 2:
            cause = "marked bad" if len(whole) > 1 else f"sampled at only {rate:g} Hz"
            warn(f"{recording.path.name}: '{name}' is {cause}, and not used.")
            continue
        samples = _without_flat_seconds(recording.read(name)[round(first * rate) :], rate)
        views[view] = recipe.powers(view, samples, rate, epoch).reindex(range(len(onsets)))
    labels = hypnogram.at(onsets + epoch / 2) if hypnogram else np.full(len(onsets), "")
    return EpochedNight(recording.path.stem, onsets, views, _codes(labels), list(recording.rates))


def _without_flat_seconds(samples: np.ndarray, rate: float) -> np.ndarray:
    """A lead that is off, or an amplifier at its limit, gives one value over and over."""
    samples, width = samples.astype(float), max(round(rate), 8)
    seconds = samples[: len(samples) // width * width].reshape(-1, width)
    seconds[np.ptp(seconds, axis=1) == 0] = np.nan
    return samples


def _codes(labels: np.ndarray) -> np.ndarray:
    return np.array([_CODES.get(label, NO_STAGE) for label in labels], dtype=int)
