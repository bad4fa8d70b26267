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


def load_night(record: Record) -> FramedNight:
    data = record.config.data
    sources = {"simulated": _simulated, "cap": _cap, "edf": _edf, "table": night_from_table}
    check_choice("data.source", data.source, sources)
    if "path" in data and data.path is None:
        raise ValueError(f"data={data.source} needs a file. Add \"data.path='FILE'\".")
    return sources[data.source](data, record)


def _simulated(data: DictConfig, record: Record) -> FramedNight:
    hours = data.hours
    if not isinstance(hours, int | float) or not 0.05 <= hours <= 24:
        raise ValueError(f"data.hours is {hours}. Set it to a number from 0.05 to 24.")
    record.note(
        "This night is simulated. It shows the pipeline at work, and is no evidence about real "
        "sleep or about the paper's results."
    )
    with TemporaryDirectory() as scratch:
        folder = Path(data.keep_in or scratch).expanduser()
        # The night takes its file's name, which every table and figure then shows.
        recording, scoring = folder / "simulated.edf", folder / "simulated.txt"
        with record.step("Simulating a night"):
            contents = record.cache(simulate_night, hours, record.config.seed)
            for path, content in zip((recording, scoring), contents, strict=True):
                with atomic_path(path) as partial:
                    partial.write_bytes(content)
            del contents, content
        return night_from_signals(recording, scoring, record)


def _cap(data: DictConfig, record: Record) -> FramedNight:
    subject, root = str(data.subject).lower(), Path(str(data.root)).expanduser()
    with record.step(f"Fetching CAP subject {subject}"):
        files = fetch_subject(subject, root, data.url, data.retries, data.channels)
    return replace(night_from_signals(*files, record), name=f"cap_{subject}")


def _edf(data: DictConfig, record: Record) -> FramedNight:
    path = Path(str(data.path)).expanduser()
    night = night_from_signals(path, data.hypnogram, record)
    if night.stages is not None or {"EEG", "EOG", None}.isdisjoint(night.kinds.values()):
        return night
    try:
        with record.step("Staging it with the default stager"):
            return _staged(path, night, record)
    except ValueError as error:
        record.note(f"The default stager gives no hypnogram: {error}")
        return night


def _staged(path: Path, night: FramedNight, record: Record) -> FramedNight:
    """With the default stager's stage for each frame. The epochs' go into model_hypnogram.csv."""
    stager = read_stager(SHIPPED)
    only = [label for label, _ in night.sources.values()] if record.config.data.channels else None
    epochs = read_for(stager, path, only=only)
    table = stager.stage(epochs)
    write_csv(table, record.folder / "model_hypnogram.csv")
    channels = ", ".join(name for name, _ in epochs.sources.values())
    record.note(f"model_hypnogram.csv is model-labelled, from {channels}. {stager.credit}")
    stages = table.stage.str.replace("N", "S").to_numpy(str)
    epoch = np.searchsorted(table.onset, night.times, side="right") - 1
    return replace(night, estimated=stages[epoch], stage_names={"S1": "N1", "S2": "N2", "S3": "N3"})
