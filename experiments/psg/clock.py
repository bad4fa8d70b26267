"""When a recording or a scoring begins. The library parses the times."""

import re
from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd

from jsf.io.tables.times import read_clocks

Moment = datetime | time  # a time alone, where the date is not known

DAY = 86_400
_HAS_TIME = re.compile(
    r"(?i)(^|\s)([01]?\d|2[0-4])(:[0-5]\d|([:.][0-5]?\d){2}([.,]\d+)?)\s*([ap]\.?m\.?)?$"
    r"|^\d{4}-?\d\d-?\d\d[T ]\d"
)
# Scoring programs write 23.55.00 and 0:5:0, of which the first could be a date in another table.
_LOOSE_TIME = r"(?i)(?<!\S)(\d\d?)[:.](\d\d?)[:.](\d\d?)(?=[.,]\d|\s*[ap]\.?m|$)"


def is_moment(text: object) -> bool:
    """Whether a cell gives a time of day, with or without a date, and not a count of seconds."""
    return bool(_HAS_TIME.search(str(text).strip()))


def read_moments(cells: pd.Series, source: object) -> tuple[np.ndarray, Moment]:
    """Seconds from the midnight before the first, and that midnight. Clocks may pass 24:00."""
    odd = cells[~cells.map(is_moment)]
    if len(odd):
        place = f"{source}, line {odd.index[0]}"
        raise ValueError(f"{place}: '{odd.iloc[0]}' in '{cells.name}' is no time. Correct it.")
    cells = cells.astype(str).str.strip()
    cells = cells.str.replace(_LOOSE_TIME, lambda m: f"{m[1]}:{m[2]:0>2}:{m[3]:0>2}", regex=True)
    times = read_clocks({str(source): cells}, [])[str(source)].times
    if times.dtype.kind == "f":
        return np.unwrap(times.to_numpy() % DAY, period=DAY), time(0)
    midnight = times[0].normalize()
    return (times - midnight).total_seconds().to_numpy(), midnight


def seconds_between(earlier: Moment, later: Moment) -> float:
    """Dates and time zones count where both have them."""
    if not isinstance(earlier, datetime) or not isinstance(later, datetime):
        earlier, later = (datetime.combine(date.min, _clock(it)) for it in (earlier, later))
    if not (earlier.tzinfo and later.tzinfo):
        earlier, later = earlier.replace(tzinfo=None), later.replace(tzinfo=None)
    return (later - earlier).total_seconds()


def first_sample(day: date | None, clock: time | None, delay: float = 0) -> Moment | None:
    """The moment `delay` seconds after a file's stated start, or None if that was blanked.

    Anonymisers write midnight on a first of January: of 1985 in EDF+, of 2000 in MNE.
    """
    if clock is None or (clock == time(0) and (day is None or (day.month, day.day) == (1, 1))):
        return None
    moment = datetime.combine(day or date(2000, 1, 1), clock) + timedelta(seconds=delay)
    return moment if day else moment.time()


def _clock(moment: Moment) -> time:
    return moment.time() if isinstance(moment, datetime) else moment
