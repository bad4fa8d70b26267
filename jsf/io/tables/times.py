"""Columns of time stamps or seconds -> times that can be compared between files."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from jsf.io.tables import numbers
from jsf.io.tables.cells import Cells
from jsf.io.tables.names import name_key
from jsf.io.tables.packed import (
    DAY,
    Readings,
    as_stamps,
    is_packed,
    packed_readings,
    past_midnight,
    unevenness,
)
from jsf.io.tables.stamps import stamp_readings

PLAIN, UNIX, SERIAL = "seconds", "Unix time", "a spreadsheet's count of days"

_BLANK = ["NaT", *(spell(word) for word in numbers.MISSING for spell in (str, str.upper)), "NaN"]
_SECONDS_IN = {
    r"ns|nanos(ec(ond)?s?)?": 1e-9,
    r"us|μs|micros(ec(ond)?s?)?": 1e-6,
    r"ms|msecs?|millis(ec(ond)?s?)?": 1e-3,
    r"min(ute)?s?": 60,
    r"h|hrs?|hours?": 3600,
    r"days?": DAY,
}


class DoubtfulTimes(ValueError):
    """The columns are times, but do not tell which."""


def parse_times(
    columns: Mapping[str, pd.Series], notes: list[str] | None = None
) -> dict[str, pd.Index]:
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
    return settle_times(columns, [] if notes is None else notes, only_order=False)[0]


def settle_times(
    columns: Mapping[str, pd.Series], notes: list[str], only_order: bool
) -> tuple[dict[str, pd.Index], set[str]]:
    """`parse_times`, and the forms that were read. Readings in one order may count as the same."""
    readings = {}
    for file, column in columns.items():
        try:
            readings[file] = _readings(column)
        except ValueError as error:
            raise ValueError(f"{file}: in the column {column.name!r}, {error}") from None
    doubtful = [file for file in readings if len(readings[file]) > 1]
    for file in doubtful:
        readings[file] = _likeliest(readings[file], readings)
    for file in doubtful:
        ways = _likeliest(readings[file], readings)
        form, times = next(iter(ways.items()))
        if not all(_are_alike(times, other, only_order) for other in ways.values()):
            raise DoubtfulTimes(
                f"{file}: the order of {columns[file].name} is unclear: {columns[file].iloc[-1]} "
                f"may be {' or '.join(ways)}. Write the dates as in 2024-05-01."
            )
        readings[file] = {form: times}
    forms = {file: next(iter(ways)) for file, ways in readings.items()}
    for file, form in forms.items():
        if file in doubtful or is_packed(form) or form.startswith(("units", SERIAL)):
            notes.append(f"{file}: {columns[file].name} was read as {form}.")
    times = {file: readings[file][form] for file, form in forms.items()}
    return _on_one_scale(times, forms, notes), set(forms.values())


def _readings(column: pd.Series) -> Readings:
    if column.dtype.kind == "M":
        return {"stamps": pd.DatetimeIndex(column).as_unit("ns")}
    if column.dtype.kind == "m":
        return {PLAIN: pd.Index(column.dt.total_seconds())}
    if column.dtype.kind in "iuf":
        return _number_readings(column.to_numpy(float, na_value=np.nan), str(column.name))
    if not pd.api.types.is_string_dtype(column):
        column = column.astype("string")
    filled = (column.notna() & ~column.isin(_BLANK)).to_numpy()
    if not filled.any():
        raise ValueError("there is no time.")
    sample = column.iloc[np.flatnonzero(filled)[:200]].tolist()
    if not numbers.mostly_numbers(sample):
        ways = stamp_readings(column if filled.all() else column[filled])
        rows = np.where(filled, np.cumsum(filled) - 1, -1)
        return {form: it.take(rows, fill_value=pd.NaT) for form, it in ways.items()}
    mark = numbers.decimal_mark(sample) or ("," if any("," in cell for cell in sample) else ".")
    values = np.empty(len(column))
    for start in range(0, len(column), 200_000):
        cells = Cells.of(column.iloc[start : start + 200_000]).to_array()
        values[start : start + len(cells)], stray = numbers.parse(cells, mark)
        if stray is not None:
            place = f"{column.index.name or 'row'} {column.index[start + stray]}"
            raise ValueError(f"{place}: {cells[stray][:40]!r} is no number. Correct or empty it.")
    return _number_readings(values, str(column.name))


def _number_readings(values: np.ndarray, name: str) -> Readings:
    values = np.where(np.isfinite(values), values, np.nan)
    if np.isnan(values).all():
        raise ValueError("there is no time.")
    words = re.split(r"[\W_]+", name_key(re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name)))
    units = [it for unit, it in _SECONDS_IN.items() if any(re.fullmatch(unit, w) for w in words)]
    in_seconds = bool({"s", "sec", "secs", "seconds"} & set(words))
    if not in_seconds and min(units, default=1) >= 1 and (packed := packed_readings(values)):
        return packed
    for unit in units[:1] or (1, 1e-3, 1e-6, 1e-9):
        if np.nanmin(values) * unit > 6e8 and np.nanmax(values) * unit < 4.2e9:  # 1989 to 2103
            return {UNIX: as_stamps(values * unit).tz_localize("UTC")}
    if {"date", "datetime"} & set(words) and 2e4 < np.nanmin(values) <= np.nanmax(values) < 7e4:
        return {SERIAL: as_stamps((values - 25_569) * DAY).round("ms")}
    if units:
        return {f"units of {units[0]:g} s": pd.Index(values * units[0])}
    return {PLAIN: pd.Index(values)}


def _likeliest(ways: Readings, files: dict[str, Readings]) -> Readings:
    """The readings that meet the other files, are in order, and have no needless jumps."""
    settled = [next(iter(it.values())) for it in files.values() if len(it) == 1]
    spans = [_seconds(it) for it in settled if isinstance(it, pd.DatetimeIndex)]
    times = {form: _seconds(it) for form, it in ways.items()}

    def keep(fits: dict[str, bool]) -> dict[str, np.ndarray]:
        return {form: it for form, it in times.items() if fits[form]} or times

    def meets(it: np.ndarray) -> bool:
        return any(
            ((it >= span.min() - DAY / 2) & (it <= span.max() + DAY / 2)).any() for span in spans
        )

    times = keep({form: meets(it) for form, it in times.items()})
    times = keep({form: _goes_one_way(it) for form, it in times.items()})
    uneven = {form: 1 + unevenness(np.sort(it)) for form, it in times.items()}
    times = keep({form: it < 2 * min(uneven.values()) for form, it in uneven.items()})
    if len(times) > 1:  # a year of two digits seldom comes first
        times = keep({form: form != "year first" for form in times})
    return {form: ways[form] for form in times}


def _goes_one_way(seconds: np.ndarray) -> bool:
    """An hour back is no disorder: the clocks change, and packets come late."""
    steps = np.diff(seconds)
    return bool((steps > -DAY / 2).all() or (steps < DAY / 2).all())


def _seconds(times: pd.Index) -> np.ndarray:
    return times.dropna().asi8 / 1e9


def _are_alike(first: pd.Index, second: pd.Index, only_order: bool) -> bool:
    """Whether the choice between two readings changes no step, as within a single day."""
    if only_order:
        return np.array_equal(first.argsort(), second.argsort())
    return np.array_equal(np.diff(first.dropna().asi8), np.diff(second.dropna().asi8))


def _on_one_scale(
    times: dict[str, pd.Index], forms: dict[str, str], notes: list[str]
) -> dict[str, pd.Index]:
    dated = {file: it for file, it in times.items() if isinstance(it, pd.DatetimeIndex)}
    if dated and (bare := [file for file, it in times.items() if it.dtype.kind == "f"]):
        raise ValueError(
            f"{next(iter(dated))} has dates, but {bare[0]} has bare seconds, from a start that is "
            "not known. Write both in one way."
        )
    naive = [file for file, it in dated.items() if it.tz is None]
    if naive and any(it.tz is not None and forms[file] != UNIX for file, it in dated.items()):
        raise DoubtfulTimes(
            f"Only some files give their timestamps a time zone ({naive[0]} does not). "
            "Give it in all or in none."
        )
    zone = None if naive or not dated else next(iter(dated.values())).tz
    if naive and len(naive) < len(dated):
        notes.append(f"{naive[0]} has no time zone, so beside Unix times it was taken as UTC.")
    result = times | {file: it.tz_convert(zone) for file, it in dated.items() if it.tz is not None}

    # A time of day belongs to the day on which it best meets the others.
    anchor = result[next(iter(dated))].tz_localize(None) if dated else None
    middle = None if anchor is None else np.median(_seconds(anchor))
    for file, it in times.items():
        if isinstance(it, pd.TimedeltaIndex):
            seconds = past_midnight(it.total_seconds().to_numpy())
            middle = np.nanmedian(seconds) if middle is None else middle
            seconds = seconds + DAY * np.round((middle - np.nanmedian(seconds)) / DAY)
            if anchor is None:
                result[file] = pd.Index(seconds)
                continue
            offset = result[next(iter(dated))].dropna()[0].utcoffset()
            stamps = as_stamps(seconds - (offset.total_seconds() if offset else 0))
            result[file] = stamps.tz_localize("UTC").tz_convert(zone)
            notes.append(f"{file} has no dates, so it takes those of {next(iter(dated))}.")
    return result
