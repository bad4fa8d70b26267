"""Times that are written as one number, such as 235900 for 23:59:00 and 31011990 for a date."""

import numpy as np
import pandas as pd

DAY = 86_400

Readings = dict[str, pd.Index]  # the ways to read one column, by name; times of day are timedeltas

# For each form: the divisors that bring the year, the month and the day to the last digits.
_DATES = {
    "YYYYMMDD": (10**4, 100, 1),
    "DDMMYYYY": (1, 10**4, 10**6),
    "MMDDYYYY": (1, 10**6, 10**4),
    "YYMMDD": (10**4, 100, 1),
    "DDMMYY": (1, 100, 10**4),
    "MMDDYY": (1, 10**4, 100),
}
_FORMS = [
    ("", "hhmm"),
    ("", "hhmmss"),
    *((date, time) for date in _DATES for time in ("", "hhmm", "hhmmss")),
    ("YYYYMMDD", "hh"),
]
_ENOUGH = 5000  # values to judge a form by


def packed_readings(values: np.ndarray) -> Readings:
    """The packed forms that fit every value, and explain the steps better than plain numbers do."""
    known = values[np.isfinite(values)][:_ENOUGH]
    if len(known) < 2:
        return {}
    least, most = float(known.min()), float(known.max())
    if not 0 <= least < most or most < 100:
        return {}
    found = {}
    for date, time in _FORMS:
        # A date may have lost its leading zeros, and the year 2000 makes three.
        lowest = 10 ** (len(date + time) - 4) if date else 0
        if least < lowest or most >= 10 ** len(date + time):
            continue
        if (first := _seconds(known, date, time)) is None:
            continue
        first = first if date else past_midnight(first)
        in_order = np.mean(np.diff(first) >= 0) > 0.9
        uneven, plain = (unevenness(it if in_order else np.sort(it)) for it in (first, known))
        if "YYYY" in date:  # hardly fits by chance, unless a counter runs through the years
            fits = len(known) < 10 or plain > 0 or np.median(np.diff(np.unique(first))) < 300 * DAY
        else:
            fits = len(np.unique(known)) >= 10 and uneven < 0.8 * plain - 1e-6
            fits &= in_order or uneven < 0.1
        if fits and (seconds := _seconds(values, date, time)) is not None:
            found[date, time] = (uneven, seconds)
    if any("YYYY" in date for date, _ in found):
        found = {form: reading for form, reading in found.items() if "YYYY" in form[0]}
    elif found:
        best = min(found, key=lambda form: round(found[form][0], 6))
        found = {
            form: reading
            for form, reading in found.items()
            if form == best or (best[0] and form[0] and form[1] == best[1])
        }
    return {
        date + time: as_stamps(seconds) if date else as_durations(seconds)
        for (date, time), (_, seconds) in found.items()
    }


def is_packed(form: str) -> bool:
    """Whether a reading's name is that of a packed form."""
    return any(form == date + time for date, time in _FORMS)


def past_midnight(seconds: np.ndarray) -> np.ndarray:
    """Times of day, counted on through each midnight. Rows in no order are left as they are."""
    known = np.flatnonzero(np.isfinite(seconds))
    steps = np.diff(seconds[known])
    wraps = steps < -DAY / 2
    if not wraps.any() or np.mean((steps < 0) & ~wraps) > 0.1 or seconds[known].max() > DAY:
        return seconds
    counted = seconds.copy()
    counted[known[1:]] += DAY * np.cumsum(wraps.astype(int) - (steps > 0.9 * DAY))
    return counted


def unevenness(times: np.ndarray) -> float:
    """The mean departure of the steps from the usual one, as a share of it."""
    steps = np.diff(times)
    if not len(steps := steps[steps != 0]):
        return 0.0
    usual = np.median(steps)
    return float(np.mean(np.abs(steps - usual)) / np.median(np.abs(steps)))


def as_durations(seconds: np.ndarray) -> pd.TimedeltaIndex:
    """To the microsecond, which is as far as a float can count from 1970."""
    ticks = np.round(np.nan_to_num(seconds) * 1e6).astype(np.int64) * 1000
    return pd.TimedeltaIndex(ticks.view("m8[ns]")).where(np.isfinite(seconds))


def as_stamps(seconds: np.ndarray) -> pd.DatetimeIndex:
    """From seconds since 1970."""
    return pd.Timestamp(0) + as_durations(seconds)


def days_since_1970(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray | None:
    """None if any date does not exist. A year of two digits lies between 1969 and 2068."""
    year = np.where(year < 69, year + 2000, np.where(year < 100, year + 1900, year))
    if not np.all((year >= 1700) & (year <= 2200) & (month >= 1) & (month <= 12) & (day >= 1)):
        return None
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1).astype(np.int64)
    return days.astype(np.int64) if np.all(days < months + 1) else None


def _seconds(values: np.ndarray, date: str, time: str) -> np.ndarray | None:
    """What the values mean in one form, or None if any cannot be in it."""
    known = np.isfinite(values)
    numbers = values[known]
    if numbers.min() < 0 or numbers.max() >= 10 ** len(date + time):
        return None
    if time != "hhmmss" and (numbers % 1).any():
        return None
    digits, clock = np.divmod(numbers, 10 ** len(time))
    hours, rest = np.divmod(clock * 10 ** (6 - len(time)), 10**4)
    minutes, seconds = np.divmod(rest, 100)
    seconds_of_day = 3600 * hours + 60 * minutes + seconds
    if minutes.max() >= 60 or seconds.max() >= 60 or seconds_of_day.max() > DAY:
        return None
    days: np.ndarray | int | None = 0
    if date:
        year, month, day = (digits.astype(np.int64) // divisor for divisor in _DATES[date])
        year %= 10 ** date.count("Y")
        if "YYYY" in date and (year.min() < 1900 or year.max() > 2100):
            return None
        days = days_since_1970(year, month % 100, day % 100)
    if days is None:
        return None
    result = np.full(len(values), np.nan)
    result[known] = days * DAY + seconds_of_day
    return result
