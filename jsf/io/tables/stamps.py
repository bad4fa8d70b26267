"""Dates and times in text, such as `05/01/2024 9:00:00 AM` -> each way to read them."""

import re
import warnings
from datetime import timedelta, timezone

import numpy as np
import pandas as pd

from jsf.io.tables.packed import DAY, Readings, as_durations, as_stamps, days_since_1970

_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]|$)|\d{8}T\d")
_ISO_ZONE = re.compile(r"[T ]\d[\d:.]* ?(Z|[+-]\d\d(:?\d\d)?)$")
_NO_COLONS = r"^(\S{8,})[ T_](\d\d?)[.h_-]?(\d\d)[.m_-]?(\d\d)"
_TO_MINUTE = re.compile(r"(.*?)(?:^|[\sT,_@-]+)(\d{1,3}):(\d\d)")
_AFTER_MINUTE = re.compile(
    r"(?::(?P<seconds>[0-6]\d)(?:[.,:](?P<fraction>\d+))?|[.,](?P<tenths>\d+))?\s*"
    r"(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>[a-z]{1,4})?"
    r"(?:(?P<sign>[+-])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?(?P<date>[\s,].*)?",
    re.IGNORECASE,
)
_NUMERIC_DATE = re.compile(r"(\d{1,4})[-/. ] ?(\d\d?)[-/. ] ?(\d{1,4})\.?")
_PACKED_DATE = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
_MONTH = re.compile(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE)
_ORDERS = {"day first": (2, 1, 0), "month first": (2, 0, 1), "year first": (0, 1, 2)}
# Hours ahead of UTC. Names with several meanings, such as CST and IST, are left out.
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_ZONES |= {"JST": 9, "EDT": -4, "EST": -5, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8}
_PIECE = 200_000


def stamp_readings(column: pd.Series) -> Readings:
    """Each way to read all of a column, which has no empty cell. The likelier one comes first."""
    first = column.iloc[0]
    if _ISO.match(first) and (times := _iso(column)) is not None:
        return {"year first": times}
    if ":" not in first and re.search(_NO_COLONS, first):
        column = column.str.replace(_NO_COLONS, r"\1 \2:\3:\4", regex=True)
    dates, day, clock, offset = _parts(column)
    if not any(dates):
        return {"time of day": as_durations(clock)}
    _require(column, clock <= DAY)
    zoned = np.isfinite(offset)
    _require(column, zoned == zoned[0], "differs from the first in having a time zone or none")
    clock -= np.nan_to_num(offset)
    readings = {
        order: as_stamps(days[day] * DAY + clock)
        for order, days in _date_readings(dates, column, day).items()
    }
    if zoned[0]:
        zone = timezone(timedelta(seconds=offset[0]))
        return {name: it.tz_localize("UTC").tz_convert(zone) for name, it in readings.items()}
    return readings


