"""The columns of a table: their names, which are meant, and which are measurements."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import count

import numpy as np
import pandas as pd

from jsf.io.tables.stamps import packed_readings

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
    taken, repeats = set(names), np.flatnonzero(pd.Index(names).duplicated())
    for position in repeats:
        options = (f"{names[position]}_{number}" for number in count(2))
        names[position] = next(name for name in options if name not in taken)
        taken.add(names[position])
    if len(repeats):
        notes.append("names repeat. The later ones end in _2, _3 and so on.")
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
    name = find_column(frame, wanted)
    if name is None:
        raise ValueError(f"{prefix}, {no_such_column(wanted, list(frame))}")
    blank = frame[name].isna()
    if blank.any() and not may_lack:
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


def holds_counts(frame: pd.DataFrame) -> bool:
    """Whether a table is one of counts, such as reads, words or spikes.

    It is if it has ten or more numeric columns, nine in ten of them hold only whole numbers from
    zero up, and the counts are skewed: a logger's whole numbers lie evenly about their mean.

    Parameters
    ----------
    frame : DataFrame of shape (n_rows, n_columns)
        Text is passed over.

    Returns
    -------
    bool
    """
    some = frame.iloc[:: 1 + len(frame) // 500, :200].select_dtypes("number").fillna(0)
    are_whole = (some == some.round().abs()).all().mean() >= 0.9
    return some.shape[1] >= 10 and are_whole and (some <= some.mean()).mean(axis=None) > 0.58


def why_unwanted(column: pd.Series, filled_rows: int, counts: bool = False) -> str | None:
    """Why a numeric column is no feature unless asked for.

    Two sensors trivially share the time, so anything that keeps it would be "found".

    Parameters
    ----------
    column : Series of shape (n_rows,)
        Named, and in the order of the file.
    filled_rows : int
        How many rows of its table hold any number.
    counts : bool, default False
        Whether its table `holds_counts`. Whole numbers may then rise and fall as they like, as
        they do if the rows are sorted by one column. Only the rows' own numbers are set aside.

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
    name, is_whole = str(column.name), not (values % 1).any()
    if is_bookkeeping(name) or (is_whole and _CALENDAR.fullmatch(name_key(name))):
        return "named like a time or an index"
    if len(values) < 10:
        return None
    if _is_regular(steps) or _is_regular(np.diff(np.sort(values))):  # perhaps shuffled
        return "counts in even steps"
    if name == "unnamed_1" and is_whole:
        return "a saved index"
    # A rare count or share may be zero until the last rows, but a clock keeps moving.
    is_rare = 2 * np.count_nonzero(values) <= len(values)
    if is_rare or (is_whole and counts):
        return None
    if steps.min() >= 0 or steps.max() <= 0:
        return "only rises or falls, like a clock"
    # Any small numbers may spell a time, so they must also run forward. Dates are long enough.
    runs_forward = np.sum(steps > 0) > 9 * np.sum(steps < 0)
    if runs_forward and any(0.9 * period < -steps.min() <= period for period in _PERIODS):
        return "only rises and starts again, like a clock"
    if (runs_forward or values.min() > 1e6) and packed_readings(values):
        return "a packed clock"
    return None


def _is_regular(steps: np.ndarray) -> bool:
    """Whether nearly all steps are the same and not zero: a counter may skip or start again."""
    usual = np.median(steps)
    return np.mean(abs(steps - usual) < 1e-3 * abs(usual)) >= 0.9
