"""RemLogic's text export, in which the CAP Sleep Database is scored."""

import csv
import re
import warnings
from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from experiments.sleep.formats.recording import Event

DAY = 86_400
_TIME_COLUMN = re.compile(r"time\s*\[hh:mm:ss", re.IGNORECASE)
_CLOCK = re.compile(r"(\d\d?)[:.]([0-5]?\d)[:.]([0-5]?\d(?:[.,]\d+)?)\s*(?:([ap])\.?m\.?)?")


def is_remlogic(text: str) -> bool:
    return bool(_TIME_COLUMN.search(text)) or text.lstrip().startswith("RemLogic")


def parse_remlogic(text: str, path: Path) -> list[Event]:
    """The SLEEP-* events. Onsets count from the midnight before the first of them."""
    lines = text.splitlines()
    top = next((i for i, line in enumerate(lines) if _TIME_COLUMN.search(line)), 0)
    delimiter = max("\t;,", key=lines[top].count)
    header, *rows = (next(csv.reader([line], delimiter=delimiter)) for line in lines[top:])
    columns = [re.split(r"[\[(]", name)[0].strip().lower() for name in header]
    if not {"time", "event", "duration"} <= set(columns):
        raise ValueError(
            f"{path} lacks the columns Time [hh:mm:ss], Event and Duration[s]. "
            "Export it from RemLogic with all three."
        )

    events, malformed = [], []
    for number, cells in enumerate(rows, start=top + 2):
        row = dict(zip(columns, (cell.strip() for cell in cells), strict=False))
        event = row.get("event", "").upper()
        if event.startswith("SLEEP-"):
            try:
                duration = float(row.get("duration", "").replace(",", "."))
                events.append((_seconds_of_day(row.get("time", "")), duration, event))
            except ValueError:
                malformed.append(number)
        elif any(row.values()) and (not event or "SLEEP-" in "".join(cells).upper()):
            malformed.append(number)
    if malformed:
        warnings.warn(
            f"{path.name}: skipped {len(malformed)} malformed row(s), "
            f"the first on line {malformed[0]}.",
            stacklevel=2,
        )
    onsets = np.unwrap([onset for onset, _, _ in events], period=DAY)
    return [(onset, *event[1:]) for onset, event in zip(onsets, events, strict=True)]


def format_remlogic(stages: Iterable[str], start: datetime, epoch_seconds: int) -> str:
    """The export of consecutive epochs, the first of which begins at `start`."""
    lines = ["RemLogic Event Export", "Patient:\tsimulated", ""]
    lines.append("Sleep Stage\tTime [hh:mm:ss]\tEvent\tDuration[s]")
    for epoch, stage in enumerate(stages):
        clock = start + timedelta(seconds=epoch * epoch_seconds)
        event = "SLEEP-S0" if stage == "W" else f"SLEEP-{stage}"
        lines.append(f"{stage}\t{clock:%H:%M:%S}\t{event}\t{epoch_seconds}")
    return "\r\n".join([*lines, ""])


def _seconds_of_day(clock: str) -> float:
    match = _CLOCK.fullmatch(clock.lower())
    if not match or int(match[1]) > 24:
        raise ValueError(clock)
    hour = int(match[1]) % 12 + 12 * (match[4] == "p") if match[4] else int(match[1])
    return 3600 * hour + 60 * int(match[2]) + float(match[3].replace(",", "."))
