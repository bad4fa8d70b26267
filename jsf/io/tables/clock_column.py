"""One column of any type -> each way to read it as times."""

import re

import numpy as np
import pandas as pd

from jsf.io.tables import numbers
from jsf.io.tables.cells import Cells
from jsf.io.tables.names import name_key
from jsf.io.tables.packed import DAY, Readings, as_stamps, packed_readings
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


def readings_of(column: pd.Series) -> Readings:
    """More than one, if the column alone does not tell the day from the month."""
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
