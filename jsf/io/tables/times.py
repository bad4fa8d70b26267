"""Columns of text or numbers -> clocks that know their unit and zone, and can be compared.

`readings_of` lists each way to read one column, and `read_clocks` chooses among them with all files
in view. Putting clocks on one grid is the job of `jsf.signals`.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from jsf.io.tables import numbers, stamps
from jsf.io.tables.stamps import DAY
from jsf.signals.stamps import in_zone
from jsf.support.terminal import option

Times = dict[str, pd.Index]  # by file

_UNIX, _SERIAL = "Unix time", "a spreadsheet's count of days"
_PLAIN = (_UNIX, "units of 1 s")  # the readings of numbers that need no note

_SERIAL_OF_1970 = 25_569
_SECONDS_IN = {
    r"ns|nanos(ec(ond)?s?)?": 1e-9,
    r"us|[µμ]s|micros(ec(ond)?s?)?": 1e-6,
    r"ms|msecs?|millis(ec(ond)?s?)?": 1e-3,
    r"min(ute)?s?": 60,
    r"h|hrs?|hours?": 3600,
    r"days?": DAY,
    r"s|sec(ond)?s?": 1,
}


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


def read_clocks(
    columns: Mapping[str, pd.Series],
    notes: list[str],
    zone: str | None = None,
    only_order: bool = False,
) -> dict[str, Clock]:
    """Read the clocks of several files together, since one may settle another's day and month.

    A column may hold dates and times in the usual spellings, with or without a time zone; times
    of day, which are counted on past midnight; numbers since 1970 in s, ms, µs or ns; packed
    numbers such as HHMMSS and DDMMYYYY; or seconds. A name such as `time [ms]` gives another unit.

    Parameters
    ----------
    columns : mapping of str to Series of shape (n_rows,)
        Each file's clock, as text, numbers or times. Messages name the key, and the index as line.
    notes : list of str
        Gains a note for each reading that is not the plain one.
    zone : str, optional
        That of stamps which give none.
    only_order : bool
        Whether readings that sort the rows alike count as one.

    Returns
    -------
    dict of str to Clock
        The times are either all seconds, as floats, or all `DatetimeIndex`: without a zone, or in
        that of the first file. Rows keep their order and repeats. An empty cell is NaN or NaT.

    Raises
    ------
    ValueError
        If a cell is no time, if nothing tells the day from the month, or if the clocks cannot be
        compared, as dates and bare seconds cannot.

    Examples
    --------
    >>> clocks = {"a": pd.Series(["2024-05-01 09:00"]), "b": pd.Series(["05/01/2024 9:00 AM"])}
    >>> read_clocks(clocks, [])["b"].times[0]
    Timestamp('2024-05-01 09:00:00')
    """
    readings = {}
    for file, column in columns.items():
        try:
            readings[file] = readings_of(column)
        except ValueError as error:
            raise ValueError(f"{file}: in the column {column.name!r}, {error}") from None
    clocks = {}
    for file, column in columns.items():
        clock, *others = ways = _likeliest(readings[file], readings)
        if not all(_are_alike(clock.times, other.times, only_order) for other in others):
            raise DoubtfulTimes(
                f"{file}: the order of {column.name} is unclear: {column.iloc[-1]} may be "
                f"{' or '.join(way.form for way in ways)}. Write the dates as in 2024-05-01."
            )
        clocks[file] = clock
        if len(readings[file]) > 1 or clock.is_packed or (clock.unit and clock.form not in _PLAIN):
            notes.append(f"{file}: {column.name} was read as {clock.form}.")
    times = _with_days(_in_one_zone(clocks, zone, notes), zone, notes)
    return {file: replace(clock, times=times[file]) for file, clock in clocks.items()}


def _likeliest(ways: list[Clock], files: dict[str, list[Clock]]) -> list[Clock]:
    """The readings that meet the other files, and have no needless jumps."""
    if len(ways) == 1:
        return ways
    settled = [own[0].times for own in files.values() if len(own) == 1]
    spans = [_seconds(times) for times in settled if times.dtype.kind == "M"]

    def meets(clock: Clock) -> bool:
        times = _seconds(clock.times)
        return any(
            ((times > it.min() - DAY / 2) & (times < it.max() + DAY / 2)).any() for it in spans
        )

    ways = list(filter(meets, ways)) or ways
    uneven = [1 + stamps.unevenness(_seconds(way.times)) for way in ways]
    ways = [way for way, own in zip(ways, uneven, strict=True) if own < 2 * min(uneven)]
    return [way for way in ways if way.form != "year first"] or ways  # as 24/05/01, it is rare


def _seconds(times: pd.Index) -> np.ndarray:
    return times.dropna().asi8 / 1e9


def _are_alike(first: pd.Index, second: pd.Index, only_order: bool) -> bool:
    """Whether the choice between two readings changes no step, as within a single day."""
    if only_order:
        return np.array_equal(first.argsort(), second.argsort())
    return (first - second).nunique() == 1


def _in_one_zone(clocks: dict[str, Clock], zone: str | None, notes: list[str]) -> Times:
    """All stamps in the zone of the first, or all without one."""
    times = {file: clock.times for file, clock in clocks.items()}
    dated = [file for file in times if times[file].dtype.kind == "M"]
    naive = [file for file in dated if times[file].tz is None]
    bare = [file for file in times if times[file].dtype.kind == "f"]
    if dated and bare:
        raise ValueError(
            f"{dated[0]} has dates, but {bare[0]} has bare seconds. Write both in one way. "
            f"A column that is {_SERIAL} must be named date."
        )
    if zone and times and not dated:
        raise ValueError(f"{min(times)} has no dates, so leave {option('time_zone=')} out.")
    if zone:
        times |= {file: in_zone(times[file], zone, file) for file in naive}
    elif naive and naive != dated:
        advice = f" With a clock, {option('time_zone=ZONE')} places the stamps that have none."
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
    dated = next((file for file in times if times[file].dtype.kind == "M"), None)
    if dated is not None:
        local = times[dated].dropna().tz_convert(zone) if zone else times[dated].dropna()
        middle = np.median(_seconds(local.tz_localize(None)))
    for file in [file for file in times if times[file].dtype.kind == "m"]:
        seconds = stamps.past_midnight(times[file].total_seconds().to_numpy())
        middle = np.nanmedian(seconds) if middle is None else middle
        times[file] = pd.Index(seconds + DAY * np.round((middle - np.nanmedian(seconds)) / DAY))
        if dated is not None:
            placed = _as_stamps(times[file].to_numpy()) - (local[0].utcoffset() or pd.Timedelta(0))
            times[file] = placed.tz_localize("UTC").tz_convert(times[dated].tz)
            notes.append(f"{file} has no dates, so it takes those of {dated}.")
    return times


def readings_of(column: pd.Series) -> list[Clock]:
    """More than one, if the column alone does not tell the day from the month."""
    if column.dtype.kind == "M":
        return [Clock(pd.DatetimeIndex(column).as_unit("ns"), "stamps")]
    if column.dtype.kind == "m":
        return [Clock(pd.Index(column.dt.total_seconds()), "elapsed times")]
    name = str(column.name)
    if column.dtype.kind in "iuf":
        return _number_readings(column.to_numpy(float), name)
    cells = column.astype(str).mask(column.isna() | column.isin(numbers.BLANKS))
    sample = numbers.sample_of(cells)
    if sample and not numbers.mostly_numbers(sample):
        rows = np.where(cells.isna(), -1, cells.notna().cumsum() - 1)
        found = stamps.text_readings(cells.dropna())
        return [Clock(times.take(rows, fill_value=pd.NaT), form) for form, times in found.items()]
    mark = numbers.decimal_mark(sample) or ("," if "," in "".join(sample) else ".")
    values, stray = numbers.parse(cells, mark)
    if stray is not None:
        place = f"{cells.index.name or 'row'} {cells.index[stray]}"
        raise ValueError(f"{place}: {cells.iloc[stray][:40]!r} is no number. Correct or empty it.")
    return _number_readings(values, name)


def _number_readings(values: np.ndarray, name: str) -> list[Clock]:
    """The column's name may give the unit, as `time [ms]` does."""
    values = np.where(np.isfinite(values), values, np.nan)
    if np.isnan(values).all():
        raise ValueError("there is no time.")
    words = re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", name).lower()
    units = [it for unit, it in _SECONDS_IN.items() if re.search(rf"\b({unit})\b", words)]
    if min(units, default=60) > 1 and (packed := stamps.packed_readings(values)):
        return [Clock(times, form, is_packed=True) for form, times in packed.items()]
    least, most = np.nanmin(values), np.nanmax(values)
    for unit in units[:1] or (1, 1e-3, 1e-6, 1e-9):
        if 6e8 < least * unit <= most * unit < 4.2e9:  # 1989 to 2103
            return [Clock(_as_stamps(values * unit).tz_localize("UTC"), _UNIX, unit)]
    fits_days = 2e4 < least <= most < 7e4  # 1954 to 2091
    if fits_days and re.search(r"\bdate(time)?\b", words):
        return [Clock(_as_stamps((values - _SERIAL_OF_1970) * DAY).round("ms"), _SERIAL, DAY)]
    unit = units[0] if units else 1
    # The seconds since midnight have the same range, and nothing in the numbers tells them apart.
    form = f"units of {unit:g} s"
    if fits_days and not units:
        form = f"seconds. If it is {_SERIAL}, name it date"
    return [Clock(pd.Index(values * unit), form, unit)]


def _as_stamps(seconds: np.ndarray) -> pd.DatetimeIndex:
    """From seconds since 1970."""
    return pd.Timestamp(0) + stamps.durations(seconds)
