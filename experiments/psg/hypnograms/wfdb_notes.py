"""WFDB annotation files (.st), in which the CAP and MIT-BIH databases are scored."""

import re
from pathlib import Path

from experiments.psg.hypnograms.events import Scoring
from experiments.psg.recording import reading

_MIT_BIH_CODES = {1: "S1", 2: "S2", 3: "S3", 4: "S4"}


def wfdb_scoring(path: Path, epoch: float) -> Scoring:
    from wfdb.io import annotation  # slow to import, and seldom needed

    # Not rdann: it drops a note at sample 0, and never returns from a second ## comment.
    with reading(path):
        pairs = annotation.load_byte_pairs(
            str(path.resolve().with_suffix("")), path.suffix[1:], None
        )
        samples, *_, notes = annotation.proc_ann_bytes(pairs, None)
        timed = [(int(n), note.strip("\0 ")) for n, note in zip(samples, notes, strict=True)]
    rate = _rate([note for _, note in timed], path)

    cap = [(n, re.search(r"(SLEEP-\w+)(?:\s+(\d{1,9})\b)?", note)) for n, note in timed]
    events = [(n / rate, float(found[2] or epoch), found[1]) for n, found in cap if found]
    if events:
        return Scoring(events)
    # MIT-BIH: the stage, then the epoch's breathing events.
    words = [(n, note.split()) for n, note in timed if not note.startswith("##")]
    events = [(n / rate, epoch, "MT" if word[0] == "M" else word[0]) for n, word in words if word]
    return Scoring(events, only_stages=False, codes=_MIT_BIH_CODES)


def _rate(notes: list[str], path: Path) -> float:
    """The annotations' own rate, or else that of their record."""
    import wfdb

    stated = (re.match(r"## time resolution: *(\d+\.?\d*)", note) for note in notes)
    rate = next((float(found[1]) for found in stated if found), 0.0)
    header = path.with_suffix(".hea")
    if not rate and header.is_file():
        with reading(header):
            rate = float(wfdb.rdheader(str(header.resolve().with_suffix(""))).fs)
    if not rate:
        raise ValueError(f"{path} states no sampling rate. Put the record's .hea file beside it.")
    return rate