def _parts(column: pd.Series) -> tuple[list[str], np.ndarray, np.ndarray, np.ndarray]:
    """The distinct dates; and for each row its date, its time of day and its offset, in seconds."""
    # Cut after the minutes, the two sides take few values, and each of those is parsed only once.
    front, fronts, back, backs = _cut(column)
    starts = [_TO_MINUTE.fullmatch(text if ":" in text else f"{text} 0:00") for text in fronts]
    ends = [_AFTER_MINUTE.fullmatch(text) for text in backs]
    _require(
        column, np.array(list(map(bool, starts)))[front] & np.array(list(map(bool, ends)))[back]
    )

    hours, minutes = np.array([(int(m[2]), int(m[3])) for m in starts if m]).T
    seconds, half, offset, is_short = np.array([_after_minute(m) for m in ends if m]).T
    of_24 = np.isnan(half)[back]
    _require(column, (minutes < 60)[front] & (of_24 | (hours <= 12)[front]))
    hour = np.where(of_24, hours[front], (hours % 12)[front] + half[back])
    scale = np.where(is_short, 1, 60)[back]  # 12:34.5 is minutes and seconds
    clock = scale * (60 * hour + minutes[front]) + seconds[back]

    # The date may stand before the time, after it, or around it.
    before, left = pd.factorize(np.array([m[1] for m in starts if m], object))
    after, right = pd.factorize(np.array([m["date"] or "" for m in ends if m], object))
    day, pairs = pd.factorize(before[front] * len(right) + after[back])
    dates = [(left[pair // len(right)] + right[pair % len(right)]).strip(" ,") for pair in pairs]
    return dates, day, clock, offset[back]


def _iso(column: pd.Series) -> pd.DatetimeIndex | None:
    """The quick way. If the offsets vary, the times are given in that of the first."""
    pieces = []
    for start in range(0, len(column), _PIECE):
        piece = column.iloc[start : start + _PIECE]
        try:
            with warnings.catch_warnings(action="error"):  # pandas 2 only warns of mixed offsets
                times = pd.DatetimeIndex(pd.to_datetime(piece, format="ISO8601", cache=False))
            # pandas 2 would also give a stamp without an offset that of its neighbours.
            if times.tz and not all(map(_ISO_ZONE.search, piece.groupby(piece.str.len()).first())):
                return None
            pieces.append(times.as_unit("ns"))
        except (ValueError, OverflowError, Warning):
            if not all(map(_ISO_ZONE.search, piece.tolist())):
                return None
            times = pd.to_datetime(piece, format="ISO8601", utc=True, errors="coerce")
            if times.hasnans or not 1700 <= times.min().year <= times.max().year <= 2200:
                return None
            zone = pd.Timestamp(piece.iloc[0]).tz
            pieces.append(pd.DatetimeIndex(times).as_unit("ns").tz_convert(zone))
    if len({piece.tz is None for piece in pieces}) > 1 or any(p.hasnans for p in pieces):
        return None
    zone = pieces[0].tz
    return pieces[0].append([piece.tz_convert(zone) if zone else piece for piece in pieces[1:]])


def _cut(column: pd.Series) -> tuple[np.ndarray, list[str], np.ndarray, list[str]]:
    """For the stamps up to their minutes, and for the rest: each row's code, and the values."""
    fronts: dict[str, int] = {}
    backs: dict[str, int] = {}
    codes = np.empty((2, len(column)), np.int64)
    for start in range(0, len(column), _PIECE):
        texts = column.iloc[start : start + _PIECE].tolist()
        ends = [text.find(":") + 3 if ":" in text else 100 for text in texts]
        rows = slice(start, start + len(texts))
        codes[0, rows] = [
            fronts.setdefault(t[:n], len(fronts)) for t, n in zip(texts, ends, strict=True)
        ]
        codes[1, rows] = [
            backs.setdefault(t[n:], len(backs)) for t, n in zip(texts, ends, strict=True)
        ]
        if max(map(len, texts)) > 100:
            _require(column.iloc[rows], np.array([len(text) <= 100 for text in texts]))
    return codes[0], list(fronts), codes[1], list(backs)


def _after_minute(match: re.Match[str]) -> tuple[float, float, float, bool]:
    """The seconds; 0 for AM and 12 for PM; the seconds ahead of UTC; whether there are no hours."""
    seconds = float(f"{match['seconds'] or 0}.{match['fraction'] or match['tenths'] or 0}")
    half = {"a": 0, "p": 12, "": np.nan}[(match["half"] or "").lower()]
    offset = np.nan
    if match["sign"]:
        offset = int(match["sign"] + "60") * (60 * int(match["hours"]) + int(match["minutes"] or 0))
    elif zone := match["zone"]:
        if zone.upper() not in _ZONES:
            raise ValueError(f"the time zone {zone!r} is not clear. Write it as in +01:00.")
        offset = 3600 * _ZONES[zone.upper()]
    return seconds, half, offset, bool(match["tenths"])


def _date_readings(dates: list[str], column: pd.Series, day: np.ndarray) -> dict[str, np.ndarray]:
    """The days since 1970 of the distinct `dates`, in each order that fits them all."""
    matches = [_NUMERIC_DATE.fullmatch(d) or _PACKED_DATE.fullmatch(d) for d in dates]
    if not matches[0]:
        return {"in words": _dates_in_words(dates, column, day)}
    _require(column, np.array([bool(match) for match in matches])[day])
    parts = np.array([match.groups() for match in matches if match], dtype=int).T
    orders = ["day first", "month first", "year first"]
    if len(matches[0][1]) > 2:
        orders = ["year first"]
    elif "." in dates[0]:  # where dots are written, the month does not come first
        orders.remove("month first")
    elif re.search(r"\d ?[AP]M", column.iloc[0], re.IGNORECASE):
        orders = ["month first", "day first", "year first"]
    days = {order: days_since_1970(*parts[list(_ORDERS[order])]) for order in orders}
    if found := {order: values for order, values in days.items() if values is not None}:
        return found
    fits = [
        [days_since_1970(*date[list(_ORDERS[order])]) is not None for date in parts.T[:5000]]
        for order in orders
    ]
    stray = max([*fit, False].index(False) for fit in fits)
    raise _fault(column, int(np.argmax(day == stray)), "is no date, in the order of those above")


def _dates_in_words(dates: list[str], column: pd.Series, day: np.ndarray) -> np.ndarray:
    """Dates such as `1 May 2024`, and months such as `2024-05`."""
    whole = [
        (_MONTH.search(date) and len(re.findall(r"\d\d?", date)) > 1)
        or re.match(r"\d{4}-\d\d$", date)
        for date in dates
    ]
    _require(column, np.array([bool(it) for it in whole])[day])
    with warnings.catch_warnings(action="ignore"):
        parsed = pd.to_datetime(dates, format="mixed", errors="coerce", utc=True)
    _require(column, np.asarray((parsed.year >= 1700) & (parsed.year <= 2200))[day])
    return parsed.tz_localize(None).to_numpy("M8[D]").astype(np.int64)


def _require(column: pd.Series, good: np.ndarray, fault: str = "is no time") -> None:
    if not good.all():
        raise _fault(column, int(np.argmin(good)), fault)


def _fault(column: pd.Series, row: int, fault: str) -> ValueError:
    return ValueError(
        f"{column.index.name or 'row'} {column.index[row]}: {column.iloc[row][:40]!r} {fault}. "
        "Write times as seconds, or as in 2024-05-01 09:30:00."
    )
