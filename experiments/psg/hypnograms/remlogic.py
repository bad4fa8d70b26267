"""RemLogic's text export, in which the CAP Sleep Database is scored."""

import csv
import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd

from experiments.psg.clock import is_moment, read_moments
from experiments.psg.hypnograms.events import Scoring
from experiments.psg.recording import reading
from experiments.psg.stages import stage_of
from jsf.exceptions import warn

_TIME_COLUMN = re.compile(r"time\s*\[hh:mm:ss", re.IGNORECASE)


def is_remlogic(text: str) -> bool:
    return bool(_TIME_COLUMN.search(text)) or text.lstrip().startswith("RemLogic")


def remlogic_scoring(text: str, path: Path) -> Scoring:
    """Onsets count from the midnight before the first event."""
    lines = text.splitlines()
    top = next((i for i, line in enumerate(lines) if _TIME_COLUMN.search(line)), 0)
    delimiter = max("\t;,", key=lines[top].count)
    with reading(path):  # line by line, so that a stray quotation mark swallows no other row
        header, *rows = (next(csv.reader([line], delimiter=delimiter)) for line in lines[top:])
    columns = [re.split(r"[\[(]", name)[0].strip().lower() for name in header]
    if not {"time", "event", "duration"} <= set(columns):
        raise ValueError(
            f"{path} lacks the columns Time [hh:mm:ss], Event and Duration[s]. "
            "Export it from RemLogic with all three."
        )

    found, malformed = {}, []
    for number, cells in enumerate(rows, start=top + 2):
        row = dict(zip(columns, (cell.strip() for cell in cells), strict=False))
        moment, event = row.get("time", ""), row.get("event", "")
        duration = re.fullmatch(r"\d+([.,]\d*)?", row.get("duration", ""))
        if is_moment(moment) and event and duration:
            found[number] = (moment, float(duration[0].replace(",", ".")), event)
        elif any(row.values()) and (
            not event or stage_of(event) or "SLEEP-" in "".join(cells).upper()
        ):
            malformed.append(number)
    if malformed:
        warn(
            f"{path.name}: skipped {len(malformed)} malformed row(s), "
            f"the first on line {malformed[0]}."
        )
    if not found:
        return Scoring([])
    moments, durations, texts = zip(*found.values(), strict=True)
    times = pd.Series(moments, pd.Index(list(found), name="line"), name="Time")
    onsets, midnight = read_moments(times, path)
    events = list(zip(onsets, durations, texts, strict=True))
    return Scoring(events, only_stages=False, origin=midnight)


def format_remlogic(stages: Iterable[str], start: datetime, epoch_seconds: int) -> str:
    """The export of consecutive epochs, the first of which begins at `start`."""
    lines = ["RemLogic Event Export", "Patient:\tsimulated", ""]
    lines.append("Sleep Stage\tTime [hh:mm:ss]\tEvent\tDuration[s]")
    for epoch, stage in enumerate(stages):
        clock = start + timedelta(seconds=epoch * epoch_seconds)
        event = "SLEEP-S0" if stage == "W" else f"SLEEP-{stage}"
        lines.append(f"{stage}\t{clock:%H:%M:%S}\t{event}\t{epoch_seconds}")
    return "\r\n".join([*lines, ""])
