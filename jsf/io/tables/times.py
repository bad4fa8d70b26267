"""Columns of text or numbers -> clocks that know their unit and zone, and can be compared.

`readings_of` lists each way to read one column, and `read_clocks` chooses among them with all files
in view. Putting clocks on one grid is the job of `jsf.signals`.
"""

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta, timezone
from itertools import product

import numpy as np
import pandas as pd

from jsf.io.tables import numbers
from jsf.signals.stamps import in_zone
from jsf.support.terminal import option

Times = dict[str, pd.Index]  # by file

_DAY = 86_400
_UNIX, _SERIAL = "Unix time", "a spreadsheet's count of days"
_REMEDY = "Write times as seconds, or as in 2024-05-01 09:30:00."
_MAYBE_SERIAL = f"seconds. If it is {_SERIAL}, name it date"
_PLAIN = (_UNIX, "units of 1 s")  # the readings of numbers that need no note

_SERIAL_OF_1970 = 25_569
_BLANK = ["NaT", "NaN", *numbers.MISSING, *map(str.upper, numbers.MISSING)]
_SECONDS_IN = {
    r"ns|nanos(ec(ond)?s?)?": 1e-9,
    r"us|[µμ]s|micros(ec(ond)?s?)?": 1e-6,
    r"ms|msecs?|millis(ec(ond)?s?)?": 1e-3,
    r"min(ute)?s?": 60,
    r"h|hrs?|hours?": 3600,
    r"days?": _DAY,
}
_PACKED_DATES = ["YYYYMMDD", "DDMMYYYY", "MMDDYYYY", "YYMMDD", "DDMMYY", "MMDDYY"]
_PACKED = [*product(["", *_PACKED_DATES], ["", "hhmm", "hhmmss"]), ("YYYYMMDD", "hh")][1:]
_DATE_FORMATS = {
    "day first": ["%d %m %Y", "%d %m %y", "%m %Y"],
    "month first": ["%m %d %Y", "%m %d %y"],
    "year first": ["%Y %m %d", "%y %m %d", "%Y%m%d", "%Y %m"],
}
_NO_COLONS = r"^(\S{8,})[ T_](\d\d?)[.h_-]?(\d\d)[.m_-]?(\d\d)"
_TO_MINUTE = r"^(?P<date>[^:]*?)(?:(?:^|[\sT,_@-]+)(?P<hours>\d{1,3}):(?P<minutes>[0-5]\d))?$"
_AFTER_MINUTE = (
    r"(?i)^(?::(?P<seconds>[0-6]\d(?:[.,:]\d+)?)|(?P<tenths>[.,]\d+))?\s*"
    r"(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>[a-z]{1,4})?"
    r"(?:(?P<sign>[+-])(?P<hours>[01]?\d):?(?P<minutes>[0-5]\d)?)?(?P<date>[\s,].*|)$"
)
# Hours ahead of UTC. Names with several meanings, such as CST and IST, are left out.
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_ZONES |= {"JST": 9, "EDT": -4, "EST": -5, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8}


@dataclass(frozen=True)
class Clock:
    """A column as times, and how it is written."""

    times: pd.Index  # stamps, with their zone if it is known; times of day; or seconds, as floats
    form: str  # in words for the user
    unit: float | None = None  # how many seconds are written as 1, if the column counts them
    is_packed: bool = False  # as 235900 is for 23:59:00

    def written(self, times: pd.Index) -> np.ndarray | pd.Index:
        """Other times in this column's terms: stamps, times of day, or numbers in its unit."""
        if not self.unit:
            return times if times.dtype.kind == "M" else _as_stamps(times.to_numpy()).time
        if times.dtype.kind == "M":
            shown = times if self.form == _UNIX else times.tz_localize(None)
            values = shown.as_unit("us").asi8 / (self.unit * 1e6)
        else:
            values = times.to_numpy() / self.unit
        values = (values + _SERIAL_OF_1970 * (self.form == _SERIAL)).round(6 + 3 * (self.unit > 1))
        return values if (values % 1).any() else values.astype(np.int64)


class DoubtfulTimes(ValueError):
    """The columns are times, but do not tell which."""


