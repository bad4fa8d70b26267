"""Times of day and time stamps, as scoring programs and users write them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import numpy as np

DAY = 86_400
_CLOCK = re.compile(
    r"(\d\d?)(?:[:.]([0-5]?\d)[:.]([0-5]?\d)(?:[.,](\d+))?|:([0-5]\d))\s*(?:([ap])\.?m\.?)?"
)


@dataclass(frozen=True)
class Moment:
    clock: time
    day: date | None = None

    @property
    def seconds(self) -> float:
        """Since midnight."""
        clock = self.clock
        return 3600 * clock.hour + 60 * clock.minute + clock.second + clock.microsecond / 1e6

    def after(self, other: "Moment") -> float:
        """Seconds since `other`. Dates and time zones count where both have them."""
        seconds = self.seconds - other.seconds
        if self.day and other.day:
            seconds += DAY * (self.day - other.day).days
        own, others = self.clock.utcoffset(), other.clock.utcoffset()
        return (
            seconds if own is None or others is None else seconds - (own - others).total_seconds()
        )

    def midnight(self) -> "Moment":
        return Moment(time(tzinfo=self.clock.tzinfo), self.day)


def parse_moment(text: str) -> Moment | None:
    """An ISO 8601 date and time, or a time of day such as 23:55, 23.55.00 or 11:55:00 PM."""
    text = text.strip()
    if (match := _CLOCK.fullmatch(text.lower())) and int(match[1]) <= 24:
        hour, minute, second, fraction, only_minute, half = match.groups("")
        hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour) % 24
        microseconds = int(fraction[:6].ljust(6, "0"))
        return Moment(time(hours, int(minute or only_minute), int(second or 0), microseconds))
    if re.match(r"\d{4}-?\d\d-?\d\d[T ]\d", text):
        with suppress(ValueError):
            stamp = datetime.fromisoformat(text)
            return Moment(stamp.timetz(), stamp.date())
    return None


def on_one_axis(moments: Sequence[Moment]) -> tuple[np.ndarray, Moment]:
    """Seconds from the midnight before the first, and that midnight. Clocks may pass 24:00."""
    midnight = moments[0].midnight()
    seconds = np.array([moment.after(midnight) for moment in moments])
    dated = all(moment.day for moment in moments)
    return seconds if dated else np.unwrap(seconds, period=DAY), midnight


def first_sample(day: date | None, clock: time | None, delay: float = 0) -> Moment | None:
    """The moment `delay` seconds after a file's stated start, or None if that was blanked.

    Anonymisers write midnight on a first of January: of 1985 in EDF+, of 2000 in MNE.
    """
    if clock is None or (clock == time(0) and (day is None or (day.month, day.day) == (1, 1))):
        return None
    moment = datetime.combine(day or date(2000, 1, 1), clock) + timedelta(seconds=delay)
    return Moment(moment.time(), day and moment.date())
