"""A file of `conf/staging/data` to a cohort. A night that cannot be used is named and left out."""

import re
from collections import Counter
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
from experiments.psg.night import Night, near_sleep
from experiments.psg.recording import existing_file, open_recording
from experiments.psg.stager.model import conformed
from experiments.psg.stager.nights import NightFile, is_table
from experiments.psg.stager.recipe import Recipe
from experiments.staging.simulator import write_simulated_cohort
from jsf.io.tables import find_column, name_key, read_table
from jsf.support.checks import check_choice, check_count


@dataclass(frozen=True)
class Cohort:
    name: str  # `dataset` in metrics.csv
    nights: list[Night]
    features: dict[str, list[str]]  # by view
    recipe: Recipe | None  # if the features were made here, or it was declared
    simulated: bool


def read_manifest(path: Path) -> list[dict[str, Any]]:
    """For each night `path` and `person`, and those of the optional columns that are filled."""
    table = read_table(path, header=True, text=True)
    words = ("path", "person", "hypnogram", "channels", "start", "hypnogram_start")
    columns = {word: headings.find_column(table, word) for word in words}
    if not (columns["path"] and columns["person"]):
        raise ValueError(
            f"{path} has the columns {', '.join(table.columns[:10])}. A manifest needs path and "
            "person, and may have hypnogram."
        )
    entries = []
    spellings: dict[str, str] = {}  # P1 and p1 must not end up on two sides of a fold
    for number, (_, row) in enumerate(table.iterrows(), 1):
        entry = {word: row[name] for word, name in columns.items() if pd.notna(row.get(name))}
        if lacking := {"path", "person"} - entry.keys():
            raise ValueError(f"{path}: night {number} has no {min(lacking)}. Fill it in.")
        for word in entry.keys() - {"path", "person"}:
            if entry[word].lower() in ("n/a", "na", "nan", "none", "-"):
                del entry[word]
        for word in entry.keys() & {"path", "hypnogram"}:
            entry[word] = path.parent / Path(entry[word].replace("\\", "/")).expanduser()
        entry["person"] = spellings.setdefault(name_key(entry["person"]), entry["person"])
        entries.append(entry)
    return entries


def load_cohort(config: DictConfig, record: Record) -> Cohort:
    data, bands = config.data, cast(dict, OmegaConf.to_container(config.data.bands))
    recipe = Recipe.of(bands | {"edges": bands["edges"] or list(config.band_edges)})
    name, entries = _listed(config, record)
    views = _views(entries, data, recipe.edges, record)
    filters = {find_column(views, view) or view: band for view, band in recipe.filters.items()}
    recipe = replace(recipe, filters=filters)
    for idle in filters.keys() - views:
        record.note(f"data.bands.filters has {idle}, and data.views has not.")
    stems = Counter(entry["path"].stem for entry in entries)
    nights, recorded = [], 0
    seen: dict[str, Path] = {}
    for number, entry in enumerate(entries, 1):
        path = entry["path"]
        try:
            with record.step(f"Reading night {number}/{len(entries)}, {path.name}"):
                night = _read(entry, views, recipe, data)
                if path.is_file():
                    checksum = record.checksum(path)
                    if checksum in seen:
                        raise ValueError(f"It is the same file as {seen[checksum]}.")
                    seen[checksum] = path
        except (ValueError, OSError) as error:
            record.note(f"Left out the night {path.name}: {error}")
            continue
        if "hypnogram" in entry:
            record.checksum(entry["hypnogram"])
        recorded += not is_table(path)
        label = path.stem if stems[path.stem] == 1 else f"{path.parent.name}/{path.name} ({number})"
        nights.append(replace(night, name=label, person=entry["person"]))
    if not nights:
        raise ValueError(f"No night could be read. {record.notes[-1]}")

    features = {view: _usual_features(nights, view) for view in views}
    usable = list(filter(None, (_usable(night, features, record) for night in nights)))
    if bands["edges"] and not recorded:
        names = bands["names"] or next(iter(features.values()))
        recipe = Recipe.of(bands | {"names": names, "filters": filters})
        record.note(f"data.bands.edges is taken to bound {', '.join(names)}, in that order.")
    known = bands["edges"] or 2 * recorded > len(nights)
    return Cohort(name, usable, features, recipe if known else None, data.source == "simulated")


