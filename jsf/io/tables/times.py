"""Columns of time stamps or seconds -> times that can be compared between files."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from jsf.io.tables.clock_column import SERIAL, UNIX, readings_of
from jsf.io.tables.packed import (
    DAY,
    Readings,
    as_stamps,
    is_packed,
    past_midnight,
    unevenness,
)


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
            readings[file] = readings_of(column)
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
