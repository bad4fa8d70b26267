"""The columns of a table: their names, which are meant, and which are measurements."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from difflib import get_close_matches

import numpy as np
import pandas as pd

from jsf.io.tables.times import packed_readings

_UNIT = r"(_?[(\[].*[)\]]|_(s|sec|secs|seconds|ms|us|ns|min|h|utc|no|nr|num|number|index|idx))?"
_BOOKKEEPING = re.compile(
    r"(t|time|(.*_)?time_?stamp|date|date_?time|(unix|elapsed)(_time)?|onset|epoch|frame#?|sample|row"
    rf"|index|idx|counter|(.*_)?id|#|unnamed:_0(\.\d+)?){_UNIT}"
)
_CALENDAR = re.compile(r"year|month|day|hour|minute|doy|day_of_year|weekday|utc|hhmm(ss)?")
# Where clocks start again: hours, minutes, seconds and milliseconds of a day,
# the seconds of a GPS week, and the milliseconds that 16 and 32 bits hold.
_PERIODS = (24, 1440, 86_400, 86_400_000, 604_800, 2**16, 2**32)


def name_key(name: str) -> str:
    """What is left of a name when case and the spelling of spaces do not count.

    Parameters
    ----------
    name : str
        A column's name.

    Returns
    -------
    str
        In lower case, with one underscore for each run of spaces, hyphens and underscores.

    Examples
    --------
    >>> name_key(" Fpz-Cz  Delta")
    'fpz_cz_delta'
    """
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", name).strip().casefold())


def unique_names(given: list[str] | None, width: int, notes: list[str]) -> list[str]:
    """A name of its own for each column."""
    if given is None:
        return [f"column_{number}" for number in range(1, width + 1)]
    names = [
        " ".join(unicodedata.normalize("NFC", name).split()) or f"unnamed_{number}"
        for number, name in enumerate(given, 1)
    ]
    taken, counts = set(names), Counter[str]()
    for position, name in enumerate(names):
        counts[name] += 1
        if counts[name] > 1:
            while (renamed := f"{name}_{counts[name]}") in taken:
                counts[name] += 1
            names[position] = renamed
            taken.add(renamed)
    if repeated := [name for name, count in counts.items() if count > 1]:
        notes.append(f"names repeat, such as {repeated[0]!r}. The later ones end in _2, _3, ...")
    return names


def find_column(names: Iterable[str], wanted: str) -> str | None:
    """The name that is `wanted`, or else the only one that differs just in case and spaces.

    Parameters
    ----------
    names : iterable of str
        A table's names.
    wanted : str
        A name as the user typed it.

    Returns
    -------
    str or None
        None if no name fits, or several do.

    Examples
    --------
    >>> find_column(["Time", "Heart rate"], "heart_rate")
    'Heart rate'
    """
    names = list(names)
    if wanted in names:
        return wanted
    key = name_key(wanted)
    alike = [name for name in names if name_key(name) == key]
    return alike[0] if len(alike) == 1 else None


def select(names: list[str], patterns: str) -> dict[str, bool]:
    """The columns that a comma-separated list picks, and whether each was named outright.

    An item is a name, a pattern with `*` and `?`, or a range of names or numbers counted from 1.

    >>> select(["t", "Fpz 1", "Fpz 2", "a", "b"], "fpz_*,T,4:b")
    {'Fpz 1': False, 'Fpz 2': False, 't': True, 'a': False, 'b': False}
    """
    chosen: dict[str, bool] = {}
    for item in items_of(patterns, names):
        if name := find_column(names, item):
            chosen[name] = True
        else:
            chosen = dict.fromkeys([*chosen, *_expand(names, item)], False) | chosen
    return chosen


def items_of(patterns: str, names: list[str]) -> list[str]:
    """Split at commas, unless the whole is a name."""
    return [patterns] if find_column(names, patterns) else patterns.split(",")


def no_such_column(wanted: str, names: list[str]) -> str:
    """The end of an error message for a name that a table lacks.

    Parameters
    ----------
    wanted : str
        A name as the user typed it.
    names : list of str
        The table's names.

    Returns
    -------
    str
        It suggests the closest name, or lists the names.

    Examples
    --------
    >>> no_such_column("stge", ["epoch", "stage"])
    "no column matches 'stge'. Did you mean 'stage'?"
    """
    if close := get_close_matches(wanted, names[:5000], n=1):
        return f"no column matches {wanted!r}. Did you mean {close[0]!r}?"
    return f"no column matches {wanted!r}. The columns: {listed(names, 12)}."


def key_column(frame: pd.DataFrame, wanted: str, prefix: str, may_lack: bool = False) -> pd.Series:
    """The column that the user named to tell the rows apart. `prefix` begins any error."""
    if (name := find_column(frame, wanted)) is None:
        raise ValueError(f"{prefix}, {no_such_column(wanted, list(frame))}")
    if not may_lack and (blank := frame[name].isna()).any():
        raise ValueError(
            f"{prefix}, {frame.index.name} {blank.idxmax()} has no {name}. Fill it in."
        )
    return frame[name]


def listed(names: Iterable[str], most: int = 6) -> str:
    """
    >>> listed("abcdefg", most=3)
    'a, b, ..., g'
    """
    names = list(names)
    return ", ".join(names if len(names) <= most else [*names[: most - 1], "...", names[-1]])


def is_bookkeeping(name: str) -> bool:
    """Whether a column is named like a time or an index.

    Parameters
    ----------
    name : str
        In any case, with or without a unit.

    Returns
    -------
    bool

    Examples
    --------
    >>> is_bookkeeping("Time (s)"), is_bookkeeping("reaction time")
    (True, False)
    """
    return bool(_BOOKKEEPING.fullmatch(name_key(name)))


def why_unusable(column: pd.Series) -> str | None:
    """Why a column can be no feature, even if asked for."""
    if column.isna().all():
        return "empty"
    return None if column.dtype.kind in "iuf" else "text"


def why_unwanted(column: pd.Series, filled_rows: int) -> str | None:
    """Why a numeric column is no feature unless asked for.

    Two sensors trivially share the time, so anything that keeps it would be "found".

    Parameters
    ----------
    column : Series of shape (n_rows,)
        Named, and in the order of the file.
    filled_rows : int
        How many rows of its table hold any number.

    Returns
    -------
    str or None
        The reason, in a few words, or None for a measurement.

    Examples
    --------
    >>> why_unwanted(pd.Series(range(20), name="n"), filled_rows=20)
    'counts in even steps'
    """
    values = column.to_numpy(float)
    values = values[np.isfinite(values)]
    if 2 * len(values) < filled_rows or not len(values):
        return "mostly missing"
    if values.min() == values.max():
        return "constant"
    steps = np.diff(values)
    if is_bookkeeping(str(column.name)) or (
        _CALENDAR.fullmatch(name_key(str(column.name))) and not (values % 1).any()
    ):
        return "named like a time or an index"
    if len(values) < 10:
        return None
    if _is_regular(steps) or _is_regular(np.diff(np.sort(values))):  # perhaps shuffled
        return "counts in even steps"
    if column.name == "unnamed_1" and not (values % 1).any():
        return "a saved index"
    if steps.min() >= 0 or steps.max() <= 0:
        return "only rises or falls, like a clock"
    if _starts_again(values, steps):
        return "only rises and starts again, like a clock"
    if packed := packed_readings(values):
        return f"a packed clock, {packed[0].form}"
    return None


def _starts_again(values: np.ndarray, steps: np.ndarray) -> bool:
    """Whether the only falls are from near the end of a clock's period to near its start."""
    falls = steps[steps < 0]
    if values.min() < 0 or 10 * len(falls) > np.count_nonzero(steps):
        return False
    leap = 3 * np.quantile(steps[steps > 0], 0.9)
    return any(values.max() <= period < leap - falls.max() for period in _PERIODS)


def _is_regular(steps: np.ndarray) -> bool:
    """Whether nearly all steps are the same and not zero: a counter may skip or start again."""
    usual = np.sort(steps)[len(steps) // 2]
    near = np.count_nonzero(np.abs(steps - usual) <= 1e-3 * abs(usual))
    return bool(usual != 0 and near >= 0.9 * len(steps))


def _expand(names: list[str], item: str) -> list[str]:
    first, last = (_position(names, end) for end in item.partition(":")[::2])
    if ":" in item and first is not None and last is not None:
        return names[first : last + 1]
    # Not fnmatch: brackets are common in names, as in "power [dB]".
    pattern = re.compile(re.escape(name_key(item)).replace(r"\*", ".*").replace(r"\?", "."))
    return [name for name in names if pattern.fullmatch(name_key(name))]


def _position(names: list[str], end: str) -> int | None:
    if name := find_column(names, end):
        return names.index(name)
    return int(end) - 1 if end.isdecimal() and 1 <= int(end) <= len(names) else None
