from datetime import date, time

import edfio
import numpy as np
import pytest

from experiments.harness import Record, load_config
from experiments.sleep.sources import load_night


@pytest.fixture
def write_edf(tmp_path):
    """Write channels, given as a rate (for noise) or as (rate, samples), starting at 23:58."""

    def write(channels, seconds=240, name="night.edf", annotations=None, start=time(23, 58)):
        rng, bdf = np.random.default_rng(0), name.lower().endswith("bdf")
        signal, file = (edfio.BdfSignal, edfio.Bdf) if bdf else (edfio.EdfSignal, edfio.Edf)
        signals = []
        for label, content in channels.items():
            rate, samples = content if isinstance(content, tuple) else (content, None)
            samples = rng.standard_normal(rate * seconds) if samples is None else samples
            signals.append(signal(samples, rate, label=label, physical_range=(-10, 10)))
        file(
            signals,
            recording=edfio.Recording(startdate=date(2020, 1, 1)),
            starttime=start,
            annotations=annotations and [edfio.EdfAnnotation(*event) for event in annotations],
        ).write(tmp_path / name)
        return tmp_path / name

    return write


@pytest.fixture
def write_text(tmp_path):
    def write(text, name="stages.txt", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


@pytest.fixture
def load(tmp_path):
    """The night that these overrides describe, and the notes that loading it gave."""

    def night_and_notes(*overrides):
        config = load_config("sleep", "cache_dir=null", *overrides)
        record = Record(config, tmp_path / "run")
        return load_night(record), " ".join(record.notes)

    return night_and_notes