def parse_times(columns: Mapping[str, pd.Series], notes: list[str] | None = None) -> Times:
    """Read the clocks of several files together, since one may settle another's day and month.

    A column may hold dates and times in the usual spellings, with or without a time zone; times
    of day, which are counted on past midnight; numbers since 1970 in s, ms, µs or ns; packed
    numbers such as HHMMSS and DDMMYYYY; or seconds. A name such as `time [ms]` gives another unit.

    Parameters
    ----------
    columns : mapping of str to Series of shape (n_rows,)
        Each file's clock, as text, numbers or times. Messages name the key, and the index as line.
    notes : list of str, optional
        Gains a note for each reading that is not the plain one.

    Returns
    -------
    dict of str to Index of shape (n_rows,)
        Either all seconds, as floats, or all `DatetimeIndex`: without a zone, or in that of the
        first file. Rows keep their order and their repeats. An empty cell is NaN or NaT.

    Raises
    ------
    ValueError
        If a cell is no time, if nothing tells the day from the month, or if the clocks cannot be
        compared, as dates and bare seconds cannot.

    Examples
    --------
    >>> clocks = {"a": pd.Series(["2024-05-01 09:00"]), "b": pd.Series(["05/01/2024 9:00 AM"])}
    >>> parse_times(clocks)["b"][0]
    Timestamp('2024-05-01 09:00:00')
    """
    clocks = read_clocks(columns, [] if notes is None else notes)
    return {file: clock.times for file, clock in clocks.items()}


def read_clocks(
    columns: Mapping[str, pd.Series],
    notes: list[str],
    zone: str | None = None,
    only_order: bool = False,
) -> dict[str, Clock]:
    """`parse_times`, with each column's form and unit.

    `zone` is that of stamps which give none. If `only_order` matters, readings that sort the rows
    alike count as one.
    """
    readings = {}
    for file, column in columns.items():
        try:
            readings[file] = readings_of(column)
        except ValueError as error:
            raise ValueError(f"{file}: in the column {column.name!r}, {error}") from None
    doubtful = [file for file in readings if len(readings[file]) > 1]
    for file in doubtful:
        readings[file] = _likeliest(readings[file], readings)
    for file, column in columns.items():
        ways = _likeliest(readings[file], readings) if file in doubtful else readings[file]
        clock, *others = ways
        if not all(_are_alike(clock.times, other.times, only_order) for other in others):
            raise DoubtfulTimes(
                f"{file}: the order of {column.name} is unclear: {column.iloc[-1]} may be "
                f"{' or '.join(way.form for way in ways)}. Write the dates as in 2024-05-01."
            )
        readings[file] = [clock]
        if file in doubtful or clock.is_packed or (clock.unit and clock.form not in _PLAIN):
            notes.append(f"{file}: {column.name} was read as {clock.form}.")
    clocks = {file: ways[0] for file, ways in readings.items()}
    times = _with_days(_in_one_zone(clocks, zone, notes), zone, notes)
    return {file: replace(clock, times=times[file]) for file, clock in clocks.items()}


def _likeliest(ways: list[Clock], files: dict[str, list[Clock]]) -> list[Clock]:
    """The readings that meet the other files, are in order, and have no needless jumps."""
    settled = [readings[0].times for readings in files.values() if len(readings) == 1]
    spans = [_seconds(times) for times in settled if times.dtype.kind == "M"]

    def rank(clock: Clock) -> tuple[bool, bool]:
        times = _seconds(clock.times)
        near = ((times >= it.min() - _DAY / 2) & (times <= it.max() + _DAY / 2) for it in spans)
        # An hour back is no disorder: the clocks change, and packets come late.
        steps = np.diff(times)
        return any(map(np.any, near)), bool((steps > -_DAY / 2).all() or (steps < _DAY / 2).all())

    ranks = list(map(rank, ways))
    ways = [way for way, own in zip(ways, ranks, strict=True) if own == max(ranks)]
    uneven = [1 + _unevenness(np.sort(_seconds(way.times))) for way in ways]
    ways = [way for way, own in zip(ways, uneven, strict=True) if own < 2 * min(uneven)]
    return [way for way in ways if way.form != "year first"] or ways  # as 24/05/01, it is rare


