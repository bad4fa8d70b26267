"""The nights of Sleep-EDF Expanded's sleep cassette study, from a folder or from PhysioNet."""

from pathlib import Path
from typing import Any

import pandas as pd
from omegaconf import DictConfig

from experiments.harness import Record
from experiments.harness.download import Mirrors


def fetch_sleep_edf(data: DictConfig, record: Record) -> list[dict[str, Any]]:
    """A manifest's entries. Every file is checked against the table that comes with MNE."""
    from mne.datasets.sleep_physionet.age import AGE_SLEEP_RECORDS  # slow to import

    subjects = range(data.subjects) if isinstance(data.subjects, int) else data.subjects
    table = pd.read_csv(AGE_SLEEP_RECORDS)
    table = table[table.subject.isin(subjects) & table.night.isin(data.recordings)]
    folder = Path(str(data.root)).expanduser().resolve() / "physionet-sleep-data"  # as MNE has it
    mirrors = Mirrors(data.url, data.retries)
    entries: list[dict[str, Any]] = []
    cause = "It has none of data.subjects and data.recordings."
    for number, ((subject, night), files) in enumerate(table.groupby(["subject", "night"]), 1):
        try:
            with record.step(f"Fetching Sleep-EDF subject {subject}, night {night}"):
                for name, checksum in zip(files.fname, files.sha, strict=True):
                    mirrors.fetch(folder / name, "sha1", checksum)
        except ConnectionError as error:
            record.note(f"Left out night {night} of Sleep-EDF subject {subject}: {error}")
            cause = f"{error} Check the network, or put the files into {folder}."
            if number == 3 and not entries:  # there is no network
                break
            continue
        paths = dict(zip(files["record type"], map(folder.joinpath, files.fname), strict=True))
        person = f"subject {subject}"
        entries.append({"path": paths["PSG"], "hypnogram": paths["Hypnogram"], "person": person})
    if not entries:
        raise OSError(f"Cannot get any night of Sleep-EDF. {cause}")
    return entries
