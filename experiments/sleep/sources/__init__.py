"""The data sources, one for each file of `conf/sleep/data`. Each returns a `FramedNight`."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from omegaconf import DictConfig

from experiments.harness import Record
from experiments.psg.downloads.cap import fetch_subject
from experiments.psg.stager.matching import read_for
from experiments.psg.stager.storage import SHIPPED, read_stager
from experiments.sleep.night import FramedNight
from experiments.sleep.sources.signals import night_from_signals
from experiments.sleep.sources.simulator import simulate_night
from experiments.sleep.sources.table import night_from_table
from jsf.io import atomic_path, write_csv
from jsf.support.checks import check_choice


def load_night(config: DictConfig, record: Record) -> FramedNight:
    sources = {"simulated": _simulated, "cap": _cap, "edf": _edf, "table": night_from_table}
    check_choice("data.source", config.data.source, sources)
    if "path" in config.data and config.data.path is None:
        raise ValueError(f"data={config.data.source} needs a file. Add \"data.path='FILE'\".")
    return sources[config.data.source](config, record)


def _simulated(config: DictConfig, record: Record) -> FramedNight:
    hours = config.data.hours
    if not isinstance(hours, int | float) or not 0.05 <= hours <= 24:
        raise ValueError(f"data.hours is {hours}. Set it to a number from 0.05 to 24.")
    with TemporaryDirectory() as scratch:
        folder = Path(config.data.keep_in or scratch).expanduser()
        recording, scoring = folder / "simulated.edf", folder / "simulated.txt"
        with record.step("Simulating a night"):
            contents = record.cache(simulate_night, hours, config.seed)
            for path, content in zip((recording, scoring), contents, strict=True):
                with atomic_path(path) as partial:
                    partial.write_bytes(content)
            del contents, content
        return replace(night_from_signals(recording, scoring, config, record), simulated=True)


def _cap(config: DictConfig, record: Record) -> FramedNight:
    data = config.data
    subject, root = str(data.subject).lower(), Path(str(data.root)).expanduser()
    with record.step(f"Fetching CAP subject {subject}"):
        files = fetch_subject(subject, root, data.url, data.retries, data.channels)
    return replace(night_from_signals(*files, config, record), name=f"cap_{subject}")


def _edf(config: DictConfig, record: Record) -> FramedNight:
    night = night_from_signals(str(config.data.path), config.data.hypnogram, config, record)
    if night.stages is not None or {"EEG", "EOG", None}.isdisjoint(night.kinds.values()):
        return night
    try:
        with record.step("Staging it with the default stager"):
            return replace(night, estimated=_staged(Path(str(config.data.path)), night, record))
    except ValueError as error:
        record.note(f"The default stager gives no hypnogram: {error}")
        return night


def _staged(path: Path, night: FramedNight, record: Record) -> np.ndarray:
    """A stage for each frame. The epochs' go into model_hypnogram.csv."""
    stager = read_stager(SHIPPED)
    only = [label for label, _ in night.sources.values()] if record.config.data.channels else None
    epochs = read_for(stager, path.expanduser(), only=only)
    table = stager.stage(epochs)
    write_csv(table, record.folder / "model_hypnogram.csv")
    channels = ", ".join(name for name, _ in epochs.sources.values())
    record.note(f"model_hypnogram.csv is model-labelled, from {channels}. {stager.credit}")
    stages = table.stage.str.replace("N", "S").to_numpy(str)
    return stages[np.searchsorted(table.onset, night.times, side="right") - 1]