def _seconds(times: pd.Index) -> np.ndarray:
    return times.dropna().asi8 / 1e9


def _are_alike(first: pd.Index, second: pd.Index, only_order: bool) -> bool:
    """Whether the choice between two readings changes no step, as within a single day."""
    if only_order:
        return np.array_equal(first.argsort(), second.argsort())
    return np.array_equal(np.diff(first.dropna().asi8), np.diff(second.dropna().asi8))


def _in_one_zone(clocks: dict[str, Clock], zone: str | None, notes: list[str]) -> Times:
    """All stamps in the zone of the first, or all without one."""
    times = {file: clock.times for file, clock in clocks.items()}
    dated = [file for file in times if times[file].dtype.kind == "M"]
    naive = [file for file in dated if times[file].tz is None]
    if dated and (bare := [file for file in times if times[file].dtype.kind == "f"]):
        raise ValueError(
            f"{dated[0]} has dates, but {bare[0]} has bare seconds. Write both in one way. "
            f"A column that is {_SERIAL} must be named date."
        )
    if zone and times and not dated:
        raise ValueError(f"{next(iter(times))} has no dates, so leave --time-zone out.")
    if zone:
        times |= {file: in_zone(times[file], zone, file) for file in naive}
    elif naive and naive != dated:
        advice = option("", " With --clock, --time-zone ZONE places the stamps that have none.")
        if any(clocks[file].form != _UNIX for file in dated if file not in naive):
            raise DoubtfulTimes(
                f"Only some files give their timestamps a time zone ({naive[0]} does not). "
                f"Give it in all or in none.{advice}"
            )
        notes.append(
            f"{naive[0]} has no time zone, so beside Unix times it was taken as UTC.{advice}"
        )
    common = times[dated[0]].tz if dated and (zone or not naive) else None
    return times | {file: times[file].tz_convert(common) for file in dated if times[file].tz}


def _with_days(times: Times, zone: str | None, notes: list[str]) -> Times:
    """A time of day belongs to the day on which it best meets the others."""
    middle = None
    if (dated := next((it for it in times if times[it].dtype.kind == "M"), None)) is not None:
        local = times[dated].dropna().tz_convert(zone) if zone else times[dated].dropna()
        middle = np.median(_seconds(local.tz_localize(None)))
    for file in [file for file in times if times[file].dtype.kind == "m"]:
        seconds = _past_midnight(times[file].total_seconds().to_numpy())
        middle = np.nanmedian(seconds) if middle is None else middle
        times[file] = pd.Index(seconds + _DAY * np.round((middle - np.nanmedian(seconds)) / _DAY))
        if dated is not None:
            stamps = _as_stamps(times[file].to_numpy()) - (local[0].utcoffset() or pd.Timedelta(0))
            times[file] = stamps.tz_localize("UTC").tz_convert(times[dated].tz)
            notes.append(f"{file} has no dates, so it takes those of {dated}.")
    return times


def readings_of(column: pd.Series) -> list[Clock]:
    """More than one, if the column alone does not tell the day from the month."""
    if column.dtype.kind == "M":
        return [Clock(pd.DatetimeIndex(column).as_unit("ns"), "stamps")]
    if column.dtype.kind == "m":
        return [Clock(pd.Index(column.dt.total_seconds()), "elapsed times")]
    if column.dtype.kind in "iuf":
        return _number_readings(column.to_numpy(float, na_value=np.nan), str(column.name))
    cells = column.astype(str).mask(column.isna() | column.isin(_BLANK))
    filled, sample = cells.notna().to_numpy(), numbers.sample_of(cells)
    if sample and not numbers.mostly_numbers(sample):
        rows = np.where(filled, np.cumsum(filled) - 1, -1)
        found = _stamp_readings(cells.dropna())
        return [Clock(times.take(rows, fill_value=pd.NaT), form) for form, times in found.items()]
    mark = numbers.decimal_mark(sample) or ("," if any("," in cell for cell in sample) else ".")
    values, stray = numbers.parse(cells, mark)
    _require(cells, np.arange(len(cells)) != stray, "is no number. Correct or empty it.")
    return _number_readings(values, str(column.name))


