"""A file of `conf/staging/data` to a cohort. A night that cannot be used is named and left out."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import pandas as pd
from omegaconf import DictConfig, OmegaConf

from experiments.harness import Record
from experiments.psg import columns as headings
from experiments.psg.channels import candidates
from experiments.psg.downloads.sleep_edf import fetch_sleep_edf
from experiments.psg.recording import existing_file, open_recording
from experiments.psg.stager.model import conformed
from experiments.psg.stager.nights import EpochedNight, is_table, read_night
from experiments.psg.stager.recipe import Recipe
from experiments.staging.simulator import write_simulated_cohort
from jsf.io.tables import find_column, name_key, read_table
from jsf.support.checks import check_choice, check_count

_OWN_SETTINGS = ("start", "hypnogram_start")  # a manifest may give them for each night


@dataclass(frozen=True)
class Cohort:
    name: str  # `dataset` in metrics.csv
    nights: list[EpochedNight]
    features: dict[str, list[str]]  # by view
    recipe: Recipe | None  # if the features were made here, or it was declared
    simulated: bool


def read_manifest(path: str | Path) -> list[dict[str, Any]]:
    """For each night `path` and `person`, and those of the optional columns that are filled."""
    path = existing_file(path, "data.path")
    table = read_table(path, header=True, text=True)
    words = ("path", "person", "hypnogram", "channels", *_OWN_SETTINGS)
    columns = {word: name for word in words if (name := headings.find_column(table, word))}
    if not {"path", "person"} <= columns.keys():
        raise ValueError(
            f"{path} has the columns {', '.join(table.columns[:10])}. A manifest needs path and "
            "person, and may have hypnogram."
        )
    entries: list[dict[str, Any]] = []
    spellings: dict[str, str] = {}  # P1 and p1 must not end up on two sides of a fold
    for number, (_, row) in enumerate(table.iterrows(), 1):
        entry = {word: row[name] for word, name in columns.items() if pd.notna(row[name])}
        if lacking := {"path", "person"} - entry.keys():
            raise ValueError(f"{path}: night {number} has no {min(lacking)}. Fill it in.")
        if entry.get("hypnogram", "").lower() in ("n/a", "na", "none", "-"):
            del entry["hypnogram"]
        for word in entry.keys() & {"path", "hypnogram"}:
            entry[word] = path.parent / Path(entry[word].replace("\\", "/")).expanduser()
        entry["person"] = spellings.setdefault(name_key(entry["person"]), entry["person"])
        entries.append(entry)
    return entries


def read_cohort(
    name: str, entries: list[dict[str, Any]], config: DictConfig, record: Record
) -> Cohort:
    data, bands = config.data, cast(dict, OmegaConf.to_container(config.data.bands))
    recipe = Recipe.of(bands | {"edges": bands["edges"] or list(config.band_edges)})
    sources = {view: view for view in _views(entries, data, recipe.edges, record)}
    filters = {find_column(sources, view) or view: band for view, band in recipe.filters.items()}
    recipe = replace(recipe, filters=filters)
    if idle := filters.keys() - sources.keys():
        record.note(f"data.bands.filters has {', '.join(sorted(idle))}, and data.views has not.")
    stems = Counter(entry["path"].stem for entry in entries)
    nights, recorded = [], 0
    seen: dict[str, Path] = {}
    for number, entry in enumerate(entries, 1):
        path = entry["path"]
        try:
            with record.step(f"Reading night {number}/{len(entries)}, {path.name}"):
                # One manifest serves any choice of views, so it may map others too.
                pairs = re.findall("([^&;,|=]+)=([^&;,|]*)", entry.get("channels", ""))
                mapped = {v: to.strip() for k, to in pairs if (v := find_column(sources, k))}
                own = _settings(data, entry)
                night = read_night(path, sources, recipe, own, entry.get("hypnogram"), mapped)
                if path.is_file() and (twin := seen.get(checksum := record.checksum(path))):
                    raise ValueError(f"It is the same file as {twin}.")
        except (ValueError, OSError) as error:
            record.note(f"Left out the night {path.name}: {error}")
            continue
        if path.is_file():
            seen[checksum] = path
        if "hypnogram" in entry:
            record.checksum(entry["hypnogram"])
        recorded += not is_table(path)
        label = path.stem if stems[path.stem] == 1 else f"{path.parent.name}/{path.name}"
        night = replace(night, name=label, person=entry["person"])
        nights.append(_trimmed(night, data.wake_margin_minutes))
    if not nights:
        raise ValueError(f"No night could be read. {record.notes[-1]}")

    features = {view: _usual_features(nights, view) for view in sources}
    usable = [each for night in nights if (each := _usable(night, features, record))]
    if bands["edges"] and not recorded:
        names = bands["names"] or next(iter(features.values()))
        recipe = Recipe.of(bands | {"names": names, "filters": filters})
        spans = map("{} is {:g} to {:g} Hz".format, names, recipe.edges, recipe.edges[1:])
        record.note(f"By data.bands, {', '.join(spans)}. data.bands.names gives another order.")
    known = bands["edges"] or 2 * recorded > len(nights)
    return Cohort(name, usable, features, recipe if known else None, data.source == "simulated")


def _settings(data: DictConfig, entry: Mapping[str, Any]) -> dict[Any, Any]:
    own = {word: entry[word] for word in _OWN_SETTINGS if word in entry}
    if "hypnogram_start" in own:
        own["hypnogram_start"] = float(own["hypnogram_start"].replace(",", "."))
    return {**data, **own}


def _views(
    entries: list[dict[str, Any]], data: DictConfig, edges: list[float], record: Record
) -> list[str]:
    """Those that the user named, or else the sleep channels that most recordings have."""
    if (named := data.channels or data.views) is not None:
        views = [] if isinstance(named, str | int) else list(dict.fromkeys(map(str, named)))
    else:
        found = []
        for path in (entry["path"] for entry in entries if not is_table(entry["path"])):
            with suppress(ValueError, OSError):  # it is named when it is read
                recording = open_recording(path)
                fast = [name for name, rate in recording.rates.items() if rate >= 2 * edges[1]]
                found.append(candidates(fast, recording.kinds))
        counts = Counter(name for names in found for name in names)
        views = [name for name in counts if 2 * counts[name] > len(found)][: data.max_channels]
        if views:
            record.note(f"Picked {', '.join(views)} by name. Set data.views to choose others.")
    if not views:
        raise ValueError(
            "Training needs one or more views: the tables' column prefixes, or the recordings' "
            "channels. Name them, as in 'data.views=[fpz_cz,pz_oz,eog]'."
        )
    return views


def _trimmed(night: EpochedNight, margin_minutes: float | None) -> EpochedNight:
    asleep = night.onsets[night.stages > 0]
    if margin_minutes is None or not len(asleep):
        return night
    margin = 60 * margin_minutes
    return night.rows((night.onsets >= asleep[0] - margin) & (night.onsets <= asleep[-1] + margin))


def _usual_features(nights: list[EpochedNight], view: str) -> list[str]:
    """Those of most nights. A slowly sampled night, for one, lacks the highest bands."""
    found = [night.views[view].columns for night in nights if view in night.views]
    counts = Counter(name for columns in found for name in columns)
    if not (usual := [name for name in counts if 2 * counts[name] > len(found)]):
        cause = "The nights have different features for" if found else "No night has"
        raise ValueError(
            f"{cause} '{view}' of data.views. {nights[0].name} has "
            f"{', '.join(nights[0].offered[:40])}."
        )
    return usual


def _usable(
    night: EpochedNight, features: dict[str, list[str]], record: Record
) -> EpochedNight | None:
    absent = [f"it has no '{view}'" for view in features if view not in night.views]
    night, faults = conformed(night, features)
    if causes := "; ".join([*absent, *faults.values()]):
        fate = "The night {} is used in part" if night.views else "Left out the night {}"
        record.note(f"{fate.format(night.name)}: {causes}.")
    return night if night.views else None


def load_cohort(config: DictConfig, record: Record) -> Cohort:
    data = config.data
    check_choice("data.source", data.source, ["simulated", "cohort", "sleep_edf"])
    if data.source == "sleep_edf":
        return read_cohort("sleep_edf", fetch_sleep_edf(data, record), config, record)
    if data.source == "simulated":
        check_count("data.people", data.people, 2)
        check_count("data.epochs", data.epochs, 100)
        with record.step("Simulating a cohort"):
            folder = record.folder / "simulated"
            path = write_simulated_cohort(folder, data.people, data.epochs, config.seed)
    elif (path := data.path) is None:
        raise ValueError("data=cohort needs a manifest. Add \"data.path='cohort.csv'\".")
    with record.step("Reading the manifest"):
        entries = read_manifest(path)
        record.checksum(path := Path(str(path)).expanduser())
    return read_cohort(
        "simulated" if data.source == "simulated" else path.stem, entries, config, record
    )
