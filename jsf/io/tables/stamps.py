"""The spellings of dates and times. Each becomes a format, and pandas parses by it.

Left to itself, pandas would swap the day and the month in silence. So every order that fits all
cells is returned, and `times.py` chooses.
"""

import re
from itertools import product

import numpy as np
import pandas as pd

DAY = 86_400

_ORDERS = {"day first": "dmy", "month first": "mdy", "year first": "ymd"}
_DIRECTIVES = {  # applied in turn
    r"(:\d\d(?:[.,]\d+)?(?: ?[AP]M)? ?)(UTC|GMT|)(Z|[+-]\d\d:?\d\d)(?!\S)": r"\1\2%z",
    r"(UTC|GMT)(?!%z)": "%Z",
    r"\d\d?:\d+:\d+([.,:])\d+": r"%H:%M:%S\1%f",
    r"\d\d?:\d+:\d+": "%H:%M:%S",
    r"\d+:\d+([.,])\d+": r"%M:%S\1%f",
    r"\d\d?:\d\d": "%H:%M",
    r"(?<=\S{8}[ T_])\d\d?([.h_-]?)\d\d([.m_-]?)\d\d(?=Z?$)": r"%H\1%M\2%S",
    r"%SZ": "%S%z",
    r"%H(.*?)[AP]M": r"%I\1%p",
    r"\b(mon|tue|wed|thu|fri|sat|sun)\b": "%a",
    r"[a-z]+day": "%A",
    r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?![a-z])": "%b",
    r"(jan|feb|mar|apr|jun|jul|aug|sep|oct|nov|dec)[a-z]+": "%B",
    r"\d{8}": "%Y%m%d",
    r"\d{4}": "%Y",
}
_LATE_HOUR = r"(?<![\d:])(2[4-9]|[3-9]\d|\d{3})(?=:\d\d(?![.,]\d))"
_PACKED_DATES = ["%Y%m%d", "%d%m%Y", "%m%d%Y", "%y%m%d", "%d%m%y", "%m%d%y"]
_PACKED = [*map("".join, product(["", *_PACKED_DATES], ["", "%H%M", "%H%M%S"])), "%Y%m%d%H"][1:]
_NO_DATE = pd.Timestamp("1900-01-01")  # the day that pandas gives to a time without one


def text_readings(cells: pd.Series) -> dict[str, pd.Index]:
    """Stamps or times of day, for each order of day, month and year that fits all `cells`."""
    first = cells.iloc[0]
    if re.search(r":\d\d(\.\d+)?[+-]\d\d$", first):  # pandas needs the minutes of an offset
        cells = cells + "00"
    late = pd.Timedelta(0)
    if re.search(_LATE_HOUR, "\n".join(cells)):  # 24:00, or a stopwatch
        late = pd.to_timedelta(cells.str.extract(_LATE_HOUR)[0].astype(float).fillna(0).array, "h")
        cells = cells.str.replace(_LATE_HOUR, "00", regex=True)

    orders = list(_ORDERS)
    if re.match(r"\d{4}|[^/.-]*$", first):  # a leading year, a month in words, or no date
        orders = orders[:1]
    elif re.match(r"\d+\.\d+\.", first):  # where dots are written, the month does not come first
        orders.remove("month first")
    elif re.search(r"(?i)\d ?[AP]M", first):
        orders = ["month first", "day first"]
    found = {order: _parsed(cells, order) for order in orders}
    readings = {order: times + late for order, times in found.items() if not times.hasnans}
    if not readings:  # the order that holds longest shows where the fault is
        row = max(np.argmax(times.isna()) for times in found.values())
        raise ValueError(
            f"{cells.index.name or 'row'} {cells.index[row]}: {cells.iloc[row][:40]!r} is no "
            f"time, or has not the order and the kind of time zone of those above. "
            "Write times as seconds, or as in 2024-05-01 09:30:00 or 2024-05-01 09:30:00+02:00."
        )
    if not re.search("%[yY]", _format_of(cells.iloc[0], orders[0])):
        return {"time of day": readings[orders[0]].tz_localize(None) - _NO_DATE}
    return readings


def _format_of(cell: str, order: str) -> str:
    """
    >>> _format_of("1/5/24 9:30 PM", "day first"), _format_of("May 1, 2024", "day first")
    ('%d/%m/%y %I:%M %p', '%b %d, %Y')
    """
    form = cell[:60].replace("%", "")
    for pattern, directive in _DIRECTIVES.items():
        form = re.sub(pattern, directive, form, count=1, flags=re.IGNORECASE)
    fields = "md" if form.startswith("%Y") else _ORDERS[order]
    if "%Y" in form:
        fields = fields.replace("y", "")
    if re.search("%[bB]", form):
        fields = fields.replace("m", "")
    elif len(re.findall(r"\d+", form)) == 1:
        fields = "m"
    for field in fields:
        form = re.sub(r"\d+", f"%{field}", form, count=1)
    return form


