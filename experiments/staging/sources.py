"""The cohorts, one for each file of `conf/staging/data`."""

from itertools import product
from pathlib import Path
from typing import Any

from omegaconf import DictConfig

from experiments.harness import Record
from experiments.staging.cohort import Cohort, read_cohort, read_manifest
from experiments.staging.simulator import write_simulated_cohort
from jsf.views import check_choice, check_count


def load_cohort(config: DictConfig, record: Record) -> Cohort:
    data = config.data
    check_choice("data.source", data.source, ["simulated", "cohort", "sleep_edf"])
    if data.source == "sleep_edf":
        return read_cohort("sleep_edf", _fetch_sleep_edf(data, record), config, record)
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


def _fetch_sleep_edf(data: DictConfig, record: Record) -> list[dict[str, Any]]:
    """MNE downloads what `data.root` lacks, and checks it against its own table of checksums."""
    from mne.datasets.sleep_physionet.age import fetch_data  # slow to import

    subjects = range(data.subjects) if isinstance(data.subjects, int) else data.subjects
    root = Path(str(data.root)).expanduser().resolve()
    root.mkdir(parents=True, exist_ok=True)
    entries: list[dict[str, Any]] = []
    failures = 0
    for subject, night in product(subjects, data.recordings):
        try:
            with record.step(f"Fetching Sleep-EDF subject {subject}, night {night}"):
                options = {"base_url": data.url.rstrip("/"), "on_missing": "ignore"}
                files = fetch_data([subject], [night], root, verbose="error", **options)
        except (OSError, ValueError) as error:
            cause = str(error).partition("\n")[0][:150]
            record.note(f"Left out night {night} of Sleep-EDF subject {subject}: {cause}")
            if (failures := failures + 1) == 3 and not entries:  # there is no network
                break
            continue
        for recording, hypnogram in files:
            paths = {"path": Path(recording), "hypnogram": Path(hypnogram)}
            entries.append(paths | {"person": f"subject {subject}"})
    if not entries:
        raise OSError(
            f"Cannot get any night of Sleep-EDF from {data.url}. Check data.subjects and the "
            f"network, or put the files into {root / 'physionet-sleep-data'}."
        )
    return entries