def _listed(config: DictConfig, record: Record) -> tuple[str, list[dict[str, Any]]]:
    """The cohort's name, and its manifest."""
    data = config.data
    check_choice("data.source", data.source, ["simulated", "cohort", "sleep_edf"])
    if data.source == "sleep_edf":
        return data.source, fetch_sleep_edf(data, record)
    if data.source == "simulated":
        check_count("data.people", data.people, 2)
        check_count("data.epochs", data.epochs, 100)
        path = write_simulated_cohort(
            record.folder / "simulated", data.people, data.epochs, config.seed
        )
        return data.source, read_manifest(path)
    if data.path is None:
        raise ValueError("data=cohort needs a manifest. Add \"data.path='cohort.csv'\".")
    path = existing_file(data.path, "data.path")
    record.checksum(path)
    return path.stem, read_manifest(path)


def _read(entry: dict[str, Any], views: list[str], recipe: Recipe, data: DictConfig) -> Night:
    """A manifest's night, under the settings that the manifest gives for it."""
    settings = {**data, "start": entry.get("start", data.start)}
    if "hypnogram_start" in entry:
        settings["hypnogram_start"] = float(entry["hypnogram_start"].replace(",", "."))
    mapped = {}
    for wanted, channel in re.findall("([^&;,|=]+)=([^&;,|]*)", entry.get("channels", "")):
        # One manifest serves any choice of views, so it may map others too.
        if view := find_column(views, wanted):
            mapped[view] = channel.strip()
    night = NightFile(entry["path"], recipe, settings, entry.get("hypnogram")).read(views, mapped)
    if night.stages is None or data.wake_margin_minutes is None:
        return night
    return night.rows(near_sleep(night.stages, night.onsets, data.wake_margin_minutes))


def _views(
    entries: list[dict[str, Any]], data: DictConfig, edges: list[float], record: Record
) -> list[str]:
    """Those that the user named, or else the sleep channels that most recordings have."""
    if data.views is not None:
        views = list(dict.fromkeys(map(str, data.views))) if OmegaConf.is_list(data.views) else []
    else:
        found = []
        for path in (entry["path"] for entry in entries if not is_table(entry["path"])):
            with suppress(ValueError, OSError):  # it is named when it is read
                recording = open_recording(path)
                fast = [name for name, rate in recording.rates.items() if rate >= 2 * edges[1]]
                found.append(candidates(fast, recording.kinds))
        views = _in_most(found)[: data.max_channels]
        if views:
            record.note(f"Picked {', '.join(views)} by name. Set data.views to choose others.")
    if not views:
        raise ValueError(
            "Training needs one or more views: the tables' column prefixes, or the recordings' "
            "channels. Name them, as in 'data.views=[fpz_cz,pz_oz,eog]'."
        )
    return views


def _in_most(lists: list[Any]) -> list[str]:
    counts = Counter(name for names in lists for name in names)
    return [name for name in counts if 2 * counts[name] > len(lists)]


def _usual_features(nights: list[Night], view: str) -> list[str]:
    """Those of most nights. A slowly sampled night, for one, lacks the highest bands."""
    found = [night.views[view].columns for night in nights if view in night.views]
    usual = _in_most(found)
    if not usual:
        cause = "The nights have different features for" if found else "No night has"
        raise ValueError(
            f"{cause} '{view}' of data.views. {nights[0].name} has "
            f"{', '.join(nights[0].offered[:40])}."
        )
    return usual


def _usable(night: Night, features: dict[str, list[str]], record: Record) -> Night | None:
    absent = [f"it has no '{view}'" for view in features if view not in night.views]
    night, faults = conformed(night, features)
    if causes := "; ".join([*absent, *faults.values()]):
        fate = "The night {} is used in part" if night.views else "Left out the night {}"
        record.note(f"{fate.format(night.name)}: {causes}.")
    return night if night.views else None