def _parsed(cells: pd.Series, order: str) -> pd.DatetimeIndex:
    """NaT from the first cell that fails. Spellings may vary, as where `.000` is left out."""
    times = np.full(len(cells), np.datetime64("NaT", "ns"))
    kind, zone = None, None
    for _ in range(8):
        rows = np.flatnonzero(np.isnat(times))
        if not len(rows):
            break
        cell = cells.iloc[rows[0]]
        form = _format_of(cell, order)
        # All spellings have a date or none has, and likewise a zone. CST has several meanings.
        parts = [bool(re.search(it, form)) for it in ("%[yY]", "%[mbB]", "%[zZ]")]
        kind = kind or parts
        if (
            parts != kind
            or parts[0] != parts[1]
            or re.search("^[^%]*$|(?<!%)(?!GMT)[A-Z]{2}T", form)
        ):
            break
        try:
            zone = zone or pd.to_datetime(cell, format=form).tz
            parsed = pd.to_datetime(cells.iloc[rows], format=form, errors="coerce", utc=True)
            times[rows] = parsed.dt.tz_localize(None)
        except (ValueError, re.error):
            break
    return pd.DatetimeIndex(times, tz="UTC").tz_convert(zone)


def packed_readings(values: np.ndarray) -> dict[str, pd.Index]:
    """The forms such as hhmmss that fit every value, and explain the steps better than numbers."""
    known = values[np.isfinite(values)][:2000]  # enough to judge a form by
    if not 0 <= known.min() < known.max() < 1e14:
        return {}
    scale = 10**4 if known.max() < 13 else 1  # 01.2001 is a month, as 012001 is
    months = _unpacked((values * scale).round(6), "%m%Y")
    if months is not None and months.month.nunique() > 1 and months.year.nunique() > 1:
        return {"a month and a year": months}
    fitting = []
    for form in _PACKED:
        times = _unpacked(known, form)
        if times is None:
            continue
        seconds = past_midnight(times.asi8 / 1e9)
        uneven, plain = unevenness(seconds), unevenness(known)
        # A whole year hardly fits by chance, unless a counter runs through the years.
        if "%Y" in form and (plain > 0 or np.median(np.diff(np.unique(seconds))) < 300 * DAY):
            fitting.append((-1.0, form))
        elif len({*known}) >= 10 and uneven < 0.8 * plain - 1e-6:
            fitting.append((uneven, form))
    # The most even form wins, with the other orders of its date.
    forms = [form for _, form in fitting if sorted(form) == sorted(min(fitting)[1])]
    readings = {f"the packed form {form}": _unpacked(values, form) for form in forms}
    return {form: times for form, times in readings.items() if times is not None}


def _unpacked(values: np.ndarray, form: str) -> pd.Index | None:
    """The stamps or times of day that the values mean in one form, or None if any cannot be."""
    width = len(form) + 2 * ("Y" in form)
    fractions, whole = np.modf(values)
    # A date may have lost its leading zeros, and the year 2000 makes three.
    is_short = "m" in form and np.nanmin(values) < 10 ** (width - 4)
    if is_short or np.nanmax(values) < 100 or ("S" not in form and (fractions > 0).any()):
        return None
    rows, distinct = pd.factorize(whole)
    try:
        times = pd.to_datetime([f"{it:0{width}.0f}" for it in distinct], format=form).as_unit("ns")
    except ValueError:
        return None
    if not times.year.isin(range(1900, 2101)).all() or ("S" in form and max(distinct % 100) > 59):
        return None
    times = times.take(rows, fill_value=pd.NaT) + durations(fractions)
    return times if "m" in form else times - _NO_DATE


def past_midnight(seconds: np.ndarray) -> np.ndarray:
    """Times of day, counted on through each midnight. Rows in no order are left as they are."""
    known = np.flatnonzero(np.isfinite(seconds))
    steps = np.diff(seconds[known])
    wraps = steps < -DAY / 2
    if not wraps.any() or np.mean((steps < 0) & ~wraps) > 0.1 or seconds[known].max() > DAY:
        return seconds
    counted = seconds.copy()
    counted[known[1:]] += DAY * (wraps.cumsum() - np.cumsum(steps > 0.9 * DAY))
    return counted


def unevenness(times: np.ndarray) -> float:
    """The mean departure of the steps from the usual one, as a share of it."""
    steps = np.diff(np.unique(times))
    return np.mean(abs(steps / np.median(steps) - 1)) if len(steps) else 0.0


def durations(seconds: np.ndarray) -> pd.TimedeltaIndex:
    """To the microsecond, which is as far as a float can count from 1970."""
    return pd.TimedeltaIndex(np.round(seconds * 1e6).astype("m8[us]").astype("m8[ns]"))