def _number_readings(values: np.ndarray, name: str) -> list[Clock]:
    """The column's name may give the unit, as `time [ms]` does."""
    values = np.where(np.isfinite(values), values, np.nan)
    if np.isnan(values).all():
        raise ValueError("there is no time.")
    words = re.split(r"[\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower())
    units = [it for unit, it in _SECONDS_IN.items() if any(re.fullmatch(unit, w) for w in words)]
    in_seconds = bool({"s", "sec", "secs", "seconds"} & set(words))
    if not in_seconds and min(units, default=1) >= 1 and (packed := packed_readings(values)):
        return packed
    for unit in units[:1] or (1, 1e-3, 1e-6, 1e-9):
        if np.nanmin(values) * unit > 6e8 and np.nanmax(values) * unit < 4.2e9:  # 1989 to 2103
            return [Clock(_as_stamps(values * unit).tz_localize("UTC"), _UNIX, unit)]
    fits_days = 2e4 < np.nanmin(values) <= np.nanmax(values) < 7e4  # 1954 to 2091
    if fits_days and {"date", "datetime"} & set(words):
        return [Clock(_as_stamps((values - _SERIAL_OF_1970) * _DAY).round("ms"), _SERIAL, _DAY)]
    unit = units[0] if units else 1
    # The seconds since midnight have the same range, and nothing in the numbers tells them apart.
    form = _MAYBE_SERIAL if fits_days and not (units or in_seconds) else f"units of {unit:g} s"
    return [Clock(pd.Index(values * unit), form, unit)]


def packed_readings(values: np.ndarray) -> list[Clock]:
    """The packed forms that fit every value, and explain the steps better than plain numbers do."""
    known = values[np.isfinite(values)][:5000]  # enough to judge a form by
    if len(known) < 2 or not 0 <= (least := known.min()) < (most := known.max()):
        return []
    # A month and a year, as 01.2001 or 012001, are a date once they are given a day.
    scale = 10**4 if most < 13 else 1
    if least * scale >= 11_900 and most * scale <= 122_100:
        seconds = _unpacked(10**6 + (values * scale).round(6), "DDMMYYYY", "")
        if seconds is not None and all(map(np.ptp, np.divmod((known * scale).round(), 10**4))):
            return [Clock(_as_stamps(seconds), "MM.YYYY", is_packed=True)]
    found = {}
    for date, time in _PACKED:
        # A date may have lost its leading zeros, and the year 2000 makes three.
        top = 10 ** len(date + time)
        if not 100 <= most < top or (date and least < top / 1e4):
            continue
        if (first := _unpacked(known, date, time)) is None:
            continue
        first = first if date else _past_midnight(first)
        in_order = np.mean(np.diff(first) >= 0) > 0.9
        uneven, plain = (_unevenness(it if in_order else np.sort(it)) for it in (first, known))
        if "YYYY" in date:  # hardly fits by chance, unless a counter runs through the years
            fits = len(known) < 10 or plain > 0 or np.median(np.diff(np.unique(first))) < 300 * _DAY
        else:
            fits = len(np.unique(known)) >= 10 and uneven < 0.8 * plain - 1e-6
            fits &= in_order or uneven < 0.1
        if fits and (seconds := _unpacked(values, date, time)) is not None:
            times = _as_stamps(seconds) if date else _durations(seconds)
            found[date, time] = (round(uneven, 6), Clock(times, date + time, is_packed=True))
    # Forms with the whole year win. Else the most even does, with the other orders of its date.
    best = min(found, key=lambda form: found[form][0], default=("", ""))
    forms = [form for form in found if "YYYY" in form[0]]
    forms = forms or [f for f in found if f[1] == best[1] and bool(f[0]) == bool(best[0])]
    return [found[form][1] for form in forms]


def _unpacked(values: np.ndarray, date: str, time: str) -> np.ndarray | None:
    """The seconds that the values mean in one packed form, or None if any cannot be in it."""
    digits, clock = np.divmod(values, 10 ** len(time))
    hours, rest = np.divmod(clock * 10 ** (6 - len(time)), 10**4)
    minutes, seconds = np.divmod(rest, 100)
    result = 3600 * hours + 60 * minutes + seconds
    # The month is checked here too, which spares most measurements the slower parsing of dates.
    month = digits // 10 ** date[::-1].index("M") % 100 if date else digits
    misfits = (values < 0) | (month > 12 * bool(date)) | (minutes >= 60) | (seconds >= 60)
    if misfits.any() or (result > _DAY).any() or (time != "hhmmss" and (values % 1 > 0).any()):
        return None
    if not date:
        return result
    day, distinct = pd.factorize(digits)
    pattern = date.replace("YYYY", "%Y").replace("YY", "%y").replace("MM", "%m").replace("DD", "%d")
    written = [f"{number:0{len(date)}.0f}" for number in distinct]
    days = pd.to_datetime(written, format=pattern, errors="coerce")
    return result + days.as_unit("s").asi8[day] if days.year.isin(range(1900, 2101)).all() else None


def _stamp_readings(column: pd.Series) -> dict[str, pd.Index]:
    """The readings of text that has no empty cell, by their forms. The likelier one comes first."""
    first = column.iloc[0]
    if re.match(r"\d{4}-\d\d-\d\d([T ]|$)|\d{8}T\d", first):
        with suppress(ValueError, OverflowError):
            # pandas would take a stamp that lacks its offset for UTC. Its length gives it away.
            zones = [pd.Timestamp(it).tz for it in column[~column.str.len().duplicated()]]
            times = pd.to_datetime(pd.Index(column), format="ISO8601", utc=True, cache=False)
            if len({zone is None for zone in zones}) == 1:
                return {"year first": times.as_unit("ns").tz_convert(zones[0])}
    if ":" not in first and re.search(_NO_COLONS, first):
        column = column.str.replace(_NO_COLONS, r"\1 \2:\3:\4", regex=True)
    dates, day, clock, offset = _stamp_parts(column)
    if not any(dates):
        return {"time of day": _durations(clock)}
    _require(column, clock <= _DAY)
    zoned = np.isfinite(offset)
    _require(column, zoned == zoned[0], "differs from the first: give a time zone in all or none.")
    zone = timezone(timedelta(seconds=offset[0])) if zoned[0] else None
    clock = _durations(clock - np.nan_to_num(offset))
    readings = _date_readings(dates, day, column)
    return {form: (days[day] + clock).tz_convert(zone) for form, days in readings.items()}


def _stamp_parts(column: pd.Series) -> tuple[pd.Index, np.ndarray, np.ndarray, np.ndarray]:
    """The distinct dates; and for each row its date, its time of day and its offset, in seconds.

    Cut after the minutes, the two sides of a fast logger's stamps take few values. Each is parsed
    once, which is several times quicker than parsing each row.
    """
    colons, before, after = column.str.find(":"), column, column.str[:0]
    _require(column, colons < 50)
    for at in set(colons.unique()) - {-1}:
        before = before.mask(colons == at, column.str[: at + 3])
        after = after.mask(colons == at, column.str[at + 3 :])
    (i, fronts), (j, backs) = pd.factorize(before), pd.factorize(after)
    front, back = fronts.str.extract(_TO_MINUTE), backs.str.extract(_AFTER_MINUTE)
    _require(column, front.date.notna().to_numpy()[i] & back.date.notna().to_numpy()[j])

    def number(part: pd.Series) -> np.ndarray:
        return part.fillna("0").str.replace("[,:]", ".", regex=True).to_numpy(float)

    half, hours = back.half.fillna("").str.lower().to_numpy("U1")[j], number(front.hours)[i]
    _require(column, (half == "") | (hours <= 12))
    hours = np.where(half == "", hours, hours % 12 + 12 * (half == "p"))
    scale = np.where(back.tenths.isna(), 60, 1)[j]  # 12:34.5 is minutes and seconds
    seconds = (number(back.seconds) + number(back.tenths))[j]
    clock = scale * (60 * hours + number(front.minutes)[i]) + seconds

    ahead = back.sign.map({"+": 1, "-": -1}) * (number(back.hours) + number(back.minutes) / 60)
    ahead = ahead.fillna(back.zone.fillna("").str.upper().map(_ZONES)).to_numpy(float)
    unclear = np.isnan(ahead) & back.zone.notna().to_numpy()
    _require(column, ~unclear[j], "has a time zone that is not clear. Write it as in +01:00.")

    # The date may stand before the time, after it, or around it.
    (m, left), (n, right) = pd.factorize(front.date), pd.factorize(back.date)
    day, pairs = pd.factorize(m[i] * len(right) + n[j])
    dates = (left[pairs // len(right)] + right[pairs % len(right)]).str.strip(" ,")
    return dates, day, clock, 3600 * ahead[j]


def _date_readings(dates: pd.Index, day: np.ndarray, column: pd.Series) -> dict[str, pd.Index]:
    """The distinct `dates` in UTC, in each order of day, month and year that fits them all."""
    formats = dict(_DATE_FORMATS)
    if re.search(r"(?i)jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", dates[0]):
        _require(column, (dates.str.count(r"\d\d?") > 1)[day])  # or pandas would guess the year
        formats = {"in words": ["mixed"]}
    elif "." in dates[0]:  # where dots are written, the month does not come first
        del formats["month first"]
    elif re.search(r"(?i)\d ?[AP]M", column.iloc[0]):
        formats = {"month first": formats["month first"]} | formats
    spaced, found = dates.str.replace(r"[-/. ]+", " ", regex=True).str.strip(), {}
    for form in formats:
        days = pd.DatetimeIndex([pd.NaT] * len(dates), dtype="M8[ns, UTC]")
        for pattern in formats[form]:
            with warnings.catch_warnings(action="ignore"):
                tried = pd.to_datetime(spaced, format=pattern, errors="coerce", utc=True)
            days = days.where(days.notna(), tried.where(tried.year.isin(range(1700, 2201))))
        found[form] = days.normalize()
    # The order that holds longest shows where the fault is.
    fits = max((days.notna() for days in found.values()), key=lambda it: np.argmin([*it, False]))
    is_date = fits[0] and re.search(r"\d", dates[np.argmin(fits)])
    fault = "is no date, in the order of those above" if is_date else "is no time"
    _require(column, fits[day], f"{fault}. {_REMEDY}")
    return {form: days for form, days in found.items() if not days.hasnans}


def _require(column: pd.Series, good: np.ndarray, fault: str = f"is no time. {_REMEDY}") -> None:
    if not good.all():
        row = np.argmin(good)
        place = f"{column.index.name or 'row'} {column.index[row]}"
        raise ValueError(f"{place}: {column.iloc[row][:40]!r} {fault}")


def _past_midnight(seconds: np.ndarray) -> np.ndarray:
    """Times of day, counted on through each midnight. Rows in no order are left as they are."""
    known = np.flatnonzero(np.isfinite(seconds))
    steps = np.diff(seconds[known])
    wraps = steps < -_DAY / 2
    if not wraps.any() or np.mean((steps < 0) & ~wraps) > 0.1 or seconds[known].max() > _DAY:
        return seconds
    counted = seconds.copy()
    counted[known[1:]] += _DAY * np.cumsum(wraps.astype(int) - (steps > 0.9 * _DAY))
    return counted


def _unevenness(times: np.ndarray) -> float:
    """The mean departure of the steps from the usual one, as a share of it."""
    steps = np.diff(times)
    if not len(steps := steps[steps != 0]):
        return 0.0
    usual = np.median(steps)
    return float(np.mean(np.abs(steps - usual)) / np.median(np.abs(steps)))


def _durations(seconds: np.ndarray) -> pd.TimedeltaIndex:
    """To the microsecond, which is as far as a float can count from 1970."""
    return pd.TimedeltaIndex(np.round(seconds * 1e6).astype("m8[us]").astype("m8[ns]"))


def _as_stamps(seconds: np.ndarray) -> pd.DatetimeIndex:
    """From seconds since 1970."""
    return pd.Timestamp(0) + _durations(seconds)
